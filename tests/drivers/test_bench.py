import json
import sys
import time
from types import SimpleNamespace

import numpy as np
import pytest
import serial
from serial.tools import list_ports

from risctl import InputError, InstrumentError, build_oracle, optimize
from risctl.drivers.ris.board import Board
from risctl.simulators.emulators.bench import EmulatedBench
from risctl.simulators.emulators.faults import FAULTS
from risctl.simulators.emulators.ris import FRAME_FAULTS, POWER_FAULTS
from risctl.simulators.emulators.vna import DIALECTS
from tests.drivers.rigs import NO_QUERY, NO_VNA, channel, patterns, rig, table_of

SHORT = {"timeout_s": 0.15}
FIRST, SECOND, THIRD = patterns(3)


class Cancelled(BaseException):
    pass


def cancel(cause):
    raise Cancelled


def during_next_sweep(emulated, event):
    def measure(pattern):
        del emulated.channel.measure
        event()
        return emulated.channel.measure(emulated.pattern)

    emulated.channel.measure = measure


def assert_right(emulated, bench, pattern):
    np.testing.assert_allclose(bench.measure(pattern), emulated.channel.measure(pattern), 1e-5)
    assert np.array_equal(bench.pattern, pattern)


@pytest.mark.parametrize("dialect", DIALECTS)
def test_every_analyzer_reads_the_channel_and_outlasts_a_reboot_of_the_ris(dialect):
    with rig(dialect=dialect, frequency_hz=1e9) as (emulated, bench, causes):
        assert_right(emulated, bench, FIRST)
        emulated.inject("reboot")
        assert_right(emulated, bench, SECOND)
        assert causes
        facts = json.loads(json.dumps(bench.describe()))
        assert (facts["vna"]["dialect"], facts["ris"][0]["identity"]["serial"]) == (dialect, 1)


def test_the_bench_and_the_simulator_give_the_same_winner():
    with rig() as (_, bench, _):
        winner = optimize(bench, "cd", seed=1).pattern
    assert np.array_equal(winner, optimize(channel(), "cd", seed=1).pattern)


def test_apply_sets_the_pattern_without_a_sweep():
    with rig() as (emulated, bench, _):
        sweeps = emulated.sweeps
        bench.apply(FIRST)
        assert emulated.pattern.tolist() == bench.pattern.tolist() == FIRST.tolist()
        assert emulated.sweeps == sweeps


@pytest.mark.parametrize("pattern", [FIRST[1:], FIRST * 2, [FIRST]])
def test_a_bad_pattern_touches_no_hardware(pattern):
    with rig() as (emulated, bench, _):
        with pytest.raises(InputError, match="16 states"):
            bench.measure(pattern)
        assert not emulated.pattern.any()


@pytest.mark.parametrize(
    ("protocol", "keys", "fault"),
    [("opensourceris", {}, fault) for fault in FAULTS]
    + [
        ("generic", keys, fault) for keys in ({}, NO_QUERY) for fault in FRAME_FAULTS + POWER_FAULTS
    ],
)
def test_each_fault_costs_a_retry_and_no_wrong_reading(protocol, keys, fault):
    with rig(protocol=protocol, ris=SHORT | keys, vna=SHORT) as (emulated, bench, causes):
        assert_right(emulated, bench, FIRST)
        emulated.inject(fault)
        assert_right(emulated, bench, SECOND)
        assert emulated.injected == {fault: 1}
        assert causes
        assert_right(emulated, bench, THIRD)


@pytest.mark.parametrize(
    ("protocol", "keys"), [("opensourceris", {}), ("generic", {}), ("generic", NO_QUERY)]
)
@pytest.mark.parametrize(("boot_s", "sweep_s"), [(0.3, 0), (0, 0.05)])
def test_a_reboot_is_noticed_whether_its_banner_comes_after_the_sweep_or_during_it(
    protocol, keys, boot_s, sweep_s
):
    times = {"boot_s": boot_s, "sweep_s": sweep_s}
    with rig(protocol=protocol, ris=SHORT | keys, **times) as (emulated, bench, _):
        emulated.inject("reboot")
        assert_right(emulated, bench, FIRST)


def test_without_the_check_after_the_sweep_a_reboot_would_give_a_wrong_reading(monkeypatch):
    monkeypatch.setattr("risctl.drivers.ris.opensourceris.OpenSourceRis.confirm", Board.confirm)
    with rig() as (emulated, bench, _):
        emulated.inject("reboot")
        np.testing.assert_allclose(bench.measure(FIRST), emulated.channel.measure(0 * FIRST))


