"""What an emulated RIS board's firmware decides: the meaning of each byte that it receives."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any

import numpy as np

from risctl.patterns import Pattern


@dataclass(frozen=True)
class Action:
    """The outcome of one complete command."""

    reply: bytes = b""
    #: States to latch before the reply, as a grid seen from the front.
    latch: Pattern | None = None
    reset: bool = False


class Firmware(ABC):
    #: Sent at the end of a boot.
    banner: bytes
    #: The length of a pattern command, which scales the time on the wire.
    frame_bytes: int
    #: False if a command that arrives while another is being handled is lost.
    queues: bool
    #: The `ris` keys that describe this board, but for its port.
    config: dict[str, Any]

    def __init__(self, rows: int, columns: int) -> None:
        self.states = np.zeros((rows, columns), np.uint8)
        #: The command received so far.
        self.line = bytearray()

    def clear(self) -> None:
        self.states = np.zeros_like(self.states)
        self.line.clear()

    @abstractmethod
    def feed(self, byte: int) -> Action | None:
        """Take one byte; return an action if it completes a command."""
