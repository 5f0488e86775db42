"""An instrument's TCP port, which speaks one of three transports."""

import contextlib
import socket
import struct
import threading
from typing import Any, Self

from risctl.errors import InputError
from risctl.settings import unknown

from . import hislip, vxi11
from .device import Device
from .interface import LONGEST_MESSAGE, RemoteInterface, hang_up

__all__ = ["TRANSPORTS", "Device", "VnaEmulator"]


def _serve_raw_socket(link: socket.socket, interface: RemoteInterface) -> None:
    device, rest = interface.device, b""
    if not device.late_replies_linger:
        interface.forget_replies()
    while len(rest) < LONGEST_MESSAGE and (received := link.recv(LONGEST_MESSAGE)):
        *lines, rest = (rest + received).split(device.terminator)
        for line in lines:
            if not interface.wedged and (reply := interface.reply_to(line)):
                link.sendall(reply)


_SERVERS = {"socket": _serve_raw_socket, "vxi11": vxi11.serve, "hislip": hislip.serve}
_RESOURCES = {"vxi11": vxi11.RESOURCE, "hislip": hislip.RESOURCE}
TRANSPORTS = tuple(_SERVERS)


class VnaEmulator:
    """A running analyzer. `config` holds the vna keys that reach it."""

    def __init__(self, device: Device, port: int, transport: str = "socket") -> None:
        if transport not in TRANSPORTS:
            raise InputError(unknown("transport", transport, TRANSPORTS))
        if device.socket_only and transport != "socket":
            raise InputError(f"this instrument has no {transport}; use the transport 'socket'")
        self.device, self.analyzer, self.transport = device, device.analyzer, transport
        try:
            self._listener = socket.create_server(("127.0.0.1", port))
        except (OSError, OverflowError) as error:
            raise InputError(
                f"the emulated instrument cannot listen on port {port} ({error}); choose another"
            ) from None
        self.port: int = self._listener.getsockname()[1]
        resource = _RESOURCES.get(transport, device.resource)
        self.config: dict[str, Any] = {"resource": resource.format(port=self.port)}
        self.interface = RemoteInterface(device)
        self._clients: dict[socket.socket, threading.Thread] = {}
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
        try:
            # A client that speaks another protocol is hung up on.
            with client, contextlib.suppress(OSError, struct.error):
                client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                _SERVERS[self.transport](client, self.interface)
        finally:
            del self._clients[client]

    def _drop_clients(self) -> None:
        for client, thread in self._clients.copy().items():
            hang_up(client)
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
        self.interface.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
