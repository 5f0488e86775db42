"""Lists and tables with comments, typos and gaps: every entry is read, or named in a message."""

import json
import random
import re
from dataclasses import dataclass

import numpy as np
import pytest

from risctl.errors import InputError
from risctl.patterns import to_bits, to_hex
from tests.files.test_rows_accounted_for import listed, table
from tests.files.writers import cell, mat, npz, xlsx

REMARKS = ["", "  ", "# moved the horn", "% don't \"touch, please", "// to do"]
#: A header, and the cells of a row. Those with a level can serve as a table too.
LAYOUTS = {
    "alone": ("", "pattern"),
    "one heading": ("pattern", "pattern"),
    "named": ("", "name pattern"),
    "no header": ("", "pattern level"),
    "level first": ("", "level pattern"),
    "header": ("pattern power_dbm", "pattern level"),
    "numbered": ("no name pattern power_dbm", "number name pattern level"),
    "elements": (" ".join(f"e{n}" for n in range(1, 13)) + " power_dbm", "states level"),
    "bare elements": ("", "states"),
}


@pytest.fixture(params=[15, pytest.param(150, marks=pytest.mark.slow)])
def seeds(request):
    return range(request.param)


@dataclass
class Entry:
    fate: str
    hex: str
    cells: dict
    #: Its line, or its number in a file that has none.
    place: int = 0


def mistyped(rng, text, letters="Ol?Z"):
    at = rng.randrange(len(text))
    typos = [text[:at] + rng.choice(letters) + text[at + skip :] for skip in (0, 1)]
    return rng.choice([*typos, *([text.replace("0", "O")] * ("0" in text))])


def draw_entries(rng, fates, fields=("pattern",)):
    """At most one is faulty, so that its error cannot hide the loss of another."""
    write = rng.choice([to_hex, to_bits])
    numbers = rng.sample(range(4096), rng.randint(4, 9))
    faulty, fault = rng.choice([0, rng.randrange(len(numbers))]), rng.choice(fates)
    entries = []
    for index, number in enumerate(numbers):
        pattern = np.array(list(f"{number:012b}"), np.uint8)
        fate = fault if index == faulty else "sound"
        if "commented" in fates and fate == "sound" and index > 0 and index % 2 == 0:
            fate = rng.choice(["sound", "commented"])
        cells = {"pattern": [write(pattern)], "states": list(to_bits(pattern))}
        cells |= {"name": [f"beam_{'abcdefghi'[index]}"], "number": [str(index + 1)]}
        cells["level"] = [f"{-20.5 - index}"]
        if fate in ("typo", "gap"):
            values = cells[rng.choice(fields)]
            at = rng.randrange(len(values))
            values[at] = mistyped(rng, values[at]) if fate == "typo" else ""
        entries.append(Entry(fate, to_hex(pattern), cells, index + 1))
    return entries


def check(read, content, entries, names=lambda entry: rf"(line|row|entry) {entry.place}\b"):
    """`read` gives the patterns as hex, and the warnings."""
    faulty = [entry for entry in entries if entry.fate in ("typo", "gap")]
    try:
        patterns, warnings = read(content)
    except InputError as error:
        refusal = str(error)
    else:
        assert patterns == [entry.hex for entry in entries if entry.fate == "sound"], content
        for entry in (entry for entry in entries if entry.fate != "sound"):
            assert re.search(names(entry), " ".join(warnings)), content
        assert not warnings or any(entry.fate != "sound" for entry in entries), content
        return
    assert faulty and re.search(names(faulty[0]), refusal), (content, refusal)


def as_list(content):
    return listed(content)[::2]


def as_table(content):
    read = table(content, 12)
    return list(map(to_hex, read.patterns)), read.warnings


def untidy_rows(rng, layout, fields):
    header, row = (text.split() for text in LAYOUTS[layout])
    # On its own, a gap is a blank line.
    fates = ["sound", "commented", "typo"] + ["gap"] * (row != ["pattern"])
    entries = draw_entries(rng, fates, [field for field in row if field in fields])
    rows = [["My codebook"]] * (rng.random() < 0.3) + [header] * bool(header)
    for entry in entries:
        rows += [[rng.choice(REMARKS)]] * (rng.random() < 0.3)
        cells = [cell for field in row for cell in entry.cells[field]]
        if entry.fate == "commented":
            cells[0] = rng.choice(["#", "# ", "%", "// "]) + cells[0]
        rows.append(cells)
        entry.place = len(rows)
    return rows, entries


def as_text(rng, rows):
    delimiter = rng.choice(",;\t")
    return rng.choice(["\n", "\r\n"]).join(delimiter.join(row) for row in rows)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_list_in_text(layout, seeds):
    for rng in map(random.Random, seeds):
        rows, entries = untidy_rows(rng, layout, ["pattern", "states"])
        check(as_list, as_text(rng, rows), entries)


@pytest.mark.parametrize("layout", [name for name in LAYOUTS if "level" in LAYOUTS[name][1]])
def test_a_table_in_text(layout, seeds):
    for rng in map(random.Random, seeds):
        rows, entries = untidy_rows(rng, layout, ["pattern", "states", "level"])
        check(as_table, as_text(rng, rows), entries)


def test_a_workbook(seeds):
    for rng in map(random.Random, seeds[::3]):
        rows, entries = untidy_rows(rng, rng.choice(list(LAYOUTS)), ["pattern", "states"])
        check(as_list, xlsx(Book=rows), entries)


def records(names, patterns, key="pattern"):
    return [{"name": name, key: pattern} for name, pattern in zip(names, patterns, strict=True)]


WRITERS = {
    "list": lambda _, patterns: json.dumps(patterns),
    "names": lambda names, patterns: json.dumps(dict(zip(names, patterns, strict=True))),
    "records": lambda *both: json.dumps({"version": 2, "book": records(*both)}),
    "unknown key": lambda *both: json.dumps(records(*both, key="word")),
    "by name": lambda *both: json.dumps({r["name"]: r for r in records(*both, key="word")}),
    "lines": lambda *both: "\n".join(map(json.dumps, records(*both))),
    "rows": lambda *both: json.dumps(list(zip(*both, strict=True))),
    "side by side": lambda names, patterns: json.dumps({"names": names, "patterns": patterns}),
    "npz": lambda names, patterns: npz(names=names, W=[text or "" for text in patterns]),
    "mat": lambda names, patterns: mat(names=cell(*names), W=cell(*(p or "" for p in patterns))),
}


@pytest.mark.parametrize("form", WRITERS)
def test_a_list_in_json_or_in_arrays(form, seeds):
    def names(entry):
        return rf"(entry|item) {entry.place}\b|'{entry.cells['name'][0]}'"

    for rng in map(random.Random, seeds):
        entries = draw_entries(rng, ["sound", "typo", "gap"])
        patterns = [entry.cells["pattern"][0] or rng.choice([None, ""]) for entry in entries]
        content = WRITERS[form]([entry.cells["name"][0] for entry in entries], patterns)
        check(as_list, content, entries, names)
