"""One pass over a Touchstone file that checks every line and finds each frequency's numbers.

scikit-rf trusts its input: it never returns from a cut-off [Reference], allocates whatever port
count is declared, and takes some ordinary comments for data. So it gets only what passed here.
"""

import math
import re
from array import array
from collections.abc import Iterator
from decimal import Decimal
from functools import cached_property

from risctl import limits
from risctl.errors import InputError
from risctl.files.networks.header import Header
from risctl.files.networks.numbers import PIECE, is_finite, ports_by_count, split_numbers
from risctl.files.text import check_line_count, line_at, line_error
from risctl.settings import printable

_PORT_IMPEDANCE = re.compile(r"!\s*+port impedance(?=[-+.,\de\s]*+$)", re.IGNORECASE)
_END = re.compile(r"\[end\]", re.IGNORECASE)
_NUMBERS = re.compile(r"\n[ \t]*+[-+.]?\d")
_MOST_FREQUENCIES = 100 * limits.POINTS
_OPTIONS = ("unit_exponent", "parameter", "form", "references")
_NOISE_NUMBERS = 5  # on each line of a two-port's noise data


class TouchstoneLayout:
    def __init__(self, text: str, ports: int | None) -> None:
        """`ports` is the count in the file's extension, if it has one."""
        self.text, self.header = text, Header()
        self.frequencies_hz = array("d")
        #: From HFSS's comments: real and imaginary parts, by the index of their frequency.
        self.port_impedances: dict[int, array[float]] = {}
        #: A word such as NaN and its position in the text, by the index of its frequency.
        self.missing: dict[int, tuple[str, int]] = {}
        self._starts = array("q")
        self._numbers = 0  # of the current frequency, so far
        self._marks: set[str] = set()
        self._impedance_block: array[float] | None = None
        self._in_information = False
        self._end = len(text)
        if ports is not None:
            self.header.set_ports(ports)
        check_line_count(text)
        for piece in PIECE.finditer(text):
            try:
                self._read(piece[0], piece.start())
            except InputError as error:
                raise line_error(line_at(text, piece.start()), str(error)) from None
            if self._end < len(text):
                break
        self._check_whole()
        self._check_after_end()

    @cached_property
    def has_port_impedances(self) -> bool:
        return self.header.parameter == "s" and any(self.port_impedances.values())

    def pieces(self, index: int) -> Iterator[str]:
        """The numbers of one frequency, as lines with decimal points and no comments."""
        stop = self._starts[index + 1] if index + 1 < len(self._starts) else self._end
        for piece in PIECE.finditer(self.text, self._starts[index], stop):
            if piece[0][0] not in "!#":
                yield " ".join(piece[0].replace(",", ".").split())

    def line_of(self, index: int) -> int:
        return line_at(self.text, self._starts[index])

    def _read(self, piece: str, position: int) -> None:
        if piece[0] == "!":
            self._read_comment(piece)
            return
        self._impedance_block = None
        if piece[0] == "[":
            keyword, _, value = piece[1:].partition("]")
            self._read_keyword(" ".join(keyword.lower().split()), value.strip(), position)
        elif self._in_information:
            pass
        elif piece[0] == "#":
            self._read_options(piece[1:])
        elif self.header.awaits_references:
            self.header.read_references(piece)
        else:
            self._read_numbers(piece, position)

    def _read_options(self, options: str) -> None:
        """The standard ignores further option lines, but files joined end to end do mean them."""
        self.header.read_options(options)
        if self._starts:
            later = Header()
            later.read_options(options)
            if any(getattr(later, key) != getattr(self.header, key) for key in _OPTIONS):
                raise InputError("this option line differs from the first; export the data as one")

    def _read_comment(self, comment: str) -> None:
        """HFSS follows each frequency with its port impedances, wrapped over several comments."""
        if len(comment) > limits.MIB or not self._starts:
            return
        opening = _PORT_IMPEDANCE.match(comment)
        if opening:
            self._impedance_block = self.port_impedances[len(self._starts) - 1] = array("d")
        block = self._impedance_block
        if block is not None and len(block) < 2 * self.header.numbers_per_frequency:
            words = comment[opening.end() if opening else 1 :].replace(",", ".").split()
            try:
                block.extend([float(word) for word in words])
            except ValueError:
                self._impedance_block = None

    def _read_keyword(self, keyword: str, value: str, position: int) -> None:
        if keyword in ("begin information", "end information"):
            self._in_information = keyword.startswith("begin")
        elif self._in_information:
            pass
        elif keyword in ("end", "noise data"):
            self._end = position
        elif self._starts:
            raise InputError(f"[{printable(keyword)}] stands among the data; move it above them")
        elif self.header.awaits_references:
            raise InputError("[Reference], above, has too few values; give one for each port")
        else:
            self.header.read_keyword(keyword, value)

    def _read_numbers(self, piece: str, position: int) -> None:
        if not self.header.has_options:
            raise InputError(
                f"found '{printable(piece, 30)}' before any option line; a Touchstone file starts "
                "with one such as '# GHz S RI R 50', and its comments start with '!'"
            )
        self._marks.update(mark for mark in ".," if mark in piece)
        if len(self._marks) > 1:
            raise InputError("the data mix commas and points; put only spaces between numbers")
        words, unsolved = split_numbers(piece, self.header.form)
        if self.header.ports is None:
            self.header.set_ports(ports_by_count(self.text, position))
        size = self.header.numbers_per_frequency
        if not self._starts or self._numbers == size:
            hertz = float(words[0]) if is_finite(words[0]) else -1.0
            hertz = float(Decimal(repr(hertz)).scaleb(self.header.unit_exponent))
            last = self.frequencies_hz[-1] if self._starts else -math.inf
            if hertz <= last and self.header.ports == 2 and len(words) == _NOISE_NUMBERS:
                self._end = position
                return
            # Two segments of a sweep may share an end. A sweep at one frequency is no spectrum.
            if (
                hertz < last
                or (hertz == last and hertz in self.frequencies_hz[-2:][:1])
                or not 0 <= hertz <= 1e15
            ):
                raise InputError(
                    f"the frequency {printable(words[0])} is out of order or range; frequencies "
                    f"must rise, and the port count ({self.header.ports}) must match the data"
                )
            if len(self._starts) == _MOST_FREQUENCIES:
                raise InputError(f"over {_MOST_FREQUENCIES} frequencies; export fewer")
            self.frequencies_hz.append(hertz)
            self._starts.append(position)
            self._numbers = 0
        if unsolved:
            self.missing.setdefault(len(self._starts) - 1, (unsolved, position))
        self._numbers += len(words)
        if self._numbers > size:
            raise InputError(
                f"{self.header.ports} ports need {size} numbers for each frequency, but the one "
                f"that starts in line {self.line_of(-1)} does not end with a line; check the "
                "port count, and look for a missing or extra value"
            )

    def _check_after_end(self) -> None:
        if (end := _END.search(self.text, self._end)) and (
            more := _NUMBERS.search(self.text, end.end())
        ):
            raise line_error(
                line_at(self.text, more.end()),
                "more data follow [End], as if two files were joined; export the data as one",
            )

    def _check_whole(self) -> None:
        header, found = self.header, len(self._starts)
        if not found:
            raise InputError("the file holds no network data; export it again as Touchstone")
        if self._numbers != header.numbers_per_frequency:
            raise line_error(
                self.line_of(-1),
                f"the last frequency has {self._numbers} of the {header.numbers_per_frequency} "
                f"numbers that {header.ports} ports need; the file is cut off, or its port count "
                "is wrong",
            )
        if header.declared_frequencies not in (None, found):
            raise InputError(
                f"[Number of Frequencies] is {header.declared_frequencies} but the file holds "
                f"{found}; it is cut off or was edited, so export it again"
            )
        if len(header.references) not in (1, header.ports) and not self.has_port_impedances:
            raise InputError(
                f"the file has {len(header.references)} reference resistances for {header.ports} "
                "ports; give one for all, as in 'R 50', or one for each port"
            )
