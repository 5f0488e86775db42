"""The `python` receiver: a function in the lab's own file takes the reading."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, field_validator, model_validator

from risctl.errors import InputError, InstrumentError
from risctl.oracle import Reading, Unit, power
from risctl.physics.sweep import Sweep
from risctl.search.amplitudes import could_be_decibels
from risctl.settings import RadioHertz, field_error, printable, unknown

from ..lab_file import FunctionSettings, LabFunction
from ..measured import check_measured
from .receiver import Receiver, ReceiverSettings

#: What a function may return, and the unit in which that is then shown.
_SHOWN_AS: dict[str, Unit] = {
    "dBm": "dBm",
    "dBFS": "dBFS",
    "dB": "dB",
    "mW": "dBm",
    "W": "dBm",
    "amplitude": "dB",
}
_HIGHEST_DB = 200
_LinkName = Annotated[str, Field(pattern=r"^[A-Za-z][A-Za-z0-9_]{0,31}$")]


class PythonReceiverSettings(FunctionSettings, Sweep, ReceiverSettings):
    """`function()` returns a value for each link and frequency: usually one number."""

    kind: Literal["python"] = "python"
    unit: str
    """What it returns: dBm, dBFS, dB, mW, W, or amplitude (such as S21, real or complex)."""
    links: tuple[_LinkName, ...] | None = Field(None, min_length=1, max_length=64)
    """The name of each link, if there are several."""
    frequency_hz: RadioHertz | None = None
    start_hz: RadioHertz | None = None
    stop_hz: RadioHertz | None = None
    averages: int = Field(1, ge=1, le=65_536)
    """Calls in one reading. Powers are averaged as powers, not as decibels."""
    magnitude_only: bool = False
    """Discard the phase of an amplitude. The other units have none."""

    @field_validator("unit")
    @classmethod
    def _known_unit(cls, unit: str) -> str:
        # In any letter case, as no lab receives megawatts.
        for known in _SHOWN_AS:
            if known.lower() == unit.strip().lower():
                return known
        raise InputError(unknown("unit", unit, _SHOWN_AS))

    @model_validator(mode="after")
    def _distinct_links(self) -> Self:
        if self.links and len(set(self.links)) < len(self.links):
            raise field_error("links", "names a link twice; give each its own name")
        return self

    def receiver(self) -> Receiver:
        return PythonReceiver(self)


class PythonReceiver(Receiver):
    def __init__(self, settings: PythonReceiverSettings) -> None:
        self._settings = settings
        self._function: LabFunction | None = None
        self._version: str | None = None
        self._reading: Reading = np.zeros(0, complex)
        asked = settings.frequencies()
        self.frequencies_hz = () if asked is None else tuple(asked.tolist())
        self.links = settings.links or (("S21",) if settings.unit == "amplitude" else ("power",))
        self.unit = _SHOWN_AS[settings.unit]
        self.magnitude_only = settings.magnitude_only or settings.unit != "amplitude"

    def open(self) -> None:
        with self._blamed():
            self._function = function = LabFunction(self._settings)
            if self._version not in (None, function.version):
                self.close()
                raise InstrumentError("the file was edited; run `risctl reload` to use it as it is")
        self._version = function.version

    def acquire(self) -> None:
        assert self._function is not None
        with self._blamed():
            answers = (self._function() for _ in range(self._settings.averages))
            rows = np.array([self._amplitudes(self._values(answer)) for answer in answers])
        mean = np.sqrt(power(rows).mean(axis=0)) if self.magnitude_only else rows.mean(axis=0)
        self._reading = mean.astype(complex)

    def fetch(self) -> Reading:
        return self._reading

    def close(self) -> None:
        function, self._function = self._function, None
        if function is not None:
            function.close()

    def describe(self) -> dict[str, Any] | None:
        if self._version is None:
            return None
        keys = self._settings.model_dump(mode="json", exclude_none=True, exclude={"timeout_s"})
        return {"idn": self._settings.function_name, "file_version": self._version, **keys}

    def _values(self, answer: Any) -> Reading:
        count = len(self.links) * max(len(self.frequencies_hz), 1)
        try:
            by_link = [answer[n] for n in self.links] if isinstance(answer, Mapping) else answer
            values = np.array(by_link, complex).ravel()
        except (KeyError, TypeError, ValueError, OverflowError):
            values = np.zeros(0, complex)
        if len(values) != count or not np.isfinite(values).all():
            wanted = "one finite number" if count == 1 else f"{count} finite numbers"
            raise InstrumentError(
                f"it returned {printable(repr(answer))}, but the links and the frequency keys "
                f"call for {wanted}"
            )
        check_measured(values, lambda what: InstrumentError(f"it {what}"))
        return values

    def _amplitudes(self, values: Reading) -> Reading:
        unit, levels = self._settings.unit, values.real
        shown = f"it returned {printable(levels[:4].tolist() if len(levels) > 1 else levels[0])}"
        if unit == "amplitude":
            if could_be_decibels(values):
                raise InstrumentError(
                    f'{shown}, which looks like decibels; set unit to "dBm" or "dB" '
                    "(or scale a true amplitude so that it stays above -1)"
                )
            return values
        if values.imag.any():
            raise InstrumentError('it returned a complex number; set unit to "amplitude"')
        if unit in ("mW", "W"):
            if levels.min() < 0:
                raise InstrumentError(f'{shown}, and no power is negative; is the unit "dBm"?')
            return np.sqrt(levels * (1e3 if unit == "W" else 1)).astype(complex)
        if levels.max() > _HIGHEST_DB:
            raise InstrumentError(f"{shown}, which is no level in {unit}; check its instrument")
        return (10 ** (levels / 20)).astype(complex)

    @contextmanager
    def _blamed(self) -> Iterator[None]:
        try:
            yield
        except InstrumentError as error:
            raise InstrumentError(f"receiver {self._settings.function_name}: {error}") from error
