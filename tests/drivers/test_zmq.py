import struct
import sys
import threading
import time
from contextlib import closing, suppress

import numpy as np
import pytest
import zmq
from hypothesis import given
from hypothesis import strategies as st

from risctl import InputError, InstrumentError, build_oracle
from risctl.drivers.receivers.pace import Pace
from risctl.drivers.receivers.samples import (
    has_dc,
    look_like_floats,
    mean_power,
    payload,
    tone_power,
)
from risctl.drivers.receivers.subscription import Subscription
from risctl.drivers.receivers.zmq import ZmqSettings
from risctl.settings import parse
from risctl.simulators.emulators.bench import EmulatedBench
from risctl.simulators.emulators.receivers.stream import TONE_HZ
from tests.drivers.rigs import channel, patterns, rig, table_of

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


@pytest.mark.parametrize(
    ("speed", "unseen_s", "timeout_s"),
    [
        (2, 0, 2),
        pytest.param(2, 0, 0.1, marks=pytest.mark.slow),  # a fault, whose retry meets the backlog
        pytest.param(2, 0.35, 2, marks=pytest.mark.slow),  # no reading sees the stall itself
        pytest.param(1.1, 0, 2, marks=pytest.mark.slow),
        pytest.param(1.1, 0.35, 2, marks=pytest.mark.slow),
        pytest.param(20, 0, 2, marks=pytest.mark.slow),
    ],
)
def test_the_old_samples_that_follow_a_stall_enter_no_reading(speed, unseen_s, timeout_s):
    first, *others = patterns(9)
    with rig(receiver="zmq", receiving={"timeout_s": timeout_s}) as (emulated, bench, _):
        bench.measure(first)
        emulated.receiver.stall(0.3, speed)
        time.sleep(unseen_s)
        assert all(readings_are_right(emulated, bench, others))


@pytest.mark.slow
def test_stalls_at_random_moments_spoil_no_reading():
    rng = np.random.default_rng(0)
    with rig(receiver="zmq") as (emulated, bench, _):
        for tried in np.split(patterns(200), 20):
            stall = [rng.choice([0.005, 0.02, 0.1, 0.4]), rng.choice([1.5, 2, 5])]
            timer = threading.Timer(rng.uniform(0, 0.05), emulated.receiver.stall, stall)
            timer.start()
            assert all(readings_are_right(emulated, bench, tried))
            timer.join()


def steady_after_s(arrivals, least_s=0.1):
    """When a stream of 1000 samples a second first counts as steady, if ever."""
    pace = Pace(1000)
    pace.begin(least_s, 0)
    for now, count in arrivals:
        pace.note(count, now)
        if pace.steady:
            return now
    return None


@pytest.mark.parametrize("message_s", [0.001, 0.02, 0.08])
@pytest.mark.parametrize("speed", [0.999, 1, 1.001])
def test_a_sound_stream_is_soon_steady_despite_jitter_and_a_clock_that_is_off(message_s, speed):
    sent = message_s * np.arange(1, 2 / message_s) / speed
    times = np.maximum.accumulate(sent + np.random.default_rng(0).exponential(0.003, len(sent)))
    assert steady_after_s((now, 1000 * message_s) for now in times) < 0.4


@pytest.mark.parametrize("speed", [0.5, 0.9, 1.1, 2, 10])
def test_a_stream_that_gains_or_loses_time_is_never_steady(speed):
    assert steady_after_s((n / 1000 / speed, 1) for n in range(5000)) is None


@pytest.mark.slow
@pytest.mark.parametrize("sample_type", ["magnitude", "power", "dB"])
def test_floats_are_refused_until_their_meaning_is_stated(sample_type):
    with EmulatedBench(channel(), receiver="zmq") as emulated:
        emulated.receiver.sample_type = sample_type
        bench = build_oracle(table_of(emulated, retries=0))
        with closing(bench), pytest.raises(InstrumentError, match=r"floats.*receiver\.sample_type"):
            bench.measure(patterns(1)[0])
        with build_oracle(table_of(emulated, receiver={"sample_type": sample_type})) as bench:
            assert all(readings_are_right(emulated, bench, patterns(2)))


def test_noisy_floats_are_told_from_complex_noise_tones_and_constants():
    rng = np.random.default_rng(0)
    for _ in range(100):
        noise = rng.standard_normal(2048).view(complex)
        turn = np.exp(2j * np.pi * rng.uniform(0, 0.5) * np.arange(1024))
        for sound in (noise, noise + 30 * turn, noise + 30 + 20j, noise + 0.5 + 0.5j):
            assert not look_like_floats(sound.astype("<c8"))
        for floats in (abs(noise) ** 2, abs(noise + 30), 20 * np.log10(abs(noise)) - 70):
            assert look_like_floats(floats.astype("<f4").view("<c8"))


