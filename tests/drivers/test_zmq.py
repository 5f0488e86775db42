import struct
import sys
import time

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from risctl import InputError, InstrumentError
from risctl.drivers.receivers.samples import mean_power, samples_in, tone_power
from risctl.drivers.receivers.zmq import ZmqSettings
from risctl.settings import parse
from risctl.simulators.emulators.receivers.stream import TONE_HZ
from tests.drivers.rigs import patterns, rig

STREAM = {"address": "tcp://127.0.0.1:5555", "sample_rate_hz": 1e6}  # never opened
SAMPLES = np.array([1 + 2j, -3j], "<c8")
HEADER = b"\xf0\x5f\x01" + bytes(8)


def readings_are_right(emulated, bench, tried, pause_s=0):
    right = []
    for pattern in tried:
        time.sleep(pause_s)
        expected = abs(emulated.channel.measure(pattern))
        right.append(np.allclose(bench.measure(pattern), expected, 1e-4))
    return right


@pytest.mark.parametrize("pause_s", [0, 0.1])
def test_no_sample_from_before_the_pattern_enters_a_reading(pause_s):
    with rig(receiver="zmq", lag_s=0.03) as (emulated, bench, _):
        assert all(readings_are_right(emulated, bench, patterns(5), pause_s))


def test_the_emulated_lag_does_spoil_readings_if_latency_s_is_too_short():
    with rig(receiver="zmq", lag_s=30, receiving={"latency_s": 0}) as (emulated, bench, _):
        assert not any(readings_are_right(emulated, bench, patterns(5)))


def test_a_tone_is_read_from_a_stream_with_tag_headers():
    with rig(receiver="zmq", receiving={"tone_hz": TONE_HZ}) as (emulated, bench, _):
        emulated.receiver.pass_tags = True
        assert all(readings_are_right(emulated, bench, patterns(3)))


def test_a_stream_far_slower_than_stated_is_a_fault():
    keys = {"sample_rate_hz": 1e10, "timeout_s": 0.2}
    with (
        rig(receiver="zmq", receiving=keys, keys={"retries": 1}) as (_, bench, _),
        pytest.raises(InstrumentError, match=r"check receiver\.sample_rate_hz"),
    ):
        bench.measure(patterns(1)[0])


def test_without_pyzmq_the_error_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "zmq", None)
    with pytest.raises(InstrumentError, match=r"risctl\[zmq\]"):
        parse(ZmqSettings, STREAM).receiver().open()


@pytest.mark.parametrize("offset", [0.1, 0.10012, -0.2503, 0.4999])
def test_a_tone_has_its_power_on_or_off_a_bin_beside_a_stronger_dc_spike(offset):
    samples = (0.01 * np.exp(2j * np.pi * offset * np.arange(4096)) + 1).astype(np.complex64)
    assert tone_power(samples, offset, 1e-9) == pytest.approx(1e-4, 2e-3)
    assert tone_power(samples, offset + 0.004, 0.01) == pytest.approx(1e-4, 2e-3)
    assert tone_power(samples, offset + 0.02, 0.01) < 1e-9
    assert mean_power(samples) == pytest.approx(1, 1e-3)


def test_tags_are_skipped_and_a_sample_that_starts_like_a_header_is_not():
    symbol, time_of_day = (
        b"\x02\x00\x07rx_time",
        b"\x0c\0\0\0\x02\x0b" + bytes(8) + b"\x04" + bytes(8),
    )
    tagged = HEADER + struct.pack("<Q", 1) + bytes(8) + symbol + time_of_day + b"\x01"
    assert samples_in(tagged + SAMPLES.tobytes()).tolist() == SAMPLES.tolist()
    assert len(samples_in(b"\xf0\x5f\x01\x3c" + bytes(4) + SAMPLES.tobytes())) == 3


@given(st.integers(0, 3), st.binary(max_size=60))
def test_a_damaged_message_gives_samples_or_a_value_error(tags, rest):
    try:
        assert 8 * len(samples_in(HEADER + struct.pack("<Q", tags) + rest)) <= len(rest)
    except ValueError as error:
        assert str(error).startswith(("a message of", "tags that"))  # noqa: PT017


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"address": "tcp://*:5555"}, "flowgraph's computer as HOST"),
        ({"address": "127.0.0.1:5555"}, "write tcp://HOST:PORT"),
        ({"tone_hz": 5.53e9}, "offset from the radio's centre"),
        ({"tone_width_hz": 1e3}, "tone_hz: is needed"),
        ({"frequency_hz": 5.53}, "did you mean GHz"),
        ({"samples": 1}, "samples"),
    ],
)
def test_bad_keys_are_named(keys, message):
    with pytest.raises(InputError, match=message):
        parse(ZmqSettings, STREAM | keys)
