"""Tables as labs write them: power alone, no header, ids, bands, links, and binary files."""

import json

import numpy as np
import pytest

from risctl.errors import InputError
from risctl.files.table import ColumnNames, read_table
from risctl.patterns import parse_pattern, to_hex
from tests.files.test_pattern_list import lines
from tests.files.writers import SAMPLES, cell, mat, mat73, npy, npz, xlsx

HEX = ["0x870", "0x8C3", "0x379"]
STATES = np.array([parse_pattern(text, 12) for text in HEX]).astype(int)
S21 = np.array([0.1j, -0.01 + 0.02j, 0.5])
DB = [-20.0, -40.0, -6.5]
AMPLITUDES = 10 ** (np.array(DB) / 20)
BAND = np.outer(S21, [1, 1j])
HZ = [5.5e9, 5.6e9]


def read(content, columns="", **options):
    content = content() if callable(content) else content
    data = content if isinstance(content, bytes) else content.encode()
    return read_table(data, naming=ColumnNames(columns=columns), **options)


def sample(name):
    return read((SAMPLES / name).read_bytes())


def table_of(headings, *columns):
    return headings + "\n" + lines(zip(*columns, strict=True))


def assert_holds(table, readings):
    assert [to_hex(pattern) for pattern in table.patterns] == HEX
    np.testing.assert_allclose(table.readings, np.reshape(readings, (3, -1)), atol=1e-9)


def test_a_turntables_angle_is_a_tag_and_not_a_phase():
    table = sample("turntable_angle.csv")
    assert table.magnitude_only and table.unit == "dB"
    np.testing.assert_allclose(20 * np.log10(table.s21[:2]), [-20.159, -16.705])
    assert table.tags_of(1) == {"Angle": 15}
    assert table.columns == [
        "'Pattern' is the pattern",
        "'Gain (dB)' is |S21| in dB",
        "no column is a phase",
        "'Angle' is kept as the tag 'Angle'",
    ]
    assert "name it phase_deg" in table.warnings[0]


@pytest.mark.parametrize("heading", ["angle", "Angle (deg)", "deg", "ang [rad]", "Rx angle"])
@pytest.mark.parametrize("size", ["S21 (dB)", "magnitude"])
def test_an_angle_is_a_phase_only_if_the_user_says_so(size, heading):
    text = table_of(f"pattern,{size},{heading}", HEX, [1, 1, 1], [0, 90, 180])
    assert read(text).magnitude_only
    phases = np.angle(read(text, f"{heading}=phase_deg").s21, deg=True)
    np.testing.assert_allclose(phases, [0, 90, 180])


def test_power_with_trailing_separators_is_read_without_phase():
    table = sample("power_only.csv")
    assert (table.unit, table.links, table.magnitude_only) == ("dBm", ("power",), True)
    np.testing.assert_allclose(20 * np.log10(table.s21[:2]), [-20.159, -16.705])
    assert table.tags_of(2) == {"No": 2, "Rx bearing": 30}


def test_matlabs_complex_cells_and_its_own_file_hold_the_same_readings():
    text, binary = sample("matlab_complex.csv"), sample("readings.mat")
    assert text.s21[0] == -0.061259 - 0.076734j and binary.shape == (3, 4)
    np.testing.assert_array_equal(binary.patterns, text.patterns[:20])
    np.testing.assert_allclose(binary.s21, text.s21[:20], atol=1e-6)


@pytest.mark.parametrize(
    ("heading", "values", "unit"),
    [
        ("Received power [dBm]", DB, "dBm"),
        ("RSSI", DB, "dBm"),
        ("Marker 1 [dBm]", DB, "dBm"),
        ("level_dBFS", DB, "dBFS"),
        ("Power", [f"{value} dBFS" for value in DB], "dBFS"),
        ("Power\n,dBm", DB, "dBm"),
        ("Power (mW)", AMPLITUDES**2, "dBm"),
        ("P (W)", AMPLITUDES**2 / 1000, "dBm"),
        ("gain_linear", AMPLITUDES**2, "dB"),
        ("|S21|", AMPLITUDES, "dB"),
        ("Gain", DB, "dB"),
    ],
)
def test_power_is_read_in_its_unit(heading, values, unit):
    table = read(table_of(f"pattern,{heading}", HEX, values))
    assert_holds(table, AMPLITUDES)
    assert (table.unit, table.magnitude_only) == (unit, True)


