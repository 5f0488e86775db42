"""An oracle's outline: all that a request can be checked against without taking a reading."""

from collections.abc import Sequence
from typing import Self

import numpy as np

from risctl.oracle import ONE_LINK, ChannelOracle, Unit
from risctl.places import Geometry
from risctl.settings import Document


class Outline(Document):
    """The size of an oracle's patterns, and the size and meaning of its readings."""

    elements: int
    rows: int
    columns: int
    frequencies_hz: list[float]
    """Empty if the channel has no frequency axis."""
    links: list[str] = list(ONE_LINK)
    unit: Unit = "dB"
    """What a `gain_db` is in: dB for a ratio such as |S21|², or dBm or dBFS for a power."""
    magnitude_only: bool = False
    has_model: bool = False
    """True if model-based optimizers can run here."""
    geometry: Geometry | None = None

    @classmethod
    def of(cls, oracle: ChannelOracle) -> Self:
        return cls(
            elements=oracle.elements,
            rows=oracle.shape[0],
            columns=oracle.shape[1],
            frequencies_hz=list(oracle.frequencies_hz),
            links=list(oracle.links),
            unit=oracle.unit,
            magnitude_only=oracle.magnitude_only,
            has_model=bool(oracle.models),
            geometry=oracle.geometry,
        )

    @property
    def shape(self) -> tuple[int, int]:
        return self.rows, self.columns

    @property
    def points(self) -> int:
        """The values of one link in a reading."""
        return len(self.frequencies_hz) or 1

    @property
    def width(self) -> int:
        """The values of all links in a reading."""
        return self.points * len(self.links)

    def positions(self, frequencies_hz: Sequence[float]) -> list[int] | None:
        """Where among a link's values these frequencies are, or None if one is not measured."""
        if not frequencies_hz or not self.frequencies_hz:
            return [0] if len(frequencies_hz) <= self.points == 1 else None
        axis = np.array(self.frequencies_hz)
        nearest = [int(np.abs(axis - frequency).argmin()) for frequency in frequencies_hz]
        return nearest if np.allclose(axis[nearest], frequencies_hz, rtol=1e-6) else None

    def columns_of(self, part: "Outline") -> list[int] | None:
        """Where in a reading the values of `part` are, or None if one is not measured."""
        positions = self.positions(part.frequencies_hz)
        links = self.links if len(part.links) == len(self.links) == 1 else part.links
        if positions is None or not set(links) <= set(self.links):
            return None
        return [self.links.index(link) * self.points + at for link in links for at in positions]

    def restricted(self, columns: Sequence[int]) -> Self:
        """The outline of readings that hold only these columns."""
        links = dict.fromkeys(self.links[column // self.points] for column in columns)
        points = [column % self.points for column in columns[: len(columns) // len(links)]]
        axis = [self.frequencies_hz[point] for point in points] if self.frequencies_hz else []
        return self.changed(links=list(links), frequencies_hz=axis)

    def difference(self, other: "Outline") -> str | None:
        """Why a reading of `other` cannot stand for a reading of this one, or None if it can."""
        for what, mine, theirs in (
            ("the number of elements", self.elements, other.elements),
            ("the measured quantity", self._quantity(), other._quantity()),
            ("the number of frequencies", self.points, other.points),
        ):
            if mine != theirs:
                return f"{what} is {theirs}, not {mine}"
        return "the frequencies differ" if self.positions(other.frequencies_hz) is None else None

    def _quantity(self) -> str:
        phase = " without phase" if self.magnitude_only else ""
        return f"{' and '.join(self.links)} in {self.unit}{phase}"
