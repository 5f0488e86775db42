"""No row of a file is dropped or made up without a word."""

import io
import json

import numpy as np
import pytest

from risctl.errors import InputError
from risctl.files.pattern_file import read_pattern
from risctl.files.pattern_list import listed_patterns
from risctl.files.table import ColumnNames, read_table
from risctl.files.touchstone import TouchstoneFile
from risctl.patterns import parse_pattern, random_patterns, to_hex
from tests.files import test_pattern_list, test_table
from tests.files.test_pattern_list import HEX, STATES, lines
from tests.files.test_touchstone_file import ROWS, V2
from tests.files.writers import SAMPLES, cell, mat, npy, npz, xlsx


def as_bytes(content):
    content = content() if callable(content) else content
    return content if isinstance(content, bytes) else content.encode()


def listed(content, shape=(3, 4)):
    """The patterns as hex, their tags, and the warnings."""
    warnings, file = [], io.BytesIO(as_bytes(content))
    found = list(listed_patterns(file, shape[0] * shape[1], shape, warnings=warnings))
    return [to_hex(pattern) for pattern, _ in found], [tags for _, tags in found], warnings


def table(content, *args, **options):
    return read_table(as_bytes(content), *args, band=True, **options)


def sample(name):
    return (SAMPLES / name).read_text()


def test_a_commented_row_is_skipped_and_named_in_a_list_and_in_a_table():
    patterns, _, warnings = listed(sample("commented_row.csv"))
    assert (patterns, warnings) == (["0xF00", "0x0F0"], ["skipped as a comment: line 3"])
    read = table(sample("commented_row.csv"))
    np.testing.assert_allclose(20 * np.log10(read.s21), [-20, -30])
    assert (read.tags, read.warnings) == ({"index": [1, 3]}, warnings)


@pytest.mark.parametrize(
    "row", ["#2,0xFFF,-99", "% 2,0xFFF,-99", '"# 2","0xFFF","-99"', '// 2,"0xFFF,-99']
)
def test_a_row_is_commented_out_in_many_ways(row):
    text = sample("commented_row.csv").replace("# 2,0xFFF,-99", row)
    assert listed(text)[::2] == (["0xF00", "0x0F0"], ["skipped as a comment: line 3"])


@pytest.mark.parametrize(
    "text",
    [
        "#0XF00\n# a remark\n#0X0F0",
        "no,pattern\n#1,0xF00\n#2,0x0F0",
        'name,pattern\n"#1 left",0xF00\nright,0x0F0',
        "sep=,\nleft,0xF00\nright,0x0F0",
        "# a long preamble\n" * 500 + "0xF00\n0x0F0",
        "0xF00,-20\n# pattern,power_dbm\n0x0F0,-30",
    ],
    ids=["replies", "numbered rows", "quoted name", "sep", "long preamble", "late header"],
)
def test_rows_are_not_taken_for_comments_or_titles(text):
    assert listed(text)[::2] == (["0xF00", "0x0F0"], [])


@pytest.mark.parametrize(
    "text",
    [
        "# from Excel, for the 10x10 board in box1\n0xF00\n0x0F0",
        '[{"name": "10x10 left", "word": "0xF00"}, {"name": "boxed", "word": "0x0F0"}]',
        '{"_comment": "one", "_comment": "two", "patterns": ["0xF00", "0x0F0"]}',
        '{"notes": "", "author": null, "patterns": ["0xF00", "0x0F0"]}',
    ],
)
def test_remarks_are_not_taken_for_damaged_patterns(text):
    assert listed(text)[::2] == (["0xF00", "0x0F0"], [])


def test_a_size_is_a_title_above_one_pattern():
    assert to_hex(read_pattern(b"10x10\n" + b"1" * 100, 100, (10, 10))) == "0x" + "F" * 25


def test_rows_above_the_header_are_named():
    patterns, _, warnings = listed("0xFFF,-9\npattern,power_dbm\n0xF00,-20")
    assert (patterns, warnings) == (["0xF00"], ["skipped as a title above the rows: line 1"])


@pytest.mark.parametrize("form", test_pattern_list.PLAIN | test_pattern_list.TAGGED)
def test_a_sound_list_gets_no_warning(form):
    # A number among the names may be a pattern that lost its quotes.
    expected = ["skipped, as no pattern was found there: 'count'"] * (form == "JSON names")
    assert listed((test_pattern_list.PLAIN | test_pattern_list.TAGGED)[form])[2] == expected


