"""An analyzer's TCP port, and the faults that befall a connection."""

import contextlib
import socket
import threading
from abc import ABC, abstractmethod
from typing import Any, Self

from risctl.errors import InputError

from .analyzer import Analyzer

_LONGEST_LINE = 2**16


class Device(ABC):
    """The talking half of an analyzer."""

    terminator = b"\n"
    resource = "TCPIP::127.0.0.1::{port}::SOCKET"
    most_ports = 9
    #: True if a new connection drops the old one.
    one_client = False
    #: True if a late reply reaches whoever connects next, as on a serial line.
    late_replies_linger = False

    def __init__(self, analyzer: Analyzer) -> None:
        self.analyzer = analyzer

    @property
    @abstractmethod
    def free_running(self) -> bool:
        """Whether it sweeps by itself, as a user at the bench expects."""

    @abstractmethod
    def execute(self, line: str) -> bytes:
        """Carry out a line, and return the bytes to send back."""


class VnaEmulator:
    """A running analyzer. `config` holds the vna keys that reach it."""

    def __init__(self, device: Device, port: int) -> None:
        self.device = device
        self.analyzer = device.analyzer
        try:
            self._listener = socket.create_server(("127.0.0.1", port))
        except (OSError, OverflowError) as error:
            raise InputError(
                f"the emulated VNA cannot listen on port {port} ({error}); choose another"
            ) from None
        self.port: int = self._listener.getsockname()[1]
        self.config: dict[str, Any] = {"resource": device.resource.format(port=self.port)}
        self._busy = threading.Lock()
        self._clients: dict[socket.socket, threading.Thread] = {}
        self._late_reply = b""
        self._acceptor = threading.Thread(target=self._accept, name="emulated VNA", daemon=True)
        self._acceptor.start()

    @property
    def sweeps(self) -> int:
        return self.analyzer.sweeps

    def _accept(self) -> None:
        with self._listener:
            while not self.analyzer.switched_off.is_set():
                with contextlib.suppress(ConnectionError):
                    client, _ = self._listener.accept()
                    if self.device.one_client:
                        self._drop_clients()
                    thread = threading.Thread(target=self._serve, args=[client], daemon=True)
                    self._clients[client] = thread
                    thread.start()

    def _serve(self, client: socket.socket) -> None:
        if not self.device.late_replies_linger:
            self._late_reply = b""
        try:
            with client, contextlib.suppress(OSError):
                client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                rest = b""
                while len(rest) < _LONGEST_LINE and (received := client.recv(_LONGEST_LINE)):
                    *lines, rest = (rest + received).split(self.device.terminator)
                    for line in lines:
                        if reply := self._reply_to(line):
                            client.sendall(reply)
        finally:
            del self._clients[client]

    def _reply_to(self, line: bytes) -> bytes:
        with self._busy:
            reply = self.device.execute(line.decode("latin-1"))
            if not reply:
                return b""
            fault, self.analyzer.link_fault = self.analyzer.link_fault, None
            # A late reply comes out ahead of the next one, however long the client has waited.
            reply, self._late_reply = self._late_reply + reply, b""
            if fault == "late_reply":
                self._late_reply = reply
            elif fault == "dropped_socket":
                raise ConnectionAbortedError
            return b"" if fault else reply

    def _drop_clients(self) -> None:
        for client, thread in self._clients.copy().items():
            with contextlib.suppress(OSError):
                client.shutdown(socket.SHUT_RDWR)
            thread.join()

    def close(self) -> None:
        if self.analyzer.switched_off.is_set():
            return
        self.analyzer.switched_off.set()
        # Closing a listener does not wake accept() on every system, but a connection does.
        with contextlib.suppress(OSError):
            socket.create_connection(("127.0.0.1", self.port), timeout=5).close()
        self._acceptor.join()
        self._drop_clients()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
