"""Touchstone files: scattering matrices out of them, and MNT models into them."""

import io
import re
from collections.abc import Iterator, Sequence

import numpy as np

from risctl.errors import InputError
from risctl.files.allowance import allowance
from risctl.files.networks.comments import comment_warnings
from risctl.files.networks.conversion import to_scattering
from risctl.files.networks.layout import TouchstoneLayout
from risctl.files.text import decode, line_at, line_error
from risctl.physics.mnt import IDEAL_LOADS, Loads, Matrix, MntModel
from risctl.settings import printable

_EXTENSION = re.compile(r"\.[syz](\d{1,18})p", re.IGNORECASE)
_WAVES = re.compile(r" (power|pseudo)(?:[- ]wave| definition)")
_NUMBER = r"(-?\d(?:\.\d{1,20})?(?:e-\d{1,3})?)"
_LOADS = re.compile(rf"\n! loads = \[\[{_NUMBER}, {_NUMBER}\], \[{_NUMBER}, {_NUMBER}\]\]\n")
_ANTENNAS = re.compile(r"\n! transmitters = ([1-9]\d?), receivers = ([1-9]\d?)\n")
_PLACEHOLDER_HZ = 1e9
_PAIRS_PER_LINE = 4  # the most that version 1 allows


class TouchstoneFile:
    """A checked file. Only the frequencies asked for are ever turned into matrices."""

    def __init__(self, data: bytes, extension: str = "") -> None:
        named = _EXTENSION.fullmatch(extension)
        with allowance(io.BytesIO(data)):
            layout = TouchstoneLayout(decode(data), int(named[1]) if named else None)
            #: What the file says against the way that it is read.
            self.warnings = comment_warnings(layout.text, layout.header, layout.has_port_impedances)
        self._layout = layout
        assert layout.header.ports is not None
        self.ports = layout.header.ports
        self.parameter = layout.header.parameter
        self.frequencies_hz, self._indices = np.unique(layout.frequencies_hz, return_index=True)
        self.count = len(self._indices)
        if repeats := len(layout.frequencies_hz) - self.count:
            self.warnings.append(
                f"repeated: {repeats} frequencies come twice, as where two segments of a sweep "
                "meet, and the first of each is used"
            )
        waves, loads = _WAVES.search(layout.text), _LOADS.search(layout.text)
        self._waves = waves[1] if waves else "traveling"
        #: The loads that `write_touchstone` noted in the file, if any.
        self.loads: Loads | None = None
        if loads:
            re0, im0, re1, im1 = map(float, loads.groups())
            self.loads = complex(re0, im0), complex(re1, im1)
        #: The numbers of transmitters and receivers that it noted, if there are several.
        self.antennas: tuple[int, int] | None = None
        if antennas := _ANTENNAS.search(layout.text):
            self.antennas = int(antennas[1]), int(antennas[2])

    def scattering(self, index: int, reference_ohm: float = 50.0) -> Matrix:
        """S at the file's frequency `index`, with every port referred to `reference_ohm`."""
        layout, index = self._layout, self._indices[index]
        if index in layout.missing:
            word, position = layout.missing[index]
            raise line_error(
                line_at(layout.text, position),
                f"'{printable(word, 30)}' is not a finite number, so the solver or the analyzer "
                "had no value there; export the file again",
            )
        try:
            with np.errstate(all="ignore"):
                matrix, references = self._as_written(index), self._references(index)
            return to_scattering(matrix, self.parameter, references, self._waves, reference_ohm)
        except InputError as error:
            raise line_error(layout.line_of(index), str(error)) from None

    def _as_written(self, index: int) -> Matrix:
        # skrf.Network would try to unpickle its input; this class only ever parses text.
        from skrf.io.touchstone import Touchstone

        header = self._layout.header
        # Z and Y go in labelled as S, because scikit-rf scales version 1's Y the wrong way.
        # It also mirrors the unfilled half of a triangular two-port unless the order is 12_21.
        order = header.two_port_order if header.matrix == "full" else "12_21"
        lines = (
            "[Version] 2.0",
            f"# Hz S {header.form} R 50",
            f"[Number of Ports] {self.ports}",
            f"[Two-Port Data Order] {order}",
            f"[Matrix Format] {header.matrix}",
            "[Network Data]",
            " ".join(self._layout.pieces(index)),
        )
        stream = io.StringIO("\n".join(lines))
        stream.name = "checked.ts"
        return np.asarray(Touchstone(stream).s[0], dtype=complex)

    def _references(self, index: int) -> Matrix:
        """The impedance that the file's numbers refer to, for each port."""
        layout = self._layout
        if self.parameter != "s" and layout.header.version > 1:  # only version 1 is normalized
            return np.ones(self.ports, dtype=complex)
        if not layout.has_port_impedances:
            return np.full(self.ports, layout.header.references, dtype=complex)
        values = np.array(layout.port_impedances.get(index, ()), dtype=float)
        if len(values) == 2 * self.ports**2:  # a terminal solution gives a whole matrix
            values = values.reshape(-1, 2)[:: self.ports + 1].ravel()
        if len(values) != 2 * self.ports:
            raise InputError(
                "the 'Port Impedance' comment of this frequency must give each port an impedance; "
                "export the file renormalized to 50 ohm"
            )
        if not (carries := values[::2] > 0).all():
            raise InputError(
                f"the impedance of port {carries.argmin() + 1} has no positive real part, so it is "
                "below cut-off and carries no power; use a higher frequency"
            )
        return values.view(complex)


