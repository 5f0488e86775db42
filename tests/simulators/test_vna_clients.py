"""Clients that others wrote read the right S21 from the emulators.

Those outside the `test` extra are skipped unless installed.
"""

from contextlib import closing, contextmanager

import numpy as np
import pytest
import pyvisa

from risctl.simulators.emulators.vna import start_vna
from tests.drivers.vna_rig import pseudo_terminal

FREQUENCIES = np.linspace(2.2e9, 2.8e9, 11)
LINE_FEEDS = {"read_termination": "\n", "write_termination": "\n"}


def room(frequencies_hz):
    return 0.1 * frequencies_hz / 5e9 * np.exp(-2j * np.pi * frequencies_hz * 3.3e-9)


@contextmanager
def reads_the_room(dialect):
    """Gives the emulator's resource, and a list for the S21 that the client read."""
    with start_vna(dialect, room, sweep_s=0.02) as emulator:
        s21 = []
        yield emulator.config["resource"], s21
        assert s21 == pytest.approx(room(FREQUENCIES), rel=1e-5)
        assert not getattr(emulator.device, "errors", [])


def tune(channel):
    channel.freq_start, channel.freq_stop, channel.npoints = 2.2e9, 2.8e9, 11


def port_of(resource):
    return int(resource.replace("::SOCKET", "").rpartition(":")[2])


def test_scikit_rf_sweeps_the_pna():
    from skrf.vi.vna.keysight import PNA

    with reads_the_room("pna") as (resource, s21):
        vna = PNA(resource)
        with closing(vna._resource):
            tune(vna.ch1)
            vna.write("CALC1:PAR:MOD:EXT 'S21'")
            network = vna.ch1.get_active_trace()
        assert network.f == pytest.approx(FREQUENCIES)
        s21 += list(network.s[:, 0, 0])


def test_scikit_rf_sweeps_the_fieldfox():
    from skrf.vi.vna.keysight import FieldFox

    with reads_the_room("fieldfox") as (resource, s21):
        vna = FieldFox(resource)
        with closing(vna._resource):
            tune(vna)
            vna.define_measurement(1, "S21")
            vna.sweep()
            vna.query("*OPC?")
            s21 += list(vna.active_trace_sdata)


def test_scikit_rf_sweeps_the_rohde_schwarz():
    zva = pytest.importorskip("skrf.vi.vna.rohde_schwarz.zva")
    with reads_the_room("rohde-schwarz") as (resource, s21):
        vna = zva.ZVA(resource)
        with closing(vna._resource):
            tune(vna.ch1)
            s21 += list(vna.ch1.get_active_trace().s[:, 0, 0])


def test_scikit_rf_sweeps_the_copper_mountain():
    cobalt = pytest.importorskip("skrf.vi.vna.cmt.cobalt")
    with reads_the_room("cmt") as (resource, s21):
        vna = cobalt.Cobalt(resource)
        with closing(vna._resource):
            tune(vna.ch1)
            s21 += list(vna.ch1.get_sdata(2, 1).s[:, 0, 0])


def test_rsinstrument_sweeps_the_rohde_schwarz():
    library = pytest.importorskip("RsInstrument")
    with (
        reads_the_room("rohde-schwarz") as (resource, s21),
        closing(library.RsInstrument(resource, options="SelectVisa='socket'")) as vna,
    ):
        vna.write("SENS1:FREQ:STAR 2.2 GHz;STOP 2.8 GHz;:SENS1:SWE:POIN 11;:INIT1:CONT OFF")
        vna.write_with_opc("INIT1:IMM")
        s21 += list(np.array(vna.query_bin_or_ascii_float_list("CALC1:DATA? SDATA")).view(complex))


def test_pymeasure_sweeps_the_pna():
    keysight = pytest.importorskip("pymeasure.instruments.keysight")
    with reads_the_room("pna") as (resource, s21):
        vna = keysight.KeysightPNA(resource, visa_library="@py")
        with closing(vna.adapter):
            vna.write("SENS1:FREQ:STAR 2.2e9;STOP 2.8e9;:SENS1:SWE:POIN 11;:CALC1:PAR:MOD:EXT S21")
            vna.ch_1.single()
            assert int(vna.complete) == 1
            s21 += [complex(*pair) for pair in vna.ch_1.tr_1.y_data_complex]


