"""Which column of a table of readings holds what, going by its header."""

import re
from collections import defaultdict
from dataclasses import dataclass, field

from risctl.errors import InputError
from risctl.settings import printable

_MAGNITUDE = "mag|magnitude|abs|amp|amplitude"
_PHASE = "phase|angle|ang|arg"
# Matched against a heading's words, in lower case and without "S21".
_ROLES = {
    "pattern": r"(ris )?(patterns?|bits|bit ?string|config|configuration|states)( bits)?",
    "hex": r"((pattern|config|configuration) )?hex( pattern)?",
    "elements": r"elements",
    "frequency": r"(f|freq|frequency)( (in )?[kmg]?hz)?",
    "re": r"re|real( part)?",
    "im": r"im|imag|imaginary( part)?",
    "db": rf"(({_MAGNITUDE}|gain|level) ?)?(in )?db|log ?mag( db)?",
    "linear": rf"({_MAGNITUDE})( lin| linear)?|lin ?mag",
    "deg": rf"(({_PHASE}) ?)?(in )?deg(rees?)?",
    "rad": rf"(({_PHASE}) ?)?(in )?rad(ians?)?",
    "phase": _PHASE,
}
_ROLE = re.compile("|".join(f"(?P<{role}>{words})" for role, words in _ROLES.items()))
_FORMS = [("re", "im")] + [(m, p) for m in ("db", "linear") for p in ("deg", "rad", "phase")]
_AT_FREQUENCY = re.compile(r"[ _](\d{1,16}(?:\.\d{1,20})?)[ _]?hz$")
_NUMBERED = re.compile(r"([a-z ]*?) ?(\d{1,5})")
_LONGEST_HEADING = 80


@dataclass
class Columns:
    """Positions in a row."""

    headings: list[str]
    #: By role, and by the frequency in the heading, if it has one.
    roles: dict[tuple[str, float | None], list[int]] = field(default_factory=dict)
    #: Headings such as e1, e2, ...: by their common start, then by their number.
    numbered: dict[str, list[tuple[int, int]]] = field(default_factory=lambda: defaultdict(list))

    def __post_init__(self) -> None:
        for position, heading in enumerate(self.headings):
            text = heading.strip()[:_LONGEST_HEADING].lower().replace("°", " deg")
            at = _AT_FREQUENCY.search(text)
            words = " ".join(re.findall(r"[^\W_]+", text[: at.start()] if at else text))
            if role := _ROLE.fullmatch(" ".join(re.sub(r"s ?2 ?1(?!\d)", " ", words).split())):
                key = (str(role.lastgroup), float(at[1]) if at else None)
                self.roles.setdefault(key, []).append(position)
            elif numbered := _NUMBERED.fullmatch(words):
                self.numbered[numbered[1]].append((int(numbered[2]), position))

    def find(self, role: str, hertz: float | None = None) -> int | None:
        positions = self.roles.get((role, hertz), [])
        if len(positions) > 1:
            first, second = (printable(self.headings[p]) for p in positions[:2])
            raise InputError(f"'{first}' and '{second}' name the same thing; remove or rename one")
        return positions[0] if positions else None

    def forms(self) -> dict[float | None, tuple[str, str]]:
        """The two roles that give S21 at each frequency. Real and imaginary parts come first."""
        found: dict[float | None, tuple[str, str]] = {}
        for first, second in _FORMS:
            for role, hertz in self.roles:
                if role == first and (second, hertz) in self.roles:
                    found.setdefault(hertz, (first, second))
        return found

    def has_patterns(self) -> bool:
        named = any(role in ("pattern", "hex") for role, _ in self.roles)
        return named or any(len(group) > 1 for group in self.numbered.values())

    def element_columns(self, elements: int | None) -> list[int]:
        """Columns numbered from 0 or 1 with no gap, in the order of their numbers."""
        runs = []
        for group in map(sorted, self.numbered.values()):
            numbers = [number for number, _ in group]
            if numbers[0] <= 1 and numbers == list(range(numbers[0], numbers[0] + len(group))):
                runs.append([position for _, position in group])
        runs = [run for run in runs if len(run) == elements] or [r for r in runs if len(r) > 1]
        if len(runs) != 1:
            raise InputError(
                "cannot tell which columns hold the pattern; name one 'pattern', or give one for "
                "each element, named e1, e2 and so on with no gap"
            )
        return runs[0]