@pytest.mark.parametrize(
    "content",
    [
        table_of("pattern,s21", HEX, S21),
        table_of("pattern,I,Q", HEX, S21.real, S21.imag),
        table_of("pattern,H", HEX, ["0 + 0.1i", "-1e-2+2e-2*I", "0.5"]),
        lines(zip(HEX, ["0,1i", "-0,01+0,02i", "0,5+-0i"], strict=True), ";"),
        json.dumps([{"hex": h, "re": s.real, "im": s.imag} for h, s in zip(HEX, S21, strict=True)]),
        lines([[f"{z.real:g}{z.imag:+g}i" for z in row] for row in np.c_[STATES, S21]]),
        json.dumps(
            [
                {"pattern": grid, "s21": str(s)}
                for grid, s in zip(STATES.reshape(3, 3, 4).tolist(), S21, strict=True)
            ]
        ),
        lambda: npz(configs=STATES, s21=S21),
        lambda: npz(X=2 * STATES - 1, y=S21),
        lambda: npy(np.column_stack([STATES, S21])),
        lambda: mat(patterns=STATES.T, s21_db=20 * np.log10(abs(S21)), phase_rad=np.angle(S21)),
        lambda: mat(data={"patterns": cell(*HEX), "S21": S21[:, None]}),
        lambda: mat73(patterns=STATES.reshape(3, 3, 4).transpose(1, 2, 0), s21=S21),
        lambda: xlsx(
            Notes=[["Room 4"]],
            Data=[
                ["Run 2"],
                [],
                ["Pattern", "Re", "Im"],
                *zip(HEX, S21.real, S21.imag, strict=True),
            ],
        ),
    ],
)
def test_complex_readings_are_the_same_in_every_format(content):
    assert_holds(read(content), S21)


def test_a_title_that_gives_another_unit_is_warned_of():
    text = "# levels in dBFS\n" + table_of("pattern,power", HEX, DB)
    assert "says 'dBFS'" in read(text).warnings[0]
    assert not read(text, "power=power_dbfs").warnings


def test_with_no_header_a_lone_column_of_negative_numbers_is_the_power():
    table = read(lines(zip(DB, HEX, strict=True)))
    assert_holds(table, AMPLITUDES)
    assert table.columns[1].startswith("column 1 is power in dBm, as it has no unit")


SCAN = lines(zip([0.0, 1.8, 3.6], [2, 3, 1], [5.5e9] * 3, DB, strict=True), ";")
SCAN_COLUMNS = "azimuth,pattern_id,frequency_hz,power_dbm"
LISTED = [HEX[2], HEX[0], HEX[1]]
BOOK = json.dumps({"P": [{"ID": str(n), "HEX": LISTED[n - 1]} for n in (3, 1, 2)]}).encode()


@pytest.mark.parametrize("listing", [BOOK, "\n".join(LISTED).encode()], ids=["ids", "positions"])
@pytest.mark.parametrize(
    "columns",
    [SCAN_COLUMNS, SCAN_COLUMNS.split(","), dict(enumerate(SCAN_COLUMNS.split(","), 1))],
)
def test_patterns_come_by_id_from_a_second_file(listing, columns):
    table = read(SCAN, columns, patterns=listing)
    assert_holds(table, AMPLITUDES)
    assert (table.frequency_hz, table.tags) == (5.5e9, {"azimuth": [0, 1.8, 3.6]})


def test_patterns_come_by_name_from_a_second_file():
    listing = table_of("no,name,hex", [1, 2, 3], "cab", LISTED).encode()
    assert_holds(read(table_of("Pattern,dBm", "abc", DB), patterns=listing), AMPLITUDES)


LONG = [(h, f, s) for h, row in zip(HEX, BAND, strict=True) for f, s in zip(HZ, row, strict=True)]


@pytest.mark.parametrize(
    "content",
    [
        table_of("pattern,S21 5.6 GHz,S21 5.5 GHz", HEX, *BAND.T[::-1]),
        "pattern,freq,s21\n" + lines(LONG),
        "pattern,freq,s21\n" + lines(LONG[::2] + LONG[::-2]),
        lambda: mat(patterns=STATES, S21=BAND.T, freq_ghz=[5.5, 5.6]),
    ],
)
def test_a_band_is_read_whole(content):
    table = read(content, band=True)
    assert_holds(table, BAND)
    assert (table.frequencies_hz, table.warnings) == (HZ, [])
    assert_holds(read(content, band=True, frequency_hz=5.5e9), BAND[:, 0])


@pytest.mark.parametrize(
    ("content", "warning"),
    [
        ("pattern,freq,s21\n" + lines([*LONG, *((h, 0, 1) for h in HEX)]), "0 Hz is left out"),
        ("pattern,freq,s21\n" + lines([*LONG, (HEX[0], 5.7e9, 1)]), "2 of the patterns have no"),
        (
            lambda: npz(patterns=STATES, s21=np.c_[BAND, [np.nan] * 3], f=[*HZ, 5.7e9]),
            "5700000000 Hz is left out",
        ),
    ],
)
def test_one_unusable_frequency_is_left_out_with_a_warning(content, warning):
    table = read(content, band=True)
    assert_holds(table, BAND)
    assert table.frequencies_hz == HZ and warning in table.warnings[0]


def test_several_links_lie_one_after_another_with_s21_first():
    table = read(table_of("pattern,S3_12,S21,s11_db", HEX, 2 * S21, S21, DB))
    assert_holds(table, np.c_[S21, 2 * S21])
    assert (table.links, list(table.tags)) == (("S21", "S3_12"), ["s11_db"])


