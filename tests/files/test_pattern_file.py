import pytest

from risctl.errors import InputError
from risctl.files.pattern_file import read_pattern
from risctl.patterns import to_bits

BITS = "011010100100111"
GRID = "0,1,1,0,1\n0,1,0,0,1\n0,0,1,1,1\n"


def read(text, encoding="utf-8"):
    return to_bits(read_pattern(text.encode(encoding), 15, (3, 5)))


@pytest.mark.parametrize(
    "text",
    [
        GRID,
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
    ],
)
def test_a_pattern_reads_the_same_however_it_was_written(text):
    assert read(text) == BITS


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
    ],
)
def test_a_doubtful_pattern_is_refused_with_its_line_and_cause(text, message):
    with pytest.raises(InputError, match=message):
        read(text)
