"""Which fault strikes when: on request, or at random from a seed."""

import random
import threading
from collections import Counter
from collections.abc import Sequence

from risctl.errors import InputError
from risctl.settings import unknown

from .receivers.stream import STREAM_FAULTS
from .ris import FRAME_FAULTS, POWER_FAULTS
from .vna import FAULTS as VNA_FAULTS

SWEEP_FAULTS = (*POWER_FAULTS, *VNA_FAULTS)
FAULTS = (*FRAME_FAULTS, *SWEEP_FAULTS)


class FaultSchedule:
    def __init__(
        self, rate: float, kinds: Sequence[str], seed: int, possible: Sequence[str] = FAULTS
    ) -> None:
        """Random faults are drawn from `kinds`. `possible` is what can befall this bench."""
        self._possible = possible
        self.rate, self._kinds = rate, [self._known(kind) for kind in kinds]
        self._random = random.Random(seed)
        self._waiting: list[str] = []
        self._lock = threading.Lock()
        #: How often each fault has struck.
        self.injected: Counter[str] = Counter()

    def add(self, fault: str) -> None:
        with self._lock:
            self._waiting.append(self._known(fault))

    def at_frame(self) -> str | None:
        return self._take(FRAME_FAULTS)

    def at_sweep(self) -> str | None:
        """Also draws this reading's random fault; one for a frame waits for the next frame."""
        if self._kinds and self._random.random() < self.rate:
            self.add(self._random.choice(self._kinds))
        return self._take((*SWEEP_FAULTS, *STREAM_FAULTS))

    def _take(self, possible: Sequence[str]) -> str | None:
        with self._lock:
            fault = next((name for name in self._waiting if name in possible), None)
            if fault:
                self._waiting.remove(fault)
                self.injected[fault] += 1
            return fault

    def _known(self, fault: str) -> str:
        if fault not in self._possible:
            raise InputError(unknown("fault", fault, self._possible))
        return fault
