"""A home-made board for the `generic` protocol: the reference sketch on a serpentine chain."""

import math
import operator
import re
from functools import reduce

import numpy as np

from .firmware import Action, Firmware


class ShiftRegisterFirmware(Firmware):
    banner = b"READY\n"
    queues = True

    def __init__(self, rows: int, columns: int) -> None:
        self._registers = math.ceil(rows * columns / 8)
        super().__init__((8 * self._registers,))
        self._frame = re.compile(rb"P[0-9A-Fa-f]{%d}" % (2 * self._registers + 2))
        self.frame_bytes = 2 * self._registers + 4
        self.config = {
            "protocol": "generic",
            "rows": rows,
            "columns": columns,
            "wiring": "serpentine",
            "encoding": "hex",
            "prefix": "P",
            "suffix": "\n",
            "checksum": "xor",
            "ack": "OK\n",
            "query": "?\n",
            "query_reply": "={data}\n",
        }

    def feed(self, byte: int) -> Action | None:
        if byte != ord("\n"):
            if len(self.line) < self.frame_bytes:
                self.line.append(byte)
            return None
        command = bytes(self.line)
        self.line.clear()
        if command == b"?":
            data = np.packbits(self.states).tobytes()
            return Action(f"={data.hex().upper()}\n".encode())
        if self._frame.fullmatch(command):
            data = bytes.fromhex(command[1:].decode())
            if reduce(operator.xor, data) == 0:
                chain = np.unpackbits(np.frombuffer(data[:-1], np.uint8))
                return Action(b"OK\n", latch=chain)
        return Action(b"ERR\n")
