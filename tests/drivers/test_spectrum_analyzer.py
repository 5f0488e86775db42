import numpy as np
import pytest

from risctl import InputError, InstrumentError, build_oracle
from risctl.oracle import decibels, mean_gain
from risctl.simulators.emulators.bench import EmulatedBench
from risctl.simulators.emulators.receivers.spectrum_families import SPECTRUM_DIALECTS
from tests.drivers.rigs import channel, patterns, rig, table_of
from tests.running import until

FIRST, SECOND = patterns(2)
PANEL = ("centre_hz", "span_hz", "rbw_hz", "rbw_auto", "attenuation_db", "attenuation_auto")
PANEL += ("reference_dbm", "trace_mode", "detector", "unit", "data_format", "free_running")
KEYS = {"rbw_hz": 3e4, "attenuation_db": 20, "reference_level_dbm": -20, "sweep_time_s": 0.002}

each_dialect = pytest.mark.parametrize("dialect", SPECTRUM_DIALECTS)


def analyzer_rig(source=None, **options):
    return rig(source, receiver="spectrum-analyzer", **options)


def assert_right(emulated, bench, pattern):
    np.testing.assert_allclose(bench.measure(pattern), abs(emulated.channel.measure(pattern)), 1e-5)


@each_dialect
def test_the_front_panel_is_set_up_recorded_and_put_back_even_after_a_fault(dialect):
    with EmulatedBench(channel(), receiver="spectrum-analyzer", dialect=dialect) as emulated:
        device = emulated.receiver.device
        found = [getattr(device, name) for name in PANEL]
        with build_oracle(table_of(emulated, receiver=KEYS)) as bench:
            emulated.inject("dropped_socket")
            assert_right(emulated, bench, FIRST)
            assert (device.span_hz, device.rbw_hz, device.trace_mode) == (0, 3e4, "WRIT")
            assert (KEYS | {"dialect": dialect}).items() <= bench.describe()["receiver"].items()
        assert [getattr(device, name) for name in PANEL] == found
        assert device.analyzer.sweep_s == 0


@pytest.mark.parametrize("transport", ["socket", "vxi11", "hislip"])
def test_it_is_read_over_every_transport_and_its_keys_are_unlocked_after(transport):
    with analyzer_rig(transport=transport, receiving={"timeout_s": 0.3}) as (emulated, bench, _):
        emulated.inject("late_reply")
        assert_right(emulated, bench, FIRST)
        bench.close()
        until(lambda: not emulated.receiver.device.remote)


@each_dialect
def test_a_slow_sweep_is_awaited_whether_or_not_the_analyzer_reports_its_end(dialect):
    with analyzer_rig(dialect=dialect, sweep_s=0.05) as (emulated, bench, _):
        assert_right(emulated, bench, FIRST)
        assert_right(emulated, bench, SECOND)


def test_a_span_finds_a_generator_that_is_off_frequency_and_zero_span_does_not():
    for keys, right in (({}, False), ({"span_hz": 1e6}, True)):
        with analyzer_rig(receiving=keys | {"rbw_hz": 3e4}) as (emulated, bench, _):
            emulated.receiver.device.signal_hz += 50e3
            ratio = abs(bench.measure(FIRST) / emulated.channel.measure(FIRST))[0]
        assert (ratio == pytest.approx(1, 0.01)) == right


def test_sweeps_are_averaged_as_powers():
    with analyzer_rig(receiving={"averages": 2}) as (emulated, bench, _):
        amplitudes = iter([0.1, 0.7])
        emulated.channel.measure = lambda _: np.array([next(amplitudes)], complex)
        assert bench.measure(FIRST) == pytest.approx([0.5])


@pytest.mark.parametrize(("name", "value"), [("trace_mode", "MAXH"), ("unit", "DBUV")])
def test_a_key_pressed_during_a_run_costs_a_retry(name, value):
    with analyzer_rig() as (emulated, bench, causes):
        setattr(emulated.receiver.device, name, value)
        assert_right(emulated, bench, FIRST)
        assert "was changed during the run" in causes[0]


def test_a_sweep_that_did_not_happen_is_not_taken_for_the_next_patterns():
    with analyzer_rig() as (emulated, bench, causes):
        bench.measure(FIRST)
        skipped = iter(["stale_trace"])
        emulated.receiver.analyzer._next_fault = lambda: next(skipped, None)
        assert_right(emulated, bench, SECOND)
        assert "stale trace" in causes[0]


@pytest.mark.parametrize(
    ("keys", "idn", "message"),
    [
        ({"frequency_hz": 28e9}, None, "set frequency_hz to 7000000000 instead"),
        ({"dialect": "siglent", "timeout_s": 0.1}, None, "refused 'TRAC1:MODE"),
        ({}, "Rohde-Schwarz,ZNB8,1,2", "set receiver.dialect to the nearest of keysight"),
    ],
)
def test_an_analyzer_that_does_not_suit_the_config_is_refused(keys, idn, message):
    with EmulatedBench(channel(), receiver="spectrum-analyzer") as emulated:
        emulated.receiver.device.idn = idn or emulated.receiver.device.idn
        bench = build_oracle(table_of(emulated, receiver=keys))
        with pytest.raises(InstrumentError, match=f"spectrum analyzer at .*{message}"):
            bench.open()
        bench.close()
        assert emulated.receiver.device.trace_mode == "MAXH"


def test_a_reconnect_refuses_another_analyzer():
    with analyzer_rig(keys={"retries": 1}) as (emulated, bench, _):
        emulated.receiver.device.idn += "b"
        emulated.inject("dropped_socket")
        with pytest.raises(InstrumentError, match=r"another one.*risctl reload"):
            bench.measure(FIRST)


@pytest.mark.parametrize(
    ("keys", "message"),
    [({"frequency_hz": 5.53}, "did you mean GHz"), ({"dialect": "rigl"}, "did you mean 'rigol'")],
)
def test_bad_keys_are_named(keys, message):
    with EmulatedBench(channel(), receiver="spectrum-analyzer") as emulated:
        table = table_of(emulated, receiver=keys)
    with pytest.raises(InputError, match=message):
        build_oracle(table)


@pytest.mark.slow
def test_pymeasures_driver_reads_the_right_level_from_the_emulator():
    drivers = pytest.importorskip("pymeasure.instruments.rohdeschwarz")
    with EmulatedBench(channel(), receiver="spectrum-analyzer") as emulated:
        ends = {"read_termination": "\n", "write_termination": "\n"}
        fsl = drivers.FSL(emulated.table["receiver"]["resource"], visa_library="@py", **ends)
        try:
            fsl.write("FORM ASC;:UNIT:POW DBM")  # the emulator is found as another user left it
            fsl.freq_span, fsl.freq_center, fsl.res_bandwidth = "10 MHz", "5.531 GHz", 1e5
            fsl.trace_mode, fsl.continuous_sweep_enabled = "WRIT", False
            fsl.single_sweep()
            frequencies_hz, levels_dbm = fsl.read_trace()
            assert fsl.check_errors() == []
        finally:
            fsl.adapter.close()
        expected_dbm = decibels(mean_gain(emulated.channel.measure(emulated.pattern)))
    assert levels_dbm.max() == pytest.approx(expected_dbm, abs=1e-4)
    assert frequencies_hz[levels_dbm.argmax()] == pytest.approx(5.53e9, abs=15e3)