@pytest.mark.parametrize("form", test_table.SAME)
def test_a_sound_table_gets_no_warning(form):
    assert table(test_table.SAME[form], 6).warnings == []


def test_a_typo_gets_the_same_error_in_the_first_line_as_in_the_second():
    first, second, third = sample("first_line_typo.txt").split()
    for line, order in enumerate([(first, second, third), (second, first, third)], 1):
        with pytest.raises(InputError, match=f"^line {line}: character 1 of the pattern is 'O'"):
            listed("\n".join(order))
    with pytest.raises(InputError, match="line 1: 'O1O1O1O1O1O1' is not a state"):
        read_pattern(f"{first}\n{second}".encode(), 12, (3, 4))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (sample("null_entry.json"), "entry 2: the pattern is empty.*'spare'"),
        ('{"left": "0xF00", "spare": ""}', "entry 2: the pattern is empty.*'spare'"),
        ('{"left": "OxF00", "a": "0x00F", "b": "0x0F0"}', "entry 1: .*'left'"),
        (
            '// a remark\n{"hex": "0xF00", "n": 1}\n{"hex": "0x0F0", "n": 2}',
            "line 1: JSON may have no",
        ),
        ('{"left": "0xF00", "left": "0x00F"}', "the key 'left' comes twice"),
        ((SAMPLES / "states_1_2.mat").read_bytes(), "entry 1: '2' is not a state"),
        (lambda: mat(W=STATES.repeat(5, 0).T + 1, angle=range(20)), "'2' is not a state"),
        (lambda: npy(np.array([*STATES, 2 * STATES[2] - 1])), "entry 5: the patterns mix -1 and 0"),
        (lambda: npy(180 * STATES + [[0], [0], [0], [90]]), "entry 4: '90' is not a state"),
        (lambda: npz(W=["0xF00", "OxF00", "0x00F"], angle=[1, 2, 3]), "entry 2: "),
    ],
)
def test_a_bad_entry_is_named_with_its_cause(content, message):
    with pytest.raises(InputError, match=message):
        listed(content)


@pytest.mark.parametrize(
    ("content", "name"),
    [
        (json.dumps({"a": "0xF00", "b": "to do", "c": "0x0F0"}), "'b'"),
        (json.dumps({"near": ["0xF00", "0x0F0"], "far": ["to do"]}), "'far'"),
        (json.dumps({"patterns": ["0xF00", "0x0F0"], "angles": [1, 2, 3]}), "'angles'"),
        (json.dumps({"near": ["0xF00", "0x0F0"], "far": {"left": "0xFFF"}, "by": {}}), "'far'"),
        (lambda: xlsx(Near=[["0xF00"], ["0x0F0"]], Far=[["0xFFF"]], Empty=[]), "'Far'"),
    ],
)
def test_a_part_of_a_file_that_is_passed_over_is_named(content, name):
    patterns, _, (warning,) = listed(content)
    assert patterns == ["0xF00", "0x0F0"] and warning.endswith(f": {name}")


@pytest.mark.parametrize(
    ("name", "encoding", "is_garbled"),
    [
        ("слева", "cp1251", True),
        ("左边的波束", "gbk", True),
        ("Größe", "cp1252", False),
        ("слева", "utf-8", False),
    ],
)
def test_a_name_in_another_scripts_code_page_is_warned_of(name, encoding, is_garbled):
    _, tags, warnings = listed(f"name,pattern\n{name},0xF00".encode(encoding))
    assert (tags[0]["name"] != name) == is_garbled
    assert warnings == ["names may be garbled, so save the file as UTF-8: line 2"] * is_garbled


@pytest.mark.parametrize("write", [str, lambda text: f"{int(text, 16):012b}"], ids=["hex", "bits"])
def test_a_second_pattern_on_a_line_does_not_pass_for_a_tag(write):
    first, second, third, fourth = map(write, ["0xF00", "0x0F0", "0xFFF", "0x00F"])
    patterns, _, (warning,) = listed(f"{first}\n{second},{third}\n{fourth}")
    assert patterns == ["0xF00", "0x0F0", "0x00F"] and warning.endswith(": line 2")


