"""The `generic` protocol: a microcontroller with shift registers, described wholly in config."""

import time
from typing import Literal, Self

import numpy as np
from pydantic import Field, model_validator

from risctl.errors import InstrumentError
from risctl.patterns import Pattern
from risctl.settings import field_error
from risctl.wiring import Framing

from .board import Board, BoardSettings
from .connection import SerialConnection, overheard, shown
from .frame import Bytes, Frame

_DATA = b"{data}"
_QUERIES = 3  # the first may only end a line that an earlier client left open


class GenericSettings(Frame, BoardSettings):
    protocol: Literal["generic"] = "generic"
    ack: Bytes = b""
    """What the board sends once a frame is latched, line ending included. May hold {data}."""
    delay_s: float | None = Field(None, ge=0, le=60)
    """For a board with no acknowledgement: how long it takes to latch a frame it has received."""
    boot_s: float = Field(0, ge=0, le=60)
    """The wait after opening the port, which resets most Arduinos."""
    banner: Bytes = b""
    """What the board sends when it has booted; it ends that wait early."""
    query: Bytes = b""
    """A command that changes nothing. It is sent on connecting and after each sweep."""
    query_reply: Bytes = b""
    """Its answer, in which {data} stands for the pattern in place, encoded as in a frame."""

    @model_validator(mode="after")
    def _replies_make_sense(self) -> Self:
        if bool(self.ack) == (self.delay_s is not None):
            raise field_error(
                "ack", 'give either the board\'s answer to a frame, such as "OK\\n", or delay_s'
            )
        if bool(self.query) != bool(self.query_reply):
            missing = "query_reply" if self.query else "query"
            raise field_error(missing, "query and query_reply go together; add it")
        if self.ack and self.ack == self.query_reply:
            raise field_error("query_reply", "could not be told from a late ack; make them differ")
        if self.query_reply.count(_DATA) > 1:
            raise field_error("query_reply", "may hold {data} only once")
        if self.banner and not self.boot_s:
            raise field_error("boot_s", "is the longest wait for the banner; add it")
        return self

    def framing(self) -> Framing:
        return Framing(self.bits_per_element, whole_bytes=self.encoding in ("hex", "raw"))

    def warnings(self) -> list[str]:
        if self.ack or _DATA in self.query_reply:
            return []
        return [
            f"the RIS on {self.port} neither acknowledges nor reports its pattern, so a lost "
            "frame goes unnoticed; have its firmware answer, and set ack"
        ]

    def board(self, link: SerialConnection) -> Board:
        return GenericBoard(link, self)


class GenericBoard(Board):
    def __init__(self, link: SerialConnection, settings: GenericSettings) -> None:
        super().__init__(link)
        self._settings = settings
        self._frame = self._ack = self._proof = b""
        self._in_step = False

    def greet(self) -> Pattern | None:
        settings = self._settings
        if settings.banner:
            self.link.read_until(settings.banner, time.monotonic() + settings.boot_s)
        else:
            time.sleep(settings.boot_s)
        self.link.pending()
        if not settings.query:
            return None
        before, reports, after = settings.query_reply.partition(_DATA)
        count = len(settings.outputs())
        length = len(settings.encode(np.zeros(count, np.uint8))) if reports else 0
        heard = b""
        for _ in range(_QUERIES):
            self.link.write(settings.query)
            for heard in self.link.tails(len(before) + length + len(after)):
                data = heard[len(before) :][:length]
                if heard == before + data + after:
                    bits = settings.decode(data, count)
                    if bits is not None or not reports:
                        self._in_step = True  # replies come in order: none is still on its way
                        return bits
        raise InstrumentError(
            f"the board does not answer the query ({overheard(heard)}); "
            "check its power, the baud rate, boot_s, query and query_reply"
        )

    def send(self, bits: Pattern) -> None:
        settings = self._settings
        self._frame, data = settings.frame(bits), settings.encode(bits)
        self._ack = settings.ack.replace(_DATA, data)
        self._proof = settings.query_reply.replace(_DATA, data) or self._ack
        if not self._in_step:
            self._get_in_step()
        self._refuse_strays()
        self.link.write(self._frame)

    def wait(self) -> None:
        if self._settings.delay_s is None:
            self.link.expect(self._ack, "acknowledgement")
        else:
            time.sleep(max(self.link.sent_at - time.monotonic(), 0) + self._settings.delay_s)

    def ask(self) -> None:
        # With no query, the same frame again shows that the board is not booting.
        if self._proof:
            self.link.write(self._settings.query or self._frame)

    def confirm(self) -> None:
        if self._proof:
            self.link.expect(self._proof, "answer after the sweep")
        self._refuse_strays()

    def _refuse_strays(self) -> None:
        if stray := self.link.pending():
            raise InstrumentError(
                f"the board sent {shown(stray)} unasked; it may have rebooted. If it always "
                "answers so, make that part of ack"
            )

    def _get_in_step(self) -> None:
        """With no query, only silence shows that no earlier acknowledgement is still to come."""
        heard = b""
        for _ in range(2):  # the first frame may run into a half-sent one
            self.link.write(self._frame)
            heard += self.link.drain()
            if self._ack in heard:
                self._in_step = True
                return
        raise InstrumentError(
            f"the board does not acknowledge with {shown(self._ack)} ({overheard(heard)}); "
            "check its power, the baud rate, boot_s, ack and the frame's keys"
        )
