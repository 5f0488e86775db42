"""The option line and the keywords of a Touchstone file, versions 1.0 to 2.1."""

import math
from dataclasses import dataclass, field

from risctl import limits
from risctl.errors import InputError
from risctl.settings import printable

MOST_ANTENNAS = 16  # on each side
_MOST_PORTS = limits.SIMULATED_ELEMENTS + 2 * MOST_ANTENNAS
UNITS = {"hz": 0, "khz": 3, "mhz": 6, "ghz": 9, "thz": 12}
_PARAMETERS = ("s", "y", "z")
_FORMS = ("ri", "ma", "db")
_TIME_UNITS = ("sec", "ms", "us", "µs", "ns", "ps")
_IGNORED = ("network data", "number of noise frequencies")


@dataclass
class Header:
    """What the numbers mean. The defaults are those of the specification."""

    ports: int | None = None
    version: int = 1
    has_options: bool = False
    unit_exponent: int = 9
    parameter: str = "s"
    form: str = "ma"
    references: list[float] = field(default_factory=lambda: [50.0])
    matrix: str = "full"
    two_port_order: str = "21_12"
    declared_frequencies: int | None = None
    #: True while the values of [Reference] go on in the next line.
    awaits_references: bool = False

    @property
    def numbers_per_frequency(self) -> int:
        """The frequency itself included."""
        assert self.ports is not None
        return 1 + self.ports * (2 * self.ports if self.matrix == "full" else self.ports + 1)

    def read_options(self, line: str) -> None:
        """Options come in any order, and only the first option line counts."""
        if self.has_options:
            return
        self.has_options = True
        resistances: list[float] | None = None
        words = line.lower().split()
        _refuse_contradictions(words)
        for word in words:
            if word in UNITS:
                self.unit_exponent = UNITS[word]
            elif word in _PARAMETERS:
                self.parameter = word
            elif word in _FORMS:
                self.form = word
            elif word == "r":
                resistances = []
            elif resistances is not None and word not in ("g", "h"):
                resistances.append(_ohms(word))
            else:
                raise InputError(
                    f"cannot use the option '{printable(word)}'; write a unit, S, Y or Z, then "
                    "RI, MA or DB, and a resistance, as in '# GHz S RI R 50'"
                )
        if resistances is not None:
            self.references = resistances  # none, if the impedances stand in comments

    def read_keyword(self, keyword: str, value: str) -> None:
        if keyword == "version":
            self.version = int(_choice(keyword, value, "1.0", "1.1", "2", "2.0", "2.1")[0])
        elif keyword == "number of ports":
            self.set_ports(_count(keyword, value))
        elif keyword == "number of frequencies":
            self.declared_frequencies = _count(keyword, value)
        elif keyword == "matrix format":
            self.matrix = _choice(keyword, value, "full", "lower", "upper")
        elif keyword == "two-port data order":
            self.two_port_order = _choice(keyword, value, "12_21", "21_12")
        elif keyword == "reference":
            if self.ports is None:
                raise InputError("[Reference] comes before [Number of Ports]; swap them")
            self.references = []
            self.read_references(value)
        elif keyword == "mixed-mode order":
            raise InputError("the data are mixed-mode; export single-ended parameters")
        elif keyword not in _IGNORED:
            raise InputError(f"[{printable(keyword)}] is not supported; export without it")

    def read_references(self, line: str) -> None:
        assert self.ports is not None
        self.references += [_ohms(word) for word in line.split()]
        self.awaits_references = len(self.references) < self.ports

    def set_ports(self, ports: int) -> None:
        if not 1 <= ports <= _MOST_PORTS:
            raise InputError(f"the file has {ports} ports; use one with 1 to {_MOST_PORTS}")
        self.ports = ports


def _refuse_contradictions(words: list[str]) -> None:
    """An analyzer that sweeps over time writes its unit, s, where that of the frequency belongs."""
    parameters = [word for word in words if word in _PARAMETERS]
    in_seconds = len(parameters) > 1 and parameters[0] == "s" and not UNITS.keys() & words
    if in_seconds or set(_TIME_UNITS) & set(words):
        raise InputError(
            "the option line gives a unit of time, so this is a sweep over time; export a sweep "
            "over frequency"
        )
    for choices in (UNITS, _PARAMETERS, _FORMS):
        if len(given := sorted(set(choices) & set(words))) > 1:
            raise InputError(f"the option line gives both '{given[0]}' and '{given[1]}'; keep one")


def _choice(keyword: str, value: str, *choices: str) -> str:
    if value.lower() not in choices:
        raise InputError(f"[{keyword}] is '{printable(value)}'; use one of {', '.join(choices)}")
    return value.lower()


def _count(keyword: str, value: str) -> int:
    if not (value.isdecimal() and len(value) < 19):
        raise InputError(f"[{keyword}] is '{printable(value)}'; write the count as a whole number")
    return int(value)


def _ohms(word: str) -> float:
    try:
        ohms = float(word.replace(",", "."))
    except ValueError:
        ohms = math.nan
    if ohms == 0:  # as CST writes it
        raise InputError(
            "a reference of 0 ohm means that the data are not renormalized, and the ports' own "
            "impedances are unknown; export the file renormalized to 50 ohm"
        )
    if not 1e-9 <= ohms <= 1e12:
        raise InputError(
            f"'{printable(word)}' is no reference resistance; write a positive number of ohms, "
            "once in the option line or once for each port after [Reference]"
        )
    return ohms
