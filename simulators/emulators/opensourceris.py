"""The command parser of OpenSourceRIS firmware 1.1: silent on anything that it dislikes."""

import re
import string

import numpy as np

from .firmware import Action, Firmware

SIDE = 16
_BUFFER = 128
_ALLOWED = {
    ord("!"): frozenset((string.ascii_letters + string.digits + "-=").encode()),
    ord("?"): frozenset(string.ascii_letters.encode()),
}
_LF = ord("\n")


class OpenSourceRisFirmware(Firmware):
    frame_bytes = 68
    queues = False

    def __init__(self, rows: int = SIDE, columns: int = SIDE, serial: int = 1) -> None:
        """`rows` and `columns` are the top left block in use; the board is always 16 × 16."""
        super().__init__((SIDE, SIDE))
        self.serial = serial
        self.config = {"protocol": "opensourceris"}
        if (rows, columns) != (SIDE, SIDE):
            self.config |= {"rows": rows, "columns": columns}
        self.banner = (
            f"\nOpen Source RIS\nFirmware version: 1.1\nSerial no.: {serial:3}\n"
            f"Row count: {SIDE}\nColumn count: {SIDE}\n\n#READY!\n"
        ).encode()

    def feed(self, byte: int) -> Action | None:
        line = self.line
        if not line:
            if byte in _ALLOWED:
                line.append(byte)
        elif byte in _ALLOWED[line[0]] and len(line) < _BUFFER:
            line.append(byte)
        else:
            command = line.decode().upper()
            line.clear()
            if byte == _LF:
                return self._execute(command)
        return None

    def _execute(self, command: str) -> Action | None:
        if re.fullmatch("!0X[0-9A-F]{64}", command):
            bits = f"{int(command[3:], 16):0256b}".encode()
            states = np.frombuffer(bits, np.uint8) & np.uint8(1)
            return Action(b"#OK\n", latch=states.reshape(SIDE, SIDE))
        if command == "?SERIALNO":
            return Action(f"#SerNo: {self.serial:3}\n".encode())
        if command == "?PATTERN":
            number = int("".join(map(str, self.states.ravel().tolist())), 2)
            return Action(f"#0X{number:064X}\n".encode())
        if command == "?VEXT":
            return Action(b"#09.14 V\n")
        if command == "!RESET":
            return Action(reset=True)
        if re.fullmatch(r"!BT-KEY=\d{6}", command):
            return Action(b"#OK\n")
        return None
