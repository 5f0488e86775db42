"""A home-made board's frame: prefix, data, checksum, suffix."""

import operator
import re
import zlib
from collections.abc import Callable
from decimal import Decimal
from functools import partial, reduce
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import PlainSerializer, PlainValidator, model_validator

from risctl.errors import InputError
from risctl.patterns import Pattern
from risctl.settings import Settings, field_error

_LONGEST = 256


def _parse_bytes(value: object) -> bytes:
    codes = [ord(character) for character in value] if isinstance(value, str) else value
    if not isinstance(codes, list | tuple | bytes) or not all(
        type(code) is int and 0 <= code <= 255 for code in codes
    ):
        raise InputError('give text such as "OK\\r\\n", or bytes such as [0xAA, 0x55]')
    if len(codes) > _LONGEST:
        raise InputError(f"may be at most {_LONGEST} bytes long")
    return bytes(codes)


Bytes = Annotated[
    bytes, PlainValidator(_parse_bytes), PlainSerializer(lambda data: data.decode("latin-1"))
]


def _table(step: Callable[[int, int], int]) -> list[int]:
    return [reduce(step, range(8), byte) for byte in range(256)]


_CRC8 = _table(lambda crc, _: (crc << 1 ^ 0x07 * (crc >> 7)) & 0xFF)
_CRC16 = _table(lambda crc, _: crc >> 1 ^ 0xA001 * (crc & 1))


def _crc16(data: bytes) -> bytes:
    crc = reduce(lambda crc, byte: crc >> 8 ^ _CRC16[(crc ^ byte) & 0xFF], data, 0xFFFF)
    return crc.to_bytes(2, "little")


CHECKSUMS: dict[str, Callable[[bytes], bytes]] = {
    "none": lambda data: b"",
    "xor": lambda data: bytes([reduce(operator.xor, data, 0)]),
    "sum": lambda data: bytes([sum(data) & 0xFF]),
    "crc8": lambda data: bytes([reduce(lambda crc, byte: _CRC8[crc ^ byte], data, 0)]),
    "crc16": _crc16,
    "crc32": lambda data: zlib.crc32(data).to_bytes(4, "big"),
    "crc32-le": lambda data: zlib.crc32(data).to_bytes(4, "little"),
}


class Frame(Settings):
    encoding: Literal["text", "hex", "raw", "decimal"]
    """A character per bit, two upper-case hex digits per byte, the bytes, or one number."""
    prefix: Bytes = b""
    suffix: Bytes = b""
    separator: Bytes = b""
    """Between the characters of text, or the bytes of hex."""
    checksum: Literal["none", "xor", "sum", "crc8", "crc16", "crc32", "crc32-le"] = "none"
    checksum_over: Literal["data", "frame"] = "data"
    """The bits packed into bytes, or all that is sent before the checksum."""

    @model_validator(mode="after")
    def _keys_suit_the_encoding(self) -> Self:
        if self.encoding == "raw" and self.separator:
            raise field_error("separator", "raw bytes take none; remove it")
        return self

    def frame(self, bits: Pattern) -> bytes:
        start = self.prefix + self.encode(bits)
        if self.checksum == "none":
            return start + self.suffix
        check = CHECKSUMS[self.checksum](
            start if self.checksum_over == "frame" else self._packed(bits)
        )
        if self.encoding != "raw":
            check = self.separator + self._hex(check)
        return start + check + self.suffix

    def encode(self, bits: Pattern) -> bytes:
        """The data part alone."""
        if self.encoding == "text":
            return self.separator.join(b"1" if bit else b"0" for bit in bits.tolist())
        if self.encoding == "decimal":
            number = int.from_bytes(self._packed(bits)) >> (-len(bits) % 8)
            return str(Decimal(number)).encode()  # str(number) refuses more than 4300 digits
        return self._hex(self._packed(bits)) if self.encoding == "hex" else self._packed(bits)

    def decode(self, data: bytes, count: int) -> Pattern | None:
        """The `count` bits that `encode` turns into `data`, if there are any."""
        unpack = partial(np.unpackbits, count=count)
        if self.encoding == "text":
            bits = np.frombuffer(data[:: 1 + len(self.separator)], np.uint8) & np.uint8(1)
        elif self.encoding == "decimal":
            if not data.isdigit() or (number := int(Decimal(data.decode()))) >> count:
                return None
            packed = (number << (-count % 8)).to_bytes((count + 7) // 8)
            bits = unpack(np.frombuffer(packed, np.uint8))
        elif self.encoding == "raw":
            bits = unpack(np.frombuffer(data, np.uint8))
        else:
            starts = range(0, len(data), 2 + len(self.separator))
            try:
                bits = unpack(np.array([int(data[at : at + 2], 16) & 0xFF for at in starts], "u1"))
            except ValueError:
                return None
        return bits if data and len(bits) == count and self.encode(bits) == data else None

    def any_data(self, count: int) -> bytes:
        """A regular expression that matches whatever `encode` makes of `count` bits."""
        longest = len(self.encode(np.ones(count, np.uint8)))
        if self.encoding == "decimal":
            return rb"\d{1,%d}+" % longest
        if self.encoding == "raw":
            return rb".{%d}" % longest
        return rb"[0-9A-F%b]{%d}" % (re.escape(self.separator), longest)

    def _packed(self, bits: Pattern) -> bytes:
        return np.packbits(bits).tobytes()

    def _hex(self, data: bytes) -> bytes:
        return data.hex(" ").upper().encode().replace(b" ", self.separator)
