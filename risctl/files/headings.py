"""What a column's heading says about its cells."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

from risctl.oracle import link_name
from risctl.settings import parse_hz

_MAGNITUDE = "mag|magnitude|abs|amp|amplitude"
_POWER = r"((rx|received|measured|mean|avg|average|peak|signal) )*(power|pwr|pow|p ?rx|level)"
_ANGLE = "angle|ang"
_DEG, _RAD = r"(in )?deg(rees?)?", r"(in )?rad(ians?)?"
# Matched against a heading's words, in lower case and without its link and frequency.
_ROLES = {
    "pattern": r"(ris )?(patterns?|bits|bit ?string|config(uration)?s?|states|codebook)( bits)?",
    "hex": r"((pattern|config|configuration) )?hex( pattern)?",
    "pattern_id": r"(pattern|config|configuration|codeword) ?(id|no|nr|number|index|name)",
    "elements": r"elements",
    "frequency": r"(f|freqs?|frequency|frequencies)( (in )?[kmg]?hz)?",
    "re": r"re|real( part)?",
    "im": r"im|imag|imaginary( part)?",
    "db": rf"(({_MAGNITUDE}|gain|{_POWER}) ?)?(in )?db|log ?mag( db)?",
    "dbm": rf"(({_MAGNITUDE}|{_POWER}|p|rx|rssi|rsrp) ?)?(in )?dbm|rssi|rsrp",
    "dbfs": rf"(({_MAGNITUDE}|{_POWER}|p|rx) ?)?(in )?dbfs",
    "mw": rf"({_POWER}|p) (in )?mw",
    "watt": rf"({_POWER}|p) (in )?(w|watts?)",
    "ratio": rf"(gain|{_POWER}) lin(ear)?",
    "linear": rf"({_MAGNITUDE})( lin| linear)?|lin ?mag",
    "power": _POWER,
    "gain": "gain",
    "deg": rf"(phase|arg) ?{_DEG}",
    "rad": rf"(phase|arg) ?{_RAD}",
    "phase": "phase|arg",
    # On its own, this may as well be a turntable's angle.
    "angle": rf"({_ANGLE})|(({_ANGLE}) ?)?({_DEG}|{_RAD})",
    "complex": "complex",
}
_ROLE = re.compile("|".join(f"(?P<{role}>{words})" for role, words in _ROLES.items()))
_AT_FREQUENCY = re.compile(r"[ _@(]+(\d{1,16}(?:\.\d{1,20})?)[ _]?([kmg]?hz)\)?$")
_LINK = re.compile(r"s ?(\d{1,4}) (\d{1,4})(?!\d)|s ?(\d)(\d)(?!\d)")
_NUMBERED = re.compile(r"([a-z ]*?) ?(\d{1,5})")
_LONGEST_HEADING = 80


@dataclass(frozen=True)
class Heading:
    words: str
    #: A key of `_ROLES`, or "" if the heading is none that we know.
    role: str = ""
    link: str | None = None
    hertz: float | None = None


@lru_cache(maxsize=1024)
def read_heading(heading: str) -> Heading:
    text = heading.strip()[:_LONGEST_HEADING].lower().replace("°", " deg")
    at = _AT_FREQUENCY.search(text)
    words = rest = " ".join(re.findall(r"[^\W_]+", text[: at.start()] if at else text))
    link = None
    if ports := _LINK.search(words):
        link = link_name(*(int(port) for port in ports.groups() if port))
        rest = " ".join(f"{words[: ports.start()]} {words[ports.end() :]}".split())
        rest = rest or ("abs" if text.startswith("|") else "complex")
    match = _ROLE.fullmatch(rest)
    role = str(match.lastgroup) if match else ""
    if role == "angle" and link:
        role = angle_role(rest)
    return Heading(words, role, link, float(str(parse_hz(at[1] + at[2]))) if at else None)


def angle_role(words: str) -> str:
    """The role of an angle that is known to be a phase."""
    return "deg" if "deg" in words else "rad" if "rad" in words else "phase"


def numbered_runs(headings: Sequence[str]) -> list[list[int]]:
    """Columns such as e1, e2, ..., from 0 or 1 with no gap: positions in the numbers' order."""
    groups = defaultdict(list)
    for position, heading in enumerate(headings):
        if numbered := _NUMBERED.fullmatch(read_heading(heading).words):
            groups[numbered[1]].append((int(numbered[2]), position))
    runs = []
    for group in map(sorted, groups.values()):
        numbers = [number for number, _ in group]
        if numbers[0] <= 1 and numbers == list(range(numbers[0], numbers[0] + len(group))):
            runs.append([position for _, position in group])
    return runs


def names_patterns(headings: Sequence[str]) -> bool:
    if any(read_heading(h).role in ("pattern", "hex", "pattern_id") for h in headings):
        return True
    return any(len(run) > 1 for run in numbered_runs(headings))


def is_export(headings: Sequence[str]) -> bool:
    """True for the columns or variables of one of risctl's own exports."""
    return {"index", "pattern", "gain", "gain_db"} <= {h.strip().lower() for h in headings}


def export_tags(headings: Sequence[str]) -> list[int]:
    """The positions of an export's tags, as opposed to its readings and their context."""
    own = r"index|time|time_s|pattern|gain|gain_db|frequenc(y|ies)_hz|elements|label|notes|links"
    own += r"|unit|job|s\d+(_\d+)?(_re|_im)?(_[\d.]+_hz)?"
    return [p for p, h in enumerate(headings) if not re.fullmatch(own, h.strip(), re.IGNORECASE)]
