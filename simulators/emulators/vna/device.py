"""What every emulated instrument shows to the port that serves it."""

from abc import ABC, abstractmethod

from .analyzer import Analyzer


class Device(ABC):
    """The talking half of an analyzer."""

    terminator = b"\n"
    #: How a client names its raw socket.
    resource = "TCPIP::127.0.0.1::{port}::SOCKET"
    #: True if it has neither VXI-11 nor HiSLIP.
    socket_only = False
    most_ports = 9
    #: True if a new connection drops the old one.
    one_client = False
    #: True if a late reply reaches whoever connects next, as on a serial line.
    late_replies_linger = False
    #: True if its raw socket falls silent for good after a query that it refuses.
    socket_wedges = False

    def __init__(self, analyzer: Analyzer) -> None:
        self.analyzer = analyzer
        self._remote = False

    @property
    def remote(self) -> bool:
        """Whether its keys are locked, as they are from any command until a go-to-local."""
        return self._remote

    def go_to_remote(self) -> None:
        self._remote = True

    def go_to_local(self) -> None:
        self._remote = False

    @property
    @abstractmethod
    def free_running(self) -> bool:
        """Whether it sweeps by itself, as a user at the bench expects."""

    @abstractmethod
    def execute(self, line: str) -> bytes:
        """Carry out a line, and return the bytes to send back."""
