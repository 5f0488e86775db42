"""The `heidelberg` oracle kind: a reverberant channel over a band, from random-matrix theory."""

from collections.abc import Iterator, Mapping
from typing import Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from risctl import limits
from risctl.oracle import Floats
from risctl.physics.mnt import Matrix, MntModel
from risctl.physics.sweep import Sweep
from risctl.settings import Hertz, field_error, gigahertz_hint

from .cavity import Cavity
from .chamber import ChamberSettings
from .channel import Channel
from .loads import loads_at

_BAND = {"start_hz": 5.48e9, "stop_hz": 5.58e9}
_POINTS = 21
# Finding the modes takes modes² steps, and summing them modes × entries at each frequency.
_MOST_MODES = 12 * limits.SIMULATED_ELEMENTS
_MOST_PRODUCTS = 2**13 * limits.MODEL_ENTRIES


class HeidelbergSettings(ChamberSettings, Sweep):
    """A chaotic room. With no frequency key, 21 points from 5.48 to 5.58 GHz."""

    inline = True

    kind: Literal["heidelberg"] = "heidelberg"
    elements: int = Field(64, ge=1, le=limits.SIMULATED_ELEMENTS)
    coherence_bandwidth_hz: Hertz = 20e6
    """The offset at which the squared correlation of S21 over frequency has fallen to a half."""
    antenna_coupling: float = Field(1, ge=1e-3, le=1)
    """1 - |mean reflection|² of every antenna and element; 1 is a perfect match."""
    absorption: float = Field(0.8, ge=0, lt=1)
    """The share of the room's losses that goes to its walls, not out through matched ports."""

    @model_validator(mode="before")
    @classmethod
    def _default_band(cls, data: Any) -> Any:
        if not isinstance(data, Mapping) or data.get("frequency_hz") is not None:
            return data
        edges = _BAND if all(data.get(key) is None for key in _BAND) else {}
        return {**data, **edges, **({"points": _POINTS} if data.get("points") is None else {})}

    @model_validator(mode="after")
    def _affordable(self) -> Self:
        if self.coherence_bandwidth_hz < 1:
            raise field_error("coherence_bandwidth_hz", 'is below 1 Hz; write it as "20 MHz"')
        cavity, points = self._cavity(), len(self._axis())
        if cavity.modes > _MOST_MODES:
            raise field_error(
                "coherence_bandwidth_hz",
                f"this room needs {cavity.modes} modes and the limit is {_MOST_MODES}; raise this, "
                "narrow the band, or lower absorption or elements",
            )
        entries = cavity.ports**2
        most = min(limits.MODEL_ENTRIES, _MOST_PRODUCTS // cavity.modes) // entries
        most = min(most, limits.POINTS // (self.receivers * self.transmitters))
        if points > most:
            raise field_error(
                "points",
                f"at most {most} fit here; use fewer, or lower elements or absorption",
            )
        return self

    def scattering(self) -> Iterator[Matrix]:
        """S at each frequency. The ports are the transmitters, receivers and elements, in order."""
        axis = self._axis()
        offsets = (axis - (axis[0] + axis[-1]) / 2) / self.coherence_bandwidth_hz
        return self._cavity().scattering(np.random.default_rng(self.seed), offsets)

    def channel(self) -> Channel:
        antennas = range(self.transmitters + self.receivers)
        tx, rx = antennas[: self.transmitters], antennas[self.transmitters :]
        models = [
            MntModel.from_scattering(s, tx, rx, loads)
            for s, loads in zip(self.scattering(), loads_at(self.loads, self._axis()), strict=True)
        ]
        facts = {"coupling": models[len(models) // 2].coupling(), "modes": self._cavity().modes}
        axis = self._axis().tolist()
        hint = gigahertz_hint(axis[-1])
        warnings = [f"{axis[-1]:g} Hz is no radio frequency{hint}"] if hint else []
        return Channel(models, axis, facts, warnings)

    def _axis(self) -> Floats:
        axis = self.frequencies()
        assert axis is not None  # _default_band saw to it
        return axis

    def _cavity(self) -> Cavity:
        span = float(np.ptp(self._axis())) / self.coherence_bandwidth_hz
        ports = self.transmitters + self.receivers + self.elements
        return Cavity(ports, span, self.antenna_coupling, self.absorption)
