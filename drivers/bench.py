"""The `bench` oracle kind: a surface and a receiver."""

import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar

import numpy as np

from risctl.errors import InputError, InstrumentError
from risctl.oracle import ChannelOracle, Reading
from risctl.patterns import Pattern
from risctl.places import Geometry

from .bench_keys import BenchKeys
from .measured import check_measured
from .receivers.vna import VnaReceiver
from .ris.connection import PortBusyError
from .ris.surface import Surface

T = TypeVar("T")

_LONGEST_BACKOFF = 10  # times backoff_s
_STAGES = ("set", "settle", "sweep", "fetch", "confirm")


class BenchSettings(BenchKeys):
    """Real instruments."""

    def build(self) -> "Bench":
        return Bench(self)


class Bench(ChannelOracle):
    """Set, await the acknowledgement, settle, sweep, fetch, and confirm that the RIS held still."""

    def __init__(self, settings: BenchSettings) -> None:
        self._settings = settings
        self._surface = Surface(settings.ris)
        self.receiver = settings.build_receiver()
        self._receiving = False
        self._marks: tuple[float, ...] = ()
        self.settle_s = settings.settle_s
        self.arrangement = self._surface.arrangement
        self.elements, self.rows = self._surface.elements, self.arrangement.shape[0]
        self.links = self.receiver.links
        self._take_frequencies()
        self.unit, self.magnitude_only = self.receiver.unit, self.receiver.magnitude_only
        if settings.pitch_m is not None:
            self.geometry = Geometry(pitch_m=settings.pitch_m, tx=settings.tx, rx=settings.rx)
        self._board_warnings = dict.fromkeys(w for board in settings.ris for w in board.warnings())
        self.warnings = [*self._board_warnings, *self.receiver.warnings]

    def open(self) -> None:
        failures = []
        for connect in (self._surface.open, self._open_receiver):
            try:
                connect()
            except PortBusyError as error:
                failures.append(str(error))
                break  # setting the receiver up would spoil the other program's readings
            except InstrumentError as error:
                failures.append(str(error))
        self.pattern = self._surface.pattern
        if failures:
            raise InstrumentError(". Also, ".join(failures))

    def close(self) -> None:
        self._surface.close()
        self._close_receiver()

    def measure(self, pattern: Pattern) -> Reading:
        reading = self._persist(self._read, pattern)
        return reading if self._gate is None else self._gate.apply(reading)

    def apply(self, pattern: Pattern) -> None:
        self._persist(self._place, pattern)

    def stage_times_s(self) -> dict[str, float]:
        """How long each stage of the last reading took."""
        return dict(zip(_STAGES, np.diff(self._marks).tolist(), strict=False))

    def describe(self) -> dict[str, Any]:
        facts, chosen = self.receiver.describe(), self._settings.receiver
        described: dict[str, Any] = {"ris": self._surface.describe()}
        if chosen is None or isinstance(self.receiver, VnaReceiver):
            described["vna"] = facts
        else:
            described["receiver"] = None if facts is None else {"kind": chosen.kind, **facts}
        if self.geometry is not None:
            described["geometry"] = self.geometry.model_dump(mode="json", exclude_none=True)
        return described | {"settle_s": self.settle_s}

    def _open_receiver(self) -> None:
        if not self._receiving:
            self.receiver.open()
            self._take_frequencies()
            self._receiving = True
            self.warnings = [*self._board_warnings, *self.receiver.warnings]

    def _take_frequencies(self) -> None:
        """An open receiver reports its own, which may differ from those that it was asked for."""
        try:
            self._gate = self._settings.gated_sweep(self.receiver)
        except InputError as error:
            self.receiver.close()
            raise InstrumentError(f"the receiver's sweep does not suit the {error}") from None
        self.frequencies_hz = (self._gate or self.receiver).frequencies_hz

    def _close_receiver(self) -> None:
        self._receiving = False
        self.receiver.close()

    def _persist(self, attempt: Callable[[Pattern], T], pattern: Pattern) -> T:
        pattern = np.asarray(pattern)
        if pattern.shape != (self.elements,) or not ((pattern == 0) | (pattern == 1)).all():
            raise InputError(f"a pattern for this bench is {self.elements} states, each 0 or 1")
        retries = 0
        while True:
            try:
                return attempt(pattern)
            except InstrumentError as error:
                cause = str(error)
            except BaseException:  # such as Ctrl-C: a reply may still be on its way
                self.close()
                raise
            finally:
                self.pattern = self._surface.pattern
            if retries == self._settings.retries:
                self._close_receiver()  # its idle connection may be dead too; `open` finds out
                raise InstrumentError(cause + (f" (tried {retries + 1} times)" if retries else ""))
            if self.on_retry:
                self.on_retry(cause)
            if retries:
                time.sleep(self._settings.backoff_s * min(2 ** (retries - 1), _LONGEST_BACKOFF))
            retries += 1

    def _place(self, pattern: Pattern) -> None:
        self._surface.open()  # a winner can be left in place though the receiver is gone
        self._surface.set(pattern)
        self._settle()
        self._surface.ask()
        self._surface.confirm()

    def _read(self, pattern: Pattern) -> Reading:
        self.open()
        clock = time.perf_counter
        start = clock()
        self._surface.set(pattern)
        latched = clock()
        self._settle()
        settled = clock()
        self._receive(self.receiver.acquire, asked=False)
        swept = clock()
        self._surface.ask()  # its answer travels while the trace is fetched
        reading = self._receive(self._fetch, asked=True)
        fetched = clock()
        self._surface.confirm()
        self._marks = (start, latched, settled, swept, fetched, clock())
        return reading

    def _fetch(self) -> Reading:
        reading = self.receiver.fetch()
        check_measured(np.atleast_1d(reading), lambda what: InstrumentError(f"the receiver {what}"))
        return reading

    def _settle(self) -> None:
        if self.settle_s:
            time.sleep(self.settle_s)

    def _receive(self, step: Callable[[], T], asked: bool) -> T:
        try:
            return step()
        except InstrumentError:
            self._receiving = False
            self.receiver.abandon()
            # End the RIS's exchange rather than reopen its port, which reboots an Arduino.
            with suppress(InstrumentError):
                if not asked:
                    self._surface.ask()
                self._surface.confirm()
            raise
