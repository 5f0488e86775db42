"""Named arrays as a sheet: a row for each pattern, and a column for each array as long."""

import math
import re
from collections.abc import Iterable, Iterator
from itertools import repeat

import numpy as np

from risctl import limits
from risctl.errors import InputError
from risctl.files.cells import Cell, cell_text
from risctl.files.headings import read_heading
from risctl.files.sources.numpy_file import Array, release
from risctl.files.sources.sheet import Sheet, Wanted
from risctl.files.sources.state_arrays import states_of
from risctl.files.tables.frequencies import read_hertz
from risctl.patterns import to_states
from risctl.settings import printable

_SWEPT_AT_ONCE = 2**15  # values, over all frequencies
_MOST_LEVELS = 8  # of a surface with three bits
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
        return _sheet([""] * matrix.shape[1], [_cells(part, 64) for part in parts])
    count = len(patterns)
    wanted.check_count(count)
    columns: dict[str, Iterator[Cell]] = {}
    columns[name or "pattern"] = states_of(patterns) if patterns.ndim > 1 else _cells(patterns)
    others = {n: array for n, array in variables.items() if n != name}
    columns |= _swept(others, count, wanted)
    misfits = {}
    for other, array in others.items():
        if other == "links":
            columns[other] = repeat(" ".join(map(cell_text, array.ravel().tolist())))
        elif array.size == count == max(array.shape, default=1):
            columns[other] = _cells(array.ravel())
        else:
            misfits[other] = array.size
            if array.size == 1 and other != "job":
                columns[other] = repeat(_cell(array))
    sheet = _sheet(list(columns), list(columns.values()))
    sheet.absorbed = variables.keys() - others.keys() - {name}
    sheet.misfits = misfits
    grid = patterns if patterns.ndim == 3 else np.asarray(patterns.flat[0])[None]
    if grid.ndim == 3 and grid.dtype.kind in "biufc" and 1 not in grid.shape[1:]:
        sheet.shape = grid.shape[1], grid.shape[2]
    return sheet


def _sheet(headings: list[str], columns: list[Iterator[Cell]]) -> Sheet:
    return Sheet(headings, enumerate(zip(*columns, strict=False), 1), row_word="entry")


def _find_patterns(
    variables: dict[str, Array], wanted: Wanted, from_matlab: bool
) -> tuple[str, Array | None]:
    """The variable that holds the patterns, and its array with a pattern for each first index."""
    named = _named(variables, wanted)
    fitting = {}
    for name in named or variables:
        lengths = {size for n, a in variables.items() if n != name for size in a.shape}
        array = _oriented(variables[name], wanted, lengths - {1}, from_matlab, bool(named))
        if array is not None:
            fitting[name] = array
    found = {name: array for name, array in fitting.items() if named or _holds_states(array)}
    # Reading these will say which of their values is not a state.
    found = found or {name: array for name, array in fitting.items() if _has_few_levels(array)}
    if len(found) == 1 or (found and named):
        return max(found.items(), key=lambda item: item[1].ndim)
    if not found and len(variables) == 1:
        ((name, array),) = variables.items()
        if array.ndim == 2 and array.shape[1] > (wanted.elements or 1):
            return name, None
        if name in fitting:
            return name, fitting[name]
    size = " of {} × {} elements".format(*wanted.shape) if wanted.shape else ""
    if named or len(variables) < 2:
        remedy = "Save a row or a grid of states for each pattern"
    else:
        remedy = "Name the right one, or call it 'patterns'"
    raise InputError(
        f"{'several variables' if found else 'no variable'} could be the patterns{size}; the file "
        f"holds {describe(variables) or 'nothing'}. {remedy}"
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


def _holds_states(array: Array) -> bool:
    first = array[:20]
    if array.dtype.kind not in "biufc":
        texts = list(map(cell_text, first.tolist()))
        return 2 * sum(bool(_PATTERN_TEXT.fullmatch(text)) for text in texts) > len(texts)
    try:
        to_states(first)
    except InputError:
        return False
    return True


def _has_few_levels(array: Array) -> bool:
    is_real = array.dtype.kind in "iuf" and array.ndim > 1
    return is_real and len(np.unique(array[:20])) <= min(_MOST_LEVELS, array[:20].size // 4)


def _swept(others: dict[str, Array], count: int, wanted: Wanted) -> dict[str, Iterator[Cell]]:
    """Take out the arrays that run over frequency or links, and give a column for each point."""
    axis = next((n for n in others if read_heading(wanted.name_of(n)).role == "frequency"), None)
    points = 1 if axis is None else others[axis].size
    if "readings" in others and "links" in others:  # an export of several links
        links = list(map(cell_text, others["links"].ravel().tolist()))
        readings = others.pop("readings")
        if readings.size == count * len(links) * points:
            by_link = readings.reshape(count, len(links), points).swapaxes(0, 1)
            others.pop("s21", None)
            others |= {link.lower(): part for link, part in zip(links, by_link, strict=True)}
    shapes = ((count, points), (points, count))
    swept = [n for n, array in others.items() if array.shape in shapes and points > 1]
    swept = [name for name in swept if name != axis]
    if axis is None or not swept or points > limits.POINTS:
        return {}
    hertz = [read_hertz(cell, wanted.name_of(axis)) for cell in _cells(others.pop(axis).ravel())]
    if len(set(hertz)) < points:
        raise InputError(f"'{printable(axis)}' holds a frequency twice; give each one once")
    columns = {}
    for name in swept:
        array = others.pop(name)
        for at, values in zip(hertz, array.T if len(array) == count else array, strict=True):
            columns[f"{name}_{at:.16g}_hz"] = _cells(values, _SWEPT_AT_ONCE // points)
    return columns


def _cells(values: Array, step: int = 4096) -> Iterator[Cell]:
    for start in range(0, len(values), step):
        yield from map(_cell, values[start : start + step].tolist())
        release(values)


def _cell(value: object) -> Cell:
    """An item of MATLAB's cell arrays is an array itself."""
    if isinstance(value, int | float | complex):
        return value
    if isinstance(value, np.ndarray) and value.size == 1:
        return _cell(value.item())
    if isinstance(value, np.ndarray) and value.size and value.dtype.kind in "biufc":
        return value.squeeze()
    return cell_text(value)
