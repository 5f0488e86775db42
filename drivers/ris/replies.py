"""What a home-made board sends: replies whose text may vary, among lines that mean nothing."""

import re
import time
from collections.abc import Iterator, Sequence
from functools import cached_property

from risctl.errors import InputError, InstrumentError

from .connection import SerialConnection, shown

DATA = b"{data}"
_TEXT = b"{text}"
_DIGITS = b"{digits}"
_WILDCARDS = {_DIGITS: rb"\d{1,20}+", b"{byte}": rb"."}
_PLACEHOLDER = re.compile(rb"(\{(?:data|digits|byte)\})")
_MOST_ROUNDS = 10


def check_template(template: bytes) -> bytes:
    if template.endswith((_TEXT, _DIGITS)):
        raise InputError("would have no end; add what follows the last placeholder, such as \\n")
    return template


class ReplyTemplate:
    """A template from the config. Users write no regular expression, so none can hang a job."""

    def __init__(self, template: bytes, data: bytes = b"", any_data: bytes | None = None) -> None:
        """{data} stands for `data`, or else for what the expression `any_data` matches."""
        self._template = template
        self._any_data = any_data
        self._data = data
        #: The reply as errors show it. Unless it `varies`, these are its bytes.
        self.text = template.replace(DATA, data)
        self.varies = any(wildcard in template for wildcard in (_TEXT, *_WILDCARDS))
        self.has_text = _TEXT in template

    def match(self, heard: bytes, at: int = 0) -> re.Match[bytes] | None:
        return self._expression.match(heard, at)

    @cached_property
    def _expression(self) -> re.Pattern[bytes]:
        data = re.escape(self._data) if self._any_data is None else b"(%b)" % self._any_data
        meanings = _WILDCARDS | {DATA: data}
        first, *others = (
            b"".join(meanings.get(piece) or re.escape(piece) for piece in _PLACEHOLDER.split(part))
            for part in self._template.split(_TEXT)
        )
        # Each {text} ends where the next part first fits. The atomic group forbids a second try,
        # so the time grows with the length of a line, and not with a power of it.
        return re.compile(first + b"".join(rb"(?>[^\n]*?%b)" % part for part in others), re.DOTALL)


class ReplyReader:
    """Reads one port, for all the boards on it."""

    def __init__(self, link: SerialConnection, ignore: Sequence[bytes]) -> None:
        self._link = link
        self._ignored = [ReplyTemplate(template) for template in ignore]
        self._heard = b""
        #: True once no reply to an earlier client can still be on its way.
        self.in_step = False

    @property
    def heard(self) -> bytes:
        """What has been read, and not yet understood."""
        return self._heard[self._past_ignored() :]

    def expect(self, reply: ReplyTemplate, what: str) -> None:
        """Read `reply`, which only ignored lines may precede; `what` names it in the error."""
        if not (reply.varies or self._ignored):
            self._link.expect(reply.text, what)
            return
        for _ in self._arrivals(len(reply.text)):
            for start in self._starts():
                if match := reply.match(self._heard, start):
                    self._heard = self._heard[match.end() :]
                    return
        raise self._link.unexpected(self.heard, reply.text, what)

    def find(self, reply: ReplyTemplate, length: int) -> Iterator[re.Match[bytes]]:
        """Each `reply`, of about `length` bytes, that comes in time, whatever precedes it."""
        for _ in self._arrivals(length):
            while match := next(self._search(reply), None):
                self._heard = self._heard[match.end() :]
                yield match

    def skip_all(self, reply: ReplyTemplate) -> bool:
        """Read until no further `reply` comes in time. True if one came, or none is due."""
        if not self._ignored:
            self._heard += self._link.drain()
            came = not reply.text or any(self._search(reply))
            self._heard = b"" if came else self._heard
            return came
        if not reply.text:
            for _ in self._arrivals(0):  # the port may have opened in the middle of a line
                self._heard = self._heard.rpartition(b"\n")[2]
            return True
        for count in range(_MOST_ROUNDS):  # such a board never falls silent
            if not any(self.find(reply, len(reply.text))):
                return count > 0
        raise InstrumentError(
            f"the board never stops sending {shown(reply.text)}; "
            "make ack fit only the answer to a frame"
        )

    def refuse_strays(self) -> None:
        """Raise if the board has sent anything but ignored lines."""
        self._heard += self._link.pending() if not self._ignored else self._link.arrived()
        if self._heard and self._ignored:
            unasked = len(self._heard)
            for _ in self._arrivals(0):  # its last line may be unfinished
                if (end := self._past_ignored()) >= unasked:
                    self._heard = self._heard[end:]
                    return
        if self._heard:
            raise InstrumentError(
                f"the board sent {shown(self.heard)} unasked; it may have rebooted. If it always "
                "answers so, make that part of ack, or add it to ignore"
            )

    def _arrivals(self, length: int) -> Iterator[None]:
        """Yields at once, and then whenever more has been heard, until a reply is overdue."""
        deadline = self._link.deadline(length)
        yield
        while time.monotonic() < deadline:
            if more := self._link.arrived(wait=True):
                self._heard += more
                yield

    def _starts(self) -> Iterator[int]:
        """Where a reply may start: at the beginning, and after each ignored line from there on."""
        start: int | None = 0
        while start is not None:
            yield start
            start = self._end_of_ignored(start)

    def _past_ignored(self) -> int:
        return max(self._starts())

    def _end_of_ignored(self, start: int) -> int | None:
        matches = (line.match(self._heard, start) for line in self._ignored)
        return next((match.end() for match in matches if match), None)

    def _search(self, reply: ReplyTemplate) -> Iterator[re.Match[bytes]]:
        # A {text} runs to the end of its line, so trying it at every byte would be slow.
        by_lines = any(each.has_text for each in (reply, *self._ignored))
        start = 0
        while start < len(self._heard):
            if match := reply.match(self._heard, start):
                yield match
            if end := self._end_of_ignored(start):
                start = end
            elif by_lines:
                start = self._heard.find(b"\n", start) + 1 or len(self._heard)
            else:
                start += 1
