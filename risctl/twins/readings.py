"""Checking a table of readings, merging its repeats and splitting it."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np
import numpy.typing as npt

from risctl.errors import InputError
from risctl.noise import NoiseModel, rounding_step_db
from risctl.oracle import Reading, power
from risctl.patterns import Pattern
from risctl.twins.ports import Ports

Indices = npt.NDArray[np.intp]
Signs = npt.NDArray[np.float32]
Checkpoint = Callable[[], None]

FEWEST_PATTERNS = 30  # below this, too few are held out to give an error worth reporting
_MOST_HELD_OUT = 1000  # gives an error to within about 0.2 dB
_CHUNK = 512  # rows that stay in the processor's cache


def chunks(count: int, checkpoint: Checkpoint) -> Iterator[slice]:
    """Every pass over the readings goes through here, so it is small in memory and can stop."""
    for start in range(0, count, _CHUNK):
        checkpoint()
        yield slice(start, min(start + _CHUNK, count))


@dataclass(frozen=True, eq=False)
class Sample:
    """Some rows of a table of patterns, which is never copied, and one frequency's readings."""

    table: Pattern
    rows: Indices
    #: The element that stands for each switch.
    columns: Indices
    #: A column for each link.
    s21: Reading
    checkpoint: Checkpoint
    ports: Ports = field(default_factory=Ports)
    magnitude_only: bool = False
    #: True if there are too few magnitudes to tell a weight's phase, so that it is taken as 0.
    first_order: bool = False

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def switches(self) -> int:
        return len(self.columns)

    def part(self, which: slice) -> Self:
        return replace(self, rows=self.rows[which], s21=self.s21[which])

    def only(self, link: int) -> Self:
        return replace(self, s21=self.s21[:, [link]], ports=Ports())

    def residuals(self, predictions: npt.NDArray[np.complexfloating]) -> Reading:
        """Readings minus predictions. A magnitude is given the phase of its prediction."""
        phases = np.exp(1j * np.angle(predictions)) if self.magnitude_only else 1
        return np.asarray(self.s21 * phases - predictions)

    def signs(self) -> Signs:
        return np.concatenate([signs for _, signs in self.batches()])

    def batches(self) -> Iterator[tuple[slice, Signs]]:
        """The loads, -1 or +1, a few rows at a time."""
        for chunk in chunks(len(self), self.checkpoint):
            states = self.table[self.rows[chunk]].take(self.columns, axis=1)
            yield chunk, 2 * states.astype(np.float32) - 1


def held_out(patterns: int) -> int:
    """How many patterns judge the twin. As many again choose it."""
    return min(max(patterns // 10, 5), _MOST_HELD_OUT)


def checked_readings(
    patterns: Pattern,
    s21: Reading,
    links: Sequence[str],
    frequencies_hz: Sequence[float],
    checkpoint: Checkpoint,
) -> Reading:
    """By reading, link and frequency. Readings that all have one phase become magnitudes."""
    shape = len(patterns), len(links), len(frequencies_hz) or 1
    if s21.shape[:1] != shape[:1] or s21.size != math.prod(shape):
        raise InputError(
            f"{len(patterns)} patterns came with readings of shape {s21.shape}; give one S21 for "
            f"each pattern, link ({shape[1]} named) and frequency ({shape[2]} named)"
        )
    for chunk in chunks(len(patterns), checkpoint):
        stray = ((patterns[chunk] != 0) & (patterns[chunk] != 1)).any(axis=1)
        if stray.any():
            raise InputError(
                f"pattern {chunk.start + stray.argmax() + 1} has a state other than 0 and 1; "
                "correct it"
            )
    readings = s21.reshape(shape)
    if not (finite := np.isfinite(readings).all(axis=(1, 2))).all():
        raise InputError(f"reading {finite.argmin() + 1} is not a finite number; remove it")
    has_phase = False
    for link, point in np.ndindex(shape[1:]):
        values = readings[:, link, point]
        largest = values[np.abs(values).argmax()]
        if not largest or np.abs(values / largest - 1).max() < 1e-12:
            where = f" at {frequencies_hz[point] / 1e9:g} GHz" if shape[2] > 1 else ""
            raise InputError(
                f"{links[link]} is the same in every reading{where}, so there is nothing to fit; "
                "check that the surface switches and that the analyzer sweeps"
            )
        has_phase |= bool(np.abs(values / largest - np.abs(values / largest)).max() > 1e-12)
    return readings if has_phase else np.abs(readings).astype(complex)


def fingerprint_keys(count: int) -> npt.NDArray[np.uint64]:
    """Two different vectors of bits sum these to the same number once in 2^64 times."""
    return np.random.default_rng(0).integers(2**64, size=count, dtype=np.uint64)


class Repeats:
    """Which readings share a pattern."""

    def __init__(self, patterns: Pattern, checkpoint: Checkpoint) -> None:
        keys = fingerprint_keys(patterns.shape[1])
        prints = np.concatenate(
            [
                patterns[chunk].astype(np.uint64) @ keys
                for chunk in chunks(len(patterns), checkpoint)
            ]
        )
        # The first reading of each distinct pattern, each reading's pattern, and their counts.
        _, self.first, self.pattern, self.counts = np.unique(
            prints, return_index=True, return_inverse=True, return_counts=True
        )
        if len(self.first) < FEWEST_PATTERNS:
            raise InputError(
                f"the readings cover only {len(self.first)} different patterns; a fit needs at "
                f"least {FEWEST_PATTERNS}, so measure more, or try every pattern of a tiny surface"
            )
        #: Readings beyond the first of each pattern.
        self.extra = len(patterns) - len(self.first)
        #: True if they are enough to tell the noise.
        self.show_noise = self.extra >= 8

    def means(self, values: Reading) -> Reading:
        """One value for each distinct pattern."""
        real, imag = (np.bincount(self.pattern, part) for part in (values.real, values.imag))
        return np.asarray((real + 1j * imag) / self.counts)

    def deviations(self, values: Reading) -> Reading:
        return values - self.means(values)[self.pattern]

    def pairs(self, values: Reading) -> tuple[Reading, Reading]:
        """Some thousand readings, and for each the next one of the same pattern."""
        order = np.argsort(self.pattern, kind="stable")
        same = np.flatnonzero(np.diff(self.pattern[order]) == 0)
        same = same[:: max(len(same) // _MOST_HELD_OUT // 10, 1)]
        return values[order[same]], values[order[same + 1]]

    def scatter(self, s21: Reading) -> float:
        """The noise's mean variance among the repeated patterns, or 0 if they are too few."""
        if not self.show_noise:
            return 0.0
        counts = self.counts[self.pattern]
        used = np.flatnonzero(counts > 1)[: 10 * _MOST_HELD_OUT]
        means = self.means(s21)[self.pattern[used]]
        squares = power(s21[used] - means) * counts[used] / (counts[used] - 1)
        noise = NoiseModel.fit(squares, power(means), rounding_step_db(s21[used]))
        return float(noise.variance(power(means)).mean())
