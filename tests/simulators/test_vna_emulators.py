"""The emulated analyzers' parser, strictness and quirks, seen by a bare client."""

import socket
import threading

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from risctl.errors import InputError
from risctl.simulators.emulators.vna import DIALECTS, start_vna, syntax

SCPI_DIALECTS = [dialect for dialect in DIALECTS if dialect != "nanovna"]


class Client:
    """S21 is the number of the sweep, so a trace tells when it was taken."""

    def __init__(self, dialect, **options):
        self.emulator = start_vna(dialect, lambda f: self.emulator.sweeps + 0j * f, **options)
        self.socket = socket.create_connection(("127.0.0.1", self.emulator.port), timeout=30)
        self.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.replies = self.socket.makefile("rb")

    def ask(self, *lines):
        self.socket.sendall("".join(f"{line}\n" for line in lines).encode("latin-1"))
        return self.replies.readline().decode("latin-1").strip()

    def first_value(self, *lines):
        return float(self.ask(*lines).split(",")[0])

    def close(self):
        self.replies.close()
        self.socket.close()
        self.emulator.close()


@pytest.fixture
def connect():
    clients = []
    yield lambda dialect, **options: clients.append(Client(dialect, **options)) or clients[-1]
    for client in clients:
        client.close()


@st.composite
def spellings(draw, *nodes):
    """A header in any of its legal forms."""
    words = [draw(st.sampled_from(forms.split("|"))) for forms in nodes]
    header = draw(st.sampled_from(["", ":"])) + ":".join(filter(None, words))
    return "".join(draw(st.sampled_from([c, c.lower()])) for c in header)


@given(spellings("SENS|SENSE|SENS1|SENSE1", "AVER|AVERAGE", "|STAT|STATE"))
def test_a_header_is_known_in_any_form_and_case(header):
    ((found, arguments),) = syntax.split_message(f" {header}\tON \r")
    assert syntax.header_pattern("SENSe#:AVERage[:STATe]").fullmatch(found)
    assert arguments == ["ON"]


@pytest.mark.parametrize("header", ["SENS:AVERA", "SEN:AVER", "SENS2:AVER", "SENS1.AVER", "AVER"])
def test_a_header_in_no_legal_form_is_unknown(header):
    assert not syntax.header_pattern("SENSe#:AVERage[:STATe]").fullmatch(header)


@given(st.lists(st.text("a;,:*'\" ", max_size=8), min_size=1, max_size=3), st.sampled_from("'\""))
def test_a_string_stays_one_argument(texts, mark):
    arguments = ", ".join(mark + text.replace(mark, mark * 2) + mark for text in texts)
    (_, found), last = syntax.split_message(f"CALC:PAR:SEL {arguments};*OPC?")
    assert [syntax.parse_string(argument) for argument in found] == texts
    assert last == ("*OPC?", [])


def test_a_chained_command_stays_on_the_branch_before_it():
    headers = [header for header, _ in syntax.split_message("SENS:FREQ:STAR 1;*WAI;STOP 2;:OUTP?;")]
    assert headers == ["SENS:FREQ:STAR", "*WAI", "SENS:FREQ:STOP", "OUTP?"]


@given(st.floats(-1e12, 1e12), st.sampled_from([("", 1), (" hz", 1), ("MHz", 1e6), (" GHZ", 1e9)]))
def test_a_number_is_read_with_its_unit(value, unit):
    assert syntax.parse_number(f"{value!r}{unit[0]}") == value * unit[1]


HEADERS = """SENS:FREQ:STAR SENS:SWE:POIN SENS:SWE:TYPE SENS:AVER CALC:PAR:COUN CALC:PAR0:DEF FORM
FORM:DATA CALC:PAR:SEL CALC:PAR:DEL CALC:PAR:MNUM CALC:DATA CALC:PAR:DEF:EXT SENS:DATA:CORR *ESE
VNA:FREQ:START VNA:ACQ:POINTS VNA:TRAC:DATA VNA:TRAC:PARAM TRIG:SING INIT"""
commands = st.tuples(
    st.sampled_from(HEADERS.split()),
    st.sampled_from([" ", "? ", ""]),
    st.sampled_from(["1e999", "-1", "0", "2.5", "'a','S21'", "REAL,64", "S21", "SDATA", "²"])
    | st.text("1e.,;:'\"? \xff", max_size=6),
).map("".join)


@pytest.mark.parametrize("dialect", SCPI_DIALECTS)
def test_no_line_stops_an_instrument(dialect):
    with start_vna(dialect, lambda f: f * 0j) as emulator:

        @settings(max_examples=40)
        @given(st.lists(commands, max_size=8))
        def survives(lines):
            for line in lines:
                emulator.device.execute(line)
            assert emulator.device.execute("*IDN?").decode().strip() == emulator.device.idn

        survives()


@pytest.mark.parametrize("dialect", [d for d in SCPI_DIALECTS if d != "librevna"])
def test_an_unknown_query_gets_no_reply_and_goes_to_the_error_queue(connect, dialect):
    client = connect(dialect)
    assert client.ask("SENS:WHAT?", "", "SENS:FREQ:STAR", "SYST:ERR?").startswith("-113")
    assert client.ask("SYST:ERR?").startswith("-109")
    assert "no error" in client.ask("SYST:ERR?").lower()


def test_a_full_error_queue_ends_in_an_overflow(connect):
    errors = connect("pna").ask(*["WHAT"] * 30, ";".join([":SYST:ERR?"] * 21)).split(";")
    assert [int(error.split(",")[0]) for error in errors] == [-113] * 19 + [-350, 0]


