"""What every dialect must do. `--bench CONFIG` runs the `analyzer` tests on a real one as well."""

import json
from pathlib import Path

import numpy as np
import pytest

from risctl import plugins
from risctl.config import load_config
from risctl.errors import InstrumentError
from risctl.physics.sweep import Sweep
from risctl.simulators.emulators.vna import DIALECTS, FAULTS, TRANSPORTS
from risctl.simulators.emulators.vna.analyzer import REFLECTIONS

from .vna_rig import BAND, CW, read, rigs  # noqa: F401

QUICK = [("pna", "vxi11"), ("rohde-schwarz", "hislip")]
#: Each dialect on a socket, and on the other transports if it has them.
EMULATED = [
    pytest.param(
        (dialect, transport),
        id=dialect if transport == "socket" else f"{dialect}-{transport}",
        marks=[] if transport == "socket" or (dialect, transport) in QUICK else pytest.mark.slow,
    )
    for dialect in DIALECTS
    for transport in (["socket"] if dialect in ("librevna", "nanovna") else TRANSPORTS)
]
both_sweeps = pytest.mark.parametrize("sweep", [CW, BAND], ids=["cw", "band"])
with_power = pytest.mark.parametrize(
    "rig", [e for e in EMULATED if e.id != "nanovna"], indirect=True
)


def close_to(values):
    """LibreVNA sends six digits."""
    return pytest.approx(values, rel=1e-5)


def pytest_generate_tests(metafunc):
    if "analyzer" not in metafunc.fixturenames:
        return
    analyzers = list(EMULATED)
    if path := metafunc.config.getoption("--bench"):
        oracles = load_config(Path(path))
        owned = {f"bench-{name}": o.vna for name, o in oracles.items() if getattr(o, "vna", None)}
        if not owned:
            raise pytest.UsageError(f"--bench: {path} has no bench with a vna table")
        if hasattr(metafunc.config, "workerinput"):
            raise pytest.UsageError("--bench: workers cannot share an instrument; leave out -n")
        analyzers += [pytest.param(settings, id=name) for name, settings in owned.items()]
    metafunc.parametrize("analyzer", analyzers, indirect=True)


@pytest.fixture(params=EMULATED)
def rig(request, rigs):  # noqa: F811
    dialect, transport = request.param
    return rigs(dialect, transport=transport)


@pytest.fixture
def analyzer(request, rigs):  # noqa: F811
    """A rig that may be real, so a test can only ask it. It keeps to the owner's band and power."""
    if isinstance(request.param, tuple):
        rig = rigs(request.param[0], transport=request.param[1])
        rig.noise, rig.cw, rig.band = 1e-3, CW, BAND
        return rig
    settings = request.param
    rig = rigs(settings.named_dialect, settings.model_dump(exclude=set(Sweep.model_fields)))
    first, last = settings.span_hz
    rig.cw = {"frequency_hz": first}
    rig.band = {"start_hz": first, "stop_hz": max(last, first + 1e5), "points": 11}
    return rig


def test_it_identifies_itself_and_describes_its_settings_as_json(analyzer):
    with analyzer.open(analyzer.cw, if_bandwidth_hz=1000) as vna:
        facts = json.loads(json.dumps(vna.describe(), allow_nan=False))
    assert facts["idn"]
    assert facts["dialect"] == (analyzer.dialect or facts["dialect"])
    assert facts["frequency_hz"] == pytest.approx(analyzer.cw["frequency_hz"])
    assert facts["if_bandwidth_hz"] == pytest.approx(1000, rel=0.3)


def test_a_band_has_a_value_at_each_frequency(analyzer):
    with analyzer.open(analyzer.band) as vna:
        assert vna.frequencies_hz == pytest.approx(Sweep(**analyzer.band).frequencies())
        assert read(vna).shape == (analyzer.band["points"] * len(vna.settings.link_names),)


def test_cw_band_and_average_agree_on_the_channel(analyzer):
    frequency = {"frequency_hz": analyzer.band["start_hz"]}
    gains = []
    for sweep, keys in [(frequency, {}), (analyzer.band, {}), (frequency, {"averages": 4})]:
        with analyzer.open(sweep, **keys) as vna:
            gains.append(np.mean([abs(read(vna)[0]) for _ in range(5)]))
    assert min(gains) > 0
    assert gains == pytest.approx([gains[0]] * 3, rel=0.3), "is the signal well above the noise?"


