import json
import pickle
import tracemalloc

import numpy as np
import pytest

from risctl import limits
from risctl.errors import InputError
from risctl.files.pattern_list import read_pattern_list
from risctl.files.sources import archives, json_stream
from risctl.patterns import parse_pattern, to_bits, to_hex
from risctl.tags import check_tags
from tests.files.writers import SAMPLES, cell, mat, mat73, npy, npz, xlsx

HEX = ["0x000", "0xFFF", "0xCCC", "0x683"]
STATES = np.array([parse_pattern(text, 12) for text in HEX]).astype(int)
BITS = [to_bits(row.astype(np.uint8)) for row in STATES]
GRIDS = STATES.reshape(4, 3, 4)
NAMES, ANGLES = ["dark", "lit", "left half", "odd"], [-30, 0, 7.5, 30]
ROWS = list(zip(NAMES, HEX, ANGLES, strict=True))
RECORDS = [{"name": n, "pattern": p, "angle": a} for n, p, a in ROWS]


@pytest.fixture
def read(tmp_path):
    def read(content, column=None):
        content = content() if callable(content) else content
        path = tmp_path / "upload"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        listed = list(read_pattern_list(path, 12, (3, 4), column))
        return [to_hex(pattern) for pattern, _ in listed], [tags for _, tags in listed]

    return read


def lines(rows, delimiter=","):
    return "".join(delimiter.join(map(str, row)) + "\n" for row in rows)


PLAIN = {
    "bits": "\n".join(BITS),
    "hex with no 0x": "000\nFFF\nCCC\n683",
    "commands": "".join(f"!{text}\r\n" for text in HEX),
    "titles and comments": "My codebook\n\n# one\n" + "\n% more, later\n".join(HEX),
    "one heading": "pattern\n" + "\n".join(BITS),
    "trailing separators": ";\n".join(HEX) + ";",
    "groups of bits": "\n".join(f"{b[:4]} {b[4:8]} {b[8:]}" for b in BITS),
    "bytes of hex": "\n".join(f"{h[:4]}, 0x{h[4]}0" for h in HEX),
    "states": lines(STATES),
    "signs": lines(2 * STATES - 1, " "),
    "savetxt": lines([[f"{state:.18e}" for state in row] for row in STATES], " "),
    "phases": lines(180 * STATES, "\t"),
    "numbered columns": lines([range(12), *STATES]),
    "printed lists": lines([[row] for row in STATES.tolist()]),
    "MATLAB rows": "".join(
        f"[{lines(grid, ' ').strip().replace(chr(10), '; ')}]\n" for grid in GRIDS
    ),
    "grids": "\n".join(lines(grid) for grid in GRIDS),
    "UTF-16": "\n".join(HEX).encode("utf-16"),
    "JSON texts": json.dumps(HEX),
    "JSON rows": json.dumps(ROWS),
    "JSON with an id": json.dumps({"id": "10", "book": [{"hex": text} for text in HEX]}),
    "JSON hex with no 0x": json.dumps([text[2:] for text in HEX]),
    "JSON names": json.dumps({"count": 100} | {f"p{text}": text[2:] for text in HEX}),
    "JSON lists": json.dumps(STATES.tolist()),
    "JSON grids": json.dumps({"rows": 3, "codebook": GRIDS.tolist()}, indent=1),
    "npy": lambda: npy(STATES.astype(bool)),
    "npy of grids in radians": lambda: npy(np.pi * GRIDS),
    "npy of texts": lambda: npy(np.array(HEX)),
    "npy of reflections": lambda: npy(-np.exp(1j * np.pi * STATES)),
    "mat of columns": lambda: mat(W=STATES.T),
    "mat of pages": lambda: mat(W=GRIDS.transpose(1, 2, 0)),
    "mat of cells": lambda: mat(W=cell(*GRIDS)),
    "mat of characters": lambda: mat(W=np.array(BITS)),
    "mat 7.3 of pages": lambda: mat73(W=GRIDS.transpose(1, 2, 0)),
    "xlsx": lambda: xlsx(Sheet=STATES.tolist()),
}
TAGGED = {
    "CSV": lines([("Name", "Pattern", "angle"), *ROWS]),
    "unknown heading": lines([("Description", "word", "angle"), *ROWS], ";").replace(".", ","),
    "names under pattern": lines([("pattern", "hex", "angle"), *ROWS], "\t"),
    "element columns": lines(
        [("name", *(f"e{n}" for n in range(1, 13)), "angle")]
        + [(n, *s, a) for n, s, a in zip(NAMES, STATES, ANGLES, strict=True)]
    ),
    "unquoted lists": lines(
        [("name", "states", "angle"), *zip(NAMES, STATES.tolist(), ANGLES, strict=True)]
    ),
    "JSON": json.dumps({"version": 2, "book": RECORDS}),
    "JSON Lines": "\n".join(map(json.dumps, RECORDS)),
    "JSON by name": json.dumps({n: {"hex": p, "angle": a} for n, p, a in ROWS}),
    "JSON side by side": json.dumps({"names": NAMES, "patterns": HEX, "angle": ANGLES}),
    "npz": lambda: npz(W=STATES, names=NAMES, angle=ANGLES),
    "npy with fields": lambda: npy(
        np.array(ROWS, [("name", "U9"), ("hex", "S5"), ("angle", float)])
    ),
    "mat": lambda: mat(book={"patterns": STATES, "name": cell(*NAMES), "angle": ANGLES}),
    "mat of structs": lambda: mat(
        book=np.array(
            list(zip(NAMES, GRIDS, ANGLES, strict=True)), [(f, object) for f in RECORDS[0]]
        )
    ),
    "mat 7.3": lambda: mat73(
        book={"patterns": cell(*GRIDS), "name": cell(*NAMES), "angle": ANGLES}
    ),
    "xlsx": lambda: xlsx(About=[["Measured in May"]], Book=[("name", "pattern", "angle"), *ROWS]),
}


