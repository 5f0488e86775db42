"""The keys of a planar surface, which the `geometric` and `raytraced` kinds share."""

from collections.abc import Mapping
from typing import Annotated, Any, TypeVar

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from risctl import limits
from risctl.errors import InputError
from risctl.oracle import Floats
from risctl.physics.geometry import LIGHT_M_PER_S, check_pitch
from risctl.physics.sweep import Sweep
from risctl.places import Pitch
from risctl.settings import RadioHertz, Settings, field_error, parse

from .hall import Hall, Scatterers, gaussian
from .loads import loads_at
from .simulated import MOST_ANTENNAS, SimulatedSettings

_FREQUENCY_HZ = 5.53e9
_WIDEST_DEFAULT_PITCH_M = 100

S = TypeVar("S", bound=Settings)


def one_or_several(kind: type[S], value: Any) -> S | tuple[S, ...]:
    """Without this, one mistake in `rx` would be reported for both sides of the union."""
    if not isinstance(value, list | tuple):
        return parse(kind, value)
    if not 1 <= len(value) <= MOST_ANTENNAS:
        raise InputError(f"there are {len(value)} places; list 1 to {MOST_ANTENNAS}")
    return tuple(parse(kind, place, (index,)) for index, place in enumerate(value))


def _real_or_pair(value: object) -> object:
    if isinstance(value, int | float | complex):
        return value.real, value.imag
    if isinstance(value, list | tuple):
        return value
    raise InputError("give a number, or [re, im]")


_Part = Annotated[float, Field(ge=-100, le=100)]


class PlanarSettings(SimulatedSettings, Sweep):
    """A grid of elements. With no frequency key, it is simulated at 5.53 GHz."""

    rows: int = Field(16, ge=1, le=limits.SIMULATED_ELEMENTS)
    columns: int = Field(16, ge=1, le=limits.SIMULATED_ELEMENTS)
    pitch_m: Pitch | None = None
    """Between elements: across, then down. By default half a wavelength at the band's middle."""
    frequency_hz: RadioHertz | None = None
    start_hz: RadioHertz | None = None
    stop_hz: RadioHertz | None = None
    coupling: float = Field(0.5, ge=0, le=1)
    """The mutual impedance between elements, as a share of that between isotropic radiators."""
    element_spread: float = Field(0.1, ge=0, le=1)
    """The standard deviation of the elements' complex gains, whose mean is 1."""
    common_reflection: Annotated[tuple[_Part, _Part], BeforeValidator(_real_or_pair)] = (0, 0)
    """[re, im] of a reflection that adds to both of `loads`, and takes no part in the coupling."""

    @model_validator(mode="before")
    @classmethod
    def _default_frequency(cls, data: Any) -> Any:
        if isinstance(data, Mapping) and all(data.get(key) is None for key in Sweep.model_fields):
            return {**data, "frequency_hz": _FREQUENCY_HZ}
        return data

    def _check_size(self, receivers: int, scatterers: int = 0) -> None:
        elements, axis = self.rows * self.columns, self._axis()
        if elements > limits.SIMULATED_ELEMENTS:
            raise field_error(
                "columns",
                f"{self.rows} × {self.columns} is more than {limits.SIMULATED_ELEMENTS} elements; "
                "use fewer rows or columns",
            )
        entries = elements * (elements + scatterers)
        most = min(limits.MODEL_ENTRIES // entries, limits.POINTS // receivers)
        if len(axis) > most:
            raise field_error("points", f"at most {most} fit here; use fewer, or fewer elements")
        check_pitch(self._pitch(), axis.mean())

    def _hall(
        self, rng: np.random.Generator, scatterers: Scatterers | None = None, rician_db: float = 0
    ) -> Hall:
        return Hall(
            (self.rows, self.columns),
            self._pitch(),
            self._axis(),
            loads=loads_at(self.loads, self._axis()),
            coupling=self.coupling,
            common_reflection=complex(*self.common_reflection),
            element_gains=1 + self.element_spread * gaussian(rng, self.rows * self.columns),
            scatterers=scatterers,
            rician_db=rician_db,
        )

    def _axis(self) -> Floats:
        axis = self.frequencies()
        assert axis is not None  # _default_frequency saw to it
        return axis

    def _pitch(self) -> Pitch:
        half_wave = min(LIGHT_M_PER_S / float(self._axis().mean()) / 2, _WIDEST_DEFAULT_PITCH_M)
        return self.pitch_m or (half_wave, half_wave)
