"""Common experiments and the examples, from start to figure, on an emulated 16 x 16 bench."""

import runpy
import shlex
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.io import loadmat

from risctl import Client
from risctl.api import server
from risctl.config import parse_oracles
from risctl.patterns import random_patterns, to_bits, to_hex
from tests.channels import quick_bench

EXAMPLES = Path(__file__).parents[2] / "examples"
ROOM = {"kind": "geometric", "pitch_m": [0.020, 0.013], "snr_db": 20, "seed": 1}

FILE_SCAN = """
risctl scan bench patterns.txt
risctl plot last -o scan.png
"""
RADIATION_PATTERN = """
from risctl import Client

with Client() as lab, lab.record("bench") as recording:
    beam = lab.steer("bench", {"azimuth_deg": 20, "distance_m": 3})
    for angle in range(-80, 81, 2):
        # Your turntable's command goes here. This one moves the demo's receiver.
        lab.move_antennas("bench", rx={"azimuth_deg": angle, "distance_m": 3})
        recording.measure(beam, angle_deg=angle)
    recording.job.plot("pattern.png")
"""
TEN_POSITIONS = """
from risctl import Client

with Client() as lab:
    jobs = []
    for azimuth in range(-45, 46, 10):
        # Move your receiver here. This line moves the demo's.
        lab.move_antennas("bench", rx={"azimuth_deg": azimuth, "distance_m": 3})
        jobs.append(lab.optimize("bench", budget=128, baseline="random", tags={"rx_deg": azimuth}))
    lab.export_jobs("positions.csv", jobs)
    lab.plot_jobs(jobs, "positions.png", tag="rx_deg")
"""
THREE_OPTIMIZERS = """
risctl compare bench --optimizer cd,ga,auto --seeds 10 --budget 300 -o comparison.png
"""
OUTSIDE_OPTIMIZER = """
import nevergrad as ng
from risctl import Client

with Client() as lab:
    with lab.record("bench", baseline="random", verify=3, keep="winner") as recording:
        bits = ng.p.Array(shape=(recording.elements,), lower=0, upper=1).set_integer_casting()
        optimizer = ng.optimizers.DiscreteLenglerOnePlusOne(bits, budget=300)
        optimizer.minimize(lambda pattern: -recording.measure(pattern).gain_db)
    recording.job.plot("nevergrad.png")
"""


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    """As in `risctl demo`, the service can move the emulated room's receiver."""
    with quick_bench(ROOM, sweep_s=0) as bench:
        oracles, listener = parse_oracles({"bench": bench.table}), server.listen("127.0.0.1", 0)
        data, rooms = tmp_path_factory.mktemp("demo"), {"bench": bench.channel}
        with server.running(oracles, listener, data, rooms=rooms) as bench.url:
            yield bench


