"""Replies that vary, lines to ignore, shared ports and handshakes, on real ports."""

import numpy as np
import pytest
import serial

from risctl import InstrumentError
from risctl.drivers.ris.replies import ReplyTemplate
from risctl.drivers.ris.surface import Surface
from tests.drivers.public_boards import LowCostRis, NearFieldController, OpenRis, public_board
from tests.drivers.rigs import parse_boards, patterns, place, scripted, surface_of
from tests.running import until

BOARD = {"protocol": "generic", "rows": 1, "columns": 4, "encoding": "text", "suffix": "\n"}
BOARD |= {"timeout_s": 0.2, "ack": "OK\n", "query": "?\n", "query_reply": "={data}\n"}


def remembering(before_ack=b"", ack=b"OK\n", answer=b"=%b\n", held=b"0110"):
    """A board that reports the last frame that it took."""
    frames = [held]

    def board(line):
        if line == b"?":
            return answer % frames[-1]
        frames.append(line)
        return before_ack + ack

    return board


@pytest.mark.parametrize(
    ("template", "heard", "fits"),
    [
        (b"OK {digits} us\n", b"OK 1204 us\n", True),
        (b"OK {digits} us\n", b"OK  us\n", False),
        (b"OK{text}\n", b"OK\n", True),
        (b"OK{text}!", b"OK\n!", False),
        (b"{text}n={digits};", b"n=x n=12;", True),
        (b"{text}={data}\n", b"a=1=0101\n", True),
        (b"{text}={data}\n", b"a=0111\n", False),
        (b"\x06{byte}", b"\x06\n", True),
        (b"(a+)+.{1}", b"(a+)+.{1}", True),
        (b"a.", b"ab", False),
    ],
)
def test_a_template_fits_only_what_its_placeholders_allow(template, heard, fits):
    assert bool(ReplyTemplate(template, b"0101").match(heard)) == fits


@pytest.mark.parametrize("piece", [b"{text}", b"{text}1", b"{digits}", b"{text}{digits}"])
def test_no_template_takes_long_to_refuse_a_line(piece):
    """An expression that backtracked would never end here."""
    assert not ReplyTemplate(piece * 18 + b"!").match(b"1" * 50_000)


@pytest.mark.parametrize(
    ("keys", "board"),
    [
        ({"ack": "OK {digits}\n"}, {"ack": b"OK 17\n"}),
        ({"query_reply": "{text}={data}\n"}, {"answer": b"up 3 s =%b\n"}),
        ({"ignore": ["T {text}\n"]}, {"before_ack": b"T 1\nT OK\n", "answer": b"T 2\n=%b\nT 3\n"}),
        ({"encoding": "decimal"}, {"held": b"6"}),
    ],
)
def test_a_board_whose_replies_vary_reports_and_takes_patterns(keys, board):
    with (
        scripted(remembering(**board)) as (port, _),
        surface_of(parse_boards(BOARD | keys | {"port": port})) as surface,
    ):
        assert surface.pattern.tolist() == [0, 1, 1, 0]
        for pattern in ([1, 1, 0, 1], [0, 0, 0, 0]):
            place(surface, pattern)
            assert surface.pattern.tolist() == pattern


@pytest.mark.parametrize(
    ("board", "message"),
    [
        ({"ack": b"T OK\n"}, "no acknowledgement within"),
        ({"before_ack": b"T 1\nREADY\n"}, r"got 'READY\\nOK\\n' in place of the acknowledgement"),
        ({"answer": b"=%b\nT 1\nREADY\n"}, r"sent 'READY\\n' unasked"),
    ],
)
@pytest.mark.slow
def test_ignored_lines_hide_neither_a_missing_ack_nor_a_reboot(board, message):
    with (
        scripted(remembering(**board)) as (port, _),
        surface_of(parse_boards(BOARD | {"port": port, "ignore": ["T {text}\n"]})) as surface,
        pytest.raises(InstrumentError, match=message),
    ):
        place(surface, [1, 0, 0, 0])


@pytest.mark.slow
def test_an_ack_that_echoes_another_pattern_is_refused_although_the_status_is_right():
    with public_board(LowCostRis) as (boards, stand_in), surface_of(boards) as surface:
        place(surface, np.zeros(24))
        stand_in.acknowledge = lambda bits: LowCostRis.acknowledge(stand_in, "0" * 24)
        with pytest.raises(InstrumentError, match="in place of the acknowledgement"):
            place(surface, np.ones(24))


@pytest.mark.slow
def test_a_board_that_only_reports_its_status_is_driven_by_delay():
    class Unanswering(LowCostRis):
        def acknowledge(self, bits):
            pass

        def tables(self, tables):
            return [table | {"ack": "", "delay_s": 0.1} for table in tables]

    with public_board(Unanswering) as (boards, stand_in), surface_of(boards) as surface:
        for pattern in patterns(3, 24):
            place(surface, pattern)
            until(lambda sent=pattern: np.array_equal(stand_in.pattern, sent))  # it may run late


@pytest.mark.slow
def test_boards_on_one_port_get_a_frame_only_after_the_last_was_acknowledged():
    with public_board(OpenRis) as (boards, stand_in), surface_of(boards) as surface:
        for pattern in patterns(20, 512):
            place(surface, pattern)
    assert not stand_in.overtaken


def addressed(port, **keys):
    own = [{"prefix": name, "query": f"{name}?\n"} for name in "AB"]
    return parse_boards([BOARD | keys | each | {"port": port} for each in own])


def bus(held):
    def board(line):
        name, rest = line[:1], line[1:]
        if name not in held:
            return None
        if rest == b"?":
            return b"=%b\n" % held[name]
        held[name] = rest
        return b"OK\n"

    return board


def test_each_board_on_one_port_is_asked_for_its_own_pattern():
    held = {b"A": b"1000", b"B": b"0011"}
    with scripted(bus(held)) as (port, heard), surface_of(addressed(port)) as surface:
        assert surface.pattern.tolist() == [1, 0, 0, 0, 0, 0, 1, 1]
        surface.set(np.array([0, 1, 0, 1, 1, 1, 1, 0]))
        held[b"B"] = b"0000"
        surface.ask()
        with pytest.raises(InstrumentError, match=r"RIS board 2 on .*got '=0000"):
            surface.confirm()
    assert heard == b"A?\nB?\nA0101\nB1110\nA?\nB?\n"


@pytest.mark.slow
def test_a_silent_board_on_a_shared_port_is_named_and_the_port_opens_again():
    held = {b"A": b"1000"}
    with scripted(bus(held)) as (port, _):
        surface = Surface(addressed(port))
        with pytest.raises(InstrumentError, match=r"RIS board 2 on .*does not answer the query"):
            surface.open()
        held[b"B"] = b"0000"
        surface.open()
        place(surface, np.ones(8))
        surface.close()
    assert held == {b"A": b"1111", b"B": b"1111"}


def test_the_handshake_example_ends_a_half_sent_upload_and_reports_a_bad_one():
    with public_board(NearFieldController) as (boards, stand_in):
        with serial.serial_for_url(stand_in.line.address, timeout=5) as earlier:
            earlier.write(b"CODEBOOK_BEGIN old 1 512 0\nhalf")
            assert earlier.readline() == b"READY\r\n"
        with surface_of(boards) as surface:
            place(surface, np.ones(4096))
            stand_in.garbles = True
            with pytest.raises(InstrumentError, match="ERR CRC_MISMATCH"):
                place(surface, np.zeros(4096))
    assert stand_in.pattern.all()
