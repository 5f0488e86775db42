"""Objectives as a request states them. `bind` makes each the cost for one oracle's readings."""

from collections.abc import Sequence
from typing import Any, Literal, Self

import numpy as np
from pydantic import Field, SerializerFunctionWrapHandler, model_serializer, model_validator

from risctl.errors import InputError
from risctl.oracle import ONE_LINK
from risctl.physics.links import as_matrix, find_links, flat_indices
from risctl.search.capacity import CapacityCost
from risctl.search.costs import Aggregate, ContrastCost, GainCost, Selection
from risctl.search.costs import FunctionCost as FunctionCost
from risctl.search.costs import Objective as Objective
from risctl.settings import Hertz, Settings, blame, field_error, gigahertz_hint, parse_named

_SAME_FREQUENCY = 1e-6  # relative


class Band(Settings):
    """Part of the measured frequencies and links. With no key, all of them."""

    frequency_hz: Hertz | None = None
    """One measured frequency."""
    start_hz: Hertz | None = None
    """The lower edge of the band."""
    stop_hz: Hertz | None = None
    """The upper edge of the band."""
    link: str | None = None
    """One measured link, such as S21."""
    links: list[str] | None = Field(None, min_length=1)
    """Several measured links."""

    @model_validator(mode="after")
    def _one_way_to_say_each(self) -> Self:
        if self.frequency_hz and (self.start_hz or self.stop_hz):
            raise field_error("frequency_hz", "give either this or start_hz and stop_hz")
        if self.start_hz and self.stop_hz and self.stop_hz < self.start_hz:
            raise field_error("stop_hz", "must not be below start_hz; swap them")
        if self.link is not None and self.links:
            raise field_error("link", "give either this or links")
        return self

    @model_serializer(mode="wrap")
    def _without_unused_link_keys(self, handler: SerializerFunctionWrapHandler):  # type: ignore[no-untyped-def]
        # A return type here would replace the published schema of every objective.
        keys: dict[str, Any] = handler(self)
        return {k: v for k, v in keys.items() if v is not None or k not in ("link", "links")}

    def select(self, frequencies_hz: Sequence[float]) -> slice:
        low, high = self.frequency_hz or self.start_hz, self.frequency_hz or self.stop_hz
        if low is None and high is None:
            return slice(None)
        if not len(frequencies_hz):
            raise InputError("this oracle has no frequency axis; leave the frequency keys out")
        axis = np.asarray(frequencies_hz)
        above = axis >= (low or 0) * (1 - _SAME_FREQUENCY)
        inside = np.flatnonzero(above & (axis <= (high or np.inf) * (1 + _SAME_FREQUENCY)))
        if not len(inside):
            nearest = axis[np.abs(axis - (low or high or 0)).argmin()]
            raise InputError(
                f"the oracle measures no frequency there; it covers {axis[0]:.10g} to "
                f"{axis[-1]:.10g} Hz, and the nearest point is {nearest:.10g} Hz"
                + gigahertz_hint(low or high or 0)
            )
        return slice(int(inside[0]), int(inside[-1]) + 1)

    def chosen_links(self, links: Sequence[str]) -> list[int]:
        """The positions of this band's links among an oracle's."""
        if self.link is not None:
            with blame("link"):
                return find_links([self.link], links)
        with blame("links"):
            return find_links(self.links, links) if self.links else list(range(len(links)))

    def selection(self, frequencies_hz: Sequence[float], chosen: Sequence[int]) -> Selection:
        """Where a reading holds this band's frequencies, for the links at these positions."""
        band = self.select(frequencies_hz)
        return Selection(flat_indices(chosen, len(frequencies_hz) or 1, band), len(chosen))

    def values(self, frequencies_hz: Sequence[float], links: Sequence[str]) -> Selection:
        """Where a reading holds this band's frequencies and links."""
        chosen = self.chosen_links(links)
        if len(links) == 1:  # a slice is faster, and fits readings of any length
            return Selection(self.select(frequencies_hz))
        return self.selection(frequencies_hz, chosen)


class MaxGain(Band):
    """Maximum gain: strengthen the signal at a frequency or over a band, on one or more links."""

    name: Literal["max_gain"] = "max_gain"
    aggregate: Aggregate = "mean"
    """Judge by the mean gain, by the weakest point of any link, or by the weakest link's mean."""

    def bind(
        self, frequencies_hz: Sequence[float], links: Sequence[str] = ONE_LINK, phase: bool = True
    ) -> Objective:
        return GainCost(-1, self.values(frequencies_hz, links), self.aggregate)


class MinGain(Band):
    """Minimum gain: null the signal at a frequency or over a band, on one or more links."""

    name: Literal["min_gain"] = "min_gain"
    aggregate: Aggregate = "mean"
    """Judge by the mean gain, the strongest point of any link, or the strongest link's mean."""

    def bind(
        self, frequencies_hz: Sequence[float], links: Sequence[str] = ONE_LINK, phase: bool = True
    ) -> Objective:
        return GainCost(+1, self.values(frequencies_hz, links), self.aggregate)


class MaxContrast(Settings):
    """Maximum contrast: raise the mean gain in one band or link relative to that in another."""

    name: Literal["max_contrast"] = "max_contrast"
    pass_band: Band
    """Where the signal is wanted."""
    stop_band: Band
    """Where it is not."""

    def bind(
        self, frequencies_hz: Sequence[float], links: Sequence[str] = ONE_LINK, phase: bool = True
    ) -> Objective:
        with blame("pass_band"):
            wanted = self.pass_band.values(frequencies_hz, links)
        with blame("stop_band"):
            unwanted = self.stop_band.values(frequencies_hz, links)
        values = np.arange(len(links) * (len(frequencies_hz) or 1))
        if set(values[wanted.index]) == set(values[unwanted.index]):
            raise InputError("pass_band and stop_band cover the same points; make them differ")
        return ContrastCost(wanted, unwanted)


class MaxCapacity(Band):
    """Maximum capacity: raise the data rate of all links as one MIMO channel, at a given SNR."""

    name: Literal["max_capacity"] = "max_capacity"
    snr_db: float = Field(ge=-100, le=200)
    """The SNR at a receiver whose links have the gain `reference_db`."""
    reference_db: float = Field(0, ge=-200, le=100)
    """The links' usual gain, such as -50. At 0, snr_db is the transmitted power over the noise."""

    def bind(
        self, frequencies_hz: Sequence[float], links: Sequence[str] = ONE_LINK, phase: bool = True
    ) -> Objective:
        chosen = self.chosen_links(links)
        matrix = np.array(chosen)[as_matrix([links[place] for place in chosen])]
        receivers, transmitters = matrix.shape
        if min(matrix.shape) > 1 and not phase:
            raise InputError(
                f"the capacity of a {receivers} × {transmitters} channel depends on its phases, "
                "and this oracle reads magnitudes only; measure complex values, or use max_gain"
            )
        entries = (matrix if receivers <= transmitters else matrix.T).ravel().tolist()
        scale = 10 ** ((self.snr_db - self.reference_db) / 10) / transmitters
        return CapacityCost(self.selection(frequencies_hz, entries), min(matrix.shape), scale)


ObjectiveSettings = MaxGain | MinGain | MaxContrast | MaxCapacity
OBJECTIVES: dict[str, type[ObjectiveSettings]] = {
    "max_gain": MaxGain,
    "min_gain": MinGain,
    "max_contrast": MaxContrast,
    "max_capacity": MaxCapacity,
}


def parse_objective(data: object) -> ObjectiveSettings:
    return parse_named(OBJECTIVES, "objective", data)