def test_a_trace_changes_only_on_a_trigger_and_once_the_sweep_has_ended(connect):
    client = connect("pna")
    data = "CALC:DATA? SDATA"
    assert client.first_value("CALC:PAR:MOD:EXT S21", data) == 0
    assert client.first_value("SENS:SWE:MODE SING", data) == 1
    assert client.first_value("TRIG:SOUR EXT", "SENS:SWE:MODE SING", data) == 1
    assert client.first_value("TRIG:SOUR IMM", "SENS:SWE:TIME 999", "SENS:SWE:MODE SING", data) == 1
    assert client.ask("SENS:SWE:MODE?") == "SING"


def test_an_average_that_is_not_restarted_blends_sweeps(connect):
    client = connect("pna")
    sweep, data = "SENS:SWE:MODE SING", "CALC:DATA? SDATA"
    assert client.first_value("CALC:PAR:MOD:EXT S21", "SENS:AVER ON", sweep, sweep, data) == 1.5
    assert client.first_value("SENS:AVER:CLE", sweep, data) == 3


def test_a_reset_loses_the_calibration(connect):
    assert connect("pna").ask("SENS:CORR?;*RST;:SENS:CORR?") == "1;0"


def test_a_pna_without_a_selected_trace_gives_no_reply(connect):
    assert connect("pna").ask("CALC:PAR:DEL:ALL", "CALC:PAR:MNUM?", "*OPC?") == "+1"


def test_an_ena_ignores_an_unarmed_trigger_and_does_not_await_a_plain_one(connect):
    client = connect("ena", sweep_s=999)
    assert client.ask("TRIG:SING", "SYST:ERR?").startswith("-211")
    assert client.ask("TRIG:SOUR BUS", "TRIG", "*OPC?") == "+1"
    assert client.emulator.analyzer.sweeping


def test_an_ena_has_its_own_binary_format(connect):
    client = connect("ena")
    assert client.ask("FORM:DATA REAL,64", "SYST:ERR?").startswith("-108")
    block = client.ask("FORM:DATA REAL", "SENS:SWE:POIN 1", "SENS:FREQ:DATA?").encode("latin-1")
    assert block == b"#6000016" + np.array([5e9, 6e9], ">f8").tobytes()


def test_a_rohde_schwarz_marks_points_that_are_not_measured_yet(connect):
    client = connect("rohde-schwarz")
    assert client.first_value("INIT", "CALC:DATA? SDATA") == 9.91e37
    assert client.first_value("INIT:CONT OFF", "SENS:SWE:COUN 3", "INIT", "CALC:DATA? SDATA") == 3


def test_a_copper_mountain_stays_with_ascii(connect):
    assert connect("cmt").first_value("FORM:DATA REAL", "FORM:DATA?", "SENS:FREQ:DATA?") == 5e9


def test_a_shockline_sends_ascii_in_a_block_of_several_lines(connect):
    client = connect("shockline")
    assert client.ask("SENS:SWE:POIN 3", "SENS:FREQ:DATA?").startswith("#9000000056")
    assert float(client.ask()) == 6e9


def test_a_librevna_ignores_a_repeated_single_and_flags_errors_in_a_status_bit(connect):
    client = connect("librevna")
    data, single = "VNA:TRAC:DATA? S21", "VNA:ACQ:SINGLE TRUE"
    assert client.ask(data) == "EMPTY"
    assert client.ask(single, single, data).startswith("[5000000000,1,0],")
    assert client.ask("VNA:ACQ:RUN", data).startswith("[5000000000,2,0],")
    assert client.ask("SYST:ERR?", "*ESR?") == "32"
    assert (client.ask("VNA:FREQ:START 5e9", "*ESR?;*ESR?"), client.ask()) == ("32", "0")


def test_a_second_client_drops_a_librevnas_first(connect):
    client = connect("librevna")
    assert client.ask("*OPC?") == "1"
    with socket.create_connection(("127.0.0.1", client.emulator.port)):
        assert client.ask() == ""


def test_a_nanovna_echoes_prompts_and_ignores_line_feeds(connect):
    client = connect("nanovna")
    client.socket.sendall(b"*ID\nN?\rscan 5 5 1 3\r")
    expected = b"*IDN?\r\n*IDN??\r\nch> scan 5 5 1 3\r\n5 0.125000000 -0.250000000 \r\nch> "
    assert client.replies.read(len(expected)) == expected


def test_a_late_reply_comes_ahead_of_the_next(connect):
    client = connect("pna", next_fault=lambda: "late_reply")
    assert client.ask("SENS:SWE:MODE SING;*OPC?", "*IDN?") == "+1"


def test_closing_in_mid_sweep_leaves_no_thread_and_frees_the_port(connect):
    threads = set(threading.enumerate())
    client = connect("pna", sweep_s=999)
    client.ask("SENS:SWE:MODE SING;MODE?", "*OPC?")
    client.emulator.close()
    assert set(threading.enumerate()) <= threads
    assert connect("pna", port=client.emulator.port).ask("*OPC?") == "+1"


def test_a_busy_port_and_an_unknown_dialect_are_named(connect):
    with pytest.raises(InputError, match="cannot listen on port"):
        connect("pna", port=connect("pna").emulator.port)
    with pytest.raises(InputError, match="did you mean 'ena'"):
        connect("enna")