def test_rows_between_two_ditto_marks_are_warned_of():
    patterns, _, (warning,) = listed('pattern,name\n0xF00,left\n0x0F0,"\n0xFFF,"\n0x00F,right')
    assert patterns == ["0xF00", "0x0F0", "0x00F"] and warning.endswith("above it: line 4")
    assert listed('pattern,name\n0xF00,"far\nleft"\n0x0F0,right')[2] == []


def test_a_row_at_0_hz_is_warned_of_where_no_band_is_asked_for():
    read = read_table(b"pattern,frequency_hz,gain_db\n0xF00,5e9,-1\n0x0F0,0,-2\n0x00F,5e9,-3")
    assert (len(read.s21), read.warnings) == (2, ["0 Hz is left out: no wave travels at 0 Hz"])


def test_a_key_that_comes_late_is_kept():
    records = [{"pattern": "0xF00"}] * 1500 + [{"pattern": "0x00F", "angle": 5}]
    assert listed(json.dumps(records))[1][-2:] == [{}, {"angle": 5}]


def test_a_quoted_name_may_hold_as_many_commas_as_a_row():
    patterns, tags, _ = listed(sample("quoted_name.csv"))
    assert patterns == ["0xCCC", "0x333", "0x0F1"]
    assert tags[0] == {"name": "1 m, 2 m, 3 m", "azimuth_deg": -30.5, "note": "first try"}


SIDE_BY_SIDE = ["0xF300CF", "0x0CF3F3"]


@pytest.mark.parametrize(
    "text",
    [
        sample("two_boards.txt"),
        "!0xf0c !0x30f\n!0x0ff !0xc33",
        "board 1,board 2\n0xf0c,0x30f\n0x0ff,0xc33",
        json.dumps(["!0xf0c !0x30f", "!0x0ff !0xc33"]),
    ],
)
def test_boards_stand_side_by_side(text):
    assert listed(text, (3, 8))[0] == SIDE_BY_SIDE


def test_boards_fill_a_surface_row_by_row_unless_that_is_in_doubt():
    assert to_hex(parse_pattern("!0xF !0x0 !0x8 !0x1", 16, (4, 4))) == "0xCC81"
    with pytest.raises(InputError, match="cannot tell how 2 boards make up 4 × 4"):
        parse_pattern("!0xF0 !0x0F", 16, (4, 4))


def test_a_table_of_boards_needs_the_surfaces_shape():
    text = "!0xf0c !0x30f -20\n!0x0ff !0xc33 -30"
    assert list(map(to_hex, table(text, 24, rows=3).patterns)) == SIDE_BY_SIDE
    for elements in (None, 24):
        with pytest.raises(InputError, match="surface's elements and rows"):
            table(text, elements)


def test_a_wandering_marker_is_one_frequency():
    read = table(sample("marker_frequency.csv"))
    assert (read.readings.shape, read.frequencies_hz) == ((150, 1), [5.2e9])
    np.testing.assert_allclose(20 * np.log10(read.s21[:2]), [-67.12, -67.29])
    assert "wanders" in read.warnings[0]


def swept(frequency_of, points):
    rows = ((HEX[n], frequency_of(n, k), -n - k - 1) for n in range(4) for k in range(points))
    return "pattern,frequency_hz,power_dbm\n" + lines(rows)


def test_a_narrow_sweep_stays_a_band_and_each_carrier_may_wander():
    narrow = table(swept(lambda _, k: 5.2e9 + 100 * k, 3))
    assert (narrow.readings.shape, narrow.warnings) == ((4, 3), [])
    assert table(swept(lambda n, k: 5e9 + 1e8 * k + 10 * n, 2)).frequencies_hz == [5e9, 5.1e9]


def test_frequencies_with_different_patterns_make_no_band():
    text = swept(lambda n, _: 5.2e9 + 1e6 * n, 1)
    with pytest.raises(InputError, match=r"4 frequencies, .* have different patterns"):
        table(text)
    assert len(table(text, naming=ColumnNames(columns="frequency_hz=marker")).s21) == 4


LOG = sample("flip_log.csv").splitlines(keepends=True)


