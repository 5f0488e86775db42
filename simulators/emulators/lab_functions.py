"""The lab's own file for an emulated `python` receiver and an emulated `python` surface."""

import socket

import numpy as np
import numpy.typing as npt
import serial

_boards: dict[str, serial.SerialBase] = {}


def read_power(port: int, timeout_s: float) -> list[float]:
    """The emulated power meter's levels in dBm."""
    with socket.create_connection(("127.0.0.1", port), timeout_s) as meter:
        meter.sendall(b"READ?\n")
        with meter.makefile() as replies:
            return [float(level) for level in replies.readline().split(",")]


def connect(port: str, count: int) -> None:
    board = serial.serial_for_url(port, 115_200, timeout=0.5)
    board.write(b"\n?\n")  # ends any half-sent line
    board.read_until(b"=")
    if not board.readline():
        board.close()
        raise ConnectionError("the board does not answer")
    _boards[port] = board


def set_states(states: npt.NDArray[np.uint8], port: str, count: int) -> None:
    data = np.packbits(states)
    frame = data.tobytes() + bytes([np.bitwise_xor.reduce(data)])
    _boards[port].write(b"P%b\n" % frame.hex().encode())
    if (reply := _boards[port].readline()) != b"OK\n":
        raise ConnectionError(f"the board answers {reply!r}")


def get_states(port: str, count: int) -> npt.NDArray[np.uint8]:
    _boards[port].write(b"?\n")
    data = bytes.fromhex(_boards[port].readline().decode().removeprefix("="))
    return np.unpackbits(np.frombuffer(data, np.uint8))[:count]


def disconnect(port: str, count: int) -> None:
    _boards.pop(port).close()
