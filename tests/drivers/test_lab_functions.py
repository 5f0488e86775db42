"""The `python` receiver and the `python` protocol."""

import textwrap
from pathlib import Path
from unittest import mock

import numpy as np
import pytest

from risctl import InputError, InstrumentError, optimize
from risctl.config import load_config
from risctl.simulators.emulators.ris import FRAME_FAULTS, POWER_FAULTS
from tests.drivers.rigs import channel, patterns, rig

EXAMPLES = Path(__file__).parents[2] / "examples"
ONES = np.ones(4, np.uint8)
LAB = """
states = [0, 0, 0, 0]

def place(new):
    states[:] = new
"""
CONFIG = """
[oracles.bench]
kind = "bench"
retries = 1
[oracles.bench.ris]
protocol = "python"
path = "lab.py"
function = "place"
rows = 2
columns = 2
{ris}
[oracles.bench.receiver]
kind = "python"
path = "lab.py"
function = "read"
{receiver}
"""


@pytest.fixture
def bench_with(tmp_path):
    def build(code, receiver='unit = "dBm"', ris=""):
        (tmp_path / "lab.py").write_text(LAB + textwrap.dedent(code))
        (tmp_path / "lab.toml").write_text(CONFIG.format(ris=ris, receiver=receiver))
        return load_config(tmp_path / "lab.toml")["bench"].build()

    return build


def test_a_search_on_levels_in_dbm_seeks_the_strongest(bench_with):
    result = optimize(
        bench_with("def read(): return -70 + 3 * sum(map(int, states))"), "cd", seed=1
    )
    assert (result.pattern, result.gain_db) == ("1111", pytest.approx(-58))


@pytest.mark.parametrize(
    ("unit", "value", "shown", "amplitude"),
    [
        ("dbm", -40, "dBm", 0.01),
        ("dBFS", -20, "dBFS", 0.1),
        ("dB", 20, "dB", 10),
        ("mW", 1e-4, "dBm", 0.01),
        ("W", 1e-7, "dBm", 0.01),
        ("amplitude", -0.5, "dB", -0.5),
        ("amplitude", 0.5j, "dB", 0.5j),
    ],
)
def test_each_unit_becomes_an_amplitude(bench_with, unit, value, shown, amplitude):
    bench = bench_with(f"def read(): return {value}", f'unit = "{unit}"')
    assert (bench.measure(ONES), bench.unit) == (pytest.approx([amplitude]), shown)
    assert bench.magnitude_only == (unit != "amplitude")


def test_links_may_come_by_name_and_calls_are_averaged_as_powers(bench_with):
    code = """
    levels = iter([1, 7])
    def read(): return {"bob": 9, "alice": next(levels)}
    """
    bench = bench_with(code, 'unit = "mW"\nlinks = ["alice", "bob"]\naverages = 2')
    assert (bench.measure(ONES), bench.links) == (pytest.approx([2, 3]), ("alice", "bob"))


@pytest.mark.parametrize(
    ("code", "unit", "message"),
    [
        ("def read(): return -60", "amplitude", 'looks like decibels; set unit to "dBm"'),
        ("def read(): return -60", "mW", 'is the unit "dBm"'),
        ("def read(): return 1j", "dBm", "complex number"),
        ("def read(): pass", "dBm", "returned None.*one finite number"),
        ("def read(): return '-60 dBm'", "dBm", "returned '-60 dBm'"),
        ("def read(): return [1, 2]", "dBm", r"returned \[1, 2\]"),
        ("def read(): return 1 / 0", "dBm", r"failed at line 6 \(ZeroDivisionError"),
        ("def read(): raise SystemExit(3)", "dBm", "SystemExit"),
        ("def reed(): pass", "dBm", "did you mean 'reed'"),
        ("def read(:", "dBm", "SyntaxError.*line 6"),
        ("import no_such_vendor", "dBm", "ModuleNotFoundError"),
    ],
)
def test_a_mistake_in_the_file_is_named(bench_with, code, unit, message):
    with pytest.raises(InstrumentError, match=f"lab.py: .*{message}"):
        bench_with(code, f'unit = "{unit}"').measure(ONES)


