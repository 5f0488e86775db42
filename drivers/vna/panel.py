"""An analyzer's settings: changed with a read-back, watched during a run, and put back after."""

import logging
import re
from collections.abc import Iterable, Mapping, Sequence

from risctl.errors import InstrumentError
from risctl.settings import printable

from . import replies
from .connection import NoAnswerError, VisaConnection

_log = logging.getLogger(__name__)
_PLAIN_VALUE = re.compile(r"[\w+,. -]+")


class RefusedQueryError(NoAnswerError):
    """A query got no answer, and the instrument's error queue tells why."""


class Panel:
    def __init__(self, link: VisaConnection, error_query: str, undo: dict[str, str]) -> None:
        self.link = link
        self.undo = undo
        #: The trace of each link that has one so far.
        self.traces: dict[str, str] = {}
        self._error_query = error_query
        self._watched: dict[str, bytes] = {}

    def read(self, header: str) -> str:
        return self.ask(f"{header}?").decode("latin-1")

    def ask(self, query: str) -> bytes:
        """After a NoAnswerError the link is usable again."""
        try:
            return self.link.exchange([query])[0]
        except NoAnswerError as silence:
            error = self._error_behind(silence)
            if not replies.is_error(error):
                raise
        raise self.link.fault(
            f"refused '{printable(query)}' with error {printable(error, 120)}; "
            f"check that {self.link.table}.dialect and the other keys suit this model",
            RefusedQueryError,
        )

    def _error_behind(self, silence: NoAnswerError) -> str:
        """An instrument does not answer a query that it refuses, but queues an error."""
        try:
            self.link.reopen()
            error = self.link.ask(self._error_query)
            self.link.identify()
        except InstrumentError:
            raise InstrumentError(str(silence)) from None
        return error

    def optional(self, header: str) -> str | None:
        """A setting that the run can do without; None if the instrument does not tell it."""
        try:
            return self.read(header)
        except NoAnswerError:
            _log.warning(
                "%s does not answer %s?; risctl goes on without", self.link.resource, header
            )
            return None

    def optional_number(self, header: str) -> float | None:
        answer = self.optional(header)
        return None if answer is None else self._number(header, answer)

    def read_number(self, header: str) -> float:
        return self._number(header, self.read(header))

    def _number(self, header: str, answer: str) -> float:
        try:
            return replies.number(answer)
        except ValueError:
            raise self.link.fault(
                f"answers {header}? with '{printable(answer)}', which is not a number; "
                f"check {self.link.table}.dialect, or leave this setting out of the config"
            ) from None

    def remember(self, headers: Iterable[str]) -> None:
        """Note how to put these back, unless an earlier connection already did."""
        for header in headers:
            if header not in self.undo and _PLAIN_VALUE.fullmatch(value := self.read(header)):
                self.undo[header] = f"{header} {value}"

    def send(self, *commands: str) -> None:
        for command in commands:
            error = self.link.exchange([command, self._error_query])[0].decode("latin-1")
            if replies.is_error(error):
                raise self.link.fault(
                    f"refused '{printable(command)}' with error {printable(error, 120)}; "
                    f"check the {self.link.table} keys against what this model can do"
                )

    def attempt(self, *commands: str) -> None:
        """Send commands that the instrument is free to refuse."""
        for command in commands:
            self.link.exchange([command])
            self.link.exchange(["*CLS"])

    def accepts(self, command: str) -> bool:
        """Send a command, and tell whether the instrument took it."""
        self.link.exchange([command])
        return not replies.is_error(self.link.ask(self._error_query))

    def set(self, values: Mapping[str, str]) -> None:
        for header, value in values.items():
            self.send(f"{header} {value}")
            if not replies.agrees(answer := self.read(header), value):
                raise self.link.fault(
                    f"set {header} to {printable(answer)} instead of {value}; "
                    f"check the {self.link.table} keys against what this model can do"
                )

    def watch(self, queries: Iterable[str]) -> None:
        """From now on, a reading counts only if these queries get the answers they get now."""
        for query in queries:
            self._watched[query] = self.ask(query)

    def fetch(self, commands: Sequence[str]) -> bytes:
        """The answer to the one query in `commands`, provided that all is still well after it."""
        return self.fetch_all(commands)[0]

    def fetch_all(self, commands: Sequence[str]) -> list[bytes]:
        """As `fetch`, for any number of queries."""
        *answers, error = self.link.exchange([*commands, *self._watched, self._error_query])
        count = len(answers) - len(self._watched)
        data, state = answers[:count], answers[count:]
        if replies.is_error(error.decode("latin-1")):
            raise self.link.fault(
                f"reported error {printable(error.decode('latin-1'), 120)} during a sweep; "
                "check its screen"
            )
        for (query, before), now in zip(self._watched.items(), state, strict=True):
            if now != before:
                was, became = (printable(a.decode("latin-1"), 40) for a in (before, now))
                raise self.link.fault(
                    f"was changed during the run ({query} went from {was} to {became}); "
                    "leave its front panel alone, and let no other program control it"
                )
        return data
