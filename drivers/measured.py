"""The one check that tells a measurement from what an instrument sends in its place."""

from collections.abc import Callable
from typing import Any

import numpy as np
import numpy.typing as npt

from risctl.errors import InstrumentError

# SCPI writes infinity as 9.9E37 and "not a number" as 9.91E37. The bound is below their square
# roots too, so it holds for levels, powers and amplitudes alike.
_LARGEST = 1e15


def check_measured(
    values: npt.NDArray[Any], fault: Callable[[str], InstrumentError] = InstrumentError
) -> None:
    """Raise `fault` unless every value, in whatever unit, could have been measured."""
    with np.errstate(over="ignore", invalid="ignore"):
        possible = np.abs(values) < _LARGEST
    if not possible.all():
        value = values[~possible][0]
        raise fault(
            f"returned {value if value.imag else value.real:g} instead of a measurement; "
            "check the instrument for an overload or an aborted sweep"
        )
