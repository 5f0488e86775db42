"""The emulated boards, seen through plain pyserial."""

import time
from contextlib import contextmanager

import numpy as np
import pytest
import serial
from hypothesis import given
from hypothesis import strategies as st

from risctl.simulators.emulators.opensourceris import OpenSourceRisFirmware
from risctl.simulators.emulators.ris import RisEmulator, Timing
from risctl.simulators.emulators.shift_register import ShiftRegisterFirmware

TOP_LEFT = b"!0x8" + b"0" * 63 + b"\n"
BANNER = (
    b"\nOpen Source RIS\nFirmware version: 1.1\nSerial no.:  12\n"
    b"Row count: 16\nColumn count: 16\n\n#READY!\n"
)


def actions(firmware, data):
    return [action for action in map(firmware.feed, data) if action]


@contextmanager
def board(use_socket=False, **times):
    emulator = RisEmulator(OpenSourceRisFirmware(serial=12), Timing(**times), use_socket=use_socket)
    try:
        with serial.serial_for_url(emulator.line.address, timeout=10) as port:
            yield emulator, port
    finally:
        emulator.close()


def ask(port, command):
    port.write(command)
    return port.readline()


@pytest.mark.parametrize("use_socket", [False, True])
def test_opensourceris_answers_as_documented(use_socket):
    with board(use_socket, boot_s=0.05) as (emulator, port):
        assert ask(port, TOP_LEFT) == b"#OK\n"
        assert np.argwhere(emulator.firmware.states).tolist() == [[0, 0]]
        assert ask(port, b"?pattern\n") == b"#0X" + TOP_LEFT[3:]
        assert ask(port, b"?SerialNo\n") == b"#SerNo:  12\n"
        assert ask(port, b"?Vext\n") == b"#09.14 V\n"
        assert ask(port, b"!BT-Key=123456\n") == b"#OK\n"
        port.write(b"!Reset\n")
        assert port.read(len(BANNER)) == BANNER
        assert not emulator.firmware.states.any()


@pytest.mark.parametrize(
    "line",
    [
        TOP_LEFT[:-1] + b"\r\n",
        TOP_LEFT[:-1] + b"0\n",
        TOP_LEFT[:-2] + b"\n",
        TOP_LEFT[:-2] + b"G\n",
        TOP_LEFT[:30] + TOP_LEFT,
        b"!" + b"0" * 200 + b"\n",
        b"? Pattern\n",
        b"!BT-Key=12\n",
        b"*IDN?\n",
    ],
)
def test_opensourceris_is_silent_on_a_bad_line(line):
    assert actions(OpenSourceRisFirmware(), line) == []


def test_opensourceris_has_no_queue():
    with board() as (_, port):
        assert ask(port, b"?Vext\n" + TOP_LEFT) == b"#09.14 V\n"
        assert ask(port, b"?Pattern\n") == b"#0X" + b"0" * 64 + b"\n"


def test_a_booting_board_has_cleared_its_elements_and_is_deaf():
    with board(boot_s=1) as (emulator, port):
        ask(port, TOP_LEFT)
        emulator.reboot()
        port.write(TOP_LEFT)
        assert not emulator.firmware.states.any()
        assert port.read(len(BANNER)) == BANNER
        assert not emulator.firmware.states.any()


def test_a_frame_takes_its_time_on_the_wire():
    with board(wire_s=0.1) as (_, port):
        start = time.monotonic()
        assert ask(port, TOP_LEFT) == b"#OK\n"
        assert time.monotonic() - start >= 0.1


def test_the_generic_board_checks_its_frames_and_latches_their_bits():
    firmware = ShiftRegisterFirmware(2, 4)
    bad, good = actions(firmware, b"P8889\nP8888\n")
    assert (bad.reply, bad.latch) == (b"ERR\n", None)
    assert (good.reply, good.latch.tolist()) == (b"OK\n", [1, 0, 0, 0, 1, 0, 0, 0])


junk = st.lists(st.binary(max_size=9) | st.sampled_from([b"!0x", b"?", b"P", b"F" * 40, b"\n"]))


@given(junk.map(b"".join), st.binary(min_size=32, max_size=32))
def test_after_any_bytes_a_line_feed_puts_both_parsers_back_in_step(noise, data):
    for firmware, frame in (
        (OpenSourceRisFirmware(), b"!0x" + data.hex().encode()),
        (ShiftRegisterFirmware(1, 256), b"P" + data.hex().encode() + b"%02x" % xor(data)),
    ):
        actions(firmware, noise + b"\n")
        (action,) = actions(firmware, frame + b"\n")
        assert np.packbits(action.latch).tobytes() == data


def xor(data):
    return int(np.bitwise_xor.reduce(np.frombuffer(data, np.uint8)))
