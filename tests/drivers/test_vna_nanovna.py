"""The NanoVNA's models and firmwares."""

import pytest

from risctl.errors import InstrumentError

from .vna_rig import BAND, CW, pseudo_terminal, read, rigs  # noqa: F401


@pytest.fixture
def rig(rigs):  # noqa: F811
    return rigs("nanovna")


def test_a_nanovna_on_a_serial_port_is_opened_exclusively(rig):
    with pseudo_terminal(rig.emulator.port) as device, rig.open(BAND, resource=device) as vna:
        with pytest.raises(InstrumentError, match="nothing else has it open"):
            rig.open(resource=device)
        assert read(vna) == pytest.approx(rig.s21(vna.frequencies_hz))


def test_dislords_bandwidth_is_sent_as_a_divider_and_watched(rig):
    with rig.open(if_bandwidth_hz=100) as vna:
        assert (rig.device.divider, vna.describe()["if_bandwidth_hz"]) == (39, 100)
        rig.device.divider = 0
        with pytest.raises(InstrumentError, match="bandwidth changed"):
            read(vna)


def test_the_original_nanovna_firmware_gets_its_nearest_bandwidth_in_hertz(rig):
    usage = ["usage: bandwidth {1000|300|100|30|10}"]
    rig.device.commands["bandwidth"] = lambda hz=0: [] if hz in (1000, 300, 100, 30, 10) else usage
    with rig.open(if_bandwidth_hz=250) as vna:
        assert "bandwidth 300" in rig.lines
        assert read(vna) == pytest.approx(rig.s21([5.53e9]))


def test_the_users_number_of_points_comes_back(rig):
    rig.device.execute("sweep 1000000 9000000 51")
    rig.open(BAND).close()
    assert b"1000000 9000000 51" in rig.device.execute("sweep")


def test_s21_is_corrected_with_an_s11_of_the_same_sweep(rig):
    rig.others = {"S11": 5}
    with rig.open() as vna:
        assert read(vna) == pytest.approx(rig.s21([5.53e9]))
    assert rig.device.execute("scan 5 5 1 5").split()[-3] != b"0.100000000"


@pytest.mark.parametrize(
    ("board", "highest_ghz"),
    [("NanoVNA", 2.7), ("NanoVNA-H 4", 2.7), ("NanoVNA-F_V2", 3), ("SV6301A", 6.3)],
)
def test_a_frequency_past_the_models_range_is_refused(rig, board, highest_ghz):
    rig.device.board = board
    rig.open({"frequency_hz": f"{highest_ghz} GHz"}).close()
    with pytest.raises(InstrumentError, match=f"ends at {highest_ghz} GHz"):
        rig.open({**BAND, "start_hz": 1e9, "stop_hz": (highest_ghz + 0.1) * 1e9})


@pytest.mark.parametrize("sweep", [CW, BAND], ids=["cw", "band"])
@pytest.mark.parametrize("board", ["NanoVNA-F_V3", "Unheard-of"])
def test_a_model_with_a_least_number_of_points_sweeps_more_than_it_gives(rig, board, sweep):
    rig.device.board, rig.device.fewest_points = board, 11
    with rig.open(sweep) as vna:
        assert len(vna.frequencies_hz) == sweep.get("points", 1)
        assert read(vna) == pytest.approx(rig.s21(vna.frequencies_hz))


def test_a_model_known_to_need_101_points_is_never_asked_for_fewer(rig):
    rig.device.board, rig.device.fewest_points = "SV6301A", 101
    with rig.open() as vna:
        assert read(vna) == pytest.approx(rig.s21([5.53e9]))
    assert {line for line in rig.lines if "scan" in line} == {"scan 5530000000 5530000000 101 7"}
