"""Groups and frozen elements: fewer switches for an optimizer than the surface has elements."""

from typing import Annotated, Any, Literal

import numpy as np
import numpy.typing as npt
from pydantic import Field, ValidationError, WrapValidator

from risctl import limits
from risctl.errors import InputError
from risctl.patterns import Grouping, Pattern
from risctl.settings import Settings, field_error, parse


class Blocks(Settings):
    """Rectangles of this size switch together; those at the edges may be smaller."""

    rows: int = Field(ge=1, le=limits.BENCH_ELEMENTS)
    columns: int = Field(ge=1, le=limits.BENCH_ELEMENTS)


def _groups(value: Any, handler: Any) -> Any:
    if isinstance(value, dict):
        return parse(Blocks, value)
    try:
        return handler(value)
    except ValidationError:
        raise InputError(
            'use "rows", "columns", a block size such as {"rows": 2, "columns": 2}, '
            "or a map with one group number for each element"
        ) from None


def _frozen(value: Any, handler: Any) -> Any:
    try:
        return handler(value)
    except ValidationError:
        raise InputError(
            'use a list of element numbers, or numbers with their states such as {"1": 0, "7": 1}'
        ) from None


_Label = Annotated[int, Field(ge=-(2**31), le=2**31)]
Groups = Annotated[
    Literal["rows", "columns"] | Blocks | list[_Label] | list[list[_Label]], WrapValidator(_groups)
]
Frozen = Annotated[list[int] | dict[int, Literal[0, 1]], WrapValidator(_frozen)]


def make_grouping(
    shape: tuple[int, int], groups: Groups | None, frozen: Frozen | None, current: Pattern
) -> Grouping:
    """Frozen elements count from 1, and keep their state in `current` unless one is given."""
    labels, fixed = _labels(shape, groups), current.copy()
    free = np.ones(len(labels), bool)
    for number in frozen or ():
        if not 1 <= number <= len(labels):
            raise field_error("frozen", f"there is no element {number}; use 1 to {len(labels)}")
        free[number - 1] = False
        if isinstance(frozen, dict):
            fixed[number - 1] = frozen[number]
    if not free.any():
        raise field_error("frozen", "every element is frozen; leave at least one free")
    owner = np.full(len(labels), -1, np.intp)
    owner[free] = np.unique(labels[free], return_inverse=True)[1]
    identity = np.array_equal(owner, np.arange(len(owner)))
    return Grouping(owner, fixed, int(owner.max()) + 1, identity)


def _labels(shape: tuple[int, int], groups: Groups | None) -> npt.NDArray[np.intp]:
    rows, columns = shape
    row, column = np.divmod(np.arange(rows * columns), columns)
    if groups is None:
        return np.arange(rows * columns)
    if isinstance(groups, str):
        return row if groups == "rows" else column
    if isinstance(groups, Blocks):
        return np.asarray(row // groups.rows * columns + column // groups.columns)
    widths = [len(item) if isinstance(item, list) else None for item in groups]
    if widths not in ([None] * (rows * columns), [columns] * rows):
        raise field_error(
            "groups", f"a map needs {rows * columns} group numbers, flat or as {rows} × {columns}"
        )
    return np.array(groups, np.intp).ravel()
