"""What an emulated receiver sees: the channel, at any frequency and moment, settled or not."""

import re
import time
from collections import deque
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from risctl.errors import InputError
from risctl.oracle import ONE_LINK, ChannelOracle, Floats, Reading, link_name
from risctl.patterns import Pattern

from ..simulated import SimulatedOracle

DEFAULT_FREQUENCY_HZ = 5.53e9
_ROUNDING_HZ = 1  # some analyzers take whole hertz
_DETUNING_HZ = 10e6
_REMEMBERED_CHANGES = 1024
_PORTS = 9
_JITTER_RAD = 1e-3


class Room:
    def __init__(
        self,
        channel: ChannelOracle,
        pattern: Callable[[], Pattern],
        settle_s: float,
        frequency_hz: float,
    ) -> None:
        """`frequency_hz` places a channel that has no frequency axis of its own."""
        self._channel, self._pattern, self._settle_s = channel, pattern, settle_s
        self.links, self.magnitude_only = _s_parameters(channel.links), channel.magnitude_only
        self.axis_hz = np.array(list(channel.frequencies_hz) or [frequency_hz], float)
        self._grid = np.linspace(self.axis_hz[0], self.axis_hz[-1], len(self.axis_hz))
        self._rounds = isinstance(channel, SimulatedOracle) and channel.step_db > 0
        self._rng = np.random.default_rng(0)
        # When each change came, and the pattern before it; the latest is first.
        self._changes: deque[tuple[float, Pattern]] = deque(maxlen=_REMEMBERED_CHANGES)

    def sweep_keys(self) -> dict[str, Any]:
        """The receiver's keys for the channel's band and links."""
        start, stop = self.axis_hz[[0, -1]].tolist()
        keys: dict[str, Any] = {"frequency_hz": start}
        if len(self.axis_hz) > 1:
            keys = {"start_hz": start, "stop_hz": stop, "points": len(self.axis_hz)}
        return keys | ({"links": list(self.links)} if len(self.links) > 1 else {})

    def before_change(self) -> None:
        self._changes.appendleft((time.monotonic(), self._pattern()))

    def settled_at(self, moment: float) -> float:
        """When the last change before `moment` ends. Times are on the monotonic clock."""
        return self._state(moment)[1] + self._settle_s

    def values(self, moment: float | None = None) -> Reading:
        """The channel now or at an earlier moment, with a row for each link."""
        if moment is None and not self._settle_s:
            values = self._channel.measure(self._pattern())
        else:
            moment = time.monotonic() if moment is None else moment
            pattern, changed_at, before = self._state(moment)
            values = self._channel.measure(pattern)
            if (left_s := changed_at + self._settle_s - moment) > 0:
                values = values + left_s / self._settle_s * (self._channel.measure(before) - values)
        return np.asarray(values, complex).reshape(len(self.links), -1)

    def s_parameters(self, frequencies_hz: Floats) -> dict[str, Reading]:
        wanted = np.asarray(frequencies_hz, float)
        sweep = self.values()
        if self._rounds:  # rounded levels repeat by chance, but a real VNA's phase never does
            sweep = sweep * np.exp(1j * self._rng.normal(0, _JITTER_RAD))
        rows = zip(self.links, sweep, strict=True)
        return {link: self._tuned(values, wanted) for link, values in rows}

    def _state(self, moment: float) -> tuple[Pattern, float, Pattern]:
        """The pattern at that moment, since when it had been there, and the one before it."""
        pattern = self._pattern()
        for changed_at, before in self._changes.copy():
            if changed_at <= moment:
                return pattern, changed_at, before
            pattern = before
        return pattern, -np.inf, pattern

    def _tuned(self, values: Reading, wanted: Floats) -> Reading:
        axis = self.axis_hz
        if len(axis) in (1, len(wanted)) and abs(wanted - axis).max() <= _ROUNDING_HZ:
            return np.resize(values, len(wanted))
        # Off the configured points both level and phase move, so a wrong frequency reads wrong.
        above = np.searchsorted((self._grid[1:] + self._grid[:-1]) / 2, wanted)
        offset = wanted - self._grid[above]
        offset[abs(offset) <= _ROUNDING_HZ] = 0
        detuned: Reading = np.interp(wanted, axis, values) / (1 + 1j * offset / _DETUNING_HZ)
        return detuned


def _s_parameters(links: Sequence[str]) -> tuple[str, ...]:
    """The names under which a VNA serves these links: their own, if it has such ports."""
    if len(links) == 1:
        return ONE_LINK
    if all(re.fullmatch("S[1-9][1-9]", link) for link in links):
        return tuple(links)
    if len(links) >= _PORTS:
        raise InputError(f"an emulated receiver has {_PORTS} ports; use fewer antennas")
    return tuple(link_name(port, 1) for port in range(2, len(links) + 2))
