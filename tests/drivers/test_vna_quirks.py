"""Settings, links, plug-ins, and what is peculiar to one dialect."""

import dataclasses
import socket
import subprocess
import sys
import time
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from risctl import plugins
from risctl.drivers.vna import VnaSettings, pna
from risctl.errors import InputError, InstrumentError
from risctl.settings import parse

from .vna_rig import BAND, CW, pseudo_terminal, read, rigs  # noqa: F401

RESOURCE = "TCPIP::127.0.0.1::5025::SOCKET"


@pytest.fixture
def start(rigs):  # noqa: F811
    return rigs


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"frequency_hz": None}, "frequency_hz: is required"),
        ({"resource": "127.0.0.1:5025"}, "resource: .*TCPIP::HOST::5025::SOCKET"),
        ({"resource": RESOURCE + "\n*RST"}, "resource: "),
        ({"frequency_hz": 5.53}, "frequency_hz: .*GHz"),
        ({"resource": ""}, "resource: "),
        ({"parameter": "S21';*RST"}, "parameter: .*like S21"),
        ({"parameter": "S21\n"}, "parameter: "),
        ({"dialect": "pnax"}, "dialect: .*did you mean 'pna'"),
        ({"dialect": ""}, "dialect: "),
        ({"power_dbm": "0;*RST"}, "power_dbm: "),
        ({"power_dbm": 0, "max_power_dbm": -10}, "power_dbm: is above max_power_dbm"),
        ({"averages": 0}, "averages: "),
        ({"timeout_s": float("nan")}, "timeout_s: "),
        ({"dialect": "nanovna"}, "resource: .*serial port"),
        ({"resource": "COM3", "dialect": "pna"}, "resource: .*VISA resource"),
        ({"resource": "COM3", "parameter": "S22"}, "parameter: .*only S11 and S21"),
        ({"resource": "/dev/ttyACM0", "max_power_dbm": 0}, "max_power_dbm: .*remove it"),
    ],
)
def test_a_bad_key_is_named(keys, message):
    with pytest.raises(InputError, match=message):
        parse(VnaSettings, {"resource": RESOURCE, **CW, **keys})


@pytest.mark.parametrize(
    "resource",
    [
        "GPIB0::16::INSTR",
        "TCPIP0::vna.example::hislip0,4880::INSTR",
        "TCPIP::[::1]::5025::SOCKET",
        "USB0::0x0957::0x0D09::MY123::INSTR",
        "my_alias",
    ],
)
def test_the_usual_visa_resources_are_valid(resource):
    assert VnaSettings(resource=resource, **CW).named_dialect is None


@pytest.mark.parametrize(
    ("dialect", "idn"),
    [
        ("pna", "Agilent Technologies,N5245A,1,A.10.49.08"),
        ("pna", "Keysight Technologies,P9374A,1,A.13"),
        ("pna", "Keysight Technologies,E5080B,1,A.14"),
        ("pna", "Keysight Technologies,P9382B,1,A.15"),
        ("pna", "Keysight Technologies,M9804A,1,A.15"),
        ("pna", "Keysight Technologies,M9485A,1,A.12"),
        ("pna", "Keysight Technologies,E5081A,1,A.17"),
        ("pna", "Agilent Technologies,E8358A,1,A.03"),
        ("fieldfox", "Agilent Technologies,N9923A,1,A.06"),
        ("ena", "Keysight Technologies,E5071C,1,B.13.30"),
        ("rohde-schwarz", "Rohde&Schwarz,ZVA50-4Port,1,3.60"),
        ("rohde-schwarz", "Rohde-Schwarz,ZNA67-4Port,1,2.73"),
        ("cmt", "Copper Mountain Technologies, C4220, 1, 1.0"),
        ("shockline", "ANRITSU,MS46122B,1,V2025.4.3,V2.3.20"),
    ],
)
def test_relatives_are_recognized(start, dialect, idn):
    rig = start(dialect)
    rig.device.idn = idn
    with rig.open() as vna:
        assert vna.describe()["dialect"] == dialect


@pytest.mark.parametrize("model", ["Acme,Power Supply", "Keysight Technologies,M9381A"])
def test_an_unknown_instrument_is_only_asked_its_name(start, model):
    rig = start("pna")
    rig.device.idn = f"{model},1,1.0"
    with pytest.raises(InstrumentError, match=rf"{model}.*set vna\.dialect"):
        rig.open()
    assert rig.lines == ["*CLS", "*IDN?"]


