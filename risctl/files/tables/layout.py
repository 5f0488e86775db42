"""What each column of a table serves as, and the statement of that for the user."""

import re
from dataclasses import replace
from typing import cast, get_args

from risctl import limits
from risctl.errors import InputError
from risctl.files.cells import tag_names
from risctl.files.headings import export_tags, is_export, read_heading
from risctl.files.pattern_columns import PatternColumns, find_patterns
from risctl.files.sources.sheet import Sheet, Wanted
from risctl.files.tables.columns import find_series, no_header
from risctl.files.tables.ids import id_column
from risctl.files.tables.naming import apply_names
from risctl.oracle import Unit
from risctl.pattern_text import bare
from risctl.settings import printable

_MEANINGS = {
    "re": "the real part of {}",
    "im": "the imaginary part of {}",
    "complex": "{}, as a complex number",
    "db": "|{}| in dB",
    "gain": "|{}| in dB, as its heading has no unit and it holds negative values",
    "linear": "|{}|, as a linear magnitude",
    "ratio": "|{}|², as a linear power ratio",
    "dbm": "power in dBm",
    "power": "power in dBm, as it has no unit and holds negative values",
    "dbfs": "power in dBFS",
    "mw": "power in mW",
    "watt": "power in W",
    "deg": "the phase of {} in degrees",
    "phase": "the phase of {} in degrees",
    "rad": "the phase of {} in radians",
}
_MISFIT = "left out, as a variable needs one value for each pattern, or a row of frequencies"
_OTHER_UNITS = {
    "power": r"\b(dbfs|dbw|db[uµ]v|db|mw|watts?|linear)\b",
    "gain": r"\b(dbm|dbfs|linear)\b",
    "linear": r"\b(dbm?|dbfs)\b",
    "phase": r"\brad(ians?)?\b",
}


