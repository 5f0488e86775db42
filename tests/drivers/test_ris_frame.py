import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from risctl.drivers.ris.frame import CHECKSUMS, Frame

BITS = np.array([1, 1, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1, 0, 1, 0], np.uint8)
bit_lists = st.lists(st.integers(0, 1), min_size=1, max_size=80)


@st.composite
def frames(draw):
    encoding = draw(st.sampled_from(["text", "hex", "raw", "decimal"]))
    return Frame(
        encoding=encoding,
        prefix=draw(st.binary(max_size=3)),
        suffix=draw(st.binary(max_size=3)),
        separator="" if encoding == "raw" else draw(st.sampled_from(["", ",", ", "])),
        checksum=draw(st.sampled_from(list(CHECKSUMS))),
    )


@pytest.mark.parametrize(
    ("keys", "sent"),
    [
        ({"encoding": "text", "suffix": "\r\n"}, b"1100000000001010\r\n"),
        ({"encoding": "text", "separator": ","}, b"1,1,0,0,0,0,0,0,0,0,0,0,1,0,1,0"),
        ({"encoding": "text", "checksum": "xor"}, b"1100000000001010CA"),
        ({"encoding": "hex", "prefix": "P"}, b"PC00A"),
        ({"encoding": "decimal", "prefix": "+", "suffix": "@"}, b"+49162@"),
        ({"encoding": "hex", "separator": " ", "checksum": "sum"}, b"C0 0A CA"),
        ({"encoding": "raw", "prefix": [0xAA], "checksum": "sum"}, b"\xaa\xc0\x0a\xca"),
        (
            {"encoding": "raw", "prefix": "\u00aa", "checksum": "sum", "checksum_over": "frame"},
            b"\xaa\xc0\x0a\x74",
        ),
    ],
)
def test_frames_are_sent_byte_for_byte(keys, sent):
    assert Frame(**keys).frame(BITS) == sent


@pytest.mark.parametrize(
    ("name", "check"),
    [
        ("xor", b"\x31"),
        ("sum", b"\xdd"),
        ("crc8", b"\xf4"),
        ("crc16", b"\x37\x4b"),
        ("crc32", b"\xcb\xf4\x39\x26"),
        ("crc32-le", b"\x26\x39\xf4\xcb"),
    ],
)
def test_checksums_give_their_standard_check_values(name, check):
    assert CHECKSUMS[name](b"123456789") == check


@given(frames(), bit_lists)
def test_a_plain_reading_of_a_frame_gives_its_bits(frame, bits):
    sent = frame.frame(np.array(bits, np.uint8))
    assert sent.startswith(frame.prefix)
    assert sent.endswith(frame.suffix)
    body = sent[len(frame.prefix) : len(sent) - len(frame.suffix)]
    if frame.separator:
        body = body.replace(frame.separator, b"")
    if frame.encoding == "text":
        read = body[: len(bits)].decode()
    elif frame.encoding == "decimal":
        digits = len(body) - 2 * len(CHECKSUMS[frame.checksum](b""))
        read = f"{int(body[:digits]):0{len(bits)}b}"
    else:
        count = (len(bits) + 7) // 8
        data = (
            body[:count] if frame.encoding == "raw" else bytes.fromhex(body[: 2 * count].decode())
        )
        read = "".join(f"{byte:08b}" for byte in data)
    assert read[: len(bits)] == "".join(map(str, bits))


@given(frames(), bit_lists)
def test_decoding_undoes_encoding(frame, bits):
    data = frame.encode(np.array(bits, np.uint8))
    assert re.fullmatch(frame.any_data(len(bits)), data, re.DOTALL)
    assert frame.decode(data, len(bits)).tolist() == bits


def test_the_largest_board_fits_a_decimal_frame():
    frame, bits = Frame(encoding="decimal"), np.ones(16_384, np.uint8)
    assert len(frame.encode(bits)) == 4933
    assert frame.decode(frame.encode(bits), len(bits)).all()


@given(frames(), st.binary(max_size=8) | st.text("01AF-, ", max_size=8).map(str.encode), st.data())
def test_any_reply_decodes_exactly_or_not_at_all(frame, reply, data):
    bits = frame.decode(reply, data.draw(st.integers(1, 32)))
    assert bits is None or frame.encode(bits) == reply