def test_a_lab_can_take_a_model_over_with_its_own_dialect(start, monkeypatch):
    ours = plugins.available("vna_dialects")
    ascii_pna = dataclasses.replace(pna.DIALECT, setup={"FORM": "ASC,0"}, binary=False)
    theirs = {
        "broken": SimpleNamespace(value="gone:DIALECT", load=lambda: __import__("not_installed")),
        "zlab": SimpleNamespace(value="lab:DIALECT", load=lambda: ascii_pna),
    }
    monkeypatch.setattr(plugins, "available", lambda group: {**ours, **theirs})
    rig = start("pna")
    with rig.open() as vna:
        assert vna.describe()["dialect"] == "zlab"
        assert read(vna) == pytest.approx(rig.s21([5.53e9]))


@pytest.mark.parametrize("dialect", ["pna", "ena", "rohde-schwarz"])
@pytest.mark.parametrize("sweep", [CW, {**BAND, "points": 10_001}], ids=["cw", "band"])
def test_binary_readings_are_exact_and_take_two_round_trips(start, dialect, sweep):
    rig = start(dialect)
    with rig.open(sweep, averages=3) as vna:
        rig.lines.clear()
        assert (read(vna) == rig.s21(vna.frequencies_hz)).all()
        assert len(rig.lines) == 2


def test_a_block_of_nothing_but_line_feeds_is_read_whole(start):
    rig = start("pna")
    value = np.frombuffer(b"\n" * 16, complex)[0]
    rig.s21 = lambda frequencies: np.full(len(frequencies), value)
    with rig.open(BAND) as vna:
        assert (read(vna) == value).all()


def test_a_pna_may_sign_the_length_of_its_format(start):
    rig = start("pna")
    rig.device.on("FORMat?", lambda: f"REAL,+{rig.device.bits}" if rig.device.bits else "ASC,+0")
    with rig.open() as vna:
        assert read(vna) == rig.s21([5.53e9])
    assert rig.device.bits == 0


def test_an_average_may_take_longer_than_timeout_s(start):
    rig = start("pna")
    rig.analyzer.sweep_s = 0.12
    with rig.open(timeout_s=1, averages=10) as vna:
        assert read(vna) == rig.s21([5.53e9])


def test_small_writes_are_not_held_back(start):
    with start("cmt").open() as vna:
        visa = vna.panel.link._visa
        assert visa.visalib.sessions[visa.session].interface.getsockopt(
            socket.IPPROTO_TCP, socket.TCP_NODELAY
        )


def test_a_reply_left_by_an_earlier_connection_is_skipped(start):
    rig = start("pna")
    rig.device.late_replies_linger = True
    vna = rig.open()
    vna.sweep_timeout_s, rig.faults = 0.2, ["late_reply"]
    with pytest.raises(InstrumentError):
        vna.acquire()
    vna.close(restore=False)
    with rig.open() as vna:
        assert read(vna) == rig.s21([5.53e9])


@pytest.mark.parametrize(
    "command", ["TRIG:SOUR EXT", "SENS:AVER ON", "OUTP 0", "FORM:BORD NORM", "CALC:PAR:MOD:EXT S11"]
)
def test_another_programs_change_is_caught(start, command):
    rig = start("pna")
    with rig.open() as vna:
        read(vna)
        rig.device.execute(command)
        with pytest.raises(InstrumentError, match="was changed during the run"):
            read(vna)


def test_selecting_another_trace_on_the_screen_does_no_harm(start):
    rig = start("pna")
    with rig.open() as vna:
        rig.device.execute("CALC:PAR:SEL 'CH1_S11_1'")
        assert read(vna) == rig.s21([5.53e9])


def test_a_trace_name_stays_a_name_when_it_is_selected_again(start):
    rig = start("pna")
    name = """it's "mine"';*RST;'"""
    rig.device.traces, rig.device.selected = {name: "S22"}, name
    before = rig.front_panel()
    rig.open().close()
    assert rig.front_panel() == before


