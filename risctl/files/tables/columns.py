"""Which columns of a table hold the readings, going by their headings."""

import re
from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

from risctl.errors import InputError
from risctl.files.cells import complex_number, is_complex
from risctl.files.headings import Heading, angle_role, read_heading
from risctl.files.sources.sheet import Sheet
from risctl.oracle import Unit
from risctl.settings import printable

# In the order of preference. "gain" and "power" are headings with no unit.
_RATIOS = ("db", "linear", "ratio", "gain")
_POWERS = ("dbm", "dbfs", "mw", "watt", "power")
_SIZES = (*_RATIOS, *_POWERS)
_PHASES = ("deg", "rad", "phase")
_VALUES = ("re", "im", "complex", *_SIZES)
_DBM = re.compile(r"(?!.*\b(?:p?tx|transmit|gen|source|noise|ref|out|set)).* dbm")
_CELL_UNIT = re.compile(r"\d\s*(dbm|dbfs|db|mw)\W*$", re.IGNORECASE)


@dataclass(frozen=True)
class Series:
    """The one or two columns that give one link at one frequency."""

    link: str
    hertz: float | None
    #: Roles, as `read_heading` gives them.
    roles: tuple[str, ...]
    positions: tuple[int, ...]

    @property
    def has_phase(self) -> bool:
        return len(self.roles) == 2 or self.roles == ("complex",)

    @property
    def unit(self) -> Unit:
        return "dBFS" if self.roles[0] == "dbfs" else "dBm" if self.roles[0] in _POWERS else "dB"


def find_series(
    sheet: Sheet, headings: Sequence[str], free: Sequence[int], named: Collection[int]
) -> list[Series]:
    """Link after link, by rising frequency. The user's `named` columns come before others."""
    read = {position: _refined(sheet, headings, position) for position in free}
    if not any(heading.role in _VALUES for heading in read.values()):
        read |= _by_cells(sheet, headings, read)
    read = {p: heading for p, heading in read.items() if heading.role in (*_VALUES, *_PHASES)}
    links = {heading.link for heading in read.values()} - {None}
    stands_alone = any(not h.link and h.role in _VALUES for h in read.values())
    default = str(links.pop()) if len(links) == 1 and not stands_alone else "S21"
    groups: dict[tuple[str, float | None], dict[int, Heading]] = defaultdict(dict)
    for position, heading in read.items():
        groups[heading.link or default, heading.hertz][position] = heading
    found = [_series(sheet, key, group, named) for key, group in groups.items()]
    if not (series := [one for one in found if one]):
        raise InputError(_no_readings(sheet, read))
    order = sorted(dict.fromkeys(one.link for one in series), key=lambda link: link != "S21")
    first, *others = (_band([one for one in series if one.link == link]) for link in order)
    form = [(one.hertz, one.has_phase, one.unit) for one in first]
    alike = [band for band in others if [(s.hertz, s.has_phase, s.unit) for s in band] == form]
    return [one for band in (first, *alike) for one in band]


def _refined(sheet: Sheet, headings: Sequence[str], position: int) -> Heading:
    heading = read_heading(headings[position])
    if heading.role in ("power", "gain", "complex") or not heading.words:
        unit = _CELL_UNIT.search("".join(sheet.sampled(position)[:1]))
        return replace(heading, role=unit[1].lower()) if unit else heading
    # abs and angle are a pair of functions in NumPy and MATLAB.
    if heading.role == "angle" and position and re.match(r"\W*abs\b", headings[position - 1], re.I):
        return replace(heading, role=angle_role(heading.words))
    return heading


def _by_cells(
    sheet: Sheet, headings: Sequence[str], read: dict[int, Heading]
) -> dict[int, Heading]:
    """Where no heading helps: complex numbers, I and Q, dBm, or the only column left."""
    found = {
        position: replace(heading, role="complex")
        for position, heading in read.items()
        if any(map(is_complex, sheet.sampled(position)[:9]))
    }
    parts = {h.words: p for p, h in read.items() if h.words in ("i", "q")}
    if not found and len(parts) == 2:
        return {parts["i"]: Heading("i", "re"), parts["q"]: Heading("q", "im")}
    found = found or {p: replace(h, role="dbm") for p, h in read.items() if _DBM.fullmatch(h.words)}
    filled = [position for position in read if sheet.sampled(position)]
    if not found and len(filled) == 1 and not headings[filled[0]].strip():
        return {filled[0]: Heading("", "power")}
    return found


def _series(
    sheet: Sheet, key: tuple[str, float | None], group: dict[int, Heading], named: Collection[int]
) -> Series | None:
    for kind in (_VALUES, _PHASES):
        if any(p in named and heading.role in kind for p, heading in group.items()):
            group = {p: h for p, h in group.items() if p in named or h.role not in kind}
    present = {heading.role for heading in group.values()}

    def position(role: str) -> int:
        same = [p for p, heading in group.items() if heading.role == role]
        same = [p for p in same if group[p].link] or same
        if len(same) > 1:
            labels = " and ".join(map(sheet.label, same[:2]))
            raise InputError(f"{labels} name the same thing; say which to use with `columns`")
        return same[0]

    size = next((role for role in _SIZES if role in present), None)
    phase = next((role for role in _PHASES if role in present), None)
    roles: tuple[str, ...]
    if {"re", "im"} <= present:
        roles = "re", "im"
    elif "complex" in present and _holds_complex(sheet.sampled(position("complex"))):
        roles = ("complex",)
    elif size is None:
        return None
    else:
        roles = (size, phase) if phase else (size,)
        power = next((role for role in _POWERS if role in present), None)
        if power and power != size and not phase and not group[position(size)].link:
            raise InputError(
                f"either {sheet.label(position(size))} or {sheet.label(position(power))} could be "
                "the reading; name it s21_db or power_dbm with `columns`"
            )
    return Series(*key, roles, tuple(map(position, roles)))


def _holds_complex(cells: list[str]) -> bool:
    """Real numbers could be decibels or magnitudes. A column of NaN is reported later."""
    return any(map(is_complex, cells)) or not any(complex_number(c) is not None for c in cells)


def _band(series: list[Series]) -> list[Series]:
    """Of one link: the series with a phase if there are any, at every frequency or at none."""
    series = [one for one in series if one.has_phase] or series
    plain = [one for one in series if one.hertz is None]
    return plain or sorted(
        (one for one in series if one.unit == series[0].unit), key=lambda one: one.hertz or 0
    )


def _no_readings(sheet: Sheet, read: dict[int, Heading]) -> str:
    if real := [p for p, heading in read.items() if heading.role == "complex"]:
        return (
            f"{sheet.label(real[0])} holds real numbers, which could be decibels or magnitudes; "
            "name it s21_db or s21_mag with `columns`"
        )
    if any(map(str.strip, sheet.headings)):
        shown = printable(", ".join(filter(None, map(str.strip, sheet.headings))), 100)
        return (
            f"none of the headings ({shown}) names a reading; use `columns` to name one power_dbm "
            "or s21_db, or two s21_re and s21_im, as in 'Level=power_dbm'"
        )
    return no_header(sheet)


def no_header(sheet: Sheet) -> str:
    return (
        f"found no header row above '{printable(', '.join(sheet.sample[0][1]))}'; name its "
        f"{len(sheet.headings)} columns in order with `columns`, as in 'angle,pattern,power_dbm'"
    )
