"""SCPI program messages: long and short forms, optional nodes, suffixes, chains and strings."""

import re
from collections.abc import Iterator
from functools import cache

_STRING = r"""'[^']*'|"[^"]*\""""
_UNIT = re.compile(rf"""(?:[^;'"]+|{_STRING})*""")
_ARGUMENT = re.compile(rf"""\s*+((?:{_STRING})+|[^,'"]*+)\s*(,|\Z)""")
_NUMBER = re.compile(r"([+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:E[+-]?\d+)?)\s*([KMG]?HZ|DBM|S)?", re.ASCII)
_SCALES = {"KHZ": 1e3, "MHZ": 1e6, "GHZ": 1e9}


class ScpiError(Exception):
    """An entry for the error queue."""

    def __init__(self, code: int, text: str) -> None:
        super().__init__(code, text)
        self.code, self.text = code, text


def illegal_value() -> ScpiError:
    return ScpiError(-224, "Illegal parameter value")


def split_message(line: str) -> Iterator[tuple[str, list[str]]]:
    """Each command of a line: its header from the root, in upper case, and its arguments."""
    branch, at = "", 0
    while at < len(line):
        unit = _UNIT.match(line, at)
        assert unit
        at = unit.end() + 1
        if line[at - 1 : at] not in (";", ""):
            raise ScpiError(-151, "Invalid string data")
        if not unit[0].strip():
            continue
        header, *rest = unit[0].split(maxsplit=1)
        header = header.upper()
        if not header.startswith("*"):
            # Without a leading colon, a command stays on the branch of the one before it.
            header = header[1:] if header.startswith(":") else branch + header
            branch = header[: header.rfind(":") + 1]
        yield header, _split_arguments(rest[0]) if rest else []


def _split_arguments(text: str) -> list[str]:
    arguments, at = [], 0
    while found := _ARGUMENT.match(text, at):
        arguments.append(found[1].strip())
        if not found[2]:
            return arguments
        at = found.end()
    raise ScpiError(-102, "Syntax error")


def short_form(mnemonic: str) -> str:
    return re.sub("[a-z]", "", mnemonic)


@cache
def header_pattern(spec: str) -> re.Pattern[str]:
    """Compile a header as manuals print it, such as `SENSe#:AVERage[:STATe]`.

    `#` is a suffix that can only be 1, `@` a suffix that is captured, and `|` separates synonyms.
    """

    def translate(token: re.Match[str]) -> str:
        if token[0][0].isalpha():
            words = token[0].split("|")
            return f"(?:{'|'.join(f'{word.upper()}|{short_form(word)}' for word in words)})"
        marks = {"[": "(?:", "]": ")?", "#": "1?", "@": "([0-9]{0,3})"}
        return marks.get(token[0], re.escape(token[0]))

    return re.compile(re.sub(r"[A-Za-z|]+|.", translate, spec))


def parse_number(argument: str) -> float:
    found = _NUMBER.fullmatch(argument.upper())
    if not found:
        raise ScpiError(-104, "Data type error")
    return float(found[1]) * _SCALES.get(found[2], 1)


def parse_choice(argument: str, *mnemonics: str) -> str:
    """The short form of the mnemonic that the argument spells."""
    for mnemonic in mnemonics:
        if argument.upper() in (mnemonic.upper(), short_form(mnemonic)):
            return short_form(mnemonic)
    raise illegal_value()


def parse_boolean(argument: str) -> bool:
    return parse_choice(argument, "ON", "1", "OFF", "0") in ("ON", "1")


def parse_string(argument: str) -> str:
    mark = argument[:1]
    if len(argument) < 2 or mark not in "'\"" or argument[-1] != mark:
        raise ScpiError(-104, "Data type error")
    return argument[1:-1].replace(mark * 2, mark)