def test_the_log_of_two_greedy_searches_is_read_whole():
    read = table("".join(LOG))
    assert (read.patterns.shape, read.unit, read.warnings) == ((130, 64), "dBm", [])
    np.testing.assert_allclose(20 * np.log10(read.s21[:2]), [-67.558, -68.237])


#: The first search, and then its first patterns measured anew.
WITH_REPEATS = LOG[:65] + ["-9" + row[2:] for row in LOG[:5]]


@pytest.mark.parametrize("log", [LOG, WITH_REPEATS], ids=["log", "log with true repeats"])
@pytest.mark.parametrize(
    "copy",
    [
        lambda rows: rows * 2,
        lambda rows: rows * 3,
        lambda rows: rows[:20] + rows[:40] + rows,
    ],
    ids=["twice", "three times", "saved on the way too"],
)
def test_copied_rows_add_nothing(log, copy):
    once, copied = table("".join(log)), table("".join(copy(log)))
    assert len(once.s21) == len(log)
    np.testing.assert_array_equal(copied.patterns, once.patterns)
    np.testing.assert_array_equal(copied.readings, once.readings)
    (warning,) = copied.warnings
    assert warning.endswith(f" and {len(copy(log)) - len(once.s21) - 10} more")


@pytest.mark.parametrize(
    "log",
    [[row for row in LOG for _ in range(2)], LOG + LOG[30:60], LOG + LOG[::-1]],
    ids=["each pattern twice", "a stretch again", "there and back"],
)
def test_repeats_with_no_noise_are_kept_and_doubted(log):
    read = table("".join(log))
    assert len(read.s21) == len(log)
    (warning,) = read.warnings
    assert warning.startswith(f"{len(log) - len(set(log))} readings repeat an earlier one exactly")


@pytest.mark.parametrize(("noise_db", "passes"), [(0.03, 10), (0.1, 2), (0.1, 10), (1, 2)])
def test_repeats_that_a_receiver_rounds_to_the_same_level_are_no_copies(noise_db, passes):
    for rng in map(np.random.default_rng, range(5)):
        patterns = list(map(to_hex, random_patterns(rng, 50, 32))) * passes
        levels = np.tile(rng.normal(-60, 5, 50), passes) + rng.normal(0, noise_db, 50 * passes)
        read = table("pattern,rssi\n" + lines(zip(patterns, levels.round(), strict=True)))
        assert (len(read.s21), read.warnings) == (50 * passes, [])


def test_a_binary_files_numbers_arrive_exactly():
    s21 = np.array([1.234 + 5e-324j, 1e-300, -0.1j, 1 / 3])
    read = table(npz(patterns=STATES, s21=s21, tiny=[1e-100, 0.1, 3, np.nan], f_ghz=[5.53] * 4))
    np.testing.assert_array_equal(read.s21, s21)
    assert (read.tags, read.frequency_hz) == ({"tiny": [1e-100, 0.1, 3, None]}, 5.53e9)
    assert listed(mat(W=cell(*(180 * STATES))))[0] == HEX


def test_a_variable_of_another_length_is_named_and_never_stretched():
    with pytest.raises(InputError, match="'s21' has one value for all the patterns"):
        table(npz(patterns=STATES, s21=0.1j))
    with pytest.raises(InputError, match="'s21' with 3 values"):
        table(npz(patterns=STATES, s21=[1j, 2j, 3j]))
    read = table(npz(patterns=STATES, s21_db=[-1, -2, -3, -4], phase_deg=[10, 20, 30]))
    assert "'phase_deg' with 3 values" in read.warnings[0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (sample("time_sweep.s3p"), "line 2: .* sweep over time"),
        ("# ms S RI R 50\n" + ROWS, "line 1: .* sweep over time"),
        ("# dBm S RI R 50\n" + ROWS, "line 1: cannot use the option 'dbm'"),
        ("# Hz S RI GHz\n" + ROWS, "line 1: .* both 'ghz' and 'hz'"),
        ("# dB S RI\n" + ROWS, "line 1: .* both 'db' and 'ri'"),
        (f"{V2}{ROWS}[End]\n{V2}2{ROWS[1:]}", r"line 11: more data follow \[End\]"),
    ],
)
def test_a_network_is_never_read_in_part_or_in_a_guessed_unit(text, message):
    with pytest.raises(InputError, match=message):
        TouchstoneFile(text.encode(), ".s3p")
