"""An IEEE 488.2 device: its command table, error queue and status registers."""

import inspect
import re
from collections.abc import Callable
from functools import lru_cache, partial
from typing import Any

from .analyzer import Analyzer
from .device import Device
from .syntax import (
    ScpiError,
    header_pattern,
    parse_boolean,
    parse_choice,
    parse_number,
    split_message,
)

Handler = Callable[..., str | bytes | None]
_QUEUE_LENGTH = 20
_OPERATION_COMPLETE, _EXECUTION_ERROR, _COMMAND_ERROR = 1, 16, 32


class Instrument(Device):
    idn: str
    #: What comes between the answers to the queries of one line.
    separator = b";"
    integer_format = "{:d}"
    real_format = "{:.12E}"

    def __init__(self, analyzer: Analyzer) -> None:
        super().__init__(analyzer)
        self.errors: list[ScpiError] = []
        self.events = 0
        self._opc_requested = False
        self._commands: list[tuple[re.Pattern[str], Handler]] = []
        # A driver sends the same few lines over and over.
        self._compiled = lru_cache(maxsize=256)(self._compile)
        self.preset()
        self.on("*IDN?", lambda: self.idn)
        self.on("*RST", self._reset)
        self.on("*CLS", self._clear_status)
        self.on("*WAI", self.wait)
        self.on("*OPC", lambda: setattr(self, "_opc_requested", True))
        self.on("*OPC?", self._operation_complete)
        self.on("*ESR?", self._pop_events)
        self.declare()

    def preset(self) -> None:
        """Set the state that the family keeps beside the analyzer's."""

    def declare(self) -> None:
        """Add the family's commands."""

    def on(self, spec: str, handler: Handler) -> None:
        """The handler gets the header's `@` suffixes as integers, then the arguments as text."""
        self._commands.append((header_pattern(spec), handler))

    def setting(
        self, spec: str, name: str, parse: Callable[[str], Any], show: Callable[[Any], str] = str
    ) -> None:
        """A command and its query, for an attribute of the analyzer or else of this object."""
        owner = self.analyzer if hasattr(self.analyzer, name) else self
        store = self.analyzer.change if owner is self.analyzer else partial(setattr, self)
        self.on(spec, lambda argument: store(name, parse(argument)))
        self.on(f"{spec}?", lambda: show(getattr(owner, name)))

    def real(self, spec: str, name: str, low: float, high: float) -> None:
        """Out of range it takes the nearest limit, which only reading it back reveals."""
        self.setting(
            spec,
            name,
            lambda text: min(max(parse_number(text), low), high),
            self.real_format.format,
        )

    def integer(self, spec: str, name: str, low: int, high: int) -> None:
        self.setting(
            spec,
            name,
            lambda text: round(min(max(parse_number(text), low), high)),
            self.integer_format.format,
        )

    def switch(self, spec: str, name: str) -> None:
        self.setting(spec, name, parse_boolean, "{:d}".format)

    def choice(self, spec: str, name: str, *mnemonics: str) -> None:
        self.setting(spec, name, lambda text: parse_choice(text, *mnemonics))

    def s_parameter(self, argument: str) -> str:
        return parse_choice(argument, *self.analyzer.parameters)

    def execute(self, line: str) -> bytes:
        answers = []
        for step in self._compiled(line):
            try:
                answer = step()
            except ScpiError as error:
                self.report(error)
                continue
            if answer is not None:
                answers.append(answer.encode("latin-1") if isinstance(answer, str) else answer)
        return self.separator.join(answers) + b"\n" if answers else b""

    def _compile(self, line: str) -> list[Handler]:
        steps: list[Handler] = []
        try:
            for header, arguments in split_message(line):
                steps.append(self._bind(header, arguments))
        except ScpiError as error:  # the parser gives up on the rest of the line
            steps.append(partial(self.report, error))
        return steps

    def _bind(self, header: str, arguments: list[str]) -> Handler:
        for pattern, handler in reversed(self._commands):
            if found := pattern.fullmatch(header):
                values = [*(int(suffix or 1) for suffix in found.groups()), *arguments]
                signature = inspect.signature(handler)
                try:
                    signature.bind(*values)
                except TypeError:
                    if len(values) > len(signature.parameters):
                        raise ScpiError(-108, "Parameter not allowed") from None
                    raise ScpiError(-109, "Missing parameter") from None
                return partial(handler, *values)
        raise ScpiError(-113, "Undefined header")

    def report(self, error: ScpiError) -> None:
        self.events |= _COMMAND_ERROR if error.code > -200 else _EXECUTION_ERROR
        if len(self.errors) < _QUEUE_LENGTH:
            self.errors.append(error)
        else:
            self.errors[-1] = ScpiError(-350, "Queue overflow")

    def sweep(self, count: int = 1) -> None:
        if self.analyzer.trigger(count) == "instrument_error":
            self.report(ScpiError(-310, "System error"))

    def wait(self) -> None:
        self.analyzer.wait()

    def _operation_complete(self) -> str:
        self.wait()
        return self.integer_format.format(1)

    def pending_events(self) -> int:
        if self._opc_requested and not self.analyzer.sweeping:
            self._opc_requested = False
            self.events |= _OPERATION_COMPLETE
        return self.events

    def _pop_events(self) -> str:
        events, self.events = self.pending_events(), 0
        return self.integer_format.format(events)

    def _clear_status(self) -> None:
        self.errors.clear()
        self.events, self._opc_requested = 0, False

    def _reset(self) -> None:
        self.analyzer.preset()
        self.preset()