@pytest.mark.parametrize("form", PLAIN)
def test_a_list_reads_the_same_in_every_form(read, form):
    assert read(PLAIN[form])[0] == HEX


@pytest.mark.parametrize("form", TAGGED)
def test_names_and_further_columns_become_tags(read, form):
    assert read(TAGGED[form]) == (HEX, [{"name": n, "angle": a} for n, _, a in ROWS])


@pytest.mark.parametrize(
    "text",
    [
        json.dumps(dict(zip(NAMES, HEX, strict=True))),
        lines(zip(HEX, NAMES, strict=True)),
        lines(zip(HEX, NAMES, strict=True), " "),
        lines(zip(BITS, NAMES, strict=True), "  # "),
        lines(zip(NAMES, HEX, strict=True), ": "),
    ],
)
def test_a_name_needs_no_heading(read, text):
    assert read(text) == (HEX, [{"name": name} for name in NAMES])


def test_the_sample_codebooks_are_lists(read):
    assert read((SAMPLES / "codebook.txt").read_bytes()) == (HEX, [{}] * 4)
    patterns, tags = read((SAMPLES / "codebook.json").read_bytes())
    assert patterns == HEX[:3]
    assert tags == [{"no": n, "name": name} for n, name in enumerate(["dark", "lit", "left"], 1)]


def test_a_grid_of_the_surfaces_shape_is_a_list_of_one(read):
    assert read(lines(GRIDS[3]))[0] == read(npy(GRIDS[3]))[0] == HEX[3:]


@pytest.mark.parametrize(
    ("content", "column"),
    [
        (lines([("max", "min"), *zip(HEX[::-1], HEX, strict=True)]), "MIN"),
        (lines(zip(HEX[::-1], HEX, strict=True), " "), "2"),
        (lambda: npz(best=STATES[::-1], worst=STATES), "worst"),
    ],
)
def test_one_of_several_columns_of_patterns_must_be_named(read, content, column):
    assert read(content, column)[0] == HEX
    with pytest.raises(InputError, match=r"(?i)name the"):
        read(content)


