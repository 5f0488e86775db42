"""The core channel of VXI-11: remote procedure calls (ONC RPC) over TCP.

There is no port mapper, whose port is privileged, so the resource name carries the port.
"""

import queue
import select
import socket
import struct
import time

from .interface import LONGEST_MESSAGE, POLL_S, RemoteInterface, receive

RESOURCE = "TCPIP::127.0.0.1,{port}::inst0::INSTR"

_CORE_PROGRAM = 0x0607AF
_LAST_FRAGMENT = 1 << 31
_REPLY = 1
_ACCEPTED, _NO_SUCH_PROGRAM, _NO_SUCH_PROCEDURE = 0, 1, 3
_CREATE_LINK, _WRITE, _READ, _CLEAR, _LOCAL, _DESTROY_LINK = 10, 11, 12, 15, 17, 23
_OK, _IO_TIMEOUT = 0, 15
_END_FLAG, _TERMINATOR_FLAG = 8, 128
# Why a read ended.
_COUNT_REACHED, _TERMINATOR_SEEN, _END_SEEN = 1, 2, 4


def serve(link: socket.socket, interface: RemoteInterface) -> None:
    channel = _CoreChannel(link, interface)
    while True:
        call = _read_record(link)
        transaction, _, _, program, _, procedure = struct.unpack_from(">6I", call)
        arguments = call[24:]
        for _ in ("credentials", "verifier"):
            _, arguments = _split_opaque(arguments[4:])
        if program != _CORE_PROGRAM:
            result = _words(_NO_SUCH_PROGRAM)
        elif procedure not in channel.procedures:
            result = _words(_NO_SUCH_PROCEDURE)
        else:
            result = _words(_ACCEPTED) + channel.procedures[procedure](arguments)
        reply = _words(transaction, _REPLY, _ACCEPTED, 0, 0) + result  # with an empty verifier
        link.sendall(_words(_LAST_FRAGMENT | len(reply)) + reply)


class _CoreChannel:
    """Each procedure takes its packed arguments, and returns its packed result."""

    def __init__(self, link: socket.socket, interface: RemoteInterface) -> None:
        self._link, self._interface = link, interface
        self._input = self._output = b""
        self._replies: queue.SimpleQueue[bytes] = queue.SimpleQueue()
        self.procedures = {
            _CREATE_LINK: self._create_link,
            _WRITE: self._write,
            _READ: self._read,
            _CLEAR: self._clear,
            _LOCAL: self._go_to_local,
            _DESTROY_LINK: self._discard_buffers,
        }

    def _create_link(self, arguments: bytes) -> bytes:
        link_id, abort_port = 1, 0
        return _words(_OK, link_id, abort_port, LONGEST_MESSAGE)

    def _write(self, arguments: bytes) -> bytes:
        *_, flags = struct.unpack_from(">4I", arguments)
        data, _ = _split_opaque(arguments[16:])
        self._input += data
        if flags & _END_FLAG:
            message = self._input
            self._discard_buffers()  # a new message displaces an unread reply
            self._interface.submit(message, self._replies.put, self._link)
        return _words(_OK, len(data))

    def _read(self, arguments: bytes) -> bytes:
        _, count, timeout_ms, _, flags, terminator = struct.unpack_from(">6I", arguments)
        output = self._output or self._await_reply(timeout_ms / 1000)
        if not output:
            return _words(_IO_TIMEOUT, 0) + _opaque(b"")
        data, reason = output[:count], 0
        if flags & _TERMINATOR_FLAG and (end := data.find(terminator & 0xFF) + 1):
            data, reason = data[:end], _TERMINATOR_SEEN
        self._output = output[len(data) :]
        reason |= (_COUNT_REACHED if len(data) == count else 0) | (0 if self._output else _END_SEEN)
        return _words(_OK, reason) + _opaque(data)

    def _await_reply(self, timeout_s: float) -> bytes:
        deadline = time.monotonic() + timeout_s
        while True:
            try:
                return self._replies.get(timeout=POLL_S)
            except queue.Empty:
                # A client sends nothing during a call, so a readable link is a closed one.
                if time.monotonic() >= deadline or select.select([self._link], [], [], 0)[0]:
                    return b""

    def _clear(self, arguments: bytes) -> bytes:
        self._interface.clear()
        return self._discard_buffers()

    def _go_to_local(self, arguments: bytes) -> bytes:
        self._interface.go_to_local()
        return _words(_OK)

    def _discard_buffers(self, arguments: bytes = b"") -> bytes:
        self._input = self._output = b""
        self._replies = queue.SimpleQueue()
        return _words(_OK)


def _read_record(link: socket.socket) -> bytes:
    record, mark = b"", 0
    while not mark & _LAST_FRAGMENT:
        mark = int.from_bytes(receive(link, 4))
        record += receive(link, mark & ~_LAST_FRAGMENT)
    return record


def _words(*values: int) -> bytes:
    return struct.pack(f">{len(values)}I", *values)


def _opaque(data: bytes) -> bytes:
    """Bytes travel behind their count, padded to whole words."""
    return _words(len(data)) + data + bytes(-len(data) % 4)


def _split_opaque(packed: bytes) -> tuple[bytes, bytes]:
    size = int.from_bytes(packed[:4])
    return packed[4 : 4 + size], packed[4 + size + -size % 4 :]
