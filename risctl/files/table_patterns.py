"""The patterns of a table of readings: one column of bits or hex, or a column per element."""

import re
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from risctl import limits
from risctl.errors import InputError
from risctl.files.text import line_error
from risctl.pattern_text import bare, level, refuse_numeric_pattern
from risctl.patterns import Pattern, parse_pattern, to_bits
from risctl.settings import printable

_SYMBOLS = {0: "0", 1: "1", -1: "-"}
_SEPARATORS = re.compile(r"[\s,;]+")


@lru_cache(maxsize=64)
def _symbol(cell: str) -> str:
    if (value := level(cell)) not in (-1, 0, 1):
        raise InputError(f"an element's state is '{printable(cell, 30)}'; use 0/1 or -1/+1")
    return _SYMBOLS[int(value or 0)]


def from_cells(cells: Sequence[str]) -> str:
    """One character for each state: 0, 1, or - for -1."""
    return "".join(map(_symbol, cells))


def from_cell(cell: str) -> str:
    if cell.isalnum():
        return cell
    text = bare(cell)
    refuse_numeric_pattern(text)
    parts = _SEPARATORS.split(text.strip("[]() "))
    if len(parts) > 1 and all(len(part) == 1 or part[:1] in "+-" or "." in part for part in parts):
        return from_cells(parts)
    return "".join(text.split())


def to_patterns(
    texts: list[str], lines: Sequence[int], elements: int | None, is_hex: bool
) -> Pattern:
    """Every row's text as a pattern. Hex with no 0x is told from bits by the whole column."""
    if any("-" in text for text in texts):
        _refuse_three_states(texts, lines)
        texts = [text.replace("-", "0") for text in texts]
    if is_hex or _is_bare_hex(texts):
        texts = [text if text[:2].lower() == "0x" else "0x" + text for text in texts]
    if elements is None:
        widths = [4 * (len(t) - 2) if t[:2].lower() == "0x" else len(t) for t in texts]
        # Lost zeros only shorten a pattern, but a lone long one is itself the odd row.
        longest = max(widths)
        lone = len(widths) > 2 and widths.count(longest) == 1 and len(set(widths)) == 2
        elements = min(widths) if lone else longest
    if not 1 <= elements <= limits.BENCH_ELEMENTS:
        raise line_error(lines[0], f"a pattern needs 1 to {limits.BENCH_ELEMENTS} states")
    # The last digit's spare bits are padding, so they must be zero.
    whole, spare = divmod(elements, 4)
    last = ("", "[08]", "[048c]", "[02468ace]")[spare]
    good_hex = re.compile(rf"0x[0-9a-f]{{{whole}}}{last}", re.IGNORECASE)
    states = bytearray()
    for text, line in zip(texts, lines, strict=True):
        if good_hex.fullmatch(text):
            text = f"{int(text, 16):0{4 * len(text) - 8}b}"[:elements]
        elif len(text) != elements or text.strip("01"):
            try:
                text = _unusual(text, elements)
            except InputError as error:
                raise line_error(line, str(error)) from None
        states += text.encode()
    patterns = np.frombuffer(states, np.uint8).reshape(-1, elements)
    patterns -= ord("0")
    return patterns


def _unusual(text: str, elements: int) -> str:
    if not text:
        raise InputError("the pattern is empty; fill it in or delete the row")
    if len(text) < elements and (text == "0" or re.fullmatch("1[01]*", text)):
        raise InputError(
            f"the pattern has {len(text)} states, not {elements}; if a spreadsheet turned it into "
            "a number and dropped its leading zeros, import that column as text, or use 0x hex"
        )
    return to_bits(parse_pattern(text, elements))


def _is_bare_hex(texts: list[str]) -> bool:
    """Most rows must show other digits, so that one typo in a bit string stays an error."""
    others = sum(bool(text.strip("01")) and text[:2].lower() != "0x" for text in texts)
    digits = "".join(texts[:100])
    mixed = 4 * len(re.sub("[01]", "", digits)) > len(digits)
    return 2 * others > len(texts) and mixed and not digits.isdigit()  # or they may be decimal


def _refuse_three_states(texts: list[str], lines: Sequence[int]) -> None:
    minus, zero = (next((i for i, t in enumerate(texts) if s in t), None) for s in "-0")
    if minus is not None and zero is not None:
        raise line_error(lines[max(minus, zero)], "the patterns mix 0 and -1; use 0/1 or -1/+1")
