"""An instrument's remote interface: one line at a time, device clear, and the link's faults."""

import contextlib
import logging
import socket
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait

from .device import Device

_log = logging.getLogger(__name__)

LONGEST_MESSAGE = 2**16
POLL_S = 0.02


class RemoteInterface:
    """Shared by all connections, so what one of them leaves behind awaits the next."""

    def __init__(self, device: Device) -> None:
        self.device = device
        #: How many device clears have arrived.
        self.clears = 0
        #: True once the raw socket answers no more. Only a power cycle ends that.
        self.wedged = False
        self._busy = threading.Lock()
        self._parser = ThreadPoolExecutor(1, "emulated parser")
        self._late_reply = b""
        self._awaiting_sweep = False

    def reply_to(self, line: bytes) -> bytes:
        """Carry out a line now. Raises ConnectionAbortedError if the link is to drop."""
        analyzer = self.device.analyzer
        with self._busy:
            self.device.go_to_remote()
            reply = self.device.execute(line.decode("latin-1"))
            if not reply:
                self.wedged |= self.device.socket_wedges and b"?" in line
                return b""
            fault, analyzer.link_fault = analyzer.link_fault, None
            # A late reply comes out ahead of the next one, however long the client has waited.
            reply, self._late_reply = self._late_reply + reply, b""
            self._awaiting_sweep = fault == "timeout"
            if fault == "late_reply":
                self._late_reply = reply
            elif fault == "dropped_socket":
                raise ConnectionAbortedError
            return b"" if fault else reply

    def submit(self, message: bytes, deliver: Callable[[bytes], None], link: socket.socket) -> None:
        """Queue a message of VXI-11 or HiSLIP, whose links stay attentive during a sweep.

        Behind an *OPC? that is never answered, nothing is carried out until a device clear.
        """
        clears = self.clears

        def carry_out() -> None:
            try:
                for line in message.removesuffix(b"\n").split(b"\n"):
                    if clears == self.clears and not self._awaiting_sweep:
                        reply = self.reply_to(line)
                        if reply and clears == self.clears:
                            deliver(reply)
            except Exception as error:
                if not isinstance(error, OSError):
                    _log.exception("The emulated instrument failed")
                hang_up(link)

        self._parser.submit(carry_out)

    def clear(self) -> None:
        """Device clear: give up a pending *OPC?, and discard all queued input and output."""
        self.clears += 1
        idle = self._parser.submit(self.forget_replies)
        while not wait([idle], POLL_S).done:
            self.device.analyzer.stop_waiting()

    def go_to_local(self) -> None:
        """Takes its turn behind the messages that came before it."""
        wait([self._parser.submit(self.device.go_to_local)], timeout=1)

    def forget_replies(self) -> None:
        self._late_reply, self._awaiting_sweep = b"", False

    def close(self) -> None:
        self._parser.shutdown(cancel_futures=True)


def receive(link: socket.socket, size: int) -> bytes:
    """Exactly `size` bytes, or ConnectionError."""
    if size > 2 * LONGEST_MESSAGE:
        raise ConnectionAbortedError
    data = b""
    while len(data) < size:
        if not (more := link.recv(size - len(data))):
            raise ConnectionResetError
        data += more
    return data


def hang_up(link: socket.socket) -> None:
    with contextlib.suppress(OSError):
        link.shutdown(socket.SHUT_RDWR)
