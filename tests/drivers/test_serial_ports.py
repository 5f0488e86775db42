"""Serial ports that are not plain device files: on a terminal server, or by USB identity."""

import select
import socket
import threading
from contextlib import closing, contextmanager
from types import SimpleNamespace

import numpy as np
import pytest
import serial
from serial import rfc2217
from serial.tools import list_ports

from risctl.drivers.ris.connection import SerialConnection
from risctl.drivers.ris.ports import resolve
from risctl.errors import InstrumentError
from risctl.simulators.emulators.bench import EmulatedBench

from .rigs import parse_boards, rig
from .vna_rig import read, rigs  # noqa: F401

# pyserial's client calls methods of Thread that are deprecated.
pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning:serial.rfc2217")


@contextmanager
def terminal_server(url, watch=lambda port: None):
    """pyserial's own RFC 2217 server for one client, in front of an emulator's socket.

    `watch` gets the server's port before the client can change it.
    """
    listener = socket.create_server(("127.0.0.1", 0))
    listener.settimeout(30)

    def relay():
        with listener.accept()[0] as client, serial.serial_for_url(url, timeout=0) as port:
            watch(port)
            manager = rfc2217.PortManager(port, SimpleNamespace(write=client.sendall))
            while True:
                if client not in select.select([client, port], [], [])[0]:
                    client.sendall(b"".join(manager.escape(port.read(4096))))
                elif data := client.recv(4096):
                    port.write(b"".join(manager.filter(data)))
                else:
                    return

    thread = threading.Thread(target=relay, daemon=True)
    thread.start()
    with listener:
        yield f"rfc2217://127.0.0.1:{listener.getsockname()[1]}"
        thread.join()


def test_a_nanovna_is_reached_through_a_terminal_server(rigs):  # noqa: F811
    nano = rigs("nanovna")
    with terminal_server(nano.config["resource"]) as url, nano.open(resource=url) as vna:
        assert read(vna) == pytest.approx(nano.s21([5.53e9]))


def test_a_board_is_reached_through_a_terminal_server():
    with (
        EmulatedBench(use_socket=True, boot_s=0) as emulated,
        terminal_server(emulated.table["ris"]["port"]) as url,
        closing(SerialConnection(url, 115_200, timeout_s=30)) as connection,
    ):
        connection.write(b"!0x8" + b"0" * 63 + b"\n")
        assert connection.read_until(b"#OK\n", connection.deadline(4)).endswith(b"#OK\n")
        assert emulated.pattern.nonzero()[0].tolist() == [0]


@pytest.mark.slow
@pytest.mark.parametrize("keys", [{}, {"dtr": False}, {"dtr": False, "rts": False}])
def test_dtr_and_rts_never_take_another_level_than_the_configured_one(keys):
    levels = {"dtr": set(), "rts": set()}

    def watch(port):
        port._update_dtr_state = lambda: levels["dtr"].add(port.dtr)
        port._update_rts_state = lambda: levels["rts"].add(port.rts)

    with (
        EmulatedBench(use_socket=True) as emulated,
        terminal_server(emulated.table["ris"]["port"], watch) as url,
    ):
        parse_boards(emulated.table["ris"] | keys | {"port": url})[0].connect().close()
    assert levels == {line: {keys.get(line, True)} for line in levels}


def test_a_port_that_has_no_dtr_or_rts_opens_with_those_keys():
    with rig(ris={"dtr": False, "rts": False}) as (emulated, bench, _):
        bench.apply(np.ones(16))
        assert emulated.pattern.all()


def plug_in(monkeypatch, *serial_numbers, vid=0x403):
    ports = [
        SimpleNamespace(device=f"COM{n}", vid=vid, pid=0x6015, serial_number=number, location=None)
        for n, number in enumerate(serial_numbers, 1)
    ]
    monkeypatch.setattr(list_ports, "comports", lambda: ports)


@pytest.mark.parametrize(("seen", "written"), [("D3XYZ1A", "D3XYZ1"), ("D3XYZ1", "d3xyz1a")])
def test_an_ftdi_serial_number_matches_with_or_without_its_port_letter(monkeypatch, seen, written):
    plug_in(monkeypatch, None, "D3XYZ2A", seen)
    assert resolve(f"usb:0403:6015:{written}") == "COM3"


def test_an_exact_serial_number_wins_and_other_makers_have_no_port_letter(monkeypatch):
    plug_in(monkeypatch, "D3XA", "D3X")
    assert resolve("usb:0403:6015:D3X") == "COM2"
    plug_in(monkeypatch, "D3XA", vid=0x2341)
    with pytest.raises(InstrumentError, match="no such USB device"):
        resolve("usb:2341:6015:D3X")
