"""The example flowgraph under real GNU Radio, with a simulated channel in place of the radios."""

import os
import subprocess
import time
import tomllib
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest

from risctl import InstrumentError, build_oracle, optimize
from risctl.doctor import examine
from risctl.oracle import mean_gain
from risctl.simulators.emulators.opensourceris import OpenSourceRisFirmware
from risctl.simulators.emulators.ris import RisEmulator, Timing
from tests.drivers.rigs import channel, patterns

pytestmark = pytest.mark.slow
PYTHON = "/usr/bin/python3"  # Debian installs GNU Radio for this one
EXAMPLE = Path(__file__).parents[2] / "examples" / "gnuradio"
ROOM = channel(36)
TONE_AMPLITUDE = 0.5
PLAIN_ENVIRONMENT = {key: value for key, value in os.environ.items() if key != "PYTHONPATH"}


@pytest.fixture(scope="module", autouse=True)
def gnuradio():
    command = [PYTHON, "-c", "import gnuradio.zeromq"]
    if not Path(PYTHON).exists() or subprocess.run(command, env=PLAIN_ENVIRONMENT).returncode:
        pytest.skip("needs Debian's gnuradio")


class WiredFirmware(OpenSourceRisFirmware):
    """Tells the flowgraph's channel of each pattern as it is latched."""

    def __init__(self, s21):
        super().__init__(6, 6)
        self._s21 = s21

    def feed(self, byte):
        action = super().feed(byte)
        if action and action.latch is not None:
            self._s21[:] = ROOM.measure(action.latch[:6, :6].ravel())
        return action


@contextmanager
def radio_bench(folder, pass_tags=False, **keys):
    """The bench of the example config, and the flowgraph's process."""
    s21 = np.memmap(folder / "s21", np.complex128, "w+", shape=1)
    script = Path(__file__).with_name("simulated_radio.py")
    command = [PYTHON, script, EXAMPLE / "flowgraph.py", folder / "s21", str(pass_tags)]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    board = RisEmulator(WiredFirmware(s21), Timing())
    with subprocess.Popen(command, env=PLAIN_ENVIRONMENT | {"HOME": folder}, **pipes) as process:
        try:
            address = next(line for line in process.stdout if line.startswith("tcp://")).strip()
            table = tomllib.loads((EXAMPLE / "bench.toml").read_text())["oracles"]["bench"]
            table["ris"] |= {"port": board.line.address, "rows": 6, "columns": 6}
            table["receiver"] |= {"address": address, **keys}
            with build_oracle(table | {"retries": 1}) as bench:
                yield bench, process
        finally:
            board.close()
            process.kill()


def true_readings(tried):
    return TONE_AMPLITUDE * abs(ROOM.measure_many(tried))


@pytest.mark.parametrize("pass_tags", [False, True])
def test_auto_tunes_through_it_and_no_reading_belongs_to_another_pattern(tmp_path, pass_tags):
    with radio_bench(tmp_path, pass_tags) as (bench, _):
        result = optimize(bench, "auto", budget=120, seed=1)
    np.testing.assert_allclose(result.readings, true_readings(result.patterns), 1e-3)
    assert result.gain > 3 * mean_gain(true_readings(patterns(500, 36)))


def test_a_pause_leaves_no_old_samples_and_a_stopped_flowgraph_is_a_fault(tmp_path):
    tried = patterns(3, 36)
    with radio_bench(tmp_path, timeout_s=1) as (bench, process):
        for pattern, expected in zip(tried, true_readings(tried), strict=True):
            time.sleep(1)
            np.testing.assert_allclose(bench.measure(pattern), expected, 1e-3)
        process.kill()
        with pytest.raises(InstrumentError, match="sent nothing for 1 s"):
            bench.measure(tried[0])


def test_too_short_a_latency_reads_wrong_and_the_doctors_advice_mends_it(tmp_path):
    tried = patterns(20, 36)
    with radio_bench(tmp_path, latency_s=0.001) as (bench, _):
        assert not np.allclose(bench.measure_many(tried), true_readings(tried), 1e-2)
        found = examine(bench)
    assert found.verdict == "bad"
    assert found.lag_s >= 0.015  # the simulated radio's buffer holds up to 33 ms
    with radio_bench(tmp_path, latency_s=found.suggested_latency_s) as (bench, _):
        np.testing.assert_allclose(bench.measure_many(tried), true_readings(tried), 1e-3)
