"""SCPI replies: framing, numbers and strings. Anything malformed raises ValueError."""

import math
import re
from collections.abc import Callable

import numpy as np

from risctl.oracle import Floats, Reading

# Far above the longest trace, so that a garbled header cannot make us wait for a gigabyte.
LARGEST_BLOCK = 2**24
_TEXT = re.compile(rb"""(?:[^;"'\n]+|"[^"\n]*"|'[^'\n]*'|["'])*""")
_PADDING = b" \t\r\n\0"  # a Siglent pads its replies with NUL bytes
_BOOLEANS = {"ON": "1", "TRUE": "1", "OFF": "0", "FALSE": "0"}


def read_answers(
    read_line: Callable[[], bytes], read_exactly: Callable[[int], bytes]
) -> list[bytes]:
    """Read one reply, which has an answer per query. A block's answer is its payload."""
    answers = []
    line, at = read_line(), 0
    while True:
        if line[at : at + 1] == b"#":
            start, size = _block_header(line, at)
            at = start + size
            # A block may hold line feeds, so only its declared length says where it ends.
            if len(line) < at:
                line += read_exactly(at - len(line))
            if len(line) == at:
                line += read_line()
            answers.append(line[start:at])
        else:
            text = _TEXT.match(line, at)
            assert text
            answers.append(text[0].strip(_PADDING))
            at = text.end()
        if line[at : at + 1] != b";":
            break
        at += 1
    if line[at:].strip(_PADDING):
        raise ValueError("a block is longer than its header says")
    return answers


def _block_header(line: bytes, at: int) -> tuple[int, int]:
    start = at + 2 + int(line[at + 1 : at + 2])
    size = line[at + 2 : start]
    if not size.isdigit() or int(size) > LARGEST_BLOCK:
        raise ValueError("a block has no usable length")
    return start, int(size)


def ascii_floats(answer: bytes) -> Floats:
    return np.array([float(word) for word in answer.replace(b",", b" ").split()])


def binary_floats(answer: bytes) -> Floats:
    """Little-endian doubles."""
    return np.frombuffer(answer, "<f8").astype(float)


def pairs(values: Floats) -> Reading:
    if len(values) % 2:
        raise ValueError("a real part has no imaginary part")
    return np.ascontiguousarray(values).view(np.complex128)


def number(answer: str) -> float:
    value = float(answer)
    if not abs(value) < 1e30:
        raise ValueError(f"{answer} is not a value")
    return value


def is_error(answer: str) -> bool:
    """Judge an error queue's entry. An empty queue says `+0,"No error"`, `0` or `No Error`."""
    return not re.fullmatch(r"""[+-]?0+\s*(,.*)?|["']?no errors?["']?""", answer, re.IGNORECASE)


def agrees(answer: str, value: str) -> bool:
    """Whether a setting reads back as `value`, in any of the ways to spell that."""
    got, wanted = (re.sub(r"[+\s]", "", text.upper()) for text in (answer, value))
    got, wanted = _BOOLEANS.get(got, got), _BOOLEANS.get(wanted, wanted)
    try:
        return math.isclose(float(got), float(wanted), rel_tol=1e-9)
    except ValueError:
        # Mnemonics have a short and a long form; REAL and REAL32 are not such a pair.
        long_form = got.isalpha() and wanted.isalpha() and got.startswith(wanted)
        return got == wanted or long_form


def quote(text: str) -> str:
    return "'" + text.replace("'", "''") + "'"


def unquote(answer: str) -> str:
    mark = answer[:1]
    if len(answer) > 1 and mark in "'\"" and answer.endswith(mark):
        return answer[1:-1].replace(mark * 2, mark)
    return answer
