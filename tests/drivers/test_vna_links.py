"""Several S-parameters on one trigger."""

import dataclasses

import numpy as np
import pytest

from risctl.drivers.vna import VnaSettings, cmt, nanovna
from risctl.errors import InputError, InstrumentError
from risctl.settings import parse
from risctl.simulators.emulators.vna import DIALECTS, start_vna

from .vna_rig import BAND, CW, read, rigs  # noqa: F401

RESOURCE = "TCPIP::127.0.0.1::5025::SOCKET"
SCALES = {"S21": 1, "S31": 0.5j, "S11": -2, "S12": 3, "S34": 0.25}
LINKS = {
    "nanovna": ["S21", "S11"],
    "librevna": ["S21", "S11", "S12"],
    "fieldfox": ["S21", "S11", "S12"],
    "siglent": ["S31", "S21", "S11"],
}


@pytest.fixture
def start(rigs):  # noqa: F811
    def with_links(dialect):
        links = LINKS.get(dialect, ["S31", "S21", "S34"])
        rig = rigs(dialect, ports=4 if "S31" in links else 2)
        rig.links, rig.others = links, SCALES
        return rig

    return with_links


def expected(rig, vna):
    values = np.concatenate([SCALES[link] * rig.s21(vna.frequencies_hz) for link in rig.links])
    return pytest.approx(values, rel=1e-5)


@pytest.mark.parametrize("sweep", [CW, BAND], ids=["cw", "band"])
@pytest.mark.parametrize("dialect", DIALECTS)
def test_one_sweep_gives_link_after_link_and_the_traces_are_put_back(start, dialect, sweep):
    rig = start(dialect)
    before = rig.front_panel()
    with rig.open(sweep, links=rig.links) as vna:
        for rig.pattern in (2, 3):
            sweeps = rig.emulator.sweeps
            assert read(vna) == expected(rig, vna)
            assert rig.emulator.sweeps == sweeps + 1
        assert vna.describe()["links"] == rig.links
    assert rig.front_panel() == before


@pytest.mark.parametrize("dialect", DIALECTS)
def test_links_are_averaged_apart_and_outlast_a_lost_connection(start, dialect):
    rig = start(dialect)
    before = rig.front_panel()
    rig.open(links=rig.links).close(restore=False)
    with rig.open(links=rig.links, averages=3) as vna:
        assert read(vna) == expected(rig, vna)
    assert rig.front_panel() == before


def test_links_take_no_more_round_trips_than_one(start):
    rig = start("pna")
    with rig.open(BAND, links=rig.links) as vna:
        rig.lines.clear()
        read(vna)
        assert len(rig.lines) == 2


def test_the_traces_of_a_killed_run_with_other_links_are_removed(start):
    rig = start("pna")
    killed = rig.open(links=rig.links)
    killed.close(restore=False)
    killed.undo.clear()
    rig.open(parameter="S11").close()
    assert list(rig.device.traces) == ["CH1_S11_1"]


def test_a_change_to_a_later_links_trace_is_caught(start):
    rig = start("ena")
    with rig.open(links=rig.links) as vna:
        rig.device.traces[-1] = "S22"
        with pytest.raises(InstrumentError, match="was changed"):
            read(vna)


def test_the_timeout_allows_a_sweep_from_each_source_port(start):
    rig = start("pna")
    rig.analyzer.sweep_s = 10
    for links, timeout_s in [(["S21", "S31"], 45), (["S21", "S12", "S34"], 125)]:
        with rig.open(links=links) as vna:
            assert vna.sweep_timeout_s == timeout_s


@pytest.mark.parametrize(
    ("dialect", "links", "message"),
    [
        ("siglent", ["S21", "S12"], "only links from port 1"),
        ("librevna", ["S21", "S31"], "refused .*S31"),
        ("pna", ["S21", "S51"], "refused .*S51"),
    ],
)
def test_links_that_cannot_be_measured_are_refused_and_leave_no_trace(
    start, dialect, links, message
):
    rig = start(dialect)
    before = rig.front_panel()
    with pytest.raises(InstrumentError, match=message):
        rig.open(links=links)
    assert rig.front_panel() == before


def test_a_plug_in_that_would_fetch_one_trace_twice_is_refused(start):
    rig = start("cmt")
    dialect = dataclasses.replace(cmt.DIALECT, fetch=["CALC1:SEL:DATA:SDAT?"])
    with pytest.raises(InstrumentError, match="one S-parameter at a time"):
        dialect.open(VnaSettings(**rig.config, **CW, links=rig.links))


def test_a_driver_that_does_not_declare_links_is_refused_them(start, monkeypatch):
    monkeypatch.delattr(nanovna.NanoVna, "reads_links")
    rig = start("nanovna")
    with pytest.raises(InstrumentError, match="one S-parameter at a time"):
        rig.open(links=rig.links)


@pytest.mark.parametrize(
    ("keys", "names"),
    [
        ({}, ("S21",)),
        ({"parameter": "s11"}, ("S11",)),
        ({"links": ["s31"]}, ("S31",)),
        ({"links": ["S31", "s21"]}, ("S31", "S21")),
    ],
)
def test_the_settings_name_the_links_and_survive_a_round_trip(keys, names):
    settings = VnaSettings(resource=RESOURCE, **CW, **keys)
    assert (settings.link_names, settings.parameter) == (names, names[0])
    assert VnaSettings(**settings.model_dump(mode="json")) == settings


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"links": []}, "^links: should be a list"),
        ({"links": "S21"}, "^links: should be a list"),
        ({"links": ["S21;*RST"]}, "^links.0: .*like S21$"),
        ({"links": ["S21", "s21"]}, "^links: S21 is listed more than once"),
        ({"links": ["S21", "S31"], "parameter": "S11"}, "^links: give either"),
        ({"links": ["S21", "S31"], "resource": "COM3"}, "^links: .*only S11 and S21"),
    ],
)
def test_bad_links_are_named(keys, message):
    with pytest.raises(InputError, match=message):
        parse(VnaSettings, {"resource": RESOURCE, **CW, **keys})


def test_an_emulator_has_no_more_ports_than_its_model():
    with pytest.raises(InputError, match="cannot have 3 ports"):
        start_vna("nanovna", abs, ports=3)
