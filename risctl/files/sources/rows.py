"""From text to rows of cells, a line at a time."""

import csv
import re
from collections.abc import Callable, Iterable, Iterator

from risctl import limits
from risctl.files.sources.sheet import Row
from risctl.files.text import line_error

_ROW_CHARACTERS = 2 * limits.MIB
_TOO_LONG = "the row is far too long; put each pattern in its own row"
_END = "\0"  # which decoded text never holds
_LIST = re.compile(r"\[(?:[^][]|\[[^][]*+\])*+\]")


def split_lines(blocks: Iterable[str]) -> Iterator[str]:
    """Lines without their endings."""
    rest, count, size = "", 0, 0
    for block in blocks:
        *lines, rest = (rest + block).split("\n")
        count, size = count + len(lines), size + len(block)
        if len(rest) > _ROW_CHARACTERS:
            raise line_error(count + 1, _TOO_LONG)
        if count > 2 * limits.READINGS + size // 32:
            raise line_error(count, "the file has millions of lines with next to nothing on them")
        yield from lines
    if rest:
        yield rest


def split_rows(
    lines: Iterable[str],
    delimiter: str,
    line: int = 1,
    skips: Callable[[int, str], bool] | None = None,
) -> Iterator[Row]:
    """The cells of each row, with the line that it starts in. `lines` starts in `line`.

    A line that `skips` picks, by its number and its text, gives no cells.
    """
    first, size = line, 0

    def prepared() -> Iterator[str]:
        nonlocal size
        for text in lines:
            if not size and skips and skips(line, text):
                text = ""
            if not size and "[" in text and '"' not in text:
                text = _LIST.sub(lambda found: _as_one_cell(found, delimiter), text)
            size += len(text) + 1
            if size > _ROW_CHARACTERS:
                raise line_error(line, _TOO_LONG)
            yield (text.replace("\t", " ").strip() if delimiter == " " else text) + "\n"
        yield _END

    # The provenance of an export with many frequencies is longer than the module's own limit.
    csv.field_size_limit(max(csv.field_size_limit(), _ROW_CHARACTERS))
    reader = csv.reader(prepared(), delimiter=delimiter, skipinitialspace=True)
    try:
        for cells in reader:
            if cells == [_END]:
                return
            if cells and cells[-1].endswith(_END):
                raise csv.Error
            yield line, cells
            line, size = first + reader.line_num, 0
    except csv.Error:
        raise line_error(line, "a quote is not closed; mend the row") from None


def _as_one_cell(found: re.Match[str], delimiter: str) -> str:
    """Scripts print a list such as [0, 1, 1] into a row without quoting it."""
    before = found.string[max(found.start() - 2, 0) : found.start()]
    starts_cell = not before.strip() or delimiter in before
    return f'"{found[0]}"' if starts_cell and delimiter in found[0] else found[0]
