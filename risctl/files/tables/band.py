"""From a table's rows to whole readings, leaving out copies and unusable frequencies."""

from collections import Counter
from collections.abc import Sequence

import numpy as np
import numpy.typing as npt

from risctl.errors import InputError
from risctl.files.sources.omissions import Omissions
from risctl.files.tables.copies import doubt_repeats, find_copies
from risctl.files.tables.frequencies import pick_frequency, steadied
from risctl.files.tables.rows import Rows
from risctl.files.text import line_error
from risctl.oracle import Floats, Reading
from risctl.patterns import Pattern
from risctl.settings import field_error

Indices = npt.NDArray[np.intp]

_SHOWN = 3  # warnings, before the rest are counted


class WholeReadings:
    """`readings` is (count, links, points). `rows` has the table's row that each starts in."""

    def __init__(
        self,
        rows: Rows,
        patterns: Pattern,
        links: Sequence[str],
        in_headings: Sequence[float | None],
        wanted_hz: float | None,
        whole: bool,
    ) -> None:
        self.readings: Reading = rows.readings().reshape(len(patterns), len(links), -1)
        self.rows, self.frequencies_hz = np.arange(len(patterns)), list(in_headings)
        self._fingerprints = np.array(rows.fingerprints, np.int64)
        self.links, self.warnings = list(range(len(links))), list[str]()
        self._problems, self._left_out = rows.problems, dict[float | None, InputError]()
        if np.any(np.array(rows.frequencies) > 0):
            self._from_column(rows, patterns, links[0], wanted_hz, whole)
        else:
            if rows.frequencies:  # a column that holds no frequency
                self._problems = {(link, None): error for (link, _), error in rows.problems.items()}
            usable = self._usable(links[0])
            self.readings = self.readings[:, :, usable]
        self._drop_unusable(links)
        self._drop_copies(rows, patterns)
        told = [f"{hertz:.12g} Hz is left out: {why}" for hertz, why in self._left_out.items()]
        rest = [f"{len(told) - _SHOWN} more frequencies are left out"] * (len(told) > _SHOWN)
        self.warnings += told[:_SHOWN] + rest

    def _drop_copies(self, rows: Rows, patterns: Pattern) -> None:
        is_copy = find_copies(self._fingerprints)
        omissions = Omissions()
        reason = "left out as a copy of an earlier reading"
        for row in self.rows[is_copy].tolist():
            omissions.add(reason, f"{rows.row_word} {rows.lines[row]}")
        self.warnings += omissions.warnings()
        self.rows = self.rows[~is_copy]
        self.readings = self.readings[~is_copy]
        self.warnings += doubt_repeats(self._fingerprints[~is_copy], patterns[self.rows])

    def _drop_unusable(self, links: Sequence[str]) -> None:
        """A further link needs every value at the frequencies that the first has kept."""
        for index, link in enumerate(links[1:], 1):
            problems = (self._problems.get((link, at)) for at in (None, *self.frequencies_hz))
            if problem := next(filter(None, problems), None):
                self.links.remove(index)
                self.warnings.append(f"{link} is left out: {problem}")
        self.readings = self.readings[:, self.links]

    def _usable(self, link: str) -> list[int]:
        """Keep the frequencies at which the first link has every value, and give their places."""
        if problem := self._problems.get((link, None)):
            raise problem
        for hertz in self.frequencies_hz:
            if problem := self._problems.get((link, hertz)):
                self._left_out.setdefault(hertz, problem)
            elif hertz == 0:
                self._left_out[hertz] = InputError("no wave travels at 0 Hz")
        places = [i for i, hertz in enumerate(self.frequencies_hz) if hertz not in self._left_out]
        if not places:
            raise next(iter(self._left_out.values()))
        self.frequencies_hz = [self.frequencies_hz[place] for place in places]
        return places

    def _from_column(
        self, rows: Rows, patterns: Pattern, link: str, wanted_hz: float | None, whole: bool
    ) -> None:
        """A pattern's n-th row at each frequency makes up its n-th reading."""
        column = self._steadied(np.array(rows.frequencies), patterns)
        stated = np.unique(column[column >= 0]).tolist()
        if (empty := np.isnan(column)).any() and len(stated) > 1:
            raise line_error(rows.lines[empty.argmax()], "the frequency is empty; fill it in")
        column[empty] = stated[0]
        if wanted_hz:
            stated = [pick_frequency([hertz for hertz in stated if hertz], wanted_hz)]
        elif not whole:  # 0 Hz stays for now, to be left out with a warning
            only = pick_frequency([hertz for hertz in stated if hertz], None)
            stated = [only] + [0.0] * (0 in stated)
        self.frequencies_hz = list(stated)
        self._usable(link)
        order = np.argsort(column, kind="stable")
        ends = np.searchsorted(column[order], np.array(self.frequencies_hz, float), "right")
        starts = np.searchsorted(column[order], np.array(self.frequencies_hz, float), "left")
        groups = [order[start:end] for start, end in zip(starts, ends, strict=True)]
        if len(groups) > 1:
            groups = self._aligned(groups, patterns)
            groups = [groups[place] for place in self._usable(link)]
        self.rows = groups[0]
        self._fingerprints = self._fingerprints[np.array(groups)].sum(axis=0)
        self.readings = np.stack([self.readings[group, :, 0] for group in groups], axis=2)

    def _steadied(self, column: Floats, patterns: Pattern) -> Floats:
        carriers = steadied(column, patterns)
        if not carriers:
            return column
        self._problems = {
            (link, hertz and carriers.get(hertz, hertz)): error
            for (link, hertz), error in reversed(self._problems.items())  # so that the first stays
        }
        stray = max(abs(hertz - carrier) for hertz, carrier in carriers.items())
        shown = ", ".join(f"{hertz:.12g}" for hertz in sorted(set(carriers.values()))[:_SHOWN])
        self.warnings.append(
            f"the frequency wanders by up to {stray:.0f} Hz, as a marker's does, and is taken as "
            f"steady: {shown} Hz"
        )
        return np.array([carriers.get(hertz, hertz) for hertz in column.tolist()])

    def _aligned(self, groups: list[Indices], patterns: Pattern) -> list[Indices]:
        """Each frequency's rows, in the order that the fullest frequency has its patterns in."""
        numbered = [_numbered(group, patterns) for group in groups]
        usual = Counter(map(len, numbered)).most_common()
        model = next(n for n in numbered if len(n) == max(usual, key=lambda u: u[::-1])[0])
        everywhere = {pattern for rows in numbered for pattern, _ in rows}
        if 2 * len({pattern for pattern, _ in model}) < len(everywhere):
            raise field_error(
                "frequency_hz",
                f"the table's {len(groups)} frequencies, {self.frequencies_hz[0]:.12g} to "
                f"{self.frequencies_hz[-1]:.12g} Hz, have different patterns, so they make no "
                "band; choose one, or if all mean the same, name their column 'marker' with "
                "`columns`",
            )
        aligned = []
        for hertz, rows in zip(self.frequencies_hz, numbered, strict=True):
            aligned.append(np.array([rows[key] for key in model if key in rows], np.intp))
            if lacking := len(model) - len(aligned[-1]):
                self._left_out[hertz] = InputError(f"{lacking} of the patterns have no row there")
            elif extra := len(rows) - len(model):
                self.warnings.append(
                    f"{extra} rows are left out, as they are at {hertz:.12g} Hz alone"
                )
        return aligned


def _numbered(rows: Indices, patterns: Pattern) -> dict[tuple[bytes, int], int]:
    """Rows, by their pattern and how often it has come before."""
    seen = Counter[bytes]()
    numbered = {}
    for row in rows.tolist():
        key = patterns[row].tobytes()
        numbered[key, seen[key]] = row
        seen[key] += 1
    return numbered
