"""What every analyzer does with its traces, whatever its dialect."""

import logging
from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np

from risctl.errors import InstrumentError
from risctl.oracle import Floats, Reading

from ..measured import check_measured
from .settings import VnaSettings
from .sweeps import axis_mismatch, mean_trace

_log = logging.getLogger(__name__)

_RESTORE_TIMEOUT_S = 2
# A calibrated sweep drives each of up to four ports in turn.
_SWEEP_MARGIN = 4


@dataclass
class _History:
    """What outlives a connection: after a fault the next finds our settings, not the user's."""

    undo: dict[str, str] = field(default_factory=dict)
    last_trace: bytes = b""


# By resource and identity.
_HISTORIES: dict[tuple[str, str], _History] = {}


class Vna(ABC):
    """An analyzer that is connected and set up. After an InstrumentError, close and reopen it."""

    #: The frequency of each of a link's values.
    frequencies_hz: tuple[float, ...] = ()
    #: True if `read_trace` returns all of `settings.link_names`, one after another.
    reads_links = False

    def __init__(self, settings: VnaSettings, idn: str) -> None:
        self.settings = settings
        self.idn = idn
        self._history = _HISTORIES.setdefault((settings.resource, idn), _History())
        #: By setting, the command that puts it back. They are sent last to first.
        self.undo = self._history.undo
        #: The identity, and the settings as read back.
        self.details: dict[str, Any] = {"idn": idn}
        #: Triggers per reading: 1 if the instrument does the averaging.
        self.triggers = settings.averages
        #: How long one trigger may take.
        self.sweep_timeout_s = settings.timeout_s
        self._points = 0
        self._earlier_traces: list[Reading] | None = None

    @abstractmethod
    def configure(self) -> None:
        """Set the instrument up, noting in `undo` what changes, and call `adopt_axis`."""

    @abstractmethod
    def trigger(self) -> None:
        """Start a sweep and wait for its end."""

    @abstractmethod
    def read_trace(self) -> Reading:
        """The values of that sweep, once sure that the instrument is still as it was set up."""

    @property
    @abstractmethod
    def in_step(self) -> bool:
        """Whether the link is open, and the next reply will belong to the next query."""

    @abstractmethod
    def reconnect(self, timeout_s: float) -> str:
        """Open a new link, and return the identity found."""

    @abstractmethod
    def hand_back(self, commands: list[str], timeout_s: float) -> None:
        """Send these commands, and leave the instrument sweeping freely."""

    @abstractmethod
    def disconnect(self) -> None:
        """Close the link, if it is open. Never raises."""

    def configured(self) -> Self:
        try:
            if len(self.settings.link_names) > 1 and not self.reads_links:
                raise self.one_link_only()
            self.configure()
        except BaseException:
            self.close(restore=self.in_step)
            raise
        return self

    def close(self, restore: bool = True) -> None:
        """Disconnect; never raises. With `restore`, hand the front panel back as first found.

        That takes a new connection if this one is lost or closed.
        """
        try:
            if restore and self.undo:
                self._restore()
        except InstrumentError as error:
            _log.warning("The front panel was not restored: %s", error)
        finally:
            self.disconnect()

    def _restore(self) -> None:
        commands = list(reversed(self.undo.values()))
        timeout_s = min(self.settings.timeout_s, _RESTORE_TIMEOUT_S)
        try:
            self.hand_back(commands, timeout_s)
        except InstrumentError:
            self.disconnect()
            if self.reconnect(timeout_s) != self.idn:
                raise self.fault("is another instrument now") from None
            self.hand_back(commands, timeout_s)
        self.undo.clear()

    def acquire(self) -> None:
        """Measure, and wait until that is done."""
        self._earlier_traces = None
        traces = []
        for _ in range(self.triggers - 1):
            self.trigger()
            traces.append(self._fresh_trace())
        self.trigger()
        self._earlier_traces = traces

    def fetch(self) -> Reading:
        """What `acquire` measured, link after link. The surface must hold still until then."""
        earlier, self._earlier_traces = self._earlier_traces, None
        if earlier is None:
            raise self.fault("has no new sweep to fetch; call acquire() before each fetch()")
        traces = np.array([*earlier, self._fresh_trace()])
        if self.settings.magnitude_only:
            traces = np.abs(traces).astype(complex)
        return mean_trace(traces, len(self.settings.link_names), len(self.frequencies_hz))

    def describe(self) -> dict[str, Any]:
        """The identity, and the settings as read back, as plain JSON. Does no I/O."""
        first, last = self.frequencies_hz[0], self.frequencies_hz[-1]
        band = {"start_hz": first, "stop_hz": last, "points": len(self.frequencies_hz)}
        links = list(self.settings.link_names)
        return {
            **self.details,
            **({"links": links} if len(links) > 1 else {}),
            **(band if self.settings.points else {"frequency_hz": first}),
            **self.settings.model_dump(include={"parameter", "averages", "magnitude_only"}),
        }

    def fault(self, what: str) -> InstrumentError:
        return fault(self.settings.resource, what)

    def one_link_only(self) -> InstrumentError:
        return self.fault(
            "has a driver that reads one S-parameter at a time; keep one in vna.links"
        )

    def check_axis(self, axis: Floats) -> None:
        """Refuse any frequencies but the ones asked for."""
        if mismatch := axis_mismatch(self.settings, axis):
            raise self.fault(
                f"sweeps {mismatch}; "
                "keep the frequency keys within its range, and leave its front panel alone"
            )

    def adopt_axis(self, axis: Floats) -> None:
        """Take the frequencies of a sweep's points, as the instrument gives them."""
        self.check_axis(axis)
        self._points = len(axis)
        self.frequencies_hz = tuple(axis.tolist()) if self.settings.points else (float(axis[0]),)

    def adopt_sweep_time(self, sweep_s: float) -> None:
        """Allow for `sweep_s` from each source port, once for each sweep of an average."""
        sweeps = len(self.settings.source_ports) * self.settings.averages / self.triggers
        self.sweep_timeout_s = self.settings.timeout_s + _SWEEP_MARGIN * sweeps * sweep_s

    def _fresh_trace(self) -> Reading:
        trace = self._valid_trace()
        # Noise makes real sweeps differ, so an exact repeat or a blank trace is either stale or
        # from a noise-free source. Only the latter comes again on another trigger.
        if trace.tobytes() == self._history.last_trace or not trace.any():
            self.trigger()
            if not np.array_equal(self._valid_trace(), trace):
                raise self.fault("returned a stale trace; check that nothing else triggers it")
        self._history.last_trace = trace.tobytes()
        return trace

    def _valid_trace(self) -> Reading:
        trace = self.read_trace()
        expected = self._points * len(self.settings.link_names)
        if len(trace) != expected:
            raise self.fault(
                f"returned {len(trace)} points instead of {expected}; "
                "leave its front panel alone during a run"
            )
        check_measured(trace, self.fault)
        return trace

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def fault(resource: str, what: str) -> InstrumentError:
    return InstrumentError(f"the VNA at {resource} {what}")


def estimate_sweep_s(points: int, if_bandwidth_hz: float) -> float:
    """For instruments that do not tell: at each point the source tunes and the filter settles."""
    return points * (1.5 / max(if_bandwidth_hz, 1) + 1e-3)
