import signal
import socket
import subprocess
import sys
import tomllib
from contextlib import suppress
from types import SimpleNamespace

import numpy as np
import pytest
import serial

from risctl import InputError, build_oracle
from risctl.simulators.emulators.bench import EmulatedBench
from risctl.simulators.emulators.cli import emulate
from risctl.simulators.emulators.faults import FAULTS, FaultSchedule
from risctl.simulators.emulators.receivers import RECEIVER_FAULTS
from tests.drivers.rigs import channel, patterns, rig

FIRST, SECOND = patterns(2)
BAND = {"kind": "heidelberg", "elements": 16, "start_hz": 5e9, "stop_hz": 5.1e9, "points": 5}


def test_the_default_bench_reads_its_channel_exactly():
    with EmulatedBench() as emulated, build_oracle(emulated.table) as bench:
        assert tomllib.loads(emulated.toml()) == {"oracles": {"bench": emulated.table}}
        for pattern in patterns(3, 256):
            assert bench.measure(pattern) == emulated.channel.measure(pattern)


def test_a_channel_with_a_band_is_swept_over_it():
    source = build_oracle(BAND)
    with rig(source) as (_, bench, _):
        assert bench.frequencies_hz == source.frequencies_hz
        np.testing.assert_allclose(bench.measure(FIRST), source.measure(FIRST), 1e-12)


def test_another_frequency_gives_another_level_and_phase():
    with rig(vna={"frequency_hz": 5.531e9}) as (emulated, bench, _):
        ratio = bench.measure(FIRST)[0] / emulated.channel.measure(FIRST)[0]
    assert abs(abs(ratio) - 1) > 1e-3
    assert abs(np.angle(ratio)) > 1e-2


@pytest.mark.parametrize(("settling_s", "waited_s"), [(30, 0), (0.05, 0.05)])
def test_a_sweep_before_the_elements_have_settled_reads_wrong(settling_s, waited_s):
    with rig(settle_s=settling_s, keys={"settle_s": waited_s}) as (emulated, bench, _):
        right = np.allclose(bench.measure(FIRST), emulated.channel.measure(FIRST), 1e-9, 0)
    assert right == (waited_s >= settling_s)


@pytest.mark.parametrize("protocol", ["opensourceris", "generic"])
def test_a_client_may_vanish_at_any_byte_and_its_half_line_is_never_executed(protocol):
    frame = b"!0x" + b"F" * 64 if protocol == "opensourceris" else b"PFFFF00"
    with EmulatedBench(channel(), protocol=protocol) as emulated:
        bench = build_oracle(emulated.table)
        with bench:
            bench.apply(FIRST)
        cuts = (1, 2, 3, 30, len(frame)) if protocol == "opensourceris" else (1, len(frame))
        for cut in cuts:
            with serial.serial_for_url(emulated.table["ris"]["port"]) as port:
                port.write(frame[:cut])
            with bench:
                assert bench.pattern.tolist() == emulated.pattern.tolist() == FIRST.tolist()


def test_random_faults_follow_the_seed_and_cover_every_kind():
    def struck(seed):
        schedule = FaultSchedule(0.1, FAULTS, seed)
        return [(schedule.at_frame(), schedule.at_sweep()) for _ in range(3000)], schedule.injected

    assert struck(1) == struck(1) != struck(2)
    counts = struck(1)[1]
    assert set(counts) == set(FAULTS)
    assert 240 < counts.total() < 360


