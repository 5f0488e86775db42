import tomllib
from types import SimpleNamespace

import pytest
from serial.tools import list_ports

from risctl import InputError
from risctl.config import parse_oracles
from risctl.drivers.cli import doctor
from risctl.simulators.emulators.bench import EmulatedBench
from tests.drivers.rigs import channel

SIM = '[oracles.sim]\nkind = "mnt"\nelements = 4\n'


def listed(monkeypatch, capsys, ports, list_resources):
    """Real VISA discovery broadcasts on the network, so a stand-in answers."""
    monkeypatch.setattr("risctl.drivers.discovery.list_resources", list_resources)
    monkeypatch.setattr(list_ports, "comports", lambda: ports)
    doctor(list_=True)
    text = capsys.readouterr().out
    return text, parse_oracles(tomllib.loads(text)["oracles"])["bench"]


def test_the_only_bench_of_a_config_is_examined(tmp_path, capsys):
    with EmulatedBench(channel(dead_elements=[2])) as emulated:
        (tmp_path / "lab.toml").write_text(SIM + emulated.toml())
        doctor(config=tmp_path / "lab.toml", find_dead=True)
    assert "element 2 (row 1, column 2)" in capsys.readouterr().out


def test_list_prints_what_it_sees_as_a_valid_config(monkeypatch, capsys):
    usb = {"vid": 0x403, "pid": 0x6015, "serial_number": "D3X", "location": "1-1"}
    ports = [
        SimpleNamespace(device="COM1", description="Plain\nport", **dict.fromkeys(usb)),
        SimpleNamespace(device="COM7", description="Open Source RIS", **usb),
    ]
    resources = ["ASRL1::INSTR", "USB0::0x2A8D::0x5D01::MY1::INSTR"]
    text, bench = listed(monkeypatch, capsys, ports, lambda: resources)
    assert (bench.ris[0].port, bench.vna.resource) == ("usb:0403:6015:D3X", resources[1])
    assert "COM1" in text


def test_list_still_prints_a_config_when_it_sees_nothing(monkeypatch, capsys):
    text, _ = listed(monkeypatch, capsys, [], list)
    assert text.count("#   none") == 2
    assert text.count("put yours here") == 2


def test_bad_options_say_what_to_give(tmp_path):
    config = tmp_path / "lab.toml"
    config.write_text(SIM + SIM.replace("sim", "other"))
    with pytest.raises(InputError, match="give one of --config"):
        doctor()
    with pytest.raises(InputError, match="one of sim, other"):
        doctor(config=config)
    with pytest.raises(InputError, match="did you mean 'sim'"):
        doctor("sin", config=config)
