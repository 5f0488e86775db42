from types import SimpleNamespace

import pytest
from serial.tools import list_ports

from risctl import InputError, InstrumentError, build_oracle
from risctl.drivers.ris.ports import resolve
from risctl.drivers.ris.tile import arrange
from tests.drivers.rigs import NO_VNA, parse_boards

BOARD = {"protocol": "generic", "port": "A", "rows": 2, "columns": 3, "encoding": "text"}
BOARD |= {"ack": "OK\n"}
QUERY = {"query": "?", "query_reply": "={data}"}


def numbers(**keys):
    return (parse_boards(BOARD | keys)[0].outputs() + 1).tolist()


@pytest.mark.parametrize(
    ("keys", "order"),
    [
        ({}, [1, 2, 3, 4, 5, 6]),
        ({"wiring": "serpentine"}, [1, 2, 3, 6, 5, 4]),
        ({"wiring": "columns"}, [1, 4, 2, 5, 3, 6]),
        ({"wiring": "column-serpentine"}, [1, 4, 5, 2, 3, 6]),
        ({"wiring": [2, 1, 0, 6, 5, 4, 3]}, [2, 1, 0, 6, 5, 4, 3]),
        ({"encoding": "hex"}, [1, 2, 3, 4, 5, 6, 0, 0]),
        ({"encoding": "raw", "reverse": True}, [0, 0, 6, 5, 4, 3, 2, 1]),
        ({"encoding": "raw", "bit_order": "lsb"}, [0, 0, 6, 5, 4, 3, 2, 1]),
        ({"columns": 5, "bit_order": "lsb"}, [8, 7, 6, 5, 4, 3, 2, 1, 10, 9]),
        ({"turn_deg": 90}, [3, 6, 2, 5, 1, 4]),
        ({"turn_deg": 180}, [6, 5, 4, 3, 2, 1]),
        ({"turn_deg": 270}, [4, 1, 5, 2, 6, 3]),
        ({"mirror": "left-right"}, [3, 2, 1, 6, 5, 4]),
        ({"mirror": "top-bottom"}, [4, 5, 6, 1, 2, 3]),
        ({"turn_deg": 90, "mirror": "left-right"}, [1, 4, 2, 5, 3, 6]),
        ({"wiring": [2, 1, 0, 6, 5, 4, 3], "turn_deg": 180}, [5, 6, 0, 1, 2, 3, 4]),
        ({"columns": 4, "tile": [2, 2]}, [1, 2, 5, 6, 3, 4, 7, 8]),
        ({"columns": 4, "tile": [2, 2], "wiring": "serpentine"}, [1, 2, 6, 5, 3, 4, 8, 7]),
        ({"columns": 4, "tile": [1, 2], "tile_order": "serpentine"}, [1, 2, 3, 4, 7, 8, 5, 6]),
        ({"rows": 1, "bits_per_element": 2}, [1, 1, 2, 2, 3, 3]),
        ({"rows": 1, "bits_per_element": 2, "wiring": [1, 2, 3, 3, 2, 1]}, [1, 2, 3, 3, 2, 1]),
    ],
)
def test_wiring_orders_the_elements(keys, order):
    assert numbers(**keys) == order


def test_boards_go_side_by_side_unless_placed():
    beside = arrange(parse_boards([BOARD, BOARD | {"port": "B"}]))
    assert beside.shape == (2, 6)
    assert beside.outputs()[1].tolist() == [3, 4, 5, 9, 10, 11]
    stacked = arrange(parse_boards([BOARD | {"top": 3}, BOARD | {"port": "B", "top": 1}]))
    assert stacked.shape == (4, 3)
    assert stacked.outputs()[0].tolist() == [6, 7, 8, 9, 10, 11]


def test_a_large_bench_is_known_before_it_is_opened():
    ris = BOARD | {"rows": 32, "columns": 128}
    band = {"resource": NO_VNA["resource"], "start_hz": 1e9, "stop_hz": 2e9, "points": 3}
    bench = build_oracle({"kind": "bench", "ris": ris, "vna": band | {"magnitude_only": True}})
    assert (bench.elements, bench.shape, bench.pattern) == (4096, (32, 128), None)
    assert (bench.frequencies_hz, bench.magnitude_only) == ((1e9, 1.5e9, 2e9), True)