@pytest.fixture
def client(demo, commands, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("RISCTL_URL", demo.url)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr("sys.argv", ["example"])
    with Client() as connected:
        connected.move_antennas("bench", rx={"azimuth_deg": 10, "distance_m": 3})
        connected.set_pattern("bench", "0" * 256)
        yield connected


def follow(recipe, commands=None):
    lines = recipe.strip().splitlines()
    assert len(lines) <= 10
    if commands:
        return "".join(commands(*shlex.split(line)[1:]).out for line in lines)
    exec(recipe, {})


def figures():
    return [path.name for path in Path().iterdir() if path.read_bytes().startswith(b"\x89PNG")]


@pytest.mark.slow
def test_500_patterns_from_a_file(client, commands):
    patterns = random_patterns(np.random.default_rng(0), 500, 256)
    Path("patterns.txt").write_text("\n".join(map(to_hex, patterns)))
    follow(FILE_SCAN, commands)
    assert np.array_equal(next(client.jobs()).readings().pattern, patterns)
    assert figures() == ["scan.png"]


@pytest.mark.parametrize("as_example", [False, pytest.param(True, marks=pytest.mark.slow)])
def test_a_radiation_pattern_peaks_where_the_beam_points(client, as_example):
    runpy.run_path(str(EXAMPLES / "turntable.py")) if as_example else follow(RADIATION_PATTERN)
    readings = next(client.jobs()).readings()
    assert readings.tags["angle_deg"][readings.gain.argmax()] == pytest.approx(20, abs=3)
    assert len(readings) == 81 and len(figures()) == 1


@pytest.mark.slow
def test_ten_receiver_positions(client):
    follow(TEN_POSITIONS)
    assert pd.read_csv("positions.csv").rx_deg.unique().tolist() == list(range(-45, 46, 10))
    assert all(job.result.improvement_db > 6 for job in client.jobs(tags={"rx_deg": None}))
    assert figures() == ["positions.png"]


@pytest.mark.slow
@pytest.mark.timeout(1200)
def test_three_optimizers_over_ten_seeds(client, commands):
    rows = [line.split() for line in follow(THREE_OPTIMIZERS, commands).splitlines()[2:]]
    assert [row[:2] for row in rows] == [["cd", "10"], ["ga", "10"], ["auto", "10"]]
    assert all(float(row[-3]) > 3 for row in rows) and figures() == ["comparison.png"]


@pytest.mark.slow
@pytest.mark.parametrize("as_example", [False, True])
def test_an_outside_optimizer_tunes_the_bench(client, demo, as_example):
    np.random.seed(1)  # nevergrad draws its own seed from here
    runpy.run_path(str(EXAMPLES / "own_optimizer.py")) if as_example else follow(OUTSIDE_OPTIMIZER)
    job = next(client.jobs())
    assert job.measurements == 300 and job.result.improvement_db > 6
    assert to_bits(demo.pattern) == job.result.pattern and len(figures()) == 1


@pytest.mark.skipif(not (shutil.which("sh") and shutil.which("curl")), reason="needs sh and curl")
def test_curl_makes_a_recording(client):
    subprocess.run(["sh", EXAMPLES / "record.sh"], check=True)
    assert client.wait(next(client.jobs())).state == "succeeded"
    assert pd.read_csv("readings.csv").angle_deg.tolist() == [-60, -30, 0, 30, 60]


def octave(code):
    if not (shutil.which("octave") and shutil.which("curl")):
        pytest.skip("needs GNU Octave and curl")
    command = ["octave", "--quiet", "--norc", "--no-window-system", "--path", EXAMPLES, "--eval"]
    run = subprocess.run([*command, code], capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
    return run.stdout.splitlines()


@pytest.mark.slow
def test_octave_tunes_the_bench_and_loads_the_readings(client, demo):
    before, after, signs, winner = octave(
        r"tune; fprintf('%d ', unique(2 * readings.pattern - 1)); "
        r"fprintf('\n%s', (winner.')(:) + '0')"
    )
    assert float(after.split()[1]) > float(before.split()[1]) + 6
    assert (signs, winner) == ("-1 1 ", to_bits(demo.pattern))


@pytest.mark.slow
def test_octave_makes_a_recording(client):
    assert len(octave("record_stripes")) == 3
    stored = loadmat("stripes.mat")
    assert stored["tag_width"].ravel().tolist() == [1, 2, 3]
    assert to_bits(stored["pattern"][1]) == "0011" * 64


@pytest.mark.slow
def test_octave_reads_links_and_texts(client):
    two_links = {"kind": "heidelberg", "elements": 2, "receivers": 2, "points": 3}
    with client.record(two_links | {"start_hz": 5e9, "stop_hz": 6e9}) as recording:
        recording.measure("01")
        reading = recording.measure("10", place="Büro €")
    client.export(recording.id, "run.mat")
    value, *texts = octave(
        r"load run.mat; fprintf('%.17g\n', imag(readings(2, 2, 1))); "
        r"fprintf('%s\n', links{2}, tag_place{2}, jsondecode(job).id); disp(isempty(tag_place{1}))"
    )
    assert (float(value), texts) == (reading[3].imag, ["S31", "Büro €", recording.id, "1"])