def test_columns_that_cannot_be_tags_as_they_stand_do_not_fail_the_list(read):
    headings = ["pattern", "x" * 99, "x" * 99, "", "a\x07b", *(f"{n}th" for n in range(50))]
    row = ["y" * 999, "inf", "9" * 30, "1e999", *range(50)]
    patterns, tags = read(lines([headings, *([text, *row] for text in HEX)]))
    assert patterns == HEX
    assert check_tags(tags[0]) == tags[0] and len(tags[0]) == limits.TAGS


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "no rows"),
        ("pattern,name\n", "no patterns"),
        ("0x00G\n0xFFF\n0xCCC", "line 1: 'G'"),
        ("0x000\n0xFF\n0xCCC", "line 2: the pattern has 2 hex digits"),
        ("0x0000\n0xFFFF", "line 2: .* past element 12"),
        ("\n".join(BITS).replace("0", "2", 1), "line 1: character 1"),
        ("\n".join(text.lstrip("0") or "0" for text in BITS), "line 1: .* leading zeros"),
        (lines(STATES) + "0,1\n", "line 5: "),
        (lines(STATES).replace("0", "#DIV/0!", 1), "line 1: .*#DIV/0!"),
        (lines(STATES).replace("0", "about 0", 1), "line 1: "),
        (lines(GRIDS.reshape(-1, 4)[:-1]), "line 10: this grid does not have 3 rows"),
        (json.dumps([*HEX, 7]), "entry 5: "),
        (json.dumps([[0, 1, 1], *STATES.tolist()]), "entry 1: the pattern has 3 states"),
        (json.dumps({"a": "0x000", "b": "0xFFG", "c": "0xCCC"}), "entry 2: 'G'"),
        (json.dumps({"a": [0, 1, 1], "b": STATES[0].tolist()}), "entry 1: "),
        (json.dumps([*RECORDS, {"name": "lost"}]), "entry 5: the pattern is empty"),
        (json.dumps(RECORDS, indent=1)[:-9], "line 20: this is not valid JSON"),
        (lambda: npy(GRIDS.transpose(0, 2, 1)), r"3 × 4 elements; .* \(4 × 4 × 3\)"),
        (lambda: npz(patterns=STATES * [[1], [1], [2], [1]]), "entry 3: '2' is not a state"),
        (lambda: npy(STATES)[:-9], "damaged"),
        (lambda: mat(W=STATES)[:-9], "damaged"),
        (lambda: xlsx(Book=[["0x000"], ["0xFFF"], ["0xC"]]), "sheet 'Book', row 3: "),
        (lambda: npy(cell(*HEX), allow_pickle=True), "pickled"),
        (pickle.dumps(HEX), "pickle"),
    ],
)
def test_a_doubtful_list_is_refused_with_its_place_and_cause(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


@pytest.mark.parametrize("write", [npz, mat, mat73])
def test_a_file_that_unpacks_too_far_is_refused(read, write, monkeypatch):
    monkeypatch.setattr(archives, "UNPACKED_BYTES", 50_000)
    with pytest.raises(InputError, match="unpacks to over"):
        read(write(patterns=np.zeros((1000, 12))))


def test_a_missing_file_says_so(tmp_path):
    with pytest.raises(InputError, match=r"cannot read .*gone: No such file"):
        next(read_pattern_list(tmp_path / "gone", 12, (3, 4)))


@pytest.mark.parametrize("form", ["text", "JSON", "npz"])
def test_memory_does_not_grow_with_the_list(tmp_path, form, monkeypatch):
    monkeypatch.setattr(json_stream, "_AT_ONCE", 2**14)

    def peak(count):
        text, path = "01" * 1024, tmp_path / "upload"
        if form == "npz":
            path.write_bytes(npz(patterns=np.ones((count, 2048), np.int8)))
        else:
            listed = [text] * count
            path.write_text("\n".join(listed) if form == "text" else json.dumps({"book": listed}))
        tracemalloc.start()
        assert sum(1 for _ in read_pattern_list(path, 2048, (32, 64))) == count
        largest = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return largest

    assert peak(4000) < peak(1200) + 2**20
