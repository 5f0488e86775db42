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
    #: The outputs' states to latch before the reply.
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

    def __init__(self, shape: tuple[int, ...]) -> None:
        #: The state of each output, in the order of a frame.
        self.states = np.zeros(shape, np.uint8)
        #: The command received so far.
        self.line = bytearray()

    def clear(self) -> None:
        self.states = np.zeros_like(self.states)
        self.line.clear()

    @abstractmethod
    def feed(self, byte: int) -> Action | None:
        """Take one byte; return an action if it completes a command."""