@pytest.mark.parametrize("value", [9.91e37, 9.9e37, -9.9e37, 1e200])
@pytest.mark.parametrize("unit", ["dBm", "mW", "W", "amplitude"])
def test_a_value_that_stands_for_no_measurement_costs_a_retry(bench_with, unit, value):
    code = "import sys\ndef read(): return next(sys.lab_values)"  # outlives a reconnect
    bench = bench_with(code, f'unit = "{unit}"\naverages = 2')
    causes = []
    bench.on_retry = causes.append
    with mock.patch("sys.lab_values", iter([1, value, 1, 1]), create=True):
        assert abs(bench.measure(ONES)) < 100
    assert f"returned {value:g} instead of a measurement" in causes[0]


@pytest.mark.parametrize(("keys", "message"), [("", "unit: is required"), ('unit = "dbn"', "dBm")])
def test_the_unit_must_be_stated(bench_with, keys, message):
    with pytest.raises(InputError, match=message):
        bench_with("", keys)


def test_a_fault_is_followed_by_cleanup_and_setup_all_on_one_thread(bench_with):
    code = """
    import threading
    calls, threads = [], set()
    def note(call):
        calls.append(call)
        threads.add(threading.get_ident())
    def start(port): note(f"start {port}")
    def stop(port): note("stop")
    def read(port):
        note("read")
        assert calls == ["start 3", "read", "stop", "start 3", "read"]
        return len(threads)
    """
    keys = 'unit = "mW"\nsetup = "start"\ncleanup = "stop"\narguments = { port = 3 }'
    assert bench_with(code, keys).measure(ONES) == [1]


def test_nothing_is_measured_while_a_late_call_could_still_change_the_pattern(bench_with, tmp_path):
    code = f"""
    import os, time
    def place(new):
        while not os.path.exists({str(tmp_path / "go")!r}):
            time.sleep(0.01)
        states[:] = new
    def read(): return sum(map(int, states))
    """
    bench = bench_with(code, 'unit = "mW"', ris="timeout_s = 0.1")
    with pytest.raises(InstrumentError, match="an earlier call has still not returned"):
        bench.measure(0 * ONES)
    (tmp_path / "go").touch()
    assert bench.measure(ONES) == [2]


def test_an_edited_file_is_read_again_and_can_import_its_neighbours(bench_with, tmp_path):
    assert bench_with("def read(): return 0").measure(ONES) == [1]
    (tmp_path / "lab_neighbour.py").write_text("LEVEL = 20")
    assert bench_with("from lab_neighbour import LEVEL\nread = lambda: LEVEL").measure(ONES) == [10]


def test_a_reconnect_does_not_switch_to_an_edited_file_unasked(bench_with):
    bench = bench_with("def read(): return 0")
    bench.measure(ONES)
    bench.close()
    bench_with("def read(): return 20")
    with pytest.raises(
        InstrumentError, match=r"another board.*file was edited; run `risctl reload`"
    ):
        bench.measure(ONES)


def test_a_surface_gets_its_states_in_wiring_order(bench_with):
    bench = bench_with("def read(): return int(states[1])", 'unit = "mW"', 'wiring = "columns"')
    assert bench.measure(np.array([0, 0, 1, 0], np.uint8)) == [1]


@pytest.mark.parametrize("fault", FRAME_FAULTS + POWER_FAULTS)
def test_a_fault_behind_a_vendors_api_costs_a_retry_and_no_wrong_reading(fault):
    with rig(channel(20), protocol="python", late_s=0.7) as (emulated, bench, causes):
        assert not bench.pattern.any()
        emulated.inject(fault)
        for pattern in patterns(3, 20):
            np.testing.assert_allclose(bench.measure(pattern), emulated.channel.measure(pattern))
        assert causes


def test_the_wifi_example_reads_the_level_of_its_interface(tmp_path):
    statistics = tmp_path / "wireless"
    statistics.write_text(
        "Inter-| sta-|   Quality        |   Discarded packets\n"
        " face | tus | link level noise |  nwid  crypt\n"
        " wlan0: 0000   50.  -60.  -256        0      0\n"
    )
    settings = load_config(EXAMPLES / "python" / "bench.toml")["bench"].receiver
    arguments = settings.arguments | {"statistics": statistics}
    receiver = settings.model_copy(update={"arguments": arguments}).receiver()
    receiver.open()
    receiver.acquire()
    assert receiver.fetch() == pytest.approx([1e-3])