def test_reflection_differs_from_transmission(analyzer):
    source = analyzer.config.get("parameter", "S21")[2]
    readings = []
    for receiver in (source, "1" if source != "1" else "2"):
        with analyzer.open(analyzer.band, parameter=f"S{receiver}{source}", links=None) as vna:
            readings.append(read(vna))
    assert not np.allclose(*readings, rtol=0.1, atol=0)


def test_magnitude_only_has_no_phase(analyzer):
    with analyzer.open(analyzer.band, magnitude_only=True) as vna:
        reading = read(vna)
    assert (reading.real > 0).all()
    assert (reading.imag == 0).all()


def test_the_next_connection_finds_the_settings_that_the_first_found(analyzer):
    found = []
    for _ in range(2):
        with analyzer.open(analyzer.band, averages=2, if_bandwidth_hz=300) as vna:
            found.append(dict(vna.undo))
            read(vna)
        assert not vna.undo, "the settings were not put back"
    assert found[0]
    assert found[0] == found[1]


def test_it_measures_again_after_a_connection_is_cut_in_mid_reading(analyzer):
    cut = analyzer.open(analyzer.cw)
    cut.acquire()
    cut.close(restore=False)
    with analyzer.open(analyzer.cw) as vna:
        assert vna.describe() == cut.describe()
        assert read(vna).shape == (len(vna.settings.link_names),)


def test_a_power_limit_below_the_present_power_is_refused(analyzer):
    with analyzer.open(analyzer.cw) as vna:
        facts = vna.describe()
    if "power_dbm" not in facts:
        pytest.skip("its power is not read")
    with pytest.raises(InstrumentError, match="max_power_dbm"):
        analyzer.open(analyzer.cw, power_dbm=None, max_power_dbm=-150)


def test_each_dialect_has_an_emulator():
    assert set(DIALECTS) <= set(plugins.available("vna_dialects"))
    assert len(DIALECTS) == 9


@both_sweeps
def test_each_reading_belongs_to_the_pattern_at_its_trigger(rig, sweep):
    with rig.open(sweep) as vna:
        rig.analyzer.sweep_s = 0.01
        for pattern in (2, 3, 3, 3, 1):
            rig.pattern = pattern
            assert read(vna) == close_to(rig.s21(vna.frequencies_hz))
    assert not getattr(rig.device, "errors", [])


def test_it_can_be_named_in_the_config(rig):
    rig.device.idn = "Acme,Rebadged,1,9.9"
    with rig.open(dialect=rig.dialect.upper()) as vna:
        assert read(vna) == close_to(rig.s21(vna.frequencies_hz))


def test_it_measures_any_s_parameter(rig):
    expected = {"S21": rig.s21(5.53e9), "S12": rig.s21(5.53e9), **REFLECTIONS}
    for parameter in ("S11", "S21") if rig.dialect == "nanovna" else expected:
        with rig.open(parameter=parameter) as vna:
            assert read(vna) == close_to([expected[parameter]])


@pytest.mark.parametrize("magnitude_only", [False, True])
def test_an_average_covers_all_its_sweeps_and_none_of_the_last_pattern(rig, magnitude_only):
    with rig.open(BAND, averages=4, magnitude_only=magnitude_only) as vna:
        read(vna)
        scales = [2, -4, 6, 8]
        s21, rig.s21 = rig.s21, lambda frequencies: scales.pop() * s21(frequencies)
        truth = s21(vna.frequencies_hz)
        assert read(vna) == close_to(5 * abs(truth) if magnitude_only else 3 * truth)
        assert not scales


def test_averaging_that_the_user_left_on_does_not_blend_patterns(rig):
    rig.analyzer.averaging, rig.analyzer.average_count = rig.dialect != "nanovna", 8
    with rig.open() as vna:
        read(vna)
        rig.pattern = 5
        assert read(vna) == close_to(rig.s21(vna.frequencies_hz))


@both_sweeps
def test_the_front_panel_comes_back_with_its_calibration_and_traces(rig, sweep):
    before = rig.front_panel()
    power = {} if rig.dialect == "nanovna" else {"power_dbm": -20}
    with rig.open(sweep, averages=3, if_bandwidth_hz=100, **power) as vna:
        read(vna)
        assert rig.analyzer.calibrated
        assert not rig.device.free_running
    assert rig.device.free_running
    assert rig.front_panel() == before


