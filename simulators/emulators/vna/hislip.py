"""HiSLIP 1.0 in synchronized mode. A client connects twice: for data, and for control."""

import socket
import struct
from enum import IntEnum
from functools import partial

from .interface import LONGEST_MESSAGE, RemoteInterface, receive

RESOURCE = "TCPIP::127.0.0.1::hislip0,{port}::INSTR"

# "HS", the type, a control code, a parameter, and the length of the payload.
_HEADER = struct.Struct(">2sBBIQ")
_VERSION = 0x0100
_GO_TO_LOCAL_CODES = (0, 2, 6)
_BAD_HEADER = _UNKNOWN_TYPE = 1


class _Type(IntEnum):
    INITIALIZE = 0
    INITIALIZE_RESPONSE = 1
    FATAL_ERROR = 2
    ERROR = 3
    DATA = 6
    DATA_END = 7
    DEVICE_CLEAR_COMPLETE = 8
    DEVICE_CLEAR_ACKNOWLEDGE = 9
    ASYNC_REMOTE_LOCAL_CONTROL = 10
    ASYNC_REMOTE_LOCAL_RESPONSE = 11
    ASYNC_MAXIMUM_MESSAGE_SIZE = 15
    ASYNC_MAXIMUM_MESSAGE_SIZE_RESPONSE = 16
    ASYNC_INITIALIZE = 17
    ASYNC_INITIALIZE_RESPONSE = 18
    ASYNC_DEVICE_CLEAR = 19
    ASYNC_DEVICE_CLEAR_ACKNOWLEDGE = 23


def serve(link: socket.socket, interface: RemoteInterface) -> None:
    """Either of the two connections; the types of its messages tell which."""
    message = b""
    while True:
        prologue, kind, code, parameter, size = _HEADER.unpack(receive(link, _HEADER.size))
        if prologue != b"HS":
            _send(link, _Type.FATAL_ERROR, code=_BAD_HEADER)
            return
        payload = receive(link, size)
        match kind:
            case _Type.INITIALIZE:
                session = link.getpeername()[1]
                _send(link, _Type.INITIALIZE_RESPONSE, parameter=_VERSION << 16 | session)
            case _Type.ASYNC_INITIALIZE:
                _send(link, _Type.ASYNC_INITIALIZE_RESPONSE)
            case _Type.ASYNC_MAXIMUM_MESSAGE_SIZE:
                _send(link, _Type.ASYNC_MAXIMUM_MESSAGE_SIZE_RESPONSE, LONGEST_MESSAGE.to_bytes(8))
            case _Type.DATA:
                message += payload
            case _Type.DATA_END:
                interface.submit(message + payload, partial(_reply, link, parameter), link)
                message = b""
            case _Type.ASYNC_DEVICE_CLEAR:
                interface.clear()
                _send(link, _Type.ASYNC_DEVICE_CLEAR_ACKNOWLEDGE)
            case _Type.DEVICE_CLEAR_COMPLETE:
                message = b""
                _send(link, _Type.DEVICE_CLEAR_ACKNOWLEDGE)
            case _Type.ASYNC_REMOTE_LOCAL_CONTROL:
                if code in _GO_TO_LOCAL_CODES:
                    interface.go_to_local()
                _send(link, _Type.ASYNC_REMOTE_LOCAL_RESPONSE)
            case _:
                _send(link, _Type.ERROR, code=_UNKNOWN_TYPE)


def _reply(link: socket.socket, message_id: int, reply: bytes) -> None:
    """A reply bears the number of the message that asked for it."""
    for start in range(0, len(reply), LONGEST_MESSAGE):
        end = start + LONGEST_MESSAGE
        kind = _Type.DATA if end < len(reply) else _Type.DATA_END
        _send(link, kind, reply[start:end], parameter=message_id)


def _send(
    link: socket.socket, kind: _Type, payload: bytes = b"", code: int = 0, parameter: int = 0
) -> None:
    link.sendall(_HEADER.pack(b"HS", kind, code, parameter, len(payload)) + payload)