@pytest.mark.parametrize(
    ("ris", "message"),
    [
        ({"port": "A"}, "ris.protocol: is required"),
        (BOARD | {"protocol": "generik"}, "did you mean 'generic'"),
        (BOARD | {"baudrate": 9600}, "ris.baudrate: unknown key"),
        (BOARD | {"port": "usb:403"}, "ris.port: .*usb:VID:PID"),
        (BOARD | {"port": ""}, "ris.port: name a serial port"),
        (BOARD | {"wiring": "snake"}, "ris.wiring: unknown wiring"),
        (BOARD | {"wiring": [1, 2, 3, 4, 5]}, "ris.wiring: element 6 is missing"),
        (BOARD | {"wiring": [1, 1, 2, 3, 4, 5, 6]}, "element 1 is listed 2 times"),
        (BOARD | {"wiring": [7]}, "there is no element 7"),
        (BOARD | {"wiring": [[1, 2, 3], [4, 5, 6]]}, "flat list"),
        (BOARD | {"rows": 200, "columns": 200}, "ris.rows: .*at most"),
        (BOARD | {"prefix": [256]}, "ris.prefix: give text"),
        (BOARD | {"ack": ""}, "ris.ack: give either"),
        (BOARD | {"delay_s": 0.1}, "ris.ack: give either"),
        (BOARD | {"query": "?"}, "ris.query_reply: .*add it"),
        (BOARD | {"query": "?", "query_reply": "OK\n"}, "late ack"),
        (BOARD | {"banner": "READY"}, "ris.boot_s"),
        (BOARD | {"tile": [2, 2]}, "ris.tile: tiles of 2 × 2 do not fill a board of 2 × 3"),
        (BOARD | {"tile": 8}, "ris.tile: give a tile's rows and columns"),
        (BOARD | {"tile": [1, 3], "wiring": [1, 2, 3, 4, 5, 6]}, "ris.tile: does not go with"),
        (BOARD | {"turn_deg": 45}, "ris.turn_deg: should be 0, 90, 180 or 270"),
        (BOARD | {"bits_per_element": 2, "wiring": [1, 2, 3, 4, 5, 6]}, "1 is listed once"),
        ({"protocol": "opensourceris", "port": "A", "rows": 17}, "ris.rows"),
        ([], "ris: give from 1"),
        ("COM3", "ris: should be a table"),
        ([BOARD, BOARD], "ris.boards 1 and 2: .*same port.*its address in prefix"),
        ([BOARD, {"protocol": "opensourceris", "port": "A"}], "same port or function"),
        ([{"protocol": "opensourceris", "port": "A"}, BOARD], "same port or function"),
        ([BOARD, BOARD | {"prefix": "2", "baud": 9600}], "on one port differ in baud"),
        ([BOARD | QUERY, BOARD | QUERY | {"prefix": "2"}], "have the same query"),
        (BOARD | {"ack": "OK {digits}"}, "ris.ack: would have no end"),
        (BOARD | {"encoding": "decimal", **QUERY}, "ris.query_reply: would have no end"),
        (BOARD | {"ignore": [""]}, "ris.ignore: give the text of each line"),
        (BOARD | {"ignore": "T\n"}, "ris.ignore: give a list"),
        (BOARD | {"ignore": ["{text}\n"], "banner": "UP\n", "boot_s": 1}, "would hide a reboot"),
        ([BOARD, BOARD | {"port": "B", "baud": 0}], "ris.board 2.baud"),
        ([BOARD, BOARD | {"port": "B", "left": 3}], "boards 1 and 2 overlap"),
        ([BOARD, BOARD | {"port": "B", "rows": 1}], "no board covers row 2, column 4"),
    ],
)
def test_a_bad_table_names_its_field(ris, message):
    with pytest.raises(InputError, match=message):
        parse_boards(ris)


def test_usb_identity_finds_exactly_one_port(monkeypatch):
    def port(device, vid, serial_number, location):
        return SimpleNamespace(
            device=device, vid=vid, pid=0x6015, serial_number=serial_number, location=location
        )

    ports = [
        port("COM3", 0x403, "D3A", "1-1"),
        port("COM4", 0x403, "D3B", "1-2"),
        port("COM5", 0x1A86, None, "1-3"),
        port("COM1", None, None, None),
    ]
    monkeypatch.setattr(list_ports, "comports", lambda: ports)
    assert resolve("usb:0403:6015:d3b") == "COM4"
    assert resolve("usb:0403:6015@1-1") == "COM3"
    assert resolve("USB:1A86:6015") == "COM5"
    with pytest.raises(InstrumentError, match=r"several.*usb:0403:6015:D3A \(COM3\)"):
        resolve("usb:0403:6015")
    with pytest.raises(InstrumentError, match="no such USB device"):
        resolve("usb:0403:6015:D3C")