@pytest.mark.parametrize("dialect", ["pna", "rohde-schwarz", "ena"])
def test_traces_do_not_pile_up_when_runs_are_killed(start, dialect):
    rig = start(dialect)
    for _ in range(3):
        vna = rig.open()
        vna.close(restore=False)
        vna.undo.clear()  # as the end of the process would
    rig.open().close()
    assert len(rig.device.traces) <= 2
    assert rig.device.free_running


def test_the_users_active_trace_is_active_again(start):
    rig = start("ena")
    rig.device.traces, rig.device.selected = ["S21", "S11", "S22"], 2
    with rig.open() as vna:
        assert read(vna) == rig.s21([5.53e9])
    assert rig.device.selected == 2


def test_a_sweep_outside_the_calibration_says_so_and_gives_it_back(start, caplog):
    rig = start("pna")
    with rig.open({"frequency_hz": 2.4e9}) as vna:
        assert vna.describe()["calibrated"] is False
    assert "calibration does not cover" in caplog.text
    assert rig.analyzer.calibrated


@pytest.mark.parametrize("traces", [{"CH1_S11_1": "S11"}, {}], ids=["unselected", "none"])
def test_a_pna_without_a_selected_trace_is_measured_and_keeps_its_calibration(start, traces):
    rig = start("pna")
    rig.device.traces, rig.device.selected = traces, None
    before = rig.front_panel()
    with rig.open({"frequency_hz": 2.4e9}) as vna:
        assert read(vna) == rig.s21([2.4e9])
        assert vna.describe()["calibrated"] is False
    assert rig.front_panel() == before


@pytest.mark.parametrize(("model", "fast"), [("N5245A", True), ("E8362C", False)])
def test_a_pna_selects_its_trace_without_redrawing_if_it_can(start, model, fast):
    rig = start("pna")
    rig.device.idn = f"Agilent Technologies,{model},1,A.09"
    with rig.open() as vna:
        assert read(vna) == rig.s21([5.53e9])
        assert (",fast" in rig.lines[-1]) == fast


@pytest.mark.parametrize(
    ("dialect", "query", "transport", "refused"),
    [
        ("pna", "CALCulate#:PARameter:SELect?", "socket", False),
        ("pna", "SENSe#:SWEep:TIME?", "hislip", True),
        ("rohde-schwarz", "SENSe#:CORRection[:STATe]?", "vxi11", True),
        ("ena", "SERVice:CHANnel#:TRACe:ACTive?", "socket", True),
        ("cmt", "SOURce#:POWer?", "socket", False),
        ("siglent", "SENSe#:BANDwidth?", "socket", True),
    ],
)
def test_a_query_that_is_only_for_the_record_may_go_unanswered(
    start, caplog, dialect, query, transport, refused
):
    rig = start(dialect, transport=transport)
    rig.refuse(query) if refused else rig.device.on(query, lambda: None)
    with rig.open(timeout_s=0.5) as vna:
        assert read(vna) == pytest.approx(rig.s21([5.53e9]))
    assert caplog.text.count("goes on without") == 1
    assert rig.device.free_running


def test_a_needed_query_that_is_refused_is_reported_with_the_instruments_error(start):
    rig = start("ena")
    before = rig.front_panel()
    rig.refuse("SENSe#:SWEep:TYPE?")
    with pytest.raises(InstrumentError, match=r"refused 'SENS1:SWE:TYPE\?' with error -113") as e:
        rig.open(timeout_s=0.5)
    assert "timeout_s" not in str(e.value)
    assert rig.front_panel() == before


def test_a_rohde_schwarz_on_a_socket_gets_its_screen_and_its_keys_back(start):
    rig = start("rohde-schwarz")
    with rig.open():
        assert rig.device.screen_is_blank
    while rig.emulator._clients:  # go-to-local has no reply to wait for
        time.sleep(0.01)
    assert not rig.device.remote
    assert rig.device.execute("SYST:DISP:UPD?") == b"1\n"


def test_a_fieldfox_in_another_mode_is_left_alone(start):
    rig = start("fieldfox")
    rig.device.mode = "SA"
    with pytest.raises(InstrumentError, match=r"is in SA mode; .*choose NA"):
        rig.open()
    assert rig.lines[-1] == ":INST:SEL?"


