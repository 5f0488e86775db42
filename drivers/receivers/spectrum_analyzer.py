"""The `spectrum-analyzer` receiver: the power at one frequency, over VISA."""

import logging
import re
from contextlib import closing
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import AfterValidator, Field, field_validator

from risctl.errors import InputError, InstrumentError
from risctl.oracle import Reading
from risctl.settings import Hertz, RadioHertz, printable, unknown

from ..vna.connection import VisaConnection
from ..vna.panel import Panel
from ..vna.settings import check_resource
from .receiver import Receiver, ReceiverSettings
from .spectrum_dialects import DIALECTS, SpectrumDialect
from .spectrum_sweeps import SpectrumSweeps

_log = logging.getLogger(__name__)
_RESTORE_TIMEOUT_S = 2


class SpectrumAnalyzerSettings(ReceiverSettings):
    """A setting that is left out stays as it is on the front panel."""

    kind: Literal["spectrum-analyzer"] = "spectrum-analyzer"
    resource: Annotated[str, Field(max_length=512), AfterValidator(check_resource)]
    """A VISA resource."""
    dialect: str | None = None
    """By default the one that recognizes the answer to *IDN?."""
    frequency_hz: RadioHertz
    span_hz: Hertz | None = None
    """Sweep this span and take the peak. By default the span is zero, and the mean is taken."""
    rbw_hz: Hertz | None = None
    """The resolution bandwidth."""
    sweep_time_s: float | None = Field(None, gt=0, le=600)
    reference_level_dbm: float | None = Field(None, ge=-170, le=50)
    attenuation_db: float | None = Field(None, ge=0, le=100)
    averages: int = Field(1, ge=1, le=65_536)
    """Sweeps in one reading."""
    timeout_s: float = Field(5, ge=0.01, le=3600)
    """How long a reply may take, on top of the time allowed for sweeping."""

    @field_validator("dialect")
    @classmethod
    def _known_dialect(cls, dialect: str | None) -> str | None:
        if dialect is not None and dialect.lower() not in DIALECTS:
            raise InputError(unknown("dialect", dialect, DIALECTS))
        return dialect and dialect.lower()

    def receiver(self) -> Receiver:
        return SpectrumAnalyzer(self)


class SpectrumAnalyzer(Receiver):
    def __init__(self, settings: SpectrumAnalyzerSettings) -> None:
        self._settings = settings
        self._sweeps: SpectrumSweeps | None = None
        self._idn: str | None = None
        self._dialect: SpectrumDialect | None = None
        self._facts: dict[str, Any] | None = None
        # Outlives a connection: after a fault the next one finds our settings, not the user's.
        self._undo: dict[str, str] = {}
        self._earlier_mw: list[float] = []
        self.frequencies_hz = (settings.frequency_hz,)

    def open(self) -> None:
        settings = self._settings
        link, idn = self._connect(settings.timeout_s)
        with link.closed_on_error():
            name = settings.dialect or _recognize(link, idn)
            dialect = DIALECTS[name]
            link.chains = dialect.chains
            self._idn, self._dialect = idn, dialect
            if link.is_stream and dialect.socket_warning:
                self.warnings = [dialect.socket_warning]
            sweeps = SpectrumSweeps(Panel(link, dialect.error_query, self._undo), dialect)
            levels = settings.model_dump(include=set(sweeps.headers))
            read_back = sweeps.configure(settings.frequency_hz, settings.span_hz or 0, levels)
        if self._sweeps is not None:
            sweeps.last_trace = self._sweeps.last_trace  # it is no fresher on a new connection
        self._sweeps = sweeps
        self._facts = {"idn": idn, "dialect": name, **read_back, "averages": settings.averages}

    def acquire(self) -> None:
        assert self._sweeps is not None
        self._earlier_mw = []
        for _ in range(self._settings.averages - 1):
            self._sweeps.trigger()
            self._earlier_mw.append(self._sweeps.milliwatts())
        self._sweeps.trigger()

    def fetch(self) -> Reading:
        assert self._sweeps is not None
        milliwatts = np.mean([*self._earlier_mw, self._sweeps.milliwatts()])
        return np.array([np.sqrt(milliwatts)], complex)

    def abandon(self) -> None:
        if self._sweeps is not None:
            self._sweeps.panel.link.close()

    def close(self) -> None:
        self.abandon()
        if not (self._undo and self._dialect):
            return
        try:
            # A new connection works whatever became of the last one.
            link, _ = self._connect(min(self._settings.timeout_s, _RESTORE_TIMEOUT_S))
            with closing(link):
                undo = reversed(self._undo.values())
                link.exchange([*undo, *self._dialect.free_run, "*CLS", "*IDN?"])
                if link.is_stream and self._dialect.local:
                    link.exchange([self._dialect.local])
                link.go_to_local()
            self._undo.clear()
        except InstrumentError as error:
            _log.warning("The front panel was not restored: %s", error)

    def describe(self) -> dict[str, Any] | None:
        return self._facts

    def _connect(self, timeout_s: float) -> tuple[VisaConnection, str]:
        link = VisaConnection(self._settings.resource, timeout_s, "spectrum analyzer", "receiver")
        with link.closed_on_error():
            idn = link.identify()
            if self._idn not in (None, idn):
                raise link.fault(
                    f"is another one ({idn!r}, not {self._idn!r}); "
                    "connect the first one again, or run `risctl reload` to use this one"
                )
        return link, idn


def _recognize(link: VisaConnection, idn: str) -> str:
    for name, dialect in DIALECTS.items():
        if re.match(dialect.idn, idn, re.IGNORECASE):
            return name
    raise link.fault(
        f"calls itself '{printable(idn, 100)}', which no dialect recognizes; "
        f"set receiver.dialect to the nearest of {', '.join(sorted(DIALECTS))}"
    )