def test_opensourceris_notices_a_reboot_whose_banner_is_lost():
    with rig(ris=SHORT) as (emulated, bench, causes):
        firmware = emulated.boards[0].firmware

        def reboot_in_no_time():
            while firmware.line != b"?SerialNo":
                time.sleep(0.001)
            firmware.clear()

        during_next_sweep(emulated, reboot_in_no_time)
        assert_right(emulated, bench, FIRST)
        assert causes


def test_read_back_notices_a_pattern_changed_from_elsewhere():
    with rig(ris={"read_back": True}) as (emulated, bench, causes):
        during_next_sweep(emulated, lambda: emulated.boards[0].firmware.states.fill(1))
        assert_right(emulated, bench, FIRST)
        assert "#0XFFFF" in causes[0]


@pytest.mark.parametrize(("protocol", "keys"), [("opensourceris", {}), ("generic", NO_QUERY)])
def test_a_late_acknowledgement_is_not_taken_for_the_next_patterns_after_a_cancel(protocol, keys):
    with rig(protocol=protocol, ris=SHORT | keys, wire_s=0.01) as (emulated, bench, causes):
        bench.apply(THIRD)
        bench.on_retry = cancel
        emulated.inject("late_ack")
        with pytest.raises(Cancelled):
            bench.measure(FIRST)
        assert bench.pattern is None
        bench.on_retry = causes.append
        for pattern in (SECOND, THIRD, FIRST):
            assert_right(emulated, bench, pattern)


def test_mixed_faults_on_several_boards_give_no_wrong_reading():
    emulation = {"fault_rate": 0.1, "seed": 5}
    with rig(channel(34), ris=SHORT, vna=SHORT, **emulation) as (emulated, bench, _):
        for pattern in patterns(100, 34):
            assert_right(emulated, bench, pattern)
        assert len(emulated.injected) >= 5


def test_retries_are_bounded_and_the_bench_works_again_when_switched_on():
    with rig(keys={"retries": 3, "backoff_s": 0.01}) as (emulated, bench, causes):
        emulated.switch_off()
        with pytest.raises(InstrumentError, match=r"RIS on .*tried 4 times"):
            bench.measure(FIRST)
        assert (len(causes), bench.pattern) == (3, None)
        with pytest.raises(InstrumentError, match=r"RIS on .*VNA at"):
            bench.open()
        emulated.switch_on()
        bench.open()
        assert not bench.pattern.any()
        assert_right(emulated, bench, FIRST)


def test_the_default_back_off_starts_at_once_and_spans_five_seconds(monkeypatch):
    with EmulatedBench(channel()) as emulated:
        bench = build_oracle(emulated.table)
        emulated.switch_off()
        waits = []
        monkeypatch.setattr("risctl.drivers.bench.time", SimpleNamespace(sleep=waits.append))
        with pytest.raises(InstrumentError, match="tried 7 times"):
            bench.apply(FIRST)
    assert waits == [0.2, 0.4, 0.8, 1.6, 2]


def test_open_names_every_device_that_failed():
    with EmulatedBench(channel(34)) as emulated:
        table = emulated.table
        emulated.switch_off()
        with pytest.raises(InstrumentError) as failure:
            build_oracle(table).open()
    for address in (*(board["port"] for board in table["ris"]), table["vna"]["resource"]):
        assert address in str(failure.value)


@pytest.mark.skipif(sys.platform == "win32", reason="a URL has no lock")
def test_a_second_user_of_the_bench_is_refused_before_it_touches_the_analyzer():
    with rig(ris={"timeout_s": 5}) as (emulated, bench, causes):
        second = build_oracle(table_of(emulated, vna={"frequency_hz": 5e9}))
        with pytest.raises(InstrumentError, match="another program holds"):
            second.open()
        assert_right(emulated, bench, FIRST)
        assert (causes, second.describe()["vna"]) == ([], None)


def test_a_fault_of_the_analyzer_leaves_the_ris_port_open(monkeypatch):
    with rig(ris={"timeout_s": 5}) as (emulated, bench, causes):
        monkeypatch.delattr("serial.serial_for_url")
        for fault in ("dropped_socket", "nan"):
            emulated.inject(fault)
            assert_right(emulated, bench, FIRST if fault == "nan" else SECOND)
        assert len(causes) == 2


