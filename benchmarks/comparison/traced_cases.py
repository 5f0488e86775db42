"""Rooms that a ray tracer has solved, behind four kinds of receiver.

A scene is a `.npz` file with a row for each placement: `tx` and `rx` hold each antenna's field on
the 16 × 16 elements, and `direct` the path between the antennas. The elements are uncoupled.
"""

from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from risctl import MntModel
from risctl.oracle import ChannelOracle
from risctl.simulators.simulated import Channel, SimulatedOracle
from risctl.simulators.statistical import MntSettings

RECEIVERS: dict[str, dict[str, Any]] = {
    "clean": {"snr_db": 30},
    "noisy": {"snr_db": 20},
    "rssi": {"snr_db": 30, "magnitude_only": True, "scatter_db": 0.3, "step_db": 1},
    "outdoor": {"snr_db": 30, "magnitude_only": True, "scatter_db": 2.4},
}
OPEN_SCENES = ("lab", "office", "street")
PLACEMENTS = 20  # the first half of each scene served to design `auto`
LOADS = (-0.8 + 0j, 0.65 * np.exp(0.45j))
_ELEMENT_SPREAD = 0.1


@dataclass(frozen=True)
class TracedScene:
    """A seed is the number of a placement."""

    folder: Path
    scene: str
    receiver: str
    within_db: float | None = None
    objective: dict[str, Any] = field(default_factory=lambda: {"name": "max_gain"}, hash=False)

    @property
    def channel_key(self) -> str:
        return f"traced {self.scene}"

    @property
    def title(self) -> str:
        return f"{self.channel_key}, {self.receiver}, within {self.within_db}"

    def oracle(self, seed: int) -> ChannelOracle:
        tx, rx, direct = (each[seed] for each in _fields(self.folder / f"{self.scene}.npz"))
        errors = np.random.default_rng(seed).standard_normal(2 * len(tx)).view(complex)
        incident = tx * (1 + _ELEMENT_SPREAD * errors / np.sqrt(2))
        uncoupled = np.zeros((len(tx), len(tx)), complex)
        model = MntModel(np.full((1, 1), direct), rx[None], uncoupled, incident[:, None], LOADS)
        settings = MntSettings(
            elements=len(tx),
            seed=seed,
            loads=[(load.real, load.imag) for load in LOADS],
            **RECEIVERS[self.receiver],
        )
        return SimulatedOracle(settings, Channel([model]))

    def optimizer(self, method: str, seed: int) -> str | dict[str, Any]:
        if method == "cd-remeasure":
            return {"name": "cd", "remeasure": 8}
        return {"name": method, "within_db": self.within_db} if self.within_db else method


@cache
def _fields(path: Path) -> list[np.ndarray]:
    with np.load(path) as file:
        return [file[name].astype(complex) for name in ("tx", "rx", "direct")]
