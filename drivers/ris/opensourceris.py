"""OpenSourceRIS, firmware 1.1 (github.com/mheinri/OpenSourceRIS)."""

import re
import time
from contextlib import suppress
from typing import Literal

import numpy as np
from pydantic import Field

from risctl.errors import InstrumentError
from risctl.patterns import Pattern
from risctl.wiring import Framing

from .board import Board, BoardSettings
from .connection import SerialConnection, overheard

_SIDE = 16
_BOOT_S = 0.6  # the board is deaf this long after power-up
_ASK_AGAIN_S = 0.1
_SWAP_S = 0.5  # nobody moves a cable to another board in less
_SERIAL = re.compile(rb"#SerNo: *(\d+)\n")
_PATTERN = re.compile(rb"#0X([0-9A-F]{64})\n")


class OpenSourceRisSettings(BoardSettings):
    """The 16 × 16 board. With fewer rows or columns, its top left block is used."""

    protocol: Literal["opensourceris"] = "opensourceris"
    rows: int = Field(_SIDE, ge=1, le=_SIDE)
    columns: int = Field(_SIDE, ge=1, le=_SIDE)
    bits_per_element: Literal[1] = 1
    read_back: bool = False
    """Read the whole pattern back after each sweep, which reveals a change over Bluetooth."""

    def framing(self) -> Framing:
        return Framing(grid=(_SIDE, _SIDE))

    def board(self, link: SerialConnection) -> Board:
        return OpenSourceRis(link, self.read_back)


class OpenSourceRis(Board):
    def __init__(self, link: SerialConnection, read_back: bool) -> None:
        super().__init__(link)
        self._read_back = read_back
        self._proof = b""
        self._unread = b""  # the end of the last proof
        self._confirmed_at = -np.inf
        self._heard = b""

    def greet(self) -> Pattern:
        # Replies come in order, so once both are in, no late acknowledgement is on its way.
        deadline = time.monotonic() + _BOOT_S + self.link.timeout_s
        patience_s = _ASK_AGAIN_S
        while time.monotonic() < deadline:
            serial = self._query(b"?SerialNo", _SERIAL, patience_s)
            if serial and (pattern := self._query(b"?Pattern", _PATTERN, self.link.timeout_s)):
                self.identity = {"model": "OpenSourceRIS", "serial": int(serial[1])}
                self._proof = serial[0]
                return np.unpackbits(np.frombuffer(bytes.fromhex(pattern[1].decode()), np.uint8))
            patience_s *= 1.5
        raise InstrumentError(
            f"no OpenSourceRIS answers ({overheard(self._heard)}); "
            "check its power, the port, the protocol and the baud rate (115200 as shipped)"
        )

    def send(self, bits: Pattern) -> None:
        self._finish_answer()  # the board takes no command while it answers
        digits = np.packbits(bits).tobytes().hex().upper().encode()
        if self._read_back:
            self._proof = b"#0X%b\n" % digits
        self.link.write(b"!0x%b\n" % digits)

    def wait(self) -> None:
        self.link.expect(b"#OK\n", "acknowledgement")
        # A reboot clears the elements half a second before its banner says so. This query stays
        # unfinished in the board's memory during the sweep: only a board that ran throughout can
        # answer when `ask` ends the line.
        self.link.write(b"?Pattern" if self._read_back else b"?SerialNo")

    def ask(self) -> None:
        self.link.write(b"\n")

    def confirm(self) -> None:
        # That the answer begins proves that the board ran throughout. The rest is its serial
        # number, which matters only if there was time to swap boards. Otherwise it crosses the
        # wire while the reading is stored and the next pattern is chosen, and `send` checks it.
        earlier, self._confirmed_at = self._confirmed_at, time.monotonic()
        whole = self._read_back or self._confirmed_at - earlier > _SWAP_S
        needed = len(self._proof) if whole else len(b"#S")
        self.link.expect(self._proof[:needed], "answer after the sweep")
        self._unread = self._proof[needed:]

    def close(self) -> None:
        with suppress(InstrumentError):
            self._finish_answer()  # or the port's next user would get it
        super().close()

    def _finish_answer(self) -> None:
        unread, self._unread = self._unread, b""
        if unread:
            self.link.expect(unread, "end of the answer after the sweep")

    def _query(
        self, query: bytes, reply: re.Pattern[bytes], patience_s: float
    ) -> re.Match[bytes] | None:
        # The space voids a line left open by an earlier client, which a bare LF might execute.
        self.link.write(b" \n%b\n" % query)
        deadline = time.monotonic() + patience_s
        while line := self.link.read_until(b"\n", deadline):
            if match := reply.search(line):
                return match
            self._heard = line
        return None
