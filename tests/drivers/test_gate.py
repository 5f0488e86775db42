"""A bench that gates in time, and the impulse response that the gate is chosen from."""

import json

import numpy as np
import pytest

from risctl import InputError, InstrumentError, build_oracle
from risctl.config import parse_oracle
from risctl.physics.time_domain import Gate, GatedSweep, impulse_response
from risctl.plots import paper
from risctl.plots.impulse import draw_impulse_response
from tests.channels import quick_bench, quick_config
from tests.drivers.rigs import NO_VNA, patterns, rig, table_of
from tests.running import RunningService, risctl

SWEEP = {"start_hz": 5e9, "stop_hz": 6e9, "points": 101}
HERTZ = np.linspace(5e9, 6e9, 101)
#: The antennas are 2.09 m apart, and the way by the surface is 4.5 m.
ROOM = {
    "kind": "geometric",
    "rows": 4,
    "columns": 4,
    "rician_db": 300,
    "direct_path_db": 30,
} | SWEEP
DIRECT_NS, SURFACE_NS = 6.96, 15.0
GATE = {"start_ns": 11, "stop_ns": 19}


def path(delay_ns, hertz=HERTZ):
    return np.exp(-2j * np.pi * np.asarray(hertz) * delay_ns * 1e-9)


def parse_bench(gate, **vna):
    ris = {"protocol": "opensourceris", "port": "COM1"}
    vna = NO_VNA | {"frequency_hz": None} | SWEEP | vna
    return parse_oracle({"kind": "bench", "ris": ris, "vna": vna, "gate": gate})


def peaks_ns(axes):
    return [line.get_xdata()[line.get_ydata().argmax()] for line in axes.lines]


@pytest.mark.slow
@pytest.mark.parametrize("points", [100, 101])
@pytest.mark.parametrize(("start", "stop"), [(11, 16), (10, 16.1), (10, 17.9), (40, 95)])
def test_paths_clear_of_the_gates_ends_pass_or_are_removed(points, start, stop):
    hertz = np.linspace(5e9, 6e9, points)
    gate = GatedSweep(Gate(start_ns=start, stop_ns=stop), hertz)
    for delay in np.linspace(start + 2.5, stop - 2.5, 20):
        passed = gate.apply(path(delay, hertz)) / path(delay, gate.frequencies_hz)
        assert np.abs(passed - 1).max() < 10 ** (0.1 / 20) - 1
    for delay in np.linspace(stop + 2.5, start + points - 1 - 2.5, 100):
        assert np.abs(gate.apply(path(delay, hertz))).max() < 10 ** (-45 / 20)


@pytest.mark.slow
def test_a_gated_bench_reads_each_link_without_its_direct_path():
    room = ROOM | {"rx": [{"azimuth_deg": each, "distance_m": 3} for each in (10, -20)]}
    (pattern,) = patterns(1)
    alone = build_oracle(room | {"direct_path_db": None}).measure(pattern).reshape(2, -1)
    with rig(build_oracle(room), keys={"gate": GATE}) as (_, bench, _):
        np.testing.assert_allclose(bench.frequencies_hz, HERTZ[25:76])
        # The simulator's direct path takes its power from the others, which lose under 1 %.
        error = bench.measure(pattern) - alone[:, 25:76].ravel()
        assert np.abs(error).max() < 0.05 * np.abs(alone).max()


def test_a_gate_can_keep_one_frequency():
    assert parse_bench(GATE | {"frequency_hz": "5.532 GHz"}).build().frequencies_hz == (5.53e9,)


@pytest.mark.parametrize(
    ("gate", "vna", "words"),
    [
        (GATE, {"magnitude_only": True}, "gate: the receiver has no phase"),
        (GATE, dict.fromkeys(SWEEP) | {"frequency_hz": 5e9}, "gate: .* at one frequency"),
        (GATE, {"stop_hz": 5.1e9}, "too narrow .* at least 500 MHz, or widen the gate to 40 ns"),
        (GATE, {"points": 11}, "gate.stop_ns: is beyond 10 ns.* at least 21 points"),
        ({"start_ns": 1, "stop_ns": 99}, {}, "too coarse"),
        ({"start_ns": 9, "stop_ns": 9}, {}, "gate.stop_ns: must be above"),
        (GATE | {"frequency_hz": 5.9e9}, {}, "gate.frequency_hz: .* middle half"),
    ],
)
def test_a_gate_that_the_sweep_cannot_give_is_refused_with_the_config(gate, vna, words):
    with pytest.raises(InputError, match=words):
        parse_bench(gate, **vna)


def test_an_analyzer_that_turns_out_to_sweep_unevenly_is_refused(monkeypatch):
    with quick_bench(ROOM) as emulated:
        bench = build_oracle(table_of(emulated, gate=GATE))
        monkeypatch.setattr(bench.receiver, "frequencies_hz", np.geomspace(5e9, 6e9, 101))
        monkeypatch.setattr(bench.receiver, "open", lambda: None)
        with pytest.raises(InstrumentError, match=r"does not suit the gate: .* even steps"):
            bench.open()
        bench.close()


def test_a_path_peaks_at_its_delay_and_its_gain():
    delays_ns, response = impulse_response(HERTZ, 0.01 * path(72))
    assert delays_ns[np.abs(response).argmax()] == pytest.approx(72, abs=0.1)
    assert np.abs(response).max() == pytest.approx(0.01, rel=0.01)


def test_the_plot_shows_the_direct_path_and_the_surface_at_their_true_delays():
    sweeps = build_oracle(ROOM).measure_many(patterns(5))
    several, one = paper.new_figure(2).subplots(1, 2)
    draw_impulse_response(several, HERTZ, sweeps)
    draw_impulse_response(one, HERTZ, sweeps[0])
    assert peaks_ns(several) == pytest.approx([DIRECT_NS, SURFACE_NS], abs=0.2)
    assert len(one.lines) == 1
    for hertz, given, words in ((HERTZ, np.abs(sweeps), "no phase"), ((), [1j], "one frequency")):
        with pytest.raises(InputError, match=words):
            draw_impulse_response(one, hertz, given)


@pytest.mark.slow
def test_a_gate_is_chosen_from_a_scan_and_then_recorded_in_exports(tmp_path):
    with quick_bench(ROOM) as bench, RunningService(tmp_path, quick_config(bench)) as service:
        job = service.client.scan("bench", random=5)
        (axes,) = job.plot(kind="impulse").axes
        assert peaks_ns(axes) == pytest.approx([DIRECT_NS, SURFACE_NS], abs=0.2)
        options = ["--kind", "impulse", "-o", tmp_path / "impulse.png", "--url", service.url]
        assert risctl("plot", "last", *options).returncode == 0

        service.config.write_text(quick_config(bench, gate=GATE))
        assert risctl("reload", "bench", "--url", service.url).returncode == 0
        gated = service.client.scan("bench", random=5, difference=True).readings()
    recorded = json.loads(gated.job)
    assert recorded["oracle_settings"]["gate"] == GATE | {"frequency_hz": None}
    assert recorded["request"]["difference"] is True
    assert gated.s21.shape == (5, 51)