def test_the_rf_is_on_only_for_the_run(start):
    rig = start("pna")
    rig.analyzer.output = False
    with rig.open() as vna:
        assert read(vna) == rig.s21([5.53e9])
    assert not rig.analyzer.output


def test_another_instrument_at_the_same_address_is_left_alone(start, caplog):
    rig = start("pna")
    vna = rig.open()
    vna.close(restore=False)
    rig.device.idn = "Keysight Technologies,N5222B,OTHER,A.1"
    vna.close()
    assert "another instrument" in caplog.text
    assert not rig.device.free_running


def test_a_missing_port_is_reported_with_the_instruments_error(start):
    with pytest.raises(InstrumentError, match=r"refused .*S31.* with error -224"):
        start("rohde-schwarz").open(parameter="S31")


def test_a_shockline_without_a_power_in_dbm_works_but_cannot_be_guarded(start):
    rig = start("shockline")
    rig.device.on("SOURce#:POWer:PORT1?", lambda: "HIGH")
    with rig.open() as vna:
        assert read(vna) == pytest.approx(rig.s21([5.53e9]))
    with pytest.raises(InstrumentError, match="'HIGH', which is not a number"):
        rig.open(max_power_dbm=0)


@pytest.mark.parametrize(
    ("state", "message"),
    [
        ({"idn": "LibreVNA,LibreVNA-GUI,1,1.5.1"}, "install 1.6.0"),
        ({"serial": "Not connected"}, "has no device"),
        ({"paused": {"S21"}}, "not paused"),
        ({"traces": {"S21": "S11"}}, "show S21"),
    ],
)
def test_a_librevna_that_would_give_wrong_data_is_refused(start, state, message):
    rig = start("librevna")
    vars(rig.device).update(state)
    with pytest.raises(InstrumentError, match=message):
        rig.open()


def test_a_librevna_gets_the_trace_that_it_lacks_until_the_end(start):
    rig = start("librevna")
    rig.device.traces = {"MINE": "S11"}
    with rig.open() as vna:
        assert read(vna) == pytest.approx(rig.s21([5.53e9]), rel=1e-5)
    assert rig.device.traces == {"MINE": "S11"}


def test_a_librevna_on_a_logarithmic_sweep_is_made_linear_until_the_end(start):
    rig = start("librevna")
    rig.analyzer.sweep_type = "LOG"
    with rig.open(BAND) as vna:
        assert read(vna) == pytest.approx(rig.s21(vna.frequencies_hz), rel=1e-5)
    assert rig.analyzer.sweep_type == "LOG"


def test_librevna_1_6_0_is_not_asked_to_delete_a_trace(start, caplog):
    rig = start("librevna")
    rig.device.idn, rig.device.traces = "LibreVNA,LibreVNA-GUI,1,1.6.0", {}
    with rig.open() as vna:
        assert read(vna) == pytest.approx(rig.s21([5.53e9]), rel=1e-5)
    assert "refused" not in caplog.text


def test_librevna_1_6_0_on_a_logarithmic_sweep_gives_no_reading(start):
    rig = start("librevna")
    rig.device.idn, rig.analyzer.sweep_type = "LibreVNA,LibreVNA-GUI,1,1.6.0", "LOG"
    with rig.open(BAND) as vna, pytest.raises(InstrumentError, match="not the linear"):
        read(vna)


@pytest.mark.slow
def test_an_owner_can_run_the_contract_on_the_analyzer_of_a_config(start, tmp_path):
    rig = start("ena")
    before = rig.front_panel()
    config = tmp_path / "lab.toml"
    config.write_text(
        f"""
        [oracles.lab]
        kind = "bench"
        ris = {{ protocol = "opensourceris", port = "never-opened" }}

        [oracles.lab.vna]
        resource = "{rig.config["resource"]}"
        frequency_hz = 5.53e9
        power_dbm = -20
        links = ["S21", "S12"]
        """
    )
    suite = Path(__file__).with_name("test_vna_contract.py")
    command = [sys.executable, "-m", "pytest", suite, "--bench", config, "-k", "bench-"]
    run = subprocess.run([*command, "-p", "no:cacheprovider"], capture_output=True, text=True)
    assert run.returncode == 0, run.stdout
    assert rig.emulator.sweeps > 0
    assert rig.front_panel() == before
