"""The halls in which `auto` is compared with the beam searches."""

from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

import numpy as np

from benchmarks import halls
from benchmarks.comparison.cases import Case
from risctl.oracle import ChannelOracle
from risctl.simulators.simulated import Channel, SimulatedOracle
from risctl.simulators.statistical import MntSettings
from risctl.waves.layout import SwitchLayout
from risctl.waves.pursuit import pursue

BUDGETS = (32, 64, 128, 256, 1280)
RIVALS = {
    "codebook-sweep": "codebook sweep",
    "hierarchical": "hierarchical search",
    "greedy-lines": "greedy rows and columns",
    "cd": "CD",
}


@dataclass(frozen=True)
class Hall:
    """The pitch is in wavelengths."""

    k_db: float = 10
    shape: tuple[int, int] = (16, 16)
    pitch: tuple[float, float] = (0.37, 0.3)
    magnitude_only: bool = False
    snr_db: float = 20
    budgets: tuple[int, ...] = BUDGETS
    realizations: int = 50
    objective: dict[str, Any] = field(default_factory=lambda: {"name": "max_gain"}, hash=False)

    @property
    def channel_key(self) -> str:
        (rows, columns), (across, down) = self.shape, self.pitch
        return f"{rows} × {columns}, pitch {across} × {down}, K = {self.k_db} dB"

    @property
    def title(self) -> str:
        noise = "" if self.snr_db == Hall.snr_db else f", {self.snr_db} dB"
        return self.channel_key + ", magnitude only" * self.magnitude_only + noise

    def oracle(self, seed: int) -> ChannelOracle:
        model = halls.hall(seed, self.k_db, self.shape, self.pitch)
        settings = MntSettings(
            elements=model.elements,
            rows=self.shape[0],
            snr_db=self.snr_db,
            magnitude_only=self.magnitude_only,
            seed=seed,
        )
        return SimulatedOracle(settings, Channel([model]))

    def optimizer(self, method: str, seed: int) -> str | dict[str, Any]:
        if method not in ("codebook-sweep", "hierarchical"):
            return method
        widest = halls.LINE_OF_SIGHT.widest_azimuth
        reach = 2 * np.pi * np.array(self.pitch) * np.sin([widest, widest / 2])
        incident = _line_of_sight(seed, self.shape, self.pitch)
        return {"name": method, "incident": incident, "reach": tuple(reach.tolist())}


@lru_cache(maxsize=1)
def _line_of_sight(seed: int, shape: tuple[int, int], pitch: tuple[float, float]) -> list[float]:
    """The transmitter's wave: its feed is a hall's first draw, and K does not change the draw."""
    feed = halls.feed(np.random.default_rng(seed), halls.element_centres(shape, pitch), k_db=100)
    return list(pursue(feed, SwitchLayout(shape), most=1)[0])


HALLS = [Hall(), Hall(k_db=3, budgets=BUDGETS[:4]), Hall(magnitude_only=True, budgets=BUDGETS[:4])]
CHAMBER = Case("chamber, 256 elements", {"elements": 256, "snr_db": 20}, realizations=10)
_FEWER = {"budgets": (32, 64, 256), "realizations": 10}
OTHER_GRIDS = [
    Hall(shape=(8, 8), pitch=(0.5, 0.5), **_FEWER),
    Hall(shape=(8, 32), **_FEWER),
    Hall(pitch=(0.25, 0.25), **_FEWER),
    Hall(pitch=(0.5, 0.5), **_FEWER),
    Hall(shape=(32, 32), budgets=(32, 64, 256, 1024), realizations=4),
]
