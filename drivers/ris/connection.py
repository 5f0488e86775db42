"""One exclusively opened serial port. Every failure is an InstrumentError."""

import errno
import socket
import time
from contextlib import suppress

from risctl.errors import InstrumentError

from .ports import open_port, resolve

# Changing pyserial's timeout reconfigures the port, so it stays fixed and reads loop.
_POLL_S = 0.02
_BITS_PER_BYTE = 10  # 8N1
_SHOWN_BYTES = 40
_BURSTS = 50
_LONGEST_READ = 65_536
_REMEDIES = {
    errno.ENOENT: "there is no such port; check the cable, or see `risctl doctor --list`",
    errno.EACCES: "permission denied; on Linux, add this user to the dialout group",
}
# On POSIX pyserial lets termios.error through, which is no OSError.
_FAILURES: tuple[type[Exception], ...] = (OSError, ValueError)
with suppress(ImportError):
    import termios

    _FAILURES += (termios.error,)


class PortBusyError(InstrumentError):
    """Another program holds the port, and so is probably using the whole bench."""


def shown(data: bytes) -> str:
    return repr(data[:_SHOWN_BYTES])[1:] + ("..." if len(data) > _SHOWN_BYTES else "")


def overheard(data: bytes) -> str:
    return f"it sent {shown(data)}" if data else "it is silent"


class SerialConnection:
    def __init__(
        self, port: str, baud: int, timeout_s: float, dtr: bool = True, rts: bool = True
    ) -> None:
        self.timeout_s = timeout_s
        self._byte_s = _BITS_PER_BYTE / baud
        #: When the last byte written will have left the wire, on the monotonic clock.
        self.sent_at = 0.0
        self.device = resolve(port)
        try:
            self._port = open_port(self.device, baud, _POLL_S, write_timeout_s=30, dtr=dtr, rts=rts)
        except _FAILURES as error:
            raise _not_opened(error) from None
        # FTDI chips otherwise hold each reply for 16 ms. Only real ports on Linux have this.
        with suppress(AttributeError, NotImplementedError, *_FAILURES):
            self._port.set_low_latency_mode(True)  # type: ignore[attr-defined,unused-ignore]
        # pyserial leaves Nagle's algorithm on for socket://, where two writes in a row cost 40 ms.
        self._socket: socket.socket | None = getattr(self._port, "_socket", None)
        if self._socket:
            with suppress(OSError):
                self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

    def write(self, data: bytes) -> None:
        self.sent_at = time.monotonic() + len(data) * self._byte_s
        try:
            self._port.write(data)
        except _FAILURES as error:
            raise _lost(error) from None

    def read(self, count: int) -> bytes:
        """`count` bytes, or as many as came within the timeout."""
        deadline = self.deadline(count)
        data = self._poll(count)
        while len(data) < count and time.monotonic() < deadline:
            data += self._poll(count - len(data))
        return data

    def read_until(self, ending: bytes, deadline: float) -> bytes:
        """Everything up to `ending`; it is missing from the result if the deadline came first."""
        data = bytearray()
        while not data.endswith(ending) and time.monotonic() < deadline:
            data += self._poll(1)
        return bytes(data)

    def drain(self) -> bytes:
        """All that arrives until the line has been quiet for one timeout."""
        data = b""
        for _ in range(_BURSTS):
            if not (first := self.read(1)):
                return data
            data += first + self._poll(4096)
        raise InstrumentError(
            f"the board never stops sending ({shown(data)}); check the port and the baud rate"
        )

    def pending(self) -> bytes:
        """What has arrived unasked. Waits only if there is some."""
        return self._poll(4096) if self._waiting() else b""

    def arrived(self, wait: bool = False) -> bytes:
        """What has arrived, with no wait for more. With `wait`, a first byte gets a moment."""
        count = self._waiting()
        return self._poll(count or 1) if count or wait else b""

    def expect(self, reply: bytes, what: str) -> None:
        """Read exactly `reply`; `what` names it in the error."""
        data = self.read(len(reply))
        if not data or data != reply:
            raise self.unexpected(data and data + self.pending(), reply, what)

    def unexpected(self, data: bytes, reply: bytes, what: str) -> InstrumentError:
        if not data:
            return InstrumentError(
                f"no {what} within {self.timeout_s:g} s; the board may have rebooted, "
                "lost power or refused the command, or the baud rate may be wrong"
            )
        return InstrumentError(
            f"got {shown(data)} in place of the {what} {shown(reply)}; "
            "the board may have rebooted, or the line is noisy"
        )

    def close(self) -> None:
        with suppress(*_FAILURES):
            self._port.close()

    def deadline(self, count: int) -> float:
        """When a reply of `count` bytes is overdue, on the monotonic clock."""
        return max(self.sent_at, time.monotonic()) + count * self._byte_s + self.timeout_s

    def _waiting(self) -> int:
        try:
            count = self._port.in_waiting
            # For socket://, pyserial says only whether anything has come.
            if count and self._socket and self.device.lower().startswith("socket://"):
                return len(self._socket.recv(_LONGEST_READ, socket.MSG_PEEK)) or count
        except _FAILURES as error:
            raise _lost(error) from None
        return count

    def _poll(self, count: int) -> bytes:
        try:
            return bytes(self._port.read(count))
        except _FAILURES as error:
            raise _lost(error) from None


def _not_opened(error: Exception) -> InstrumentError:
    code = getattr(error, "errno", None) or 0
    # On Windows a busy port is "access denied", which pyserial passes on as text alone.
    if code in (errno.EAGAIN, errno.EBUSY) or "PermissionError" in str(error):
        return PortBusyError(
            "another program holds the port; close it, or go through the running risctl service"
        )
    return InstrumentError(f"cannot open: {_REMEDIES.get(code, f'{error}; check the port key')}")


def _lost(error: Exception) -> InstrumentError:
    return InstrumentError(f"the port was lost ({error}); check the cable and the power")
