"""A noise-free oracle over MNT models, which notices when a search moves by small steps."""

from collections.abc import Sequence

import numpy as np

from risctl.oracle import ChannelOracle, Reading
from risctl.patterns import Pattern
from risctl.physics.links import matrix_links, measured_values
from risctl.physics.mnt import MntModel
from risctl.physics.woodbury import Links, Terminated

_BATCH = 256
_BATCH_ENTRIES = 2**28  # patterns times model entries: a few seconds, so that a run can stop


class ModelOracle(ChannelOracle):
    """The links of one model per frequency.

    `links` names every entry of H.ravel(), or chooses some of them by their default names.

    A pattern near the one it holds costs a Woodbury trial, and any other a dense solve.
    """

    def __init__(
        self,
        models: Sequence[MntModel],
        frequencies_hz: Sequence[float] = (),
        links: Sequence[str] = (),
    ) -> None:
        self.models = tuple(models)
        self.frequencies_hz = tuple(frequencies_hz)
        self.links = tuple(links) or matrix_links(*models[0].s_rt.shape)
        self._single, self._measured = models[0].s_rt.size == 1, measured_values(models, self.links)
        self.elements = n = models[0].elements
        self.batch_size = min(max(_BATCH_ENTRIES // (len(models) * n**2), 8), _BATCH)
        self.pattern = np.zeros(n, np.uint8)
        self._near = max(n // 4, 1)  # flips
        self._forget()

    def _forget(self) -> None:
        self._held: list[Terminated] = []
        # Patterns as integers with a byte per element, so that XOR finds the flips quickly.
        # Both start with more bits set than a pattern has, far from every pattern.
        self._held_key = self._last_key = 256**self.elements - 1
        self._last: list[Links] = []

    def restart_noise(self, seed: int, skip: int = 0) -> None:
        self._forget()  # the last digits of a reading depend on the updates that led to it

    def apply(self, pattern: Pattern) -> None:
        self.pattern = pattern.copy()

    def measure(self, pattern: Pattern) -> Reading:
        pattern = np.asarray(pattern, np.uint8)
        key = int.from_bytes(pattern.tobytes(), "little")
        change = key ^ self._held_key
        flips = change.bit_count()
        if flips > 1:
            from_last = (key ^ self._last_key).bit_count()
            if 0 < from_last < flips and from_last <= self._near:
                self._hold_last()  # the search kept its last pattern and now tries a neighbour
                change, flips = key ^ self._held_key, from_last
        if flips == 1:
            element = change.bit_length() // 8
            s21 = [held.trial(element) for held in self._held]
        elif flips == 0:
            s21 = [held.s21 for held in self._held]
        elif flips <= self._near:
            group = np.flatnonzero(self._unpack(change))[None]
            s21 = [self._links(held.group_trials(group)) for held in self._held]
        else:
            s21 = [self._links(model.channel(pattern)) for model in self.models]
        self._last_key, self._last = key, s21
        return np.array(s21, complex) if self._single else self._chosen(np.transpose(s21).ravel())

    def _links(self, channel: Reading) -> Links:
        return channel.item() if self._single else channel.ravel()

    def _chosen(self, readings: Reading) -> Reading:
        return readings if self._measured is None else readings[..., self._measured]

    def _hold_last(self) -> None:
        change = self._last_key ^ self._held_key
        if change.bit_count() > self._near:
            self._held = []  # frees their memory first
            self._held_key = 256**self.elements - 1
            self._held = [Terminated(model, self._unpack(self._last_key)) for model in self.models]
            change = 0
        while change:
            element = change.bit_length() // 8
            change ^= 1 << 8 * element
            for held in self._held:
                held.flip(element)
        for held, s21 in zip(self._held, self._last, strict=True):
            held.agree(s21)
        self._held_key = self._last_key

    def _unpack(self, key: int) -> Pattern:
        return np.frombuffer(key.to_bytes(self.elements, "little"), np.uint8)

    def measure_many(self, patterns: Pattern) -> Reading:
        patterns = np.asarray(patterns, np.uint8)
        channels = np.stack([model.channels(patterns) for model in self.models], axis=-1)
        return self._chosen(channels.reshape(len(patterns), np.prod(channels.shape[1:])))