def test_one_of_several_streams_is_chosen_by_its_key_and_they_are_never_mixed():
    with EmulatedBench(channel(), receiver="zmq") as emulated:
        emulated.receiver.streams = {"rx": 1, "rx2": 5}
        bench = build_oracle(table_of(emulated, retries=0))
        with closing(bench), pytest.raises(InstrumentError, match=r"'rx', 'rx2'.*receiver\.key"):
            bench.measure(patterns(1)[0])
        with build_oracle(table_of(emulated, receiver={"key": "rx"})) as bench:
            assert all(readings_are_right(emulated, bench, patterns(2)))
        emulated.receiver.streams = {"alone": 1}
        with build_oracle(emulated.table) as bench:
            assert all(readings_are_right(emulated, bench, patterns(2)))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("tone_hz", "spike", "keys", "right", "warned"),
    [
        (TONE_HZ, 0.1, {}, False, True),
        (TONE_HZ, 1, {"remove_dc": True}, True, False),
        (TONE_HZ, 1e-4, {}, True, False),
        (2e3, 1, {"tone_hz": 2e3}, True, False),
        (0, 0, {}, True, True),
        (0, 0, {"remove_dc": False}, True, False),
        (0, 0, {"tone_hz": 0}, True, True),
    ],
)
def test_the_spike_at_the_centre_is_left_out_or_warned_of(tone_hz, spike, keys, right, warned):
    with EmulatedBench(channel(), receiver="zmq") as emulated:
        emulated.receiver.tone_hz = tone_hz
        emulated.receiver.spike = spike
        with build_oracle(table_of(emulated, receiver=keys)) as bench:
            assert readings_are_right(emulated, bench, patterns(1)) == [right]
            assert any("remove_dc" in warning for warning in bench.warnings) == warned


@pytest.mark.parametrize("count", [16, 256, 4096])
def test_noise_is_not_taken_for_a_spike(count):
    noise = np.random.default_rng(0).standard_normal((200, 2 * count)).view(complex)
    assert not any(has_dc(samples) for samples in noise)
    assert all(has_dc(samples + 20) for samples in noise)


@pytest.mark.slow
def test_messages_that_nobody_takes_do_not_pile_up():
    with zmq.Context() as context, context.socket(zmq.XPUB) as sink:
        sink.setsockopt(zmq.LINGER, 0)
        sink.bind("tcp://127.0.0.1:*")
        address = sink.getsockopt_string(zmq.LAST_ENDPOINT)
        settings = parse(ZmqSettings, STREAM | {"address": address, "timeout_s": 0.2})
        with Subscription(settings, set()) as stream:
            sink.recv()
            for _ in range(200):  # slowly enough that the sink itself has no cause to drop any
                for _ in range(200):
                    sink.send(bytes(1024))
                time.sleep(0.001)
            received = 0
            with suppress(InstrumentError):
                while True:
                    received += stream.receive().nbytes // 1024
    assert 0 < received < 20_000


@pytest.mark.slow
@pytest.mark.parametrize("stated_hz", [0.5e6, 0.94e6, 1.2e6, 4e6])
def test_a_stream_at_another_steady_rate_than_stated_is_read_with_a_warning(stated_hz):
    keys = {"sample_rate_hz": stated_hz, "latency_s": 0.02}
    with rig(receiver="zmq", receiving=keys) as (emulated, bench, _):
        assert all(readings_are_right(emulated, bench, patterns(4)))
        assert any("state its true rate" in warning for warning in bench.warnings)


def test_a_stream_far_slower_than_stated_is_a_fault(monkeypatch):
    def receive(_):  # unlike the emulator on a busy machine, it is never silent for timeout_s
        time.sleep(0.001)
        return np.exp(1j * np.arange(1000)).astype(np.complex64)

    monkeypatch.setattr(Subscription, "receive", receive)
    monkeypatch.setattr("risctl.drivers.receivers.subscription._PROBATION_S", 0.05)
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
    assert payload(tagged + SAMPLES.tobytes()) == SAMPLES.tobytes()
    assert len(payload(b"\xf0\x5f\x01\x3c" + bytes(4) + SAMPLES.tobytes())) == 24


@given(st.integers(0, 3), st.binary(max_size=60))
def test_a_damaged_message_gives_samples_or_a_value_error(tags, rest):
    try:
        assert len(payload(HEADER + struct.pack("<Q", tags) + rest)) <= len(rest)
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
        ({"sample_type": "power", "tone_hz": 1e3}, "tone_hz: needs complex samples"),
        ({"sample_type": "dB", "remove_dc": True}, "remove_dc: needs complex samples"),
        ({"tone_hz": 0, "remove_dc": True}, "remove_dc: would remove the tone"),
    ],
)
def test_bad_keys_are_named(keys, message):
    with pytest.raises(InputError, match=message):
        parse(ZmqSettings, STREAM | keys)
