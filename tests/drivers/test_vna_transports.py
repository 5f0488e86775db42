"""VXI-11 and HiSLIP, through pyvisa-py. The contract suite runs over them too."""

import socket
import threading
import time

import numpy as np
import pytest
import pyvisa
from pyvisa_py.protocols import rpc

from risctl.drivers.vna.connection import VisaConnection
from risctl.errors import InputError, InstrumentError
from risctl.simulators.emulators.vna import TRANSPORTS, start_vna, vxi11

from .vna_rig import BAND, read, rigs  # noqa: F401


@pytest.fixture(params=["vxi11", "hislip"])
def rig(request, rigs):  # noqa: F811
    return rigs("pna", transport=request.param)


def bare_client(rig):
    return pyvisa.ResourceManager("@py").open_resource(rig.config["resource"], timeout=30_000)


def test_nothing_is_answered_behind_a_pending_opc_until_a_device_clear(rig):
    rig.analyzer.sweep_s = 999
    with bare_client(rig) as first:
        first.write("SENS:SWE:MODE SING;*OPC?")
    while not rig.analyzer.sweeping:
        time.sleep(0.01)
    with bare_client(rig) as second:
        second.timeout = 100
        with pytest.raises(pyvisa.VisaIOError, match="VI_ERROR_TMO"):
            second.query("*IDN?")
        second.timeout = 30_000
        second.clear()
        assert second.query("SENS:SWE:MODE?") == "SING\n"


def test_a_new_connection_frees_an_analyzer_whose_sweep_never_ends(rig):
    vna = rig.open()
    vna.sweep_timeout_s, rig.analyzer.sweep_s = 0.2, 999
    with pytest.raises(InstrumentError, match="did not answer"):
        vna.acquire()
    vna.close(restore=False)
    rig.analyzer.sweep_s = 0
    with rig.open() as vna:
        assert read(vna) == rig.s21([5.53e9])


@pytest.mark.parametrize("transport", TRANSPORTS)
def test_a_dropped_link_is_reported_and_closed_without_waiting(rigs, transport):  # noqa: F811
    rig = rigs("pna", transport=transport)
    vna = rig.open(timeout_s=600)  # waiting it out would exceed the test's own limit
    rig.faults, start = ["dropped_socket"], time.thread_time()
    with pytest.raises(InstrumentError, match="cannot be reached"):
        read(vna)
    vna.close(restore=False)
    assert time.thread_time() - start < 0.3, "pyvisa-py spins on a closed socket"


def test_a_vxi11_link_that_timed_out_is_closed_without_a_further_call(rigs, monkeypatch):  # noqa: F811
    rig = rigs("pna", transport="vxi11")
    vna = rig.open()
    vna.sweep_timeout_s, rig.faults = 0.2, ["timeout"]
    with pytest.raises(InstrumentError, match="did not answer"):
        vna.acquire()
    calls = []
    monkeypatch.setattr(rpc.RawTCPClient, "do_call", lambda client: calls.append(client))
    vna.close(restore=False)
    assert not calls, "a silent instrument would hold it up for 5 s"


def test_the_keys_are_unlocked_on_exit(rig):
    with rig.open():
        assert rig.device.remote
    assert not rig.device.remote


def test_a_reply_longer_than_one_message_is_read_whole(rig):
    with rig.open({**BAND, "points": 10_001}) as vna:
        assert (read(vna) == rig.s21(vna.frequencies_hz)).all()


def test_a_reply_may_end_without_a_line_feed(rig):
    execute = rig.device.execute
    rig.device.execute = lambda line: execute(line).removesuffix(b"\n")
    with rig.open(BAND) as vna:
        assert (vna.panel.link.exchange(["CALC1:X?"])[0]) == np.array(vna.frequencies_hz).tobytes()


def test_line_feeds_in_a_trace_cost_no_vxi11_calls(rigs, monkeypatch):  # noqa: F811
    calls, read_record = [], vxi11._read_record
    monkeypatch.setattr(vxi11, "_read_record", lambda link: (read_record(link), calls.append(1))[0])
    rig = rigs("pna", transport="vxi11")
    value = np.frombuffer(b"\n" * 16, complex)[0]
    rig.s21 = lambda frequencies: np.full(len(frequencies), value)
    with rig.open({**BAND, "points": 1601}) as vna:
        calls.clear()
        assert (read(vna) == value).all()
        assert len(calls) == 4  # a write and a read each, for the trigger and for the trace


def test_a_vxi11_reply_that_exactly_fills_pyvisas_buffer_ends_there(rigs):  # noqa: F811
    rig = rigs("pna", transport="vxi11")
    answer = "x" * (pyvisa.resources.MessageBasedResource.chunk_size - 1)
    rig.device.on("LONG?", lambda: answer)
    with rig.open() as vna:
        assert vna.panel.read("LONG") == answer


def test_a_client_of_the_wrong_protocol_is_hung_up_on_and_does_no_harm(rig):
    with socket.create_connection(("127.0.0.1", rig.emulator.port), timeout=30) as link:
        link.sendall(b"SENS1:FREQ:STAR?"[: 4 if rig.emulator.transport == "vxi11" else 16])
        while link.recv(100):
            pass
    with rig.open() as vna:
        assert read(vna) == rig.s21([5.53e9])


@pytest.mark.parametrize("transport", ["vxi11", "hislip"])
def test_closing_the_emulator_in_mid_sweep_leaves_no_thread(rigs, transport):  # noqa: F811
    threads = set(threading.enumerate())
    rig = rigs("pna", transport=transport, sweep_s=999)
    client = bare_client(rig)
    client.write("SENS:SWE:MODE SING;*OPC?")
    client.close()
    rig.emulator.close()
    assert set(threading.enumerate()) <= threads


def test_a_transport_that_does_not_exist_is_named():
    with pytest.raises(InputError, match="did you mean 'vxi11'"):
        start_vna("pna", abs, transport="vxi-11")
    with pytest.raises(InputError, match="has no hislip"):
        start_vna("nanovna", abs, transport="hislip")


def test_a_connection_that_is_never_made_is_told_in_words(monkeypatch):
    # Windows answers a refused connection so late that pyvisa-py gives up with this status.
    timed_out = pyvisa.constants.StatusCode.error_timeout
    monkeypatch.setattr("pyvisa_py.tcpip.TCPIPSocketSession._connect", lambda _: timed_out)
    monkeypatch.setattr("pyvisa_py.tcpip.TCPIPSocketSession.close", lambda _: None)
    with pytest.raises(InstrumentError, match=r"cannot be reached \(could not connect: Timeout"):
        VisaConnection("TCPIP::127.0.0.1::18200::SOCKET", 1)
