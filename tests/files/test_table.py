import csv
import io

import numpy as np
import pytest

from risctl.errors import InputError
from risctl.files.table import read_table
from risctl.patterns import to_bits

BITS = ["001011", "110100", "000000"]
S21 = [0.1j, -0.01, 1]
CLEAN = "pattern,s21_re,s21_im\n001011,0,0.1\n110100,-0.01,0\n000000,1,0\n"
EXPORT = (
    "index,time,pattern,gain,gain_db,s21_re,s21_im,frequency_hz,elements,label,notes\n"
    '0,2026-01-02T10:00:00Z,0x2C,0.01,-20.0,0.0,0.1,5530000000.0,6,Küche,"a, b; c\n""d"""\n'
    "1,2026-01-02T10:00:01Z,0xD0,0.0001,-40.0,-1e-02,0.0,5530000000.0,6,Küche,\n"
    "2,2026-01-02T10:00:02Z,0x00,1.0,0.0,1.0,0.0,5530000000.0,6,Küche,\n"
)
BAND = (
    "pattern,s21_re_5500000000_hz,s21_im_5500000000_hz,s21_re_5533333333_hz,s21_im_5533333333_hz\n"
    "001011,7,7,0,0.1\n110100,7,7,-0.01,0\n000000,7,7,1,0\n"
)
LONG = (
    "Freq (GHz);pattern;re;im\n5,5;001011;7;7\n5,533333333;001011;0;0,1\n"
    "5,533333333;110100;-0,01;0\n5,533333333;000000;1;0\n"
)


def with_patterns(*cells, heading="pattern", values=("0,0.1", "-0.01,0", "1,0")):
    return f"{heading},re,im\n" + "".join(f"{c},{v}\n" for c, v in zip(cells, values, strict=True))


def with_values(heading, *values):
    return with_patterns(*BITS, values=values).replace("re,im", heading)


def resaved(text, read_with, write_with, change=str, **options):
    saved = io.StringIO()
    found = csv.reader(io.StringIO(text), delimiter=read_with)
    csv.writer(saved, delimiter=write_with, **options).writerows(map(change, row) for row in found)
    return saved.getvalue()


def assert_clean(table):
    assert [to_bits(pattern) for pattern in table.patterns] == BITS
    np.testing.assert_allclose(table.s21, S21, atol=1e-9)


SAME = {
    "clean": CLEAN,
    "upper case": CLEAN.upper(),
    "semicolons": CLEAN.replace(",", ";").replace(".", ","),
    "tabs": CLEAN.replace(",", "\t").replace(".", ","),
    "savetxt": "# " + CLEAN.replace(",", "   "),
    "padded": CLEAN.replace(",", " , ").replace("\n", " ,\n"),
    "title": 'sep=,\n"Run 3: re, phase and 5" cables\n,,\n' + CLEAN,
    "blank rows": "\n" + CLEAN.replace("\n", "\n\n,,\n# later\n"),
    "repeated header": CLEAN.replace("\n000000", "\npattern,s21_re,s21_im\n000000"),
    "typographic minus": CLEAN.replace("-", "\u2212"),
    "dB and degrees": with_values("|S21| (dB),Phase (°)", "-20,90", "-40,-180", "0,0"),
    "dB and radians": with_values("gain_db,phase_rad", "-20,1.570796327", "-40,3.14159265", "0,0"),
    "units in cells": with_values("S21_dB,Phase", "-20 dB,90°", "-40dB,180 deg", "0,0"),
    "units row of dashes": with_values("re,im\n,-,[-]", "0,0.1", "-0.01,0", "1,0"),
    "units row": with_values("Mag,Phase\n-,dB,deg", "-20,90", "-40,180", "0,0"),
    "linear": with_values("abs(S21),angle", "0.1,90", "0.01,180", "1,0"),
    "swapped": with_values("Imag(S21),Real(S21)", "0.1,0", "0,-0.01", "0,1"),
    "kept as text": with_patterns("'001011", '="110100"', '"000000"'),
    "hex": with_patterns("0x2c", "0XD0", "0x00"),
    "bare hex": with_patterns("2C", "D0", "00"),
    "lists": with_patterns('"[0, 0, 1, 0, 1, 1]"', "1 1 0 1 0 0", "000 000"),
    "element columns": with_patterns(
        "0,1,0,0,1,1", "1,0,1,1,0,0", "0,0,0,0,0,0", heading="e1,e3,e2,e4,e5,e6"
    ),
    "signs": with_patterns(
        "-1,-1,+1,-1,1,1.0", "1,1,-1,1,-1,-1", "-1,-1,-1,-1,-1,-1", heading="0,1,2,3,4,5"
    ),
}


