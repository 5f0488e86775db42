"""The device's end of a serial line: a pseudo-terminal, or a socket for pyserial's socket://."""

import os
import select
import socket
import sys
import tempfile
import threading
from abc import ABC, abstractmethod
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from risctl.errors import InputError

_POLL_S = 0.02  # how soon the reader notices that it should stop


class SerialLine(ABC):
    """Keeps its address across `unplug` and `plug`. Output that nobody reads is lost."""

    #: What a client gives pyserial.
    address: str

    def __init__(self, receive: Callable[[bytes], None]) -> None:
        self._receive = receive
        self._reader: threading.Thread | None = None
        self._writing = threading.Lock()
        #: Set while the cable is out. A device waits on it, so that no delay outlasts the line.
        self.unplugged = threading.Event()
        self.unplugged.set()

    def plug(self) -> None:
        if self._reader is None:
            self._open()
            self.unplugged.clear()
            self._reader = threading.Thread(target=self._serve, name="ris-emulator", daemon=True)
            self._reader.start()

    def unplug(self) -> None:
        if self._reader is not None:
            self.unplugged.set()
            self._reader.join()
            self._reader = None
            with self._writing:
                self._close()

    def send(self, data: bytes) -> None:
        with self._writing, suppress(OSError):
            if not self.unplugged.is_set():
                self._write(data)

    def discard(self) -> None:
        """Unplug for good."""
        self.unplug()

    def insist_on(self, baud: int) -> None:
        """From now on, hear nothing from a client that has set another baud rate."""
        raise InputError("a socket has no baud rate; emulate one on a pseudo-terminal")

    def _serve(self) -> None:
        while not self.unplugged.is_set():
            if data := self._read():
                self._receive(data)

    @abstractmethod
    def _open(self) -> None: ...

    @abstractmethod
    def _read(self) -> bytes: ...

    @abstractmethod
    def _write(self, data: bytes) -> None: ...

    @abstractmethod
    def _close(self) -> None: ...


class SocketLine(SerialLine):
    """One client at a time; a new one takes over."""

    def __init__(self, receive: Callable[[bytes], None], port: int = 0) -> None:
        super().__init__(receive)
        self._port = port
        self._client: socket.socket | None = None

    def _open(self) -> None:
        try:
            self._listener = socket.create_server(("127.0.0.1", self._port))
        except (OSError, OverflowError) as error:
            raise InputError(
                f"the emulated RIS cannot listen on port {self._port} ({error}); choose another"
            ) from None
        self._port = self._listener.getsockname()[1]
        self.address = f"socket://127.0.0.1:{self._port}"

    def _read(self) -> bytes:
        watched = [self._listener, self._client] if self._client else [self._listener]
        ready = select.select(watched, [], [], _POLL_S)[0]
        if self._client and self._client in ready:
            with suppress(OSError):
                if data := self._client.recv(4096):
                    return data
            self._hang_up()
        elif ready:
            self._hang_up()
            with suppress(OSError):
                client = self._listener.accept()[0]
                client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                client.settimeout(1)
                self._client = client
        return b""

    def _write(self, data: bytes) -> None:
        if client := self._client:
            client.sendall(data)

    def _hang_up(self) -> None:
        client, self._client = self._client, None
        if client:
            client.close()

    def _close(self) -> None:
        self._listener.close()
        self._hang_up()


if sys.platform == "win32":
    NativeLine = SocketLine
else:
    import termios
    import tty

    class NativeLine(SerialLine):
        """A pseudo-terminal behind a symlink, as /dev/serial/by-id is for a real adapter."""

        def __init__(self, receive: Callable[[bytes], None]) -> None:
            super().__init__(receive)
            self._folder = tempfile.TemporaryDirectory(prefix="risctl-")
            self._symlink = Path(self._folder.name, "ris")
            self.address = str(self._symlink)
            self._speed: int | None = None

        def insist_on(self, baud: int) -> None:
            self._speed = getattr(termios, f"B{baud}", None)
            if not self._speed:
                raise InputError(f"{baud} is no standard baud rate; use one such as 9600")

        def discard(self) -> None:
            super().discard()
            self._folder.cleanup()

        def _open(self) -> None:
            # Holding the client's end too keeps the terminal alive between clients.
            self._device, self._terminal = os.openpty()
            tty.setraw(self._terminal)
            os.set_blocking(self._device, False)
            self._poller = select.poll()
            self._poller.register(self._device, select.POLLIN)
            self._symlink.symlink_to(os.ttyname(self._terminal))

        def _read(self) -> bytes:
            with suppress(BlockingIOError):
                if self._poller.poll(_POLL_S * 1000):
                    data = os.read(self._device, 4096)
                    if not self._speed or self._speed == termios.tcgetattr(self._terminal)[5]:
                        return data
            return b""

        def _write(self, data: bytes) -> None:
            while data and select.select([], [self._device], [], _POLL_S)[1]:
                data = data[os.write(self._device, data) :]

        def _close(self) -> None:
            self._symlink.unlink(missing_ok=True)
            os.close(self._device)
            os.close(self._terminal)
