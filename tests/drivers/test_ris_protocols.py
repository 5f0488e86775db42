"""The drivers against scripted boards, as exact transcripts."""

import time

import numpy as np
import pytest

from risctl import InstrumentError
from tests.drivers.rigs import parse_boards, place, scripted, surface_of

GENERIC = {"protocol": "generic", "rows": 1, "columns": 4, "encoding": "text", "suffix": "\n"}
GENERIC |= {"timeout_s": 0.25}


def opensourceris(line):
    replies = {b"?SerialNo": b"#SerNo:  12\n", b"?Pattern": b"#0X8" + b"0" * 63 + b"\n"}
    return b"#OK\n" if line.startswith(b"!") else replies.get(line)


def test_opensourceris_sends_the_documented_test_vectors():
    left, upper, last = np.zeros((3, 16, 16), np.uint8)
    left[:, :8] = upper[:8] = last[-1, -1] = 1
    with (
        scripted(opensourceris) as (port, heard),
        surface_of(parse_boards({"protocol": "opensourceris", "port": port})) as surface,
    ):
        assert np.flatnonzero(surface.pattern).tolist() == [0]
        assert surface.describe()[0]["identity"] == {"model": "OpenSourceRIS", "serial": 12}
        for grid in (left, upper, last):
            place(surface, grid.ravel())
    vectors = (b"FF00" * 16, b"F" * 32 + b"0" * 32, b"0" * 63 + b"1")
    assert heard.endswith(b"".join(b"!0x%b\n?SerialNo\n" % digits for digits in vectors))


def test_another_device_on_the_port_is_reported_with_what_it_said():
    with scripted(lambda line: b"ch> what?\n") as (port, _):
        boards = parse_boards({"protocol": "opensourceris", "port": port, "timeout_s": 0.1})
        with (
            pytest.raises(InstrumentError, match=r"no OpenSourceRIS.*ch> what"),
            surface_of(boards),
        ):
            pass


def test_inversion_and_wiring_apply_to_what_is_sent_and_to_what_is_read():
    keys = {"ack": "got {data}\n", "query": "?\n", "query_reply": "={data}\n"}
    keys |= {"invert": True, "wiring": [2, 3, 4, 1]}
    state = [b"0111"]

    def board(line):
        if line == b"?":
            return b"=%b\n" % state[-1]
        state.append(line)
        return b"got %b\n" % line

    with (
        scripted(board) as (port, _),
        surface_of(parse_boards(GENERIC | keys | {"port": port})) as surface,
    ):
        assert surface.pattern.tolist() == [0, 1, 0, 0]
        place(surface, [1, 0, 0, 0])
    assert state[-1] == b"1110"


def test_a_board_that_never_answers_gets_its_boot_wait_its_delay_and_a_warning():
    with scripted(lambda line: None) as (port, heard):
        boards = parse_boards(GENERIC | {"port": port, "delay_s": 0.1, "boot_s": 0.1})
        start = time.monotonic()
        with surface_of(boards) as surface:
            assert time.monotonic() - start >= 0.1
            assert (surface.pattern, heard) == (None, b"")
            place(surface, [0, 0, 0, 0])
            start = time.monotonic()
            place(surface, [1, 0, 1, 1])
            assert time.monotonic() - start >= 0.1
    assert heard.endswith(b"0000\n1011\n")
    assert "lost frame goes unnoticed" in boards[0].warnings()[0]


def test_a_wrong_line_ending_in_the_ack_shows_what_the_board_sent():
    with (
        scripted(lambda line: b"OK\r\n") as (port, _),
        surface_of(parse_boards(GENERIC | {"port": port, "ack": "OK\n"})) as surface,
        pytest.raises(InstrumentError, match=r"it sent 'OK\\r\\n"),
    ):
        place(surface, [1, 0, 1, 1])
