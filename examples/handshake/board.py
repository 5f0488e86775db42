"""A board that takes a pattern in several steps, for risctl's `python` protocol.

The steps are those of github.com/tmosman/near-field-ris-controller: announce a codebook of one
pattern with its CRC-32, send it, and apply it. This file has not been run on that hardware.
"""

import zlib

import numpy as np
import serial

BAUD = 921_600
boards = {}


def connect(port, pattern_bytes):
    board = serial.serial_for_url(port, BAUD, timeout=1, exclusive=True)
    # Line feeds fill up any upload that an earlier client left unfinished. The rest are ignored.
    board.write(b"\n" * pattern_bytes + b"PING\n")
    if not board.read_until(b"PONG\r\n").endswith(b"PONG\r\n"):
        board.close()
        raise ConnectionError("the board does not answer PING; check its power and the port")
    boards[port] = board


def set_states(states, port, pattern_bytes):
    data = np.packbits(states).tobytes().ljust(pattern_bytes, b"\0")
    header = f"CODEBOOK_BEGIN risctl 1 {len(data)} {zlib.crc32(data):08X}\n"
    exchange(boards[port], header.encode(), b"READY")
    exchange(boards[port], data, b"OK VERIFIED")
    # Only the second answer means that the pattern is in place.
    exchange(boards[port], b"APPLY 0\n", b"OK APPLY_QUEUED", b"OK APPLIED 0")


def disconnect(port, pattern_bytes):
    boards.pop(port).close()


def exchange(board, message, *answers):
    """An exception makes risctl disconnect, connect, and repeat the whole reading."""
    board.write(message)
    for answer in answers:
        if (line := board.readline()) != answer + b"\r\n":
            raise ConnectionError(f"the board sent {line!r} in place of {answer!r}")