@pytest.mark.parametrize("swapped", ["board", "analyzer"])
def test_a_reconnect_refuses_another_instrument(swapped):
    with rig(keys={"retries": 1}) as (emulated, bench, _):
        if swapped == "board":
            emulated.boards[0].firmware.serial = 2
        else:
            emulated.vna.device.idn = emulated.vna.device.idn.replace("N5245A", "N5222B")
            emulated.inject("dropped_socket")
        with pytest.raises(InstrumentError, match=r"another .*risctl reload"):
            bench.measure(FIRST)


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
def test_a_board_with_no_identity_of_its_own_is_known_by_its_usb_adapter(monkeypatch):
    with EmulatedBench(channel(), protocol="generic") as emulated:
        device = emulated.table["ris"]["port"]
        adapter = SimpleNamespace(device=device, vid=1, pid=2, serial_number="A", location=None)
        monkeypatch.setattr(list_ports, "comports", lambda: [adapter])
        with build_oracle(table_of(emulated, ris={"port": "usb:0001:0002"})) as bench:
            assert_right(emulated, bench, FIRST)
        adapter.serial_number = "B"
        with pytest.raises(InstrumentError, match="another board"):
            bench.open()
        bench.close()


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
def test_a_silent_board_is_asked_about_its_baud_rate():
    with EmulatedBench(channel(), protocol="generic", baud=9600) as emulated:
        wrong = build_oracle(table_of(emulated, ris={"baud": None, "timeout_s": 0.02}))
        with pytest.raises(InstrumentError, match=r"it is silent.*baud rate"):
            wrong.open()
        wrong.close()
        with build_oracle(emulated.table) as bench:
            assert_right(emulated, bench, FIRST)


def test_a_reboot_is_noticed_when_only_the_start_of_the_answer_is_awaited():
    with rig(ris=SHORT, boot_s=0, wire_s=0.006) as (emulated, bench, causes):
        for pattern in patterns(6):
            assert_right(emulated, bench, FIRST)
            emulated.inject("reboot")
            assert_right(emulated, bench, pattern)
        assert len(causes) >= 6


def test_a_closed_bench_leaves_no_part_of_an_answer_for_the_ports_next_user():
    with rig(wire_s=0.1) as (emulated, bench, _):
        bench.apply(FIRST)
        bench.apply(SECOND)
        bench.close()
        with serial.serial_for_url(emulated.table["ris"]["port"], timeout=0.05) as port:
            assert port.read(1) == b""


def test_a_geometric_room_gives_its_bench_the_pitch_the_transmitter_and_the_links():
    places = [{"azimuth_deg": 10}, {"azimuth_deg": 40}]
    room = build_oracle({"kind": "geometric", "rows": 4, "columns": 4, "rx": places, "seed": 1})
    for receiver in ("vna", "python"):
        with rig(room, receiver=receiver) as (_, bench, _):
            assert bench.geometry == room.geometry.model_copy(update={"rx": None})
            assert bench.links == ("S21", "S31")
            np.testing.assert_allclose(abs(bench.measure(FIRST)), abs(room.measure(FIRST)))


def test_a_vna_may_be_given_as_a_receiver_and_is_described_as_ever():
    with EmulatedBench(channel()) as emulated:
        table = emulated.table
        table["receiver"] = {"kind": "vna", **table.pop("vna"), "parameter": "S12"}
        with build_oracle(table) as bench:
            assert_right(emulated, bench, FIRST)
            assert (bench.links, list(bench.describe())) == (("S12",), ["ris", "vna", "settle_s"])


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({}, "receiver: is required"),
        ({"vna": NO_VNA, "receiver": {"kind": "spectrum-analyzer", **NO_VNA}}, "either vna or"),
        ({"receiver": {"kind": "zqm"}}, "receiver.kind: .*did you mean 'zmq'"),
        ({"vna": NO_VNA, "tx": {"azimuth_deg": 3}}, "pitch_m: is needed with tx"),
        ({"vna": NO_VNA, "pitch_m": [20, 13]}, "pitch_m: .*metres"),
    ],
)
def test_a_bench_that_is_not_whole_is_refused(keys, message):
    with pytest.raises(InputError, match=message):
        build_oracle({"kind": "bench", "ris": {"protocol": "opensourceris", "port": "COM9"}} | keys)
