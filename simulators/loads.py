"""A simulator's `loads`: one pair of reflections, or a table of them against frequency."""

import math
from itertools import pairwise
from typing import Annotated, Any

import numpy as np
from pydantic import AfterValidator, TypeAdapter, WrapValidator

from risctl import limits
from risctl.errors import InputError
from risctl.oracle import Floats
from risctl.physics.mnt import Loads
from risctl.settings import RadioHertz, Settings, field_error, parse

_ROUNDING = 1e-6  # relative: files round their frequencies

#: [re, im] of the reflection coefficient in states 0 and 1.
Pair = tuple[tuple[float, float], tuple[float, float]]


def _distinct_and_passive(pair: Pair) -> Pair:
    if pair[0] == pair[1]:
        raise InputError("the two states are the same load; make them differ")
    if max(math.hypot(*load) for load in pair) > 1.001:
        raise InputError("a load reflects more than it receives; keep |[re, im]| within 1")
    return pair


class LoadsRow(Settings):
    """The loads at one frequency."""

    frequency_hz: RadioHertz
    states: Annotated[Pair, AfterValidator(_distinct_and_passive)]
    """[re, im] of the reflection coefficient in states 0 and 1."""


_PAIR = TypeAdapter[Pair](Pair, config={"allow_inf_nan": False})


def _pair_or_table(value: Any, _: Any) -> Pair | tuple[LoadsRow, ...]:
    """Without this, one mistake would be reported for both sides of the union."""
    listed = value if isinstance(value, list | tuple) else ()
    if not any(isinstance(row, dict | LoadsRow) for row in listed):
        return _distinct_and_passive(_PAIR.validate_python(value))
    if not 2 <= len(value) <= limits.POINTS:
        raise InputError(f"a table of loads has 2 to {limits.POINTS} rows, not {len(value)}")
    rows = tuple(parse(LoadsRow, row, (index,)) for index, row in enumerate(value))
    if any(low.frequency_hz >= high.frequency_hz for low, high in pairwise(rows)):
        raise InputError("the frequencies do not rise; sort the rows, and list each once")
    return rows


AnyLoads = Annotated[Pair | tuple[LoadsRow, ...], WrapValidator(_pair_or_table)]


def loads_at(loads: AnyLoads, frequencies_hz: Floats) -> list[Loads]:
    """The loads at each frequency, where NaN stands for a channel that has none."""
    rows = [row for row in loads if isinstance(row, LoadsRow)]
    if not rows:
        off, on = np.array(loads, float).view(complex).ravel().tolist()
        return [(off, on)] * len(frequencies_hz)
    known_hz = np.array([row.frequency_hz for row in rows])
    _check_covered(known_hz, frequencies_hz)
    known = np.array([row.states for row in rows]).view(complex).reshape(-1, 2)
    states = []
    for reflections in known.T:
        # A straight line between two reflections would add a loss that neither of them has.
        magnitudes = np.interp(frequencies_hz, known_hz, np.abs(reflections))
        phases = np.interp(frequencies_hz, known_hz, np.unwrap(np.angle(reflections)))
        states.append(magnitudes * np.exp(1j * phases))
    if (same := states[0] == states[1]).any():
        raise field_error(
            "loads",
            f"the two states are the same load at {frequencies_hz[same][0]:.10g} Hz; "
            "add a row there in which they differ",
        )
    return list(zip(states[0].tolist(), states[1].tolist(), strict=True))


def _check_covered(known_hz: Floats, wanted_hz: Floats) -> None:
    if np.isnan(wanted_hz).any():
        raise field_error("loads", "this channel has no frequency; give one pair, not a table")
    low, high = known_hz[[0, -1]]
    if wanted_hz.min() < low * (1 - _ROUNDING) or wanted_hz.max() > high * (1 + _ROUNDING):
        raise field_error(
            "loads",
            f"the table covers only {low:.10g} to {high:.10g} Hz, and nothing is extrapolated; "
            "add rows, or narrow the band",
        )