@pytest.mark.parametrize("form", SAME)
def test_a_table_reads_the_same_however_it_was_written(form):
    table = read_table(SAME[form].encode(), 6)
    assert_clean(table)
    assert table.frequency_hz is None


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
@pytest.mark.parametrize(
    "text",
    [
        EXPORT,
        resaved(EXPORT, ",", ";", lambda cell: cell.replace(".", ",")),
        resaved(EXPORT, ",", ",", lambda cell: cell.replace(".", ","), quoting=csv.QUOTE_ALL),
        resaved(EXPORT, ";", ";"),
        resaved(EXPORT, ";", ";", quoting=csv.QUOTE_ALL),
    ],
    ids=["as is", "German", "German with commas", "in one column", "in one quoted column"],
)
def test_the_export_reads_back_after_a_spreadsheet_has_saved_it(text, encoding):
    table = read_table(text.encode(encoding))
    assert_clean(table)
    assert table.frequency_hz == 5.53e9


@pytest.mark.parametrize("cell", ["5.53 GHz", "5530mhz", '"5,53E+09"', "5.530.000.000"])
def test_a_frequency_may_be_written_in_many_ways(cell):
    assert read_table(EXPORT.replace("5530000000.0", cell).encode()).frequency_hz == 5.53e9


def test_an_export_with_no_frequency_has_none():
    assert read_table(EXPORT.replace("5530000000.0", "").encode()).frequency_hz is None


@pytest.mark.parametrize("text", [BAND, LONG], ids=["in columns", "in rows"])
def test_one_of_several_frequencies_must_be_chosen(text):
    table = read_table(text.encode(), frequency_hz=5.5e9 + 1e8 / 3)
    assert_clean(table)
    assert table.frequency_hz == 5533333333
    with pytest.raises(InputError, match="frequency_hz: the table holds 2 frequencies"):
        read_table(text.encode())
    with pytest.raises(InputError, match=r"frequency_hz: .* no reading there.* try 5500000000"):
        read_table(text.encode(), frequency_hz=5.51e9)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CLEAN.replace("110100", "1.101E+05"), "line 3: a spreadsheet has turned the pattern"),
        (CLEAN.replace("001011", "1011"), "line 2: .* a spreadsheet .* leading zeros"),
        (CLEAN.replace("110100", "1101001"), "line 3: the pattern has 7 states"),
        (CLEAN.replace("110100", "110102"), "line 3: character 6"),
        (with_patterns("11", "52", "23"), "line 3: character 1"),
        (CLEAN.replace("110100", ""), "line 3: the pattern is empty"),
        (CLEAN.replace("-0.01", "NaN"), "line 3: s21_re is 'NaN'"),
        (CLEAN.replace("-0.01", ""), "line 3: s21_re is empty"),
        (CLEAN.replace("-0.01", "9.91E37"), "line 3: S21 is absurdly large"),
        (CLEAN.replace("-0.01", "-0,01"), "line 3: the row has 4 cell.* decimal commas"),
        (CLEAN[:-3], "line 4: the row has 2 cell"),
        (CLEAN.replace("-0.01,0", '-0.01,"0'), "line 3: a quote is not closed"),
        ("pattern;re;im\n01;0,5;0\n10;1.234;0", "line 3: .* thousands separator"),
        (with_values("db,phase", "1,1.5", "1,3", "1,0"), "line 2: the phase has no unit"),
        (with_values("mag,deg", "-20,90", "-40,3", "1,0"), "line 2: the magnitude is negative"),
        (with_values("loss,note", "1,a", "1,b", "1,c"), "line 1: none of the headings .*loss"),
        ("pattern,re,im,real\n01,1,2,3", "line 1: 're' and 'real' name the same"),
        ("e1,e3,re,im\n0,1,1,1", "line 1: cannot tell which columns"),
        ("e1,e2,re,im\n0,1,1,1\n-1,1,1,1", "line 3: the patterns mix 0 and -1"),
        ("freq,pattern,re,im\n5.53,01,1,1", "line 2: .* lacks its unit"),
        (EXPORT.replace("0x00", "0x01"), "line 5: .* past element 6"),
        ("001011,0,0.1", "no header row"),
        ("pattern,re,im\n", "no readings"),
        ("PK\x03\x04", "workbook"),
    ],
)
def test_a_doubtful_table_is_refused_with_its_line_and_cause(text, message):
    with pytest.raises(InputError, match=message):
        read_table(text.encode())


def test_a_table_for_another_surface_is_refused():
    with pytest.raises(InputError, match="line 2: the row is for 6 elements, not 8"):
        read_table(EXPORT.encode(), 8)