def test_a_further_link_that_cannot_be_read_is_left_out_with_a_warning():
    table = read(table_of("pattern,S21,S31", HEX, S21, [1j, "NaN", 1j]))
    assert_holds(table, S21)
    assert table.warnings[0].startswith("S31 is left out: line 3")


def exported_csv():
    links = [("s21", BAND), ("s31", 2 * BAND), ("s21", 3 * BAND)]
    columns = [
        (f"{link}_{part}_{hertz:.0f}_hz", values)
        for link, band in links
        for hertz, s in zip(HZ, band.T, strict=True)
        for part, values in (("re", s.real), ("im", s.imag))
    ]
    provenance = json.dumps({"frequencies_hz": HZ * 9000, "notes": "a; b"}).replace('"', '""')
    first = {"elements": 12, "links": "S11 S31 S21", "unit": "dBFS", "job": f'"{provenance}"'}
    columns += [(name, [value, "", ""]) for name, value in first.items()]
    columns += [("pattern", HEX), ("angle", [0, 5, 10])]
    columns += [(name, [1, 2, 3]) for name in ("index", "gain", "gain_db")]
    return table_of(",".join(name for name, _ in columns), *(values for _, values in columns))


def exported_json():
    surface = {"elements": 12, "columns": 4, "frequencies_hz": HZ, "unit": "dBFS"}
    surface["links"] = ["S11", "S31", "S21"]
    measurements = [
        {"index": n + 1, "pattern": HEX[n], "gain": 1, "gain_db": 0, "tags": {"angle": 5 * n}}
        for n in range(3)
    ]
    for measurement, s in zip(measurements, BAND, strict=True):
        measurement["links"] = {
            link: {"s21_re": list(factor * s.real), "s21_im": list(factor * s.imag)}
            for factor, link in enumerate(surface["links"], 1)
        }
    return json.dumps({"job": {"surface": surface}, "checks": {}, "measurements": measurements})


@pytest.mark.parametrize("write", [exported_csv, exported_json, npz, mat])
def test_an_export_gives_back_its_links_unit_and_tags(write):
    readings = np.stack([BAND, 2 * BAND, 3 * BAND], axis=1)
    variables = {name: [1, 2, 3] for name in ("index", "gain", "gain_db")}
    variables |= {"pattern": np.int8(STATES), "s21": BAND, "readings": readings, "job": "{}"}
    variables |= {"links": ["S11", "S31", "S21"], "frequencies_hz": HZ, "unit": "dBFS"}
    variables["tag_angle"] = [0, 5, 10]
    table = read(write(**variables) if write in (npz, mat) else write(), band=True)
    assert_holds(table, readings)
    assert (table.links, table.unit) == (("S11", "S31", "S21"), "dBFS")
    assert (table.frequencies_hz, table.tags) == (HZ, {"angle": [0, 5, 10]})


def test_named_variables_need_no_usual_names():
    content = mat(W=STATES, P=np.c_[DB, DB], axis=[5.5, 5.6])
    table = read(content, "P=power_dbm,axis=frequency_ghz", band=True)
    assert_holds(table, np.c_[AMPLITUDES, AMPLITUDES])


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (table_of("pattern,Power", HEX, [1, 2, 3]), {}, "name it power_dbm or power_mw"),
        (table_of("pattern,s21", HEX, ["1i", "10 2i", "1"]), {}, "line 3: s21 is '10 2i'"),
        (table_of("pattern,s21", HEX, DB), {}, "could be decibels or magnitudes"),
        (table_of("pattern,Gain (dB),Power", HEX, DB, DB), {}, "either 'Gain .* or 'Power'"),
        (table_of("pattern,Tx power (dBm)", HEX, DB), {}, "none of the headings"),
        (table_of("pattern,dBm", HEX, DB), {"columns": "dmb=db"}, "columns: unknown column 'dmb'"),
        (table_of("pattern,dBm", [7, 12, 25], DB), {}, "ids of patterns, add their list"),
        (SCAN, {}, "line 1: found no header row .* 4 columns in order"),
        (SCAN, {"columns": SCAN_COLUMNS + ",x"}, "columns: the table has only 4"),
        (SCAN, {"columns": SCAN_COLUMNS}, "by id; add their list"),
        (SCAN, {"columns": SCAN_COLUMNS, "patterns": b"0xG"}, "patterns: line 1"),
        (SCAN, {"columns": SCAN_COLUMNS, "patterns": b"0x1\n0x2\n0x3\n0x4"}, "from 0 or from 1"),
        (SCAN.replace(";3;", ";4;"), {"columns": SCAN_COLUMNS, "patterns": BOOK}, "line 2: .* '4'"),
        (lambda: npz(patterns=STATES, s21=[1j, np.nan, 1]), {}, "entry 2: s21 is"),
    ],
)
def test_what_a_column_means_is_never_guessed(content, options, message):
    with pytest.raises(InputError, match=message):
        read(content, **options)