def write_touchstone(
    models: Sequence[MntModel], frequencies_hz: Sequence[float], comment: str
) -> Iterator[str]:
    """A version 1 file, in chunks of ASCII. Save it as .sNp, N counting antennas and elements."""
    if len(models) != max(len(frequencies_hz), 1):
        raise InputError("a Touchstone export needs one model for each frequency")
    return _chunks(models, frequencies_hz, comment)


def _chunks(
    models: Sequence[MntModel], frequencies_hz: Sequence[float], comment: str
) -> Iterator[str]:
    for line in comment.splitlines():
        # The '>' keeps a user's words from passing for the comments that readers interpret.
        yield "! > " + "".join(c if " " <= c <= "~" else ascii(c)[1:-1] for c in line) + "\n"
    receivers, transmitters = models[0].s_rt.shape
    if receivers == transmitters == 1:
        yield "! The transmitter is port 1, the receiver port 2, and the elements follow.\n"
        yield "! The model holds S21 alone: S11 and S22 are 0, and the reverse paths mirror it.\n"
    else:
        yield "! The transmitters come first, then the receivers, and then the elements in order.\n"
        yield "! The model holds the links alone, and the reverse paths mirror them.\n"
        yield f"! transmitters = {transmitters}, receivers = {receivers}\n"
    if models[0].loads != IDEAL_LOADS:
        yield f"! loads = {[[float(load.real), float(load.imag)] for load in models[0].loads]}\n"
    if not len(frequencies_hz):
        yield f"! The model has no frequency; {_PLACEHOLDER_HZ:.0f} Hz is a placeholder.\n"
    yield "# Hz S RI R 50\n"
    axis = frequencies_hz if len(frequencies_hz) else [_PLACEHOLDER_HZ]
    for index in np.argsort(axis):
        lead = repr(float(axis[index]))
        for row in _completed(models[index]).tolist():
            pairs = [f"{entry.real!r} {entry.imag!r}" for entry in row]
            starts = range(0, len(pairs), _PAIRS_PER_LINE)
            lines = (" ".join(pairs[start : start + _PAIRS_PER_LINE]) for start in starts)
            yield f"{lead} " + "\n ".join(lines) + "\n"
            lead = ""


def _completed(model: MntModel) -> Matrix:
    among_rx, among_tx = (np.zeros((count, count), complex) for count in model.s_rt.shape)
    return np.block(
        [
            [among_tx, model.s_rt.T, model.s_st.T],
            [model.s_rt, among_rx, model.s_rs],
            [model.s_st, model.s_rs.T, model.s_ss],
        ]
    )
