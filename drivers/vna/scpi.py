"""The logic that all SCPI analyzers share. It never resets or presets one."""

import logging
from collections.abc import Sequence

import numpy as np

from risctl.errors import InstrumentError
from risctl.oracle import Floats, Reading
from risctl.settings import printable

from . import replies
from .base import Vna, estimate_sweep_s
from .commands import ScpiCommands
from .connection import VisaConnection
from .panel import Panel
from .power import set_power
from .settings import VnaSettings

_log = logging.getLogger(__name__)
# Assumed for the timeout if the instrument does not tell its own.
_NARROW_BANDWIDTH_HZ = 10


class ScpiVna(Vna):
    reads_links = True

    def __init__(
        self, settings: VnaSettings, dialect: ScpiCommands, link: VisaConnection, idn: str
    ) -> None:
        super().__init__(settings, idn)
        self.dialect = dialect
        link.chains = dialect.chains
        self.panel = Panel(link, dialect.error_query, self.undo)

    def configure(self) -> None:
        dialect, panel = self.dialect, self.panel
        self.set_power()  # first, as the RF may be switched on below
        self._find_traces()
        stimulus = self._stimulus()
        modes = dialect.cw if dialect.cw_frequency in stimulus else dialect.linear
        modes = {**(modes or {}), **self._averaging(), **dialect.setup}
        correction = [h for h in [dialect.correction] if h and panel.optional(h) is not None]
        # One setting can move another, so all are noted before any is changed.
        panel.remember([*correction, *modes, *stimulus])
        panel.attempt(*dialect.unchecked)
        panel.set({**dialect.hold, **modes})
        # In whole hertz, which is all that some take.
        panel.send(*(f"{header} {value:.0f}" for header, value in stimulus.items()))
        axis = self._commands(dialect.axis, self.settings.parameter)
        self.adopt_axis(self._read_axis(axis, cw=dialect.cw_frequency in stimulus))
        self._set_timing()
        if correction:
            self._keep_correction(correction[0])
        panel.watch(f"{header}?" for header in (*stimulus, *dialect.hold, *modes, *correction))
        if axis and not dialect.linear:
            panel.watch(axis[-1:])  # nothing else would show a change of sweep type

    def _commands(self, templates: Sequence[str], link: str) -> tuple[str, ...]:
        return tuple(c.format(trace=self.panel.traces[link], parameter=link) for c in templates)

    def _find_traces(self) -> None:
        links = self.settings.link_names
        for link in links:
            self.panel.traces[link] = self.dialect.trace(self.panel, link)
        fetches = [self._commands(self.dialect.fetch, link) for link in links]
        if len(set(fetches)) < len(fetches):
            raise self.one_link_only()
        self._fetch = [command for fetch in fetches for command in fetch]

    def set_power(self) -> None:
        powers = set_power(self.panel, self.dialect, self.settings)
        if powers:
            self.details["power_dbm"] = powers[int(self.settings.parameter[2])]
        if len(set(powers.values())) > 1:
            self.details["source_powers_dbm"] = {str(port): dbm for port, dbm in powers.items()}

    def _stimulus(self) -> dict[str, float]:
        dialect, points = self.dialect, self.settings.points
        first, last = self.settings.span_hz
        if points is None and dialect.cw is not None:
            return {dialect.cw_frequency: first, dialect.points: 1}
        return {dialect.start: first, dialect.stop: last, dialect.points: points or 2}

    def _averaging(self) -> dict[str, str]:
        dialect, count = self.dialect, self.settings.averages
        # An instrument averages complex values, which a wandering phase would cancel.
        if count == 1 or dialect.averaging is None or self.settings.magnitude_only:
            self._trigger = [*dialect.trigger, "*OPC?"]
            return dict(dialect.no_averaging)
        self.triggers = 1
        self._trigger = [*dialect.averaged_trigger, "*OPC?"]
        return {header: value.format(count=count) for header, value in dialect.averaging.items()}

    def _read_axis(self, query: Sequence[str], cw: bool) -> Floats:
        dialect, read = self.dialect, self.panel.read_number
        if cw:  # the axis of a CW sweep is time
            return np.full(int(read(dialect.points)), read(dialect.cw_frequency))
        if not query:
            return np.linspace(read(dialect.start), read(dialect.stop), int(read(dialect.points)))
        try:
            return self._floats(self.panel.fetch(query))
        except ValueError as error:
            raise self._garbled("frequency axis", error) from None

    def _keep_correction(self, header: str) -> None:
        """Passing through a frequency outside the calibration can have switched it off."""
        was_on = replies.agrees(self.undo.get(header, "").removeprefix(header), "1")
        if was_on and not replies.agrees(self.panel.read(header), "1"):
            self.panel.attempt(self.undo[header])
        self.details["calibrated"] = replies.agrees(self.panel.read(header), "1")
        if was_on and not self.details["calibrated"]:
            _log.warning("The VNA's calibration does not cover this sweep, and is off for the run")

    def _set_timing(self) -> None:
        dialect, panel = self.dialect, self.panel
        if self.settings.if_bandwidth_hz:
            panel.remember([dialect.if_bandwidth])
            panel.send(f"{dialect.if_bandwidth} {max(self.settings.if_bandwidth_hz, 1):.0f}")
        # Instruments round it to the nearest filter that they have.
        read = panel.read_number if self.settings.if_bandwidth_hz else panel.optional_number
        if (bandwidth := read(dialect.if_bandwidth)) is not None:
            self.details["if_bandwidth_hz"] = bandwidth
            panel.watch([f"{dialect.if_bandwidth}?"])
        sweep_s = panel.optional_number(dialect.sweep_time) if dialect.sweep_time else None
        if sweep_s is None:
            sweep_s = estimate_sweep_s(self._points, bandwidth or _NARROW_BANDWIDTH_HZ)
        else:
            self.details["sweep_time_s"] = sweep_s
        self.adopt_sweep_time(sweep_s)

    def trigger(self) -> None:
        link = self.panel.link
        done = link.exchange(self._trigger, self.sweep_timeout_s)[-1]
        if done not in (b"1", b"+1"):
            link.in_step = False
            raise self.fault(
                f"answered *OPC? with {printable(done)}; check that nothing else controls it"
            )

    def read_trace(self) -> Reading:
        try:
            return np.concatenate([*map(self.decode_trace, self.panel.fetch_all(self._fetch))])
        except ValueError as error:
            raise self._garbled("trace", error) from None

    def decode_trace(self, answer: bytes) -> Reading:
        return replies.pairs(self._floats(answer))

    def _floats(self, answer: bytes) -> Floats:
        return (replies.binary_floats if self.dialect.binary else replies.ascii_floats)(answer)

    def _garbled(self, what: str, error: ValueError) -> InstrumentError:
        return self.fault(f"sent a garbled {what} ({printable(error)}); check vna.dialect")

    @property
    def in_step(self) -> bool:
        return self.panel.link.in_step

    def reconnect(self, timeout_s: float) -> str:
        self.panel.link = VisaConnection(self.settings.resource, timeout_s)
        return self.panel.link.identify()

    def hand_back(self, commands: list[str], timeout_s: float) -> None:
        link, dialect = self.panel.link, self.dialect
        link.chains = False  # one refused command must not take the rest of a line with it
        (error,) = link.exchange([*commands, *dialect.free_run, dialect.error_query], timeout_s)
        if replies.is_error(error.decode("latin-1")):
            _log.warning("The VNA refused one of its earlier settings: %s", printable(error))
            link.exchange(["*CLS"], timeout_s)
        # Last, as any further command would lock the keys again.
        if link.is_stream:
            link.exchange(dialect.local, timeout_s)
        link.go_to_local()

    def disconnect(self) -> None:
        self.panel.link.close()
