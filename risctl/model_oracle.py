"""A noise-free oracle over MNT models, which notices when a search moves by single flips."""

from collections.abc import Sequence

import numpy as np

from risctl.mnt import MntModel
from risctl.oracle import ChannelOracle, Reading
from risctl.patterns import Pattern
from risctl.woodbury import Terminated


class ModelOracle(ChannelOracle):
    """S21 of one single-link model per frequency."""

    batch_size = 256

    def __init__(self, models: Sequence[MntModel], frequencies_hz: Sequence[float] = ()) -> None:
        self.models = tuple(models)
        self.frequencies_hz = tuple(frequencies_hz)
        self.elements = models[0].elements
        self.pattern = np.zeros(self.elements, np.uint8)
        self._held: list[Terminated] = []
        # Patterns as integers with a byte per element, so that XOR finds the flips quickly.
        self._held_key = 0
        self._last_key: int | None = None

    def apply(self, pattern: Pattern) -> None:
        self.pattern = pattern.copy()

    def measure(self, pattern: Pattern) -> Reading:
        pattern = np.asarray(pattern, np.uint8)
        key, last = int.from_bytes(pattern.tobytes(), "little"), self._last_key
        self._last_key = key
        if not self._held or (key ^ self._held_key).bit_count() > 1:
            if last is None or (key ^ last).bit_count() != 1:
                return np.array([model.channel(pattern)[0, 0] for model in self.models])
            self._hold(last)  # the search kept its last pattern and now tries a neighbour
        if key == self._held_key:
            return np.array([held.s21 for held in self._held])
        element = (key ^ self._held_key).bit_length() // 8
        return np.array([held.trial(element) for held in self._held])

    def _hold(self, key: int) -> None:
        change = key ^ self._held_key
        if self._held and change.bit_count() == 1:
            for held in self._held:
                held.flip(change.bit_length() // 8)
        else:
            pattern = np.frombuffer(key.to_bytes(self.elements, "little"), np.uint8)
            self._held = [Terminated(model, pattern) for model in self.models]
        self._held_key = key

    def measure_many(self, patterns: Pattern) -> Reading:
        patterns = np.asarray(patterns, np.uint8)
        return np.stack([model.channels(patterns)[:, 0, 0] for model in self.models], axis=1)
