"""`risctl doctor --list`. A real search broadcasts on the network, so stand-ins answer."""

import tomllib
from types import SimpleNamespace

import pytest
import pyvisa
from serial.tools import list_ports

from risctl.config import parse_oracles
from risctl.drivers.cli import doctor
from risctl.drivers.vna import list_resources, visa

USB_ANALYZER = "USB0::0x2A8D::0x5D01::MY1::INSTR"


@pytest.fixture
def stand_in(monkeypatch):
    """Installs a VISA library that finds `resources`, or fails with `error`."""

    def install(*resources, error=None, library="vendor"):
        def search(query):
            if error:
                raise error
            return resources

        manager = SimpleNamespace(visalib=library, list_resources=search)
        monkeypatch.setattr(visa, "resource_manager", lambda: manager)

    monkeypatch.setattr(list_ports, "comports", list)
    return install


def listed(capsys):
    doctor(list_=True)
    text = capsys.readouterr().out
    return text, parse_oracles(tomllib.loads(text)["oracles"])["bench"]


def test_what_is_seen_is_printed_as_a_valid_config(stand_in, monkeypatch, capsys):
    usb = {"vid": 0x403, "pid": 0x6015, "serial_number": "D3X", "location": "1-1"}
    ports = [
        SimpleNamespace(device="COM1", description="Plain\nport", **dict.fromkeys(usb)),
        SimpleNamespace(device="COM7", description="Open Source RIS", **usb),
    ]
    monkeypatch.setattr(list_ports, "comports", lambda: ports)
    stand_in("ASRL1::INSTR", USB_ANALYZER)
    text, bench = listed(capsys)
    assert (bench.ris[0].port, bench.vna.resource) == ("usb:0403:6015:D3X", USB_ANALYZER)
    assert "COM1" in text


def test_a_config_is_printed_though_nothing_is_seen(stand_in, capsys):
    stand_in(error=pyvisa.VisaIOError(pyvisa.constants.VI_ERROR_RSRC_NFOUND))
    text, _ = listed(capsys)
    assert text.count("#   none") == text.count("put yours here") == 2
    assert "Not searched" not in text


def test_a_search_that_fails_is_not_passed_off_as_an_empty_one(stand_in, capsys):
    stand_in(error=OSError("Network is\nunreachable"))
    assert "Network is unreachable" in listed(capsys)[0]
    with pytest.warns(UserWarning, match="the search failed"):
        assert list_resources() == []


@pytest.mark.parametrize(
    ("missing", "extra"),
    [("usb", "usb"), ("gpib", "gpib"), ("psutil", "discovery"), ("zeroconf", "discovery")],
)
def test_each_package_that_pyvisa_py_lacks_is_named_by_its_extra(
    stand_in, monkeypatch, capsys, missing, extra
):
    stand_in(USB_ANALYZER, library=pyvisa.ResourceManager("@py").visalib)
    monkeypatch.setattr(visa, "find_spec", lambda name: not name.startswith(missing))
    text, bench = listed(capsys)
    assert f'pip install "risctl[{extra}]"' in text
    assert text.count("pip install") == 1
    assert bench.vna.resource == USB_ANALYZER


def test_a_package_without_its_system_library_is_named(stand_in, monkeypatch, capsys):
    library = pyvisa.ResourceManager("@py").visalib
    stand_in(library=library)
    monkeypatch.setattr(visa, "find_spec", lambda name: True)
    report = {"USB INSTR": ["PyUSB does not seem to be properly installed."], "GPIB INTFC": "fine"}
    monkeypatch.setattr(library, "get_debug_info", lambda: report)
    text, _ = listed(capsys)
    assert "libusb" in text
    assert "GPIB" not in text


@pytest.mark.parametrize(("broken", "chosen"), [(False, "vendor"), (True, "@py")])
def test_the_vendors_visa_is_used_where_a_working_one_is_installed(monkeypatch, broken, chosen):
    def manager(library="vendor"):
        if broken and library == "vendor":
            raise OSError("wrong architecture")
        return SimpleNamespace(visalib=library)

    monkeypatch.setattr(pyvisa, "ResourceManager", manager)
    assert visa._library.__wrapped__() == chosen