def test_pymeasure_sweeps_the_ena():
    agilent = pytest.importorskip("pymeasure.instruments.agilent")
    with reads_the_room("ena") as (resource, s21):
        vna = agilent.AgilentE5062A(resource, visa_library="@py", **LINE_FEEDS)
        with closing(vna.adapter):
            channel = vna.channels[1]
            channel.start_frequency, channel.stop_frequency, channel.scan_points = 2.2e9, 2.8e9, 11
            channel.traces[1].parameter = "S21"
            channel.trace_format = "POL"
            vna.trigger_source = "BUS"
            channel.trigger_initiate()
            vna.trigger_single()
            vna.wait_for_complete()
            assert channel.frequencies == pytest.approx(FREQUENCIES)
            real, imaginary = channel.data
        s21 += list(real + 1j * imaginary)


def test_qcodes_sweeps_the_pna():
    keysight = pytest.importorskip("qcodes.instrument_drivers.Keysight")
    with (
        reads_the_room("pna") as (resource, s21),
        closing(keysight.KeysightN5245A("pna", resource, visalib="@py")) as vna,
    ):
        vna.start(2.2e9), vna.stop(2.8e9), vna.points(11), vna.trace("S21")
        s21 += list(vna.polar())


def test_qcodes_sweeps_the_rohde_schwarz():
    drivers = pytest.importorskip("qcodes.instrument_drivers.rohde_schwarz")
    with reads_the_room("rohde-schwarz") as (resource, s21):
        # This driver expects each reply to keep its line feed.
        link = pyvisa.ResourceManager("@py").open_resource(resource)
        link.set_visa_attribute(pyvisa.constants.VI_ATTR_TERMCHAR, 10)
        link.set_visa_attribute(pyvisa.constants.VI_ATTR_TERMCHAR_EN, True)
        with closing(
            drivers.RohdeSchwarzZNB8("znb", None, resource=link, init_s_params=False)
        ) as vna:
            vna.add_channel("S21")
            vna.S21.start(2.2e9), vna.S21.stop(2.8e9), vna.S21.npts(11), vna.rf_on()
            magnitude, phase = vna.S21.trace_mag_phase()
        s21 += list(magnitude * np.exp(1j * phase))


def test_qcodes_sweeps_the_copper_mountain():
    drivers = pytest.importorskip("qcodes.instrument_drivers.CopperMountain")
    with (
        reads_the_room("cmt") as (resource, s21),
        closing(drivers.CopperMountainM5180("cmt", resource, visalib="@py")) as vna,
    ):
        vna.start(2.2e9), vna.stop(2.8e9), vna.number_of_points(11)
        decibels, phase = vna.s21()
        s21 += list(10 ** (decibels / 20) * np.exp(1j * phase))


def test_the_librevna_projects_client_sweeps_the_librevna():
    library = pytest.importorskip("libreVNA", reason="libreVNA.py is not on PYTHONPATH")
    with reads_the_room("librevna") as (resource, s21):
        vna = library.libreVNA("127.0.0.1", port_of(resource), timeout=30)
        for command in ("FREQuency:SPAN 600000000", "FREQuency:CENTer 2500000000", "ACQ:POINTS 11"):
            vna.cmd(f":VNA:{command}")
        vna.cmd(":VNA:ACQ:SINGLE TRUE")
        assert vna.query("*OPC?") == "1"
        s21 += [value for _, value in vna.parse_VNA_trace_data(vna.query(":VNA:TRACE:DATA? S21"))]


def test_pynanovna_sweeps_the_nanovna():
    hardware = pytest.importorskip("pynanovna.hardware.Hardware")
    with reads_the_room("nanovna") as (resource, s21), pseudo_terminal(port_of(resource)) as device:
        interface = hardware.Interface("serial", "emulator")
        interface.port = device
        with interface:
            vna = hardware.NanoVNA_H(interface)
            vna.datapoints = 11
            vna.set_sweep(2_200_000_000, 2_800_000_000)
            assert vna.read_frequencies() == pytest.approx(FREQUENCIES)
            vna.read_values("data 0")
            s21 += [complex(*map(float, line.split())) for line in vna.read_values("data 1")]
