"""The `bench` oracle kind: a RIS on serial ports and a network analyzer."""

import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any, Literal, TypeVar

import numpy as np
from pydantic import Field, SerializeAsAny, ValidationInfo, field_validator

from risctl import plugins
from risctl.errors import InputError, InstrumentError
from risctl.oracle import ChannelOracle, OracleSettings, Reading
from risctl.patterns import Pattern
from risctl.settings import blame

from .analyzer import Analyzer
from .ris.board import BoardSettings
from .ris.connection import PortBusyError
from .ris.layout import lay_out
from .ris.surface import Surface
from .vna import VnaSettings

T = TypeVar("T")

_BOARDS = 256
_LONGEST_BACKOFF = 10  # times backoff_s
_STAGES = ("set", "settle", "sweep", "fetch", "confirm")


class BenchSettings(OracleSettings):
    """Real instruments."""

    hardware = True

    kind: Literal["bench"] = "bench"
    settle_s: float = Field(0, ge=0, le=60)
    """The wait between the RIS's acknowledgement and the trigger."""
    retries: int = Field(6, ge=0, le=1000)
    """How often a failed reading is repeated before the bench gives up."""
    backoff_s: float = Field(0.2, ge=0, le=60)
    """The wait before the second retry. It doubles with each further one, up to ten times this."""
    ris: tuple[SerializeAsAny[BoardSettings], ...]
    """One board's table, or a list of them."""
    vna: VnaSettings

    @field_validator("ris", mode="before")
    @classmethod
    def _boards_of_one_surface(cls, tables: object, info: ValidationInfo) -> list[BoardSettings]:
        def parse(table: object) -> Any:
            folder = (info.context or {}).get("folder")
            return plugins.parse_table("ris_protocols", "protocol", table, folder)

        boards = []
        if not isinstance(tables, list | tuple):
            boards.append(parse(tables))
        elif not 1 <= len(tables) <= _BOARDS:
            raise InputError(f"give from 1 to {_BOARDS} boards")
        else:
            for number, table in enumerate(tables, 1):
                with blame(f"board {number}"):
                    boards.append(parse(table))
        if len({board.port for board in boards}) < len(boards):
            raise InputError("two boards name the same port; give each its own")
        lay_out(boards)
        return boards

    def build(self) -> "Bench":
        return Bench(self)


class Bench(ChannelOracle):
    """Set, await the acknowledgement, settle, sweep, fetch, and confirm that the RIS held still."""

    def __init__(self, settings: BenchSettings) -> None:
        self._settings = settings
        self._surface = Surface(settings.ris)
        self._analyzer = Analyzer(settings.vna)
        self._marks: tuple[float, ...] = ()
        self.settle_s = settings.settle_s
        self.elements, self.rows = self._surface.elements, self._surface.layout.rows
        self.frequencies_hz = self._analyzer.frequencies_hz
        self.magnitude_only = settings.vna.magnitude_only
        self.warnings = list(dict.fromkeys(w for board in settings.ris for w in board.warnings()))

    def open(self) -> None:
        failures = []
        for connect in (self._surface.open, self._analyzer.open):
            try:
                connect()
            except PortBusyError as error:
                failures.append(str(error))
                break  # setting the analyzer up would spoil the other program's readings
            except InstrumentError as error:
                failures.append(str(error))
        self.pattern, self.frequencies_hz = self._surface.pattern, self._analyzer.frequencies_hz
        if failures:
            raise InstrumentError(". Also, ".join(failures))

    def close(self) -> None:
        self._surface.close()
        self._analyzer.close()

    def measure(self, pattern: Pattern) -> Reading:
        return self._persist(self._read, pattern)

    def apply(self, pattern: Pattern) -> None:
        self._persist(self._place, pattern)

    def stage_times_s(self) -> dict[str, float]:
        """How long each stage of the last reading took."""
        return dict(zip(_STAGES, np.diff(self._marks).tolist(), strict=False))

    def describe(self) -> dict[str, Any]:
        return {
            "ris": self._surface.describe(),
            "vna": self._analyzer.facts,
            "settle_s": self.settle_s,
        }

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
                self._analyzer.close()  # its idle connection may be dead too; `open` finds out
                raise InstrumentError(cause + (f" (tried {retries + 1} times)" if retries else ""))
            if self.on_retry:
                self.on_retry(cause)
            if retries:
                time.sleep(self._settings.backoff_s * min(2 ** (retries - 1), _LONGEST_BACKOFF))
            retries += 1

    def _place(self, pattern: Pattern) -> None:
        self._surface.open()  # a winner can be left in place though the analyzer is gone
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
        try:
            self._analyzer.run(lambda vna: vna.acquire())
        except InstrumentError:
            self._finish_with_ris(asked=False)
            raise
        swept = clock()
        self._surface.ask()  # its answer travels while the trace is fetched
        try:
            reading = self._analyzer.run(lambda vna: vna.fetch())
        except InstrumentError:
            self._finish_with_ris(asked=True)
            raise
        fetched = clock()
        self._surface.confirm()
        self._marks = (start, latched, settled, swept, fetched, clock())
        return reading

    def _settle(self) -> None:
        if self.settle_s:
            time.sleep(self.settle_s)

    def _finish_with_ris(self, asked: bool) -> None:
        """End the RIS's exchange rather than reopen its port, which reboots an Arduino."""
        with suppress(InstrumentError):
            if not asked:
                self._surface.ask()
            self._surface.confirm()