def test_emulate_prints_a_config_that_reaches_it(tmp_path):
    (tmp_path / "room.toml").write_text(
        '[oracles.room]\nkind = "mnt"\nelements = 16\ncoupling = 0.5\nseed = 1\n'
    )
    output = tmp_path / "bench.toml"
    options = ["--config", tmp_path / "room.toml", "--protocol", "generic", "--output", output]
    command = [sys.executable, "-m", "risctl", "emulate", *options]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, **pipes) as process:
        try:
            assert "Emulating" in process.stderr.readline()
            with build_oracle(tomllib.loads(output.read_text())["oracles"]["bench"]) as bench:
                np.testing.assert_allclose(bench.measure(FIRST), channel().measure(FIRST))
        finally:
            process.send_signal(signal.SIGTERM)
        assert process.stdout.read().strip() == output.read_text().strip()
    assert process.returncode == 0 or sys.platform == "win32"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"dialect": "pma"}, "did you mean 'pna'"),
        ({"protocol": "x"}, "unknown protocol"),
        ({"elements": 0}, "elements"),
        ({"wire_s": -1}, "wire_s"),
        ({"fault_rate": 2}, "fault_rate"),
        ({"fault": ["reboot"]}, "add --fault-rate"),
        ({"fault": ["fire"], "fault_rate": 0.1}, "unknown fault"),
        ({"oracle": "sim"}, "add --config"),
        ({"receiver": "sdr"}, "unknown receiver"),
        ({"receiver": "zmq", "dialect": "pna"}, "has no dialect"),
        ({"receiver": "spectrum-analyzer", "dialect": "pna"}, "choose from keysight"),
        ({"receiver": "zmq", "fault": ["front_panel"], "fault_rate": 0.1}, "unknown fault"),
        ({"lag_s": 0.1}, "only a zmq receiver"),
        ({"receiver": "zmq", "sweep_s": 0.1}, "no sweep time"),
        ({"room": "hall"}, "choose from geometric, mnt"),
        ({"baud": 9600, "socket": True}, "a socket has no baud rate"),
        ({"frequency_hz": "5.53"}, "did you mean GHz"),
    ],
)
def test_emulate_refuses_bad_options(options, message):
    with pytest.raises(InputError, match=message):
        emulate(**({"elements": 4} | options))


def two_free_ports():
    while True:
        with socket.create_server(("127.0.0.1", 0)) as first, suppress(OSError, OverflowError):
            port = first.getsockname()[1]
            socket.create_server(("127.0.0.1", port + 1)).close()
            return port


def emulating(monkeypatch, use, **options):
    """Run the command, and in place of its endless wait, `use` the config that it prints."""

    def wait(_):
        use(tomllib.loads(options["output"].read_text())["oracles"]["bench"])
        raise KeyboardInterrupt

    monkeypatch.setattr("risctl.simulators.emulators.cli.time", SimpleNamespace(sleep=wait))
    monkeypatch.setattr(signal, "signal", lambda *_: None)
    emulate(elements=16, **options)


@pytest.mark.parametrize("receiver", RECEIVER_FAULTS)
def test_emulate_keeps_its_addresses_between_starts(monkeypatch, tmp_path, receiver):
    port = two_free_ports()
    tables, levels = [], []

    def measure(table):
        tables.append(table)
        with build_oracle(tables[0]) as bench:
            levels.append(abs(bench.measure(FIRST)))

    options = {"receiver": receiver, "room": "geometric", "output": tmp_path / "bench.toml"}
    for _ in range(2):
        emulating(monkeypatch, measure, port=port, **options)
    room = build_oracle({"kind": "geometric", "rows": 4, "columns": 4, "seed": 1})
    assert tables[0] == tables[1]
    assert tables[0]["pitch_m"] == list(room.geometry.pitch_m)
    np.testing.assert_allclose(levels, [abs(room.measure(FIRST))] * 2, 1e-5)


@pytest.mark.slow
@pytest.mark.parametrize("receiver", RECEIVER_FAULTS)
def test_every_receiver_shows_scatter_and_steps_with_no_retry(monkeypatch, tmp_path, receiver):
    levels, causes = [], []

    def measure(table):
        with build_oracle(table) as bench:
            bench.on_retry = causes.append
            levels.extend(20 * np.log10(abs(bench.measure(FIRST)[0])) for _ in range(20))

    options = {"receiver": receiver, "output": tmp_path / "bench.toml"}
    emulating(monkeypatch, measure, scatter_db=2, step_db=2, **options)
    np.testing.assert_allclose(levels, 2 * np.round(np.divide(levels, 2)), atol=1e-3)
    assert 1 < np.std(levels) < 4
    assert not causes


def test_a_receiver_of_one_link_refuses_a_channel_with_several():
    with pytest.raises(InputError, match="reads one link at one frequency"):
        EmulatedBench(channel(receivers=2), receiver="zmq")
