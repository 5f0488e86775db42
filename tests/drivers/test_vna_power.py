"""The power guard, on analyzers whose ports can differ."""

import pytest

from risctl.errors import InstrumentError

from .vna_rig import read, rigs  # noqa: F401

LINKS = ["S21", "S13"]


@pytest.fixture(params=["pna", "ena", "cmt", "shockline"])
def uncoupled(request, rigs):  # noqa: F811
    rig = rigs(request.param, ports=4)
    rig.device.ports_coupled = False
    rig.analyzer.power_dbm = -30
    rig.device.port_powers_dbm = {1: -20, 2: -40, 3: -25, 4: -30}
    return rig


@pytest.fixture
def znb(rigs):  # noqa: F811
    return rigs("rohde-schwarz", ports=4)


def powers(rig):
    return [rig.device.port_power_dbm(port) for port in rig.analyzer.ports]


@pytest.mark.parametrize("port", [1, 3, 4])
def test_any_port_above_the_limit_is_refused_before_the_rf_goes_on(uncoupled, port):
    rig = uncoupled
    rig.device.port_powers_dbm[port], rig.analyzer.output = 5, False
    before = rig.front_panel()
    with pytest.raises(InstrumentError, match=rf"port {port} .*5 dBm, above vna.max_power_dbm"):
        rig.open(links=LINKS, max_power_dbm=-10)
    assert not [line for line in rig.lines if "OUTP" in line]
    assert rig.front_panel() == before


def test_power_dbm_reaches_each_source_port_and_no_other(uncoupled):
    with uncoupled.open(links=LINKS, power_dbm=-15) as vna:
        assert powers(uncoupled) == [-15, -40, -15, -30]
        assert vna.describe()["power_dbm"] == -15
    assert powers(uncoupled) == [-20, -40, -25, -30]


def test_source_ports_that_differ_are_all_recorded(uncoupled):
    with uncoupled.open(links=LINKS, max_power_dbm=0) as vna:
        assert vna.describe()["source_powers_dbm"] == {"1": -20, "3": -25}


def test_another_port_raised_during_a_run_is_caught(uncoupled):
    with uncoupled.open(max_power_dbm=-10) as vna:
        uncoupled.device.port_powers_dbm[4] = 0
        with pytest.raises(InstrumentError, match="was changed"):
            read(vna)


@pytest.mark.parametrize("dialect", ["pna", "ena", "cmt"])
def test_uncoupling_the_ports_during_a_run_is_caught(rigs, dialect):  # noqa: F811
    rig = rigs(dialect)
    with rig.open(max_power_dbm=0) as vna:
        rig.device.ports_coupled = False
        with pytest.raises(InstrumentError, match="COUP"):
            read(vna)


def test_a_model_that_knows_no_coupling_is_guarded_but_a_silent_one_is_refused(rigs):  # noqa: F811
    rig = rigs("cmt")
    rig.refuse("SOURce#:POWer:PORT:COUPle?")
    with pytest.raises(InstrumentError, match="-5 dBm, above"):
        rig.open(max_power_dbm=-10, timeout_s=0.5)
    rig = rigs("cmt")
    rig.device.on("SOURce#:POWer:PORT:COUPle?", lambda: None)
    with pytest.raises(InstrumentError, match=r"did not answer .*COUP"):
        rig.open(max_power_dbm=0, timeout_s=0.5)
    with rig.open(power_dbm=-20, timeout_s=0.5):
        assert rig.analyzer.power_dbm == -20


@pytest.mark.parametrize("offset", ["POW1:OFFS 23,CPAD", "POW4:OFFS 3,ONLY"])
def test_a_port_offset_counts_toward_the_limit_before_the_power_is_set(znb, offset):
    znb.device.execute(f"SOUR:POW -40;:SOUR:{offset}")
    with pytest.raises(InstrumentError, match=r"3 dBm, above vna.max_power_dbm.*offset"):
        znb.open(power_dbm=-20, max_power_dbm=0)
    assert not [line for line in znb.lines if "POW -20" in line]


def test_the_recorded_power_includes_the_offset_which_is_watched(znb):
    znb.device.execute("SOUR:POW1:OFFS 8,CPAD")
    with znb.open(power_dbm=-20, max_power_dbm=0) as vna:
        assert vna.describe()["power_dbm"] == powers(znb)[0] == -12
        znb.device.execute("SOUR:POW2:OFFS 30,CPAD")
        with pytest.raises(InstrumentError, match="was changed"):
            read(vna)
    assert znb.analyzer.power_dbm == -20, "-5 dBm and the offset would be above the limit"


def test_a_fieldfox_on_high_power_passes_no_limit_but_can_be_set(rigs):  # noqa: F811
    rig = rigs("fieldfox")
    rig.device.power_mode = "HIGH"
    with rig.open() as vna:
        assert "power_dbm" not in vna.describe()
    with pytest.raises(InstrumentError, match=r"HIGH.*set vna\.power_dbm"):
        rig.open(max_power_dbm=0)
    with rig.open(power_dbm=-20):
        assert (rig.device.power_mode, rig.analyzer.power_dbm) == ("MAN", -20)
    assert rig.device.power_mode == "HIGH"
    rig.open(power_dbm=-20, max_power_dbm=0).close()
    assert rig.device.power_mode == "MAN", "a power that may be above the limit is not put back"
