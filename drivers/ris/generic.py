"""The `generic` protocol: a microcontroller with shift registers, described wholly in config."""

import time
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import AfterValidator, Field, field_validator, model_validator

from risctl.errors import InputError, InstrumentError
from risctl.patterns import Pattern
from risctl.settings import field_error
from risctl.wiring import Framing

from .board import Board, BoardSettings
from .connection import SerialConnection, overheard, shown
from .frame import Bytes, Frame
from .replies import DATA, ReplyReader, ReplyTemplate, check_template
from .tile import Tile, TileSettings

Template = Annotated[Bytes, AfterValidator(check_template)]

_QUERIES = 3  # the first may only end a line that an earlier client left open
_PORT_KEYS = ("baud", "timeout_s", "dtr", "rts", "boot_s", "banner", "ignore")


class GenericSettings(Frame, BoardSettings):
    protocol: Literal["generic"] = "generic"
    ack: Template = b""
    """What the board sends once a frame is latched, line ending included. May hold {data}."""
    delay_s: float | None = Field(None, ge=0, le=60)
    """For a board with no acknowledgement: how long it takes to latch a frame it has received."""
    boot_s: float = Field(0, ge=0, le=60)
    """The wait after opening the port, which resets most Arduinos."""
    banner: Bytes = b""
    """What the board sends when it has booted; it ends that wait early."""
    query: Bytes = b""
    """A command that changes nothing. It is sent on connecting and after each sweep."""
    query_reply: Template = b""
    """Its answer, in which {data} stands for the pattern in place, encoded as in a frame."""
    ignore: tuple[Template, ...] = Field((), max_length=16)
    """What the board may send at any time, such as a line of status, with its line ending."""

    @field_validator("ignore", mode="before")
    @classmethod
    def _is_a_list(cls, lines: object) -> object:
        if not isinstance(lines, list | tuple):
            raise InputError('give a list of lines, such as ["TEMP {text}\\n"]')
        return lines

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
        if self.query_reply.count(DATA) > 1:
            raise field_error("query_reply", "may hold {data} only once")
        if self.encoding == "decimal" and self.query_reply.endswith(DATA):
            raise field_error("query_reply", "would have no end; add what follows the number")
        if self.banner and not self.boot_s:
            raise field_error("boot_s", "is the longest wait for the banner; add it")
        return self

    @model_validator(mode="after")
    def _ignored_lines_hide_nothing(self) -> Self:
        for line in self.ignore:
            if not line or DATA in line:
                raise field_error("ignore", "give the text of each line, with {text} for any data")
            if self.banner and ReplyTemplate(line).match(self.banner):
                raise field_error("ignore", "fits the banner, which would hide a reboot; narrow it")
        return self

    def framing(self) -> Framing:
        return Framing(self.bits_per_element, whole_bytes=self.encoding in ("hex", "raw"))

    def warnings(self) -> list[str]:
        if self.ack or DATA in self.query_reply:
            return []
        return [
            f"the RIS on {self.port} neither acknowledges nor reports its pattern, so a lost "
            "frame goes unnoticed; have its firmware answer, and set ack"
        ]

    def check_beside(self, other: TileSettings) -> None:
        if not isinstance(other, GenericSettings):
            return super().check_beside(other)
        if (self.prefix, self.suffix) == (other.prefix, other.suffix):
            raise InputError(
                "two boards name the same port, and their frames are alike; "
                "give each its own port, or its address in prefix"
            )
        if self.query and self.query == other.query:
            raise InputError("two boards on one port have the same query; give each its own")
        for key in _PORT_KEYS:
            if getattr(self, key) != getattr(other, key):
                raise InputError(f"two boards on one port differ in {key}; give them the same")

    def board(self, link: SerialConnection) -> Board:
        return GenericBoard(link, self)

    def connect_beside(self, first: Tile) -> Tile:
        assert isinstance(first, GenericBoard)
        return GenericBoard(first.link, self, first.reader)


class GenericBoard(Board):
    def __init__(
        self, link: SerialConnection, settings: GenericSettings, shared: ReplyReader | None = None
    ) -> None:
        """`shared` is the reader of an earlier board on the same port."""
        super().__init__(link)
        self.reader = shared or ReplyReader(link, settings.ignore)
        self._opened_port = shared is None
        self._settings = settings
        self._frame = b""
        self._ack = self._proof = ReplyTemplate(b"")

    def greet(self) -> Pattern | None:
        if self._opened_port:
            self._await_boot()
        return self._query() if self._settings.query else None

    def send(self, bits: Pattern) -> None:
        settings = self._settings
        self._frame, data = settings.frame(bits), settings.encode(bits)
        self._ack = ReplyTemplate(settings.ack, data)
        self._proof = ReplyTemplate(settings.query_reply, data) if settings.query else self._ack
        if not self.reader.in_step:
            self._get_in_step()
        self.reader.refuse_strays()
        self.link.write(self._frame)

    def wait(self) -> None:
        if self._settings.delay_s is None:
            self.reader.expect(self._ack, "acknowledgement")
        else:
            time.sleep(max(self.link.sent_at - time.monotonic(), 0) + self._settings.delay_s)

    def ask(self) -> None:
        # With no query, the same frame again shows that the board is not booting.
        if self._proof.text:
            self.link.write(self._settings.query or self._frame)

    def confirm(self) -> None:
        if self._proof.text:
            self.reader.expect(self._proof, "answer after the sweep")
        self.reader.refuse_strays()

    def _await_boot(self) -> None:
        settings = self._settings
        if settings.banner:
            self.link.read_until(settings.banner, time.monotonic() + settings.boot_s)
        else:
            time.sleep(settings.boot_s)
        self.link.pending()

    def _query(self) -> Pattern | None:
        settings = self._settings
        count = len(settings.outputs())
        reports = DATA in settings.query_reply
        reply = ReplyTemplate(settings.query_reply, any_data=settings.any_data(count))
        length = len(settings.query_reply) + reports * len(
            settings.encode(np.ones(count, np.uint8))
        )
        for _ in range(_QUERIES):
            self.link.write(settings.query)
            for match in self.reader.find(reply, length):
                bits = settings.decode(match[1], count) if reports else None
                if bits is not None or not reports:
                    self.reader.in_step = True  # replies come in order: none is still on its way
                    return bits
        raise InstrumentError(
            f"the board does not answer the query ({overheard(self.reader.heard)}); "
            "check its power, the baud rate, boot_s, query and query_reply"
        )

    def _get_in_step(self) -> None:
        """With no query, only silence shows that no earlier acknowledgement is still to come."""
        for _ in range(2):  # the first frame may run into a half-sent one
            self.link.write(self._frame)
            if self.reader.skip_all(self._ack):
                self.reader.in_step = True
                return
        raise InstrumentError(
            f"the board does not acknowledge with {shown(self._ack.text)} "
            f"({overheard(self.reader.heard)}); "
            "check its power, the baud rate, boot_s, ack and the frame's keys"
        )