def test_the_timeout_grows_with_the_sweep_time(rig):
    # 101 points at 10 Hz, which those that cannot tell their sweep time have to go by.
    rig.analyzer.sweep_s = 0 if rig.dialect == "nanovna" else 10
    with rig.open({**BAND, "points": 101}, if_bandwidth_hz=10, averages=50) as vna:
        assert 500 < vna.sweep_timeout_s * vna.triggers < 5000


@pytest.mark.parametrize("fault", [*FAULTS, "stale_trace"])
def test_a_fault_is_caught_and_a_new_connection_recovers(rig, fault):
    before = rig.front_panel()
    vna = rig.open()
    read(vna)
    if fault in ("timeout", "late_reply"):
        vna.sweep_timeout_s = 0.2
    rig.pattern, rig.faults = 2, [fault]
    with pytest.raises(InstrumentError, match="the VNA at"):
        read(vna)
    vna.close(restore=False)
    rig.pattern = 3
    with rig.open() as vna:
        assert read(vna) == close_to(rig.s21([5.53e9]))
    assert rig.front_panel() == before


@both_sweeps
def test_a_change_of_frequency_or_of_points_on_the_front_panel_is_caught(rig, sweep):
    for _ in ("frequency", "points"):
        with rig.open(sweep) as vna:
            rig.faults = ["front_panel"]
            with pytest.raises(InstrumentError, match="front panel"):
                read(vna)


def test_a_stale_trace_is_caught_on_the_first_sweep_of_a_connection_too(rig):
    for pattern in (2, 3):  # the trace is blank at first, and then that of the last connection
        vna = rig.open()
        rig.pattern, rig.faults = pattern, ["stale_trace"]
        if rig.dialect != "nanovna":  # whose scan on opening has just refreshed it
            with pytest.raises(InstrumentError, match=r"stale|instead of a measurement|empty"):
                read(vna)
        rig.faults = []
        assert read(vna) == close_to(rig.s21([5.53e9]))
        vna.close(restore=False)


def test_the_panel_is_restored_though_the_connection_dropped_while_idle(rig):
    before = rig.front_panel()
    with rig.open():
        rig.emulator._drop_clients()
    assert rig.front_panel() == before


def test_a_late_reply_is_never_taken_for_the_next(rig):
    with rig.open() as vna:
        vna.sweep_timeout_s, rig.faults = 0.2, ["late_reply"]
        with pytest.raises(InstrumentError, match="did not answer"):
            vna.acquire()
        with pytest.raises(InstrumentError, match="no longer connected"):
            vna.acquire()
    assert rig.device.free_running


def test_a_sweep_is_fetched_only_once(rig):
    with rig.open() as vna:
        read(vna)
        with pytest.raises(InstrumentError, match="no new sweep"):
            vna.fetch()


def test_a_frequency_out_of_range_is_refused_and_the_panel_restored(rig):
    before = rig.front_panel()
    with pytest.raises(InstrumentError, match="frequency keys"):
        rig.open({"start_hz": 5e9, "stop_hz": 1e12, "points": 201})
    assert rig.front_panel() == before


def test_an_analyzer_that_is_switched_off_is_reported_and_can_still_be_closed(rig, caplog):
    vna = rig.open(timeout_s=600)  # waiting it out would exceed the test's own limit
    rig.emulator.close()
    with pytest.raises(InstrumentError, match="cannot be reached"):
        read(vna)
    vna.close()
    assert "not restored" in caplog.text
    with pytest.raises(InstrumentError, match="cannot be reached"):
        rig.open()


@with_power
def test_too_much_power_on_the_instrument_is_refused_before_anything_changes(rig):
    before = rig.front_panel()
    with pytest.raises(InstrumentError, match=r"-5 dBm, above vna.max_power_dbm \(-10\)"):
        rig.open(max_power_dbm=-10)
    assert rig.front_panel() == before
    assert rig.emulator.sweeps == 0


@with_power
def test_a_power_above_the_limit_is_not_put_back(rig):
    with rig.open(power_dbm=-20, max_power_dbm=-10) as vna:
        assert vna.describe()["power_dbm"] == -20
    assert rig.analyzer.power_dbm == -20


@with_power
def test_power_raised_during_a_run_is_caught(rig):
    with rig.open(max_power_dbm=-3) as vna:
        rig.analyzer.power_dbm = 0
        with pytest.raises(InstrumentError, match="was changed"):
            read(vna)


@with_power
def test_a_power_that_the_instrument_silently_limits_is_refused(rig):
    with pytest.raises(InstrumentError, match="instead of -100"):
        rig.open(power_dbm=-100)
    assert rig.analyzer.power_dbm == -5
