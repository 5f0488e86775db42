from contextlib import closing, nullcontext

import numpy as np
import pytest

from risctl import InputError, InstrumentError, build_oracle
from risctl.drivers.vna.connection import NoAnswerError, VisaConnection
from risctl.oracle import decibels, mean_gain
from risctl.simulators.emulators.bench import EmulatedBench
from risctl.simulators.emulators.receivers.spectrum_families import SPECTRUM_DIALECTS
from tests.drivers.rigs import channel, patterns, rig, table_of
from tests.running import until

FIRST, SECOND = patterns(2)
PANEL = ("centre_hz", "span_hz", "rbw_hz", "rbw_auto", "attenuation_db", "attenuation_auto")
PANEL += ("reference_dbm", "trace_mode", "detector", "unit", "data_format", "free_running")
PANEL += ("detector_auto", "average_type_auto", "updating", "sweep_count")
KEYS = {"rbw_hz": 3e4, "attenuation_db": 20, "reference_level_dbm": -10, "sweep_time_s": 0.002}

each_dialect = pytest.mark.parametrize("dialect", SPECTRUM_DIALECTS)


def analyzer_rig(source=None, **options):
    return rig(source, receiver="spectrum-analyzer", **options)


def assert_right(emulated, bench, pattern):
    np.testing.assert_allclose(bench.measure(pattern), abs(emulated.channel.measure(pattern)), 1e-5)


@each_dialect
def test_the_front_panel_is_set_up_recorded_and_put_back_even_after_a_fault(dialect):
    with EmulatedBench(channel(), receiver="spectrum-analyzer", dialect=dialect) as emulated:
        device = emulated.receiver.device
        device.updating = dialect != "keysight"
        found = [getattr(device, name) for name in PANEL]
        with build_oracle(table_of(emulated, receiver=KEYS)) as bench:
            emulated.inject("dropped_socket")
            assert_right(emulated, bench, FIRST)
            assert (device.span_hz, device.rbw_hz, device.trace_mode) == (0, 3e4, "WRIT")
            assert device.sweep_count <= 1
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


@pytest.mark.parametrize("gradually", [False, True])
@pytest.mark.parametrize("keys", [{}, pytest.param({"span_hz": 1e8}, marks=pytest.mark.slow)])
def test_a_sweep_that_outlasts_its_time_unannounced_is_awaited(gradually, keys):
    with analyzer_rig(dialect="siglent", receiving=keys) as (emulated, bench, causes):
        emulated.receiver.device.overhead_s = 0.15
        emulated.receiver.device.draws_gradually = gradually
        assert_right(emulated, bench, FIRST)
        assert_right(emulated, bench, SECOND)
        assert not causes


@pytest.mark.parametrize("dialect", ["keysight", "siglent"])
def test_a_flat_trace_of_rounded_levels_may_repeat(dialect, monkeypatch):
    monkeypatch.setattr("risctl.drivers.receivers.spectrum_sweeps._FLAT_WAIT_S", 0.05)
    with analyzer_rig(dialect=dialect) as (emulated, bench, causes):
        device = emulated.receiver.device
        fine = device.trace
        device.trace = lambda: np.full(device.trace_points, fine().mean().round())
        for pattern in (FIRST, FIRST, SECOND):
            true_db = decibels(mean_gain(emulated.channel.measure(pattern)))
            assert decibels(mean_gain(bench.measure(pattern))) == pytest.approx(round(true_db))
        assert not causes


def test_a_sweep_is_seen_to_end_though_its_tail_lies_below_the_screen():
    with analyzer_rig(dialect="siglent", keys={"retries": 0}) as (emulated, bench, _):
        device = emulated.receiver.device
        fine = device.trace
        device.trace = lambda: np.concatenate([fine()[:300], np.full(300, -200.0)])
        for pattern in (FIRST, SECOND):
            true = abs(emulated.channel.measure(pattern))
            np.testing.assert_allclose(bench.measure(pattern), true / 2**0.5, 1e-2)


@pytest.mark.parametrize("dialect", ["keysight", pytest.param("siglent", marks=pytest.mark.slow)])
def test_a_frozen_trace_is_never_a_reading(dialect):
    options = {"dialect": dialect, "receiving": {"timeout_s": 0.2}, "keys": {"retries": 2}}
    with analyzer_rig(**options) as (emulated, bench, _):
        assert_right(emulated, bench, FIRST)
        emulated.receiver.analyzer._next_fault = lambda: "stale_trace"
        with pytest.raises(InstrumentError, match="stale trace"):
            bench.measure(SECOND)


def test_an_overload_is_a_fault_that_names_its_remedy():
    options = {"receiving": {"reference_level_dbm": -80}, "keys": {"retries": 0}}
    with (
        analyzer_rig(**options) as (_, bench, _),
        pytest.raises(InstrumentError, match=r"overloaded.*reference_level_dbm"),
    ):
        bench.measure(FIRST)


@pytest.mark.parametrize(("bit", "overloaded"), [(0, True), (1, False), (3, True)])
def test_each_bit_for_an_overload_counts_and_that_for_an_underload_does_not(bit, overloaded):
    with analyzer_rig() as (emulated, bench, causes):
        emulated.receiver.device.power_status = 2**bit

        def mend(cause):
            causes.append(cause)
            emulated.receiver.device.power_status = 0

        bench.on_retry = mend
        assert_right(emulated, bench, FIRST)
        assert any("overloaded" in cause for cause in causes) == overloaded


def test_the_screen_of_a_rohde_schwarz_is_left_on():
    with analyzer_rig() as (emulated, bench, _):
        bench.close()
        assert emulated.receiver.device.display_updates


@pytest.mark.parametrize(("transport", "wedges"), [("socket", True), ("vxi11", False)])
def test_a_rigols_raw_socket_is_warned_of_as_one_refused_query_wedges_it(transport, wedges):
    options = {"dialect": "rigol", "transport": transport}
    with analyzer_rig(**options, keys={"retries": 0}) as (emulated, bench, _):
        assert any("VXI-11" in warning for warning in bench.warnings) == wedges
        bench.close()
        resource = emulated.table["receiver"]["resource"]
        with closing(VisaConnection(resource, 0.1)) as link, pytest.raises(NoAnswerError):
            link.ask("DISP:WIND:TRAC:Y:RLEV?")
        silence = pytest.raises(NoAnswerError) if wedges else nullcontext()
        with closing(VisaConnection(resource, 0.1 if wedges else 5)) as link, silence:
            link.identify()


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
