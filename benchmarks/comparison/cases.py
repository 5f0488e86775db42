"""The conditions under which the optimizers are compared."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from benchmarks.comparison import channels, faults
from risctl.oracle import ChannelOracle
from risctl.simulators.simulated import Channel, SimulatedOracle
from risctl.simulators.statistical import MntSettings

# Seeds below this one are free for development. Keep the benchmark's out of it.
FIRST_SEED = 10_000


@dataclass(frozen=True)
class Case:
    """`keys` are those of an `mnt` oracle, whose channel `physics` may replace."""

    title: str
    keys: dict[str, Any]
    physics: Callable[[np.random.Generator, int], Channel] | None = None
    objective: dict[str, Any] = field(default_factory=lambda: {"name": "max_gain"})
    budget: int = 500
    realizations: int = 100
    #: How far the room turns into another one during the run, as `channels.blend`'s angle.
    change: float = 0
    #: One of `faults.FAULTS`.
    fault: str | None = None

    @property
    def channel_key(self) -> str:
        """The same for cases that differ only in how the channel is read."""
        reading = ("snr_db", "magnitude_only", "drift_deg", "drift_db")
        keys = {"coupling": 0.5} | {k: v for k, v in self.keys.items() if k not in reading}
        return f"{keys} {self.physics and self.physics.__name__} {self.change} {self.objective}"

    def oracle(self, seed: int) -> ChannelOracle:
        settings = MntSettings(**{"coupling": 0.5, "seed": seed} | self.keys)
        if self.change:
            return channels.ChangingRoom(*rooms(settings, self.change), self.budget)
        if self.fault:
            return faults.LyingOracle(settings.build(), self.fault, self.budget)
        if self.physics is None:
            return settings.build()
        rng = np.random.default_rng(seed)
        return SimulatedOracle(settings, self.physics(rng, settings.elements))

    def optimizer(self, method: str, seed: int) -> str:
        return method


def rooms(settings: MntSettings, angle: float) -> list[ChannelOracle]:
    """One bench before and after something in the room has moved."""
    rng = np.random.default_rng(settings.seed)
    first, other = (channels.reverberant(rng, settings.elements) for _ in range(2))
    models = (first, channels.blend(first, other, angle))
    return [SimulatedOracle(settings, Channel([model])) for model in models]


_NOISES = {
    "no noise": {},
    "20 dB": {"snr_db": 20},
    "10 dB": {"snr_db": 10},
    "20 dB, magnitude only": {"snr_db": 20, "magnitude_only": True},
}
HEADLINE = [
    Case(f"mu_n {coupling}, {noise}", {"coupling": coupling} | keys)
    for coupling in (0.5, 0.8)
    for noise, keys in _NOISES.items()
]
DRAWN = [replace(case, realizations=30) for case in HEADLINE[:3]]
DRAWN_BUDGETS = (100, 200, 350, 500)

_NOISY = {"snr_db": 20}
_NULL = {"name": "min_gain"}
_CONTRAST = {
    "name": "max_contrast",
    "pass_band": {"stop_hz": 5.05e9},
    "stop_band": {"start_hz": 5.15e9},
}
_FAULTY = {"dead_elements": tuple(range(1, 100, 5)), "loads": ((-0.7, 0.1), (0.3, 0.6))}
_LARGE = {"budget": 1500, "realizations": 25}
_FEW = 20

LIES = [
    Case(fault or "all true", _NOISY, realizations=_FEW, fault=fault)
    for fault in (None, *faults.FAULTS)
]
ROBUSTNESS = [
    Case(title, keys, **{"realizations": 50} | rest)
    for title, keys, rest in [
        ("direct path +10 dB, no noise", {"direct_path_db": 10}, {}),
        ("direct path +10 dB, 30 dB", {"direct_path_db": 10, "snr_db": 30}, {}),
        ("drift of 90°, no noise", {"drift_deg": 180}, {}),
        ("drift of 90° and -0.7 dB, 20 dB", {"drift_deg": 180, "drift_db": -1} | _NOISY, {}),
        ("null, no noise", {}, {"objective": _NULL}),
        ("null, 20 dB", _NOISY, {"objective": _NULL}),
        ("256 elements, 1500 readings, no noise", {"elements": 256}, _LARGE),
        ("256 elements, 1500 readings, 20 dB", {"elements": 256} | _NOISY, _LARGE),
    ]
]
OTHER_PHYSICS = [
    Case(title, keys, realizations=_FEW, **rest)
    for title, keys, rest in [
        ("coupled dipoles, no noise", {}, {"physics": channels.dipoles}),
        ("coupled dipoles, 20 dB", _NOISY, {"physics": channels.dipoles}),
        ("10 dominant elements, 20 dB", _NOISY, {"physics": channels.dominant}),
        ("20 dead elements, lossy loads, 20 dB", _FAULTY | {"coupling": 0.3} | _NOISY, {}),
        (
            "no direct path, magnitude only, 20 dB",
            _NOISES["20 dB, magnitude only"],
            {"physics": channels.blocked},
        ),
        ("room changes during the run, 20 dB", _NOISY, {"change": 0.4}),
        (
            "worst gain of a band, 20 dB",
            _NOISY,
            {"physics": channels.band, "objective": {"name": "max_gain", "aggregate": "worst"}},
        ),
        ("contrast, 20 dB", _NOISY, {"physics": channels.band, "objective": _CONTRAST}),
        ("null, magnitude only, no noise", {"magnitude_only": True}, {"objective": _NULL}),
    ]
]
