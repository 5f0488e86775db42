"""The numbers on the lines of a Touchstone file."""

import math
import re

from risctl.errors import InputError
from risctl.settings import printable

# A comment, or what stands before one. A long line comes in pieces, to bound their word lists.
PIECE = re.compile(r"![^\n]*|[^\s!][^\n!]{0,65536}[^\s!]*")
_DATA_LINE = re.compile(r"(?=\S)([^\n!#]*)[^\n]*")
_NO_SOLUTION = re.compile(r"[-+]?(nan(\(\w*\))?|inf(inity)?|[\d.]+e\+?\d+)", re.IGNORECASE)


def split_numbers(piece: str, form: str) -> tuple[list[str], str | None]:
    """The words, and one of them that stands for a missing value, such as NaN."""
    words = piece.replace(",", ".").split()
    try:
        if math.isfinite(sum(map(float, words))):
            return words, None
    except ValueError:
        pass
    # Exporters write a magnitude of exactly zero as -inf dB.
    odd = [word for word in words if not is_finite(word) and (form, word.lower()) != ("db", "-inf")]
    for word in odd:
        if not _NO_SOLUTION.fullmatch(word):
            raise InputError(
                f"'{printable(word, 30)}' is not a finite number; export the file again, or start "
                "the line with '!' if it is a comment"
            )
    return words, next(iter(odd), None)


def ports_by_count(text: str, start: int) -> int:
    """Values come in pairs, so only a line that starts with a frequency has an odd count."""
    numbers = 0
    for line in _DATA_LINE.finditer(text, start):
        if text[line.start()] == "[":
            break
        count = sum(len(piece[0].split()) for piece in PIECE.finditer(text, *line.span(1)))
        if numbers and count % 2:
            break
        numbers += count
    ports = math.isqrt(numbers // 2)
    if numbers != 1 + 2 * ports**2:
        raise InputError(
            f"the first frequency has {numbers} numbers, which fits no port count; name the file "
            ".sNp for N ports, and check that it is whole"
        )
    return ports


def is_finite(word: str) -> bool:
    try:
        return math.isfinite(float(word))
    except ValueError:
        return False
