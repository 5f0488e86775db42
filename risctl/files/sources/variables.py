"""Named arrays as a sheet: a row for each pattern, and a column for each array as long."""

import json
import math
import re
from collections.abc import Iterable, Iterator
from itertools import repeat

import numpy as np

from risctl import limits
from risctl.errors import InputError
from risctl.files.headings import read_heading
from risctl.files.sources.numpy_file import Array, release
from risctl.files.sources.sheet import Sheet, Wanted
from risctl.files.tables.frequencies import read_hertz
from risctl.patterns import to_bits, to_states
from risctl.settings import printable

_BLOCK_ENTRIES = 2**18
_PATTERN_TEXT = re.compile(r"!?0x\w+\s*|[01]{2,}|\[\[.*", re.IGNORECASE)
_PATTERN_ROLES = ("pattern", "hex", "pattern_id")


def describe(variables: dict[str, Array]) -> str:
    shapes = [
        f"{printable(name, 30) or 'an array'} ({' × '.join(map(str, array.shape)) or 1})"
        for name, array in list(variables.items())[:12]
    ]
    return ", ".join(shapes)


def check_declared(shapes: dict[str, tuple[int, ...]], wanted: Wanted) -> None:
    """Refuse too many patterns before they are unpacked, where it is plain which they are."""
    names = _named(shapes, wanted) or list(shapes)
    if len(names) == 1:
        shape = shapes[names[0]]
        if not wanted.elements:
            wanted.check_count(max(shape, default=0))
        elif wanted.elements in shape or len(shape) == 3:
            wanted.check_count(math.prod(shape) // wanted.elements)


def variables_sheet(variables: dict[str, Array], wanted: Wanted, from_matlab: bool) -> Sheet:
    variables = {name: array for name, array in variables.items() if array.size}
    name, patterns = _find_patterns(variables, wanted, from_matlab)
    if patterns is None:  # one matrix that is a table in itself
        matrix = variables[name]
        wanted.check_count(len(matrix))
        if matrix.shape[1] > 2 * limits.BENCH_ELEMENTS:
            raise InputError("the matrix has too many columns; give it a row for each pattern")
        parts = (c.real if c.dtype.kind == "c" and not c.imag.any() else c for c in matrix.T)
        return _sheet([""] * matrix.shape[1], [_texts(part, 64) for part in parts])
    count = len(patterns)
    wanted.check_count(count)
    columns = {name or "pattern": _pattern_texts(patterns)}
    others = {n: array for n, array in variables.items() if n != name}
    columns |= _swept(others, count, wanted)
    for other, array in others.items():
        if other == "links":
            columns[other] = repeat(" ".join(_texts(array.ravel())))
        elif array.size == count == max(array.shape, default=1):
            columns[other] = _texts(array.ravel())
        elif array.size == 1 and other != "job":
            columns[other] = repeat(cell_text(array.item()))
    sheet = _sheet(list(columns), list(columns.values()))
    sheet.absorbed = variables.keys() - others.keys() - {name}
    grid = patterns if patterns.ndim == 3 else np.asarray(patterns.flat[0])[None]
    if grid.ndim == 3 and grid.dtype.kind in "biufc" and 1 not in grid.shape[1:]:
        sheet.shape = grid.shape[1], grid.shape[2]
    return sheet


def _sheet(headings: list[str], columns: list[Iterator[str]]) -> Sheet:
    return Sheet(headings, enumerate(map(list, zip(*columns, strict=False)), 1), row_word="entry")


def _find_patterns(
    variables: dict[str, Array], wanted: Wanted, from_matlab: bool
) -> tuple[str, Array | None]:
    """The variable that holds the patterns, and its array with a pattern for each first index."""
    named = _named(variables, wanted)
    found = {}
    for name in named or variables:
        lengths = {size for n, a in variables.items() if n != name for size in a.shape}
        array = _oriented(variables[name], wanted, lengths - {1}, from_matlab, bool(named))
        if array is not None and (named or _looks_like_patterns(array)):
            found[name] = array
    if len(found) == 1 or (found and named):
        return max(found.items(), key=lambda item: item[1].ndim)
    if not found and len(variables) == 1:
        ((name, array),) = variables.items()
        if array.ndim == 2 and array.shape[1] > (wanted.elements or 1):
            return name, None
    size = " of {} × {} elements".format(*wanted.shape) if wanted.shape else ""
    raise InputError(
        f"{'several variables' if found else 'no variable'} could be the patterns{size}; the file "
        f"holds {describe(variables) or 'nothing'}. Name the right one, or call it 'patterns'"
    )


def _named(names: Iterable[str], wanted: Wanted) -> list[str]:
    """The variables that the user calls the patterns, or else those that the file does."""
    named = [name for name in names if read_heading(wanted.name_of(name)).role in _PATTERN_ROLES]
    return [name for name in named if wanted.name_of(name) != name] or named


def _oriented(
    array: Array, wanted: Wanted, lengths: set[int], from_matlab: bool, is_named: bool
) -> Array | None:
    if array.dtype.kind not in "biufc":
        return array.ravel(order="F" if from_matlab else "C")
    array = array.squeeze()
    elements, shape = wanted.elements, wanted.shape
    if array.size == elements and (array.ndim < 2 or shape in (None, array.shape)):
        return array[None] if array.ndim else array.reshape(1, 1)
    if array.ndim < 2:
        return array.ravel() if is_named else None  # the ids of patterns
    # MATLAB stacks matrices along the last axis, and NumPy along the first.
    axes = (-1, 0) if from_matlab and array.ndim == 3 else (0, -1)
    for turned in (np.moveaxis(array, axis, 0) for axis in axes):
        if turned.ndim == 3 and shape:
            fits = turned.shape[1:] == shape
        else:
            fits = turned[0].size == elements if elements else len(turned) in lengths
        if fits and turned.ndim <= 3:
            return turned
    return array if is_named and not elements and array.ndim == 2 else None


def _looks_like_patterns(array: Array) -> bool:
    first = array[:20]
    if array.dtype.kind not in "biufc":
        return all(map(_PATTERN_TEXT.fullmatch, _texts(first)))
    try:
        to_states(first)
    except InputError:
        return False
    return True


def _pattern_texts(patterns: Array) -> Iterator[str]:
    if patterns.ndim == 1:
        yield from _texts(patterns)
        return
    elements = patterns[0].size
    step = max(_BLOCK_ENTRIES // elements, 1)
    for start in range(0, len(patterns), step):
        block = patterns[start : start + step].reshape(-1, elements)
        try:
            bits = to_bits(to_states(block).ravel())
        except InputError:
            yield from map(cell_text, block)  # so that the error names its entry
        else:
            yield from (bits[at : at + elements] for at in range(0, len(bits), elements))
        release(patterns)


def _swept(others: dict[str, Array], count: int, wanted: Wanted) -> dict[str, Iterator[str]]:
    """Take out the arrays that run over frequency or links, and give a column for each point."""
    axis = next((n for n in others if read_heading(wanted.name_of(n)).role == "frequency"), None)
    points = 1 if axis is None else others[axis].size
    if "readings" in others and "links" in others:  # an export of several links
        links, readings = list(_texts(others["links"].ravel())), others.pop("readings")
        if readings.size == count * len(links) * points:
            by_link = readings.reshape(count, len(links), points).swapaxes(0, 1)
            others.pop("s21", None)
            others |= {link.lower(): part for link, part in zip(links, by_link, strict=True)}
    shapes = ((count, points), (points, count))
    swept = [n for n, array in others.items() if array.shape in shapes and points > 1]
    swept = [name for name in swept if name != axis]
    if axis is None or not swept or points > limits.POINTS:
        return {}
    hertz = [read_hertz(text, wanted.name_of(axis)) for text in _texts(others.pop(axis).ravel())]
    columns = {}
    for name in swept:
        array = others.pop(name)
        for at, values in zip(hertz, array.T if len(array) == count else array, strict=True):
            columns[f"{name}_{at:.16g}_hz"] = _texts(values, _BLOCK_ENTRIES // points // 8)
    return columns


def _texts(values: Array, step: int = 4096) -> Iterator[str]:
    for start in range(0, len(values), step):
        yield from map(cell_text, values[start : start + step].tolist())
        release(values)


def cell_text(value: object) -> str:
    """A value from an array or from JSON, as a cell of a table would hold it."""
    if isinstance(value, str):
        return value.replace("\0", "")
    if isinstance(value, np.ndarray):
        return cell_text(value.item() if value.size == 1 else value.squeeze().tolist())
    if isinstance(value, bytes):
        return cell_text(value.decode(errors="replace"))
    if isinstance(value, list):
        try:
            if np.ndim(value) == 1:
                return to_bits(to_states(np.array(value, float)))
        except (ValueError, TypeError, OverflowError):
            pass
        return json.dumps(value, default=cell_text, separators=(",", ":")) if value else ""
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
        return str(int(value))
    return "" if value is None else str(value)
