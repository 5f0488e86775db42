import json

import numpy as np
import pytest

from risctl.errors import InputError
from risctl.files.pattern_file import read_pattern
from risctl.patterns import parse_pattern, to_bits
from tests.files.writers import mat, npy, xlsx

BITS = "011010100100111"
GRID = "0,1,1,0,1\n0,1,0,0,1\n0,0,1,1,1\n"


def read(text, encoding="utf-8"):
    return to_bits(read_pattern(text.encode(encoding), 15, (3, 5)))


FORMS = [
    GRID,
    GRID.replace("1", "180"),
    GRID.replace("1", "x").replace("0", "-90").replace("x", "90"),
    GRID.replace("1", "3.1416"),
    GRID.replace(",", ";").replace("1", "3,14"),
    GRID.replace("1", "pi"),
    "array([[0, 1, 1, 0, 1],\n  [0, 1, 0, 0, 1],\n  [0, 0, 1, 1, 1]], dtype=uint8)",
    "0110 1010\n0100 111",
    "0b" + BITS,
    GRID.replace(",", ""),
    GRID.replace(",", "\t").replace("0", "-1"),
    GRID.replace(",", " ").replace("0", "\u22121"),
    GRID.replace(",", ";").replace("0", "0,00").replace("1", "1,00"),
    GRID.replace(",", " ").replace("0", "o").replace("1", "1.0e+00").replace("o", "0.0e+00"),
    GRID.replace("0", "FALSE").replace("1", "True"),
    GRID.replace("0", '"0"').replace("1", '"1"'),
    "Best pattern, 5.53 GHz,,,\n,,,,\n" + GRID.replace("\n", ",\n\n") + "# the end",
    ",0,1,2,3,4\n0,0,1,1,0,1\n1,0,1,0,0,1\n2,0,0,1,1,1\n",
    "p = [0 1 1 0 1; 0 1 0 0 1; 0 0 1 1 1]; % MATLAB",
    '{"pattern": [[0, 1, 1, 0, 1], [0, 1, 0, 0, 1], [0, 0, 1, 1, 1]]}',
    BITS,
    f"pattern\n'{BITS}",
    f'pattern = "{BITS}"',
    "\n".join(BITS),
    "0x6A4E",
    "!0X6a4e",
    "6A4E",
    "{0x6A, 0x4E}; // C",
    "0x68\n0x48\n0x38",
]


@pytest.mark.parametrize("text", FORMS)
def test_a_pattern_reads_the_same_in_a_file_and_as_an_argument(text):
    assert read(text) == to_bits(parse_pattern(text, 15, (3, 5))) == BITS


STATES = np.array(list(BITS), int).reshape(3, 5)


@pytest.mark.parametrize(
    "value",
    [
        STATES.astype(bool).tolist(),
        (180 * STATES).tolist(),
        (-np.pi * STATES).tolist(),
        (170.5 * STATES + 8).tolist(),
        (180 * STATES + 90).ravel().tolist(),
        GRID.replace(",", "").split(),
        {"hex": "0x6A4E"},
        {"name": "best", "pattern": STATES.tolist()},
    ],
)
def test_a_json_value_reads_the_same_in_a_file_and_as_an_argument(value):
    assert read(json.dumps(value)) == to_bits(parse_pattern(value, 15, (3, 5))) == BITS


@pytest.mark.parametrize(
    "write",
    [
        lambda: npy(STATES),
        lambda: npy(STATES.ravel() * 180.0),
        lambda: mat(best=STATES, gain=3.2),
        lambda: xlsx(Sheet=STATES.tolist()),
    ],
)
def test_a_pattern_may_be_in_a_binary_file(write):
    assert to_bits(read_pattern(write(), 15, (3, 5))) == BITS


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
def test_any_encoding_is_read(encoding):
    assert read(f"Küche\n{GRID}".replace("\n", "\r\n"), encoding) == BITS


def test_hex_of_letters_alone_is_not_a_title():
    assert read("Best\nFFFE") == "1" * 15


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "found no pattern"),
        ("0,1,1\n" * 5, "lines 1 to 5: the pattern is 5 × 3 but the surface is 3 rows × 5"),
        (GRID.replace("0,0,1,1,1", "0,0,2,1,1"), "line 3: '2' is not a state"),
        (GRID.replace("0,1,0,0,1", "0,1,,0,1"), "line 2: has 4 states"),
        (GRID.replace("0,0,1,1,1", "0,0,-1,1,1"), "mixes 0 and -1"),
        ("1,10101E+13", "line 1: a spreadsheet has turned the pattern into the number"),
        (BITS[1:], "line 1: has 14 states, not 15.* spreadsheet"),
        ("0x6A4F", "line 1: .* past element 15"),
        ("0110", "line 1: the pattern has 4 states"),
        (GRID.replace("1", "180").replace("180", "90", 1), "two phases about 180° apart"),
        (GRID.replace("1", "90"), "two phases about 180° apart"),
        ("0x6A4E\n0x0000", "a list of patterns; scan it"),
    ],
)
def test_a_doubtful_pattern_is_refused_with_its_line_and_cause(text, message):
    with pytest.raises(InputError, match=message):
        read(text)