class TableLayout:
    def __init__(self, sheet: Sheet, wanted: Wanted, by_id: bool) -> None:
        self.sheet, self._named = sheet, apply_names(sheet, wanted.names)
        self.headings = [self._named.get(p, heading) for p, heading in enumerate(sheet.headings)]
        self._links = self._stated("links").split() if is_export(self.headings) else []
        self._name_first_link()
        self.count_column = self._find("elements")
        stated = sheet.sampled(self.count_column)[:1] if self.count_column is not None else []
        self.elements = wanted.elements or next(map(whole_number, stated), None)
        self.id_column = id_column(self.headings, self._named) if by_id else None
        self.patterns = None if by_id else self._find_patterns(wanted)
        if by_id and self.id_column is None:
            raise InputError("no column holds the patterns' ids; name it pattern_id with `columns`")
        taken = {
            self.count_column,
            self.id_column,
            *(self.patterns.positions if self.patterns else ()),
        }
        free = [position for position in range(len(self.headings)) if position not in taken]
        # An export's gain_db is a mean over frequencies, and belongs to no link of its own.
        linked = [p for p in free if p in self._named or read_heading(self.headings[p]).link]
        candidates = linked if self._links and linked else free
        self._note_misfits(wanted)
        self.series = find_series(sheet, self.headings, candidates, self._named)
        self._refuse_repeated()
        if set(self._links) == {one.link for one in self.series}:
            self.series.sort(key=lambda one: self._links.index(one.link))
        self.frequency_column = self._find("frequency") if self.series[0].hertz is None else None
        taken |= {self.frequency_column, *(p for one in self.series for p in one.positions)}
        self.needed = 1 + max(position or 0 for position in taken)
        rest = export_tags(self.headings) if is_export(self.headings) else free
        self._rest = [p for p in rest if p not in taken and (self.headings[p] or sheet.sampled(p))]
        self.tags = tag_names(self.headings, self._rest)

    def _note_misfits(self, wanted: Wanted) -> None:
        """Variables that go by a reading's name, but cannot be matched with the patterns."""
        for name, size in self.sheet.misfits.items():
            if size > 1 and read_heading(wanted.name_of(name)).role in _MEANINGS:
                self.sheet.omissions.add(_MISFIT, f"'{printable(name)}' with {size} values")

    def _refuse_repeated(self) -> None:
        """A variable with one value may be a tag, but as a reading it would be made up."""
        for position in (position for one in self.series for position in one.positions):
            if self.sheet.headings[position] in self.sheet.misfits:
                raise InputError(
                    f"{self.sheet.label(position)} has one value for all the patterns; save a "
                    "reading for each, or name the right variable with `columns`"
                )

    def _find(self, role: str) -> int | None:
        found = [p for p, h in enumerate(self.headings) if read_heading(h).role == role]
        found = [position for position in found if position in self._named] or found
        if len(found) > 1:
            labels = " and ".join(map(self.sheet.label, found[:2]))
            raise InputError(f"{labels} name the same thing; say which to use with `columns`")
        return found[0] if found else None

    def _stated(self, heading: str) -> str:
        lowered = [h.strip().lower() for h in self.headings]
        return "".join(self.sheet.sampled(lowered.index(heading))[:1]) if heading in lowered else ""

    def _name_first_link(self) -> None:
        """A CSV export heads its first link's columns s21, whichever link that is."""
        if not self._links or not (first := read_heading(self._links[0]).link):
            return
        if not any(read_heading(heading).link == first for heading in self.headings):
            earliest = {h: p for p, h in reversed(list(enumerate(self.headings)))}
            for heading, position in earliest.items():
                if heading.lower().startswith("s21"):
                    self.headings[position] = first + heading[3:]

    def _find_patterns(self, wanted: Wanted) -> PatternColumns:
        roles = [read_heading(heading).role for heading in self.headings]
        chosen = [p for p in self._named if roles[p] in ("pattern", "hex")]
        wanted = replace(wanted, elements=self.elements)
        if found := find_patterns(self.sheet, self.headings, wanted, chosen):
            return found
        if "pattern_id" in roles:
            raise InputError("the table gives its patterns by id; add their list as `patterns`")
        if not any(map(str.strip, self.headings)):
            raise InputError(no_header(self.sheet))
        raise InputError(
            "cannot tell which columns hold the pattern; name one 'pattern', or give one for each "
            "element, named e1, e2 and so on with no gap"
        )

    @property
    def unit(self) -> Unit:
        stated = self._stated("unit")
        is_open = self.series[0].unit == "dB" or self.series[0].roles[0] == "power"
        return cast(Unit, stated) if is_open and stated in get_args(Unit) else self.series[0].unit

    @property
    def links(self) -> list[str]:
        links = list(dict.fromkeys(one.link for one in self.series))
        if len(links) == 1 == len(self._links):
            return self._links
        is_named = read_heading(self.headings[self.series[0].positions[0]]).link
        return ["power"] if self.unit != "dB" and len(links) == 1 and not is_named else links

    def statement(self, matched_with: str) -> list[str]:
        """Which column served as what."""
        label, first = self.sheet.label, self.series[0]
        said = [f"the table is the sheet '{printable(self.sheet.title)}'"] * bool(self.sheet.title)
        if self.patterns is None:
            source = f"the pattern's {matched_with} in the second file"
            said.append(f"{label(self.id_column or 0)} is {source}")
        elif len(positions := self.patterns.positions) > 1:
            what = "the boards' patterns" if self.patterns.are_boards else "the elements' states"
            said.append(f"{label(positions[0])} to {label(positions[-1])} are {what}")
        else:
            said.append(f"{label(positions[0])} is the pattern")
        points = sum(one.link == first.link for one in self.series)
        more = f", and likewise at {points - 1} more frequencies" if points > 1 else ""
        for one in self.series[::points]:
            for role, position in zip(one.roles, one.positions, strict=True):
                meaning = _MEANINGS[role].replace("dBm", self.unit).format(one.link)
                said.append(f"{label(position)} is {meaning}{more}")
        said += ["no column is a phase"] * (not first.has_phase)
        for column, what in (
            (self.frequency_column, "frequency"),
            (self.count_column, "element count"),
        ):
            said += [f"{label(column)} is the {what}"] if column is not None else []
        said += [f"{label(p)} is kept as the tag '{name}'" for p, name in self.tags.items()]
        if unused := len(self._rest) - len(self.tags):
            said.append(f"{unused} more columns are left out, as there may be {limits.TAGS} tags")
        return said

    def doubts(self) -> list[str]:
        """Where a title gives another unit than we took, or a tag may be the phase."""
        first, titles = self.series[0], "\n".join(self.sheet.titles)
        contradicted = [
            f"a line above the table says '{found[0]}', but {self.sheet.label(position)} has no "
            "unit and is not read so; give it one with `columns`"
            for role, position in zip(first.roles, first.positions, strict=True)
            if role in _OTHER_UNITS and (found := re.search(_OTHER_UNITS[role], titles, re.I))
        ]
        return contradicted + [
            f"{self.sheet.label(position)} is kept as a tag, so the readings have no phase; if it "
            "is their phase, name it phase_deg or phase_rad with `columns`"
            for position in self.tags
            if read_heading(self.headings[position]).role == "angle"
            and not self.series[0].has_phase
            and position not in self._named
        ]


def whole_number(cell: str) -> int:
    match = re.fullmatch(r"([1-9]\d{0,4})(?:[.,]0{1,2})?", bare(cell))
    if not match or int(match[1]) > limits.BENCH_ELEMENTS:
        raise InputError(f"elements is '{printable(cell, 30)}'; write the number of elements")
    return int(match[1])
