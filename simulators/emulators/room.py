"""What the emulated analyzer sees: the channel, at any frequency, settled or not."""

import time
from collections.abc import Callable
from typing import Any

import numpy as np

from risctl.oracle import ChannelOracle, Floats, Reading
from risctl.patterns import Pattern

DEFAULT_FREQUENCY_HZ = 5.53e9
_ROUNDING_HZ = 1  # some analyzers take whole hertz
_DETUNING_HZ = 10e6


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
        self._axis = np.array(list(channel.frequencies_hz) or [frequency_hz], float)
        self._grid = np.linspace(self._axis[0], self._axis[-1], len(self._axis))
        self._change: tuple[float, Pattern] | None = None

    def sweep_keys(self) -> dict[str, Any]:
        """The `vna` keys that sweep the channel's band."""
        start, stop = self._axis[[0, -1]].tolist()
        keys: dict[str, Any] = {"frequency_hz": start}
        if len(self._axis) > 1:
            keys = {"start_hz": start, "stop_hz": stop, "points": len(self._axis)}
        return keys | ({"magnitude_only": True} if self._channel.magnitude_only else {})

    def before_change(self) -> None:
        if self._settle_s:
            self._change = (time.monotonic(), self._pattern())

    def s21(self, frequencies_hz: Floats) -> Reading:
        now, change = time.monotonic(), self._change
        values = self._channel.measure(self._pattern())
        if change and (unsettled := 1 - (now - change[0]) / self._settle_s) > 0:
            values = values + unsettled * (self._channel.measure(change[1]) - values)
        wanted = np.asarray(frequencies_hz, float)
        values = np.atleast_1d(np.asarray(values, complex))
        if len(self._axis) in (1, len(wanted)) and abs(wanted - self._axis).max() <= _ROUNDING_HZ:
            return np.resize(values, len(wanted))
        # Off the configured points both level and phase move, so a wrong frequency reads wrong.
        above = np.searchsorted((self._grid[1:] + self._grid[:-1]) / 2, wanted)
        offset = wanted - self._grid[above]
        offset[abs(offset) <= _ROUNDING_HZ] = 0
        detuned: Reading = np.interp(wanted, self._axis, values) / (1 + 1j * offset / _DETUNING_HZ)
        return detuned
