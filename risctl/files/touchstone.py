"""Touchstone files: scattering matrices out of them, and MNT models into them."""

import io
import re
from collections.abc import Iterator, Sequence

import numpy as np

from risctl.errors import InputError
from risctl.files.text import decode, line_error
from risctl.files.touchstone_layout import Layout
from risctl.physics.mnt import IDEAL_LOADS, Loads, Matrix, MntModel

_EXTENSION = re.compile(r"\.[syz](\d{1,18})p", re.IGNORECASE)
_WAVES = re.compile(r"S-parameter uses the (power|pseudo) definition")  # scikit-rf's comment
_NUMBER = r"(-?\d(?:\.\d{1,20})?(?:e-\d{1,3})?)"
_LOADS = re.compile(rf"\n! loads = \[\[{_NUMBER}, {_NUMBER}\], \[{_NUMBER}, {_NUMBER}\]\]\n")
_LARGEST_ENTRY = 1e6  # 120 dB: no amplifier, but a mistaken format
_PLACEHOLDER_HZ = 1e9
_PAIRS_PER_LINE = 4  # the most that version 1 allows


class TouchstoneFile:
    """A checked file. Only the frequencies asked for are ever turned into matrices."""

    def __init__(self, data: bytes, extension: str = "") -> None:
        named = _EXTENSION.fullmatch(extension)
        self._layout = layout = Layout(decode(data), int(named[1]) if named else None)
        assert layout.header.ports is not None
        self.ports = layout.header.ports
        self.frequencies_hz = np.array(layout.frequencies_hz)
        waves, loads = _WAVES.search(layout.text), _LOADS.search(layout.text)
        self._waves = waves[1] if waves else "traveling"
        #: The loads that `write_touchstone` noted in the file, if any.
        self.loads: Loads | None = None
        if loads:
            re0, im0, re1, im1 = map(float, loads.groups())
            self.loads = complex(re0, im0), complex(re1, im1)

    def scattering(self, index: int, reference_ohm: float = 50.0) -> Matrix:
        """S at the file's frequency `index`, with every port referred to `reference_ohm`."""
        with np.errstate(all="ignore"):
            s, references = self._as_written(index), self._references(index)
            if self._layout.header.parameter != "s" or (references != reference_ohm).any():
                volts, amperes = self._port_states(s, references)
                outgoing, incoming = (volts + sign * reference_ohm * amperes for sign in (-1, 1))
                try:
                    s = np.linalg.solve(incoming.T, outgoing.T).T.astype(complex)
                except np.linalg.LinAlgError:
                    s = np.full_like(s, np.inf)
            if not (np.abs(s) <= _LARGEST_ENTRY).all():
                raise line_error(
                    self._layout.line_of(index),
                    f"these values give no usable S-parameters at {reference_ohm:g} ohm; check "
                    "that the option line names the right parameter and format",
                )
        return s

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
        if not layout.has_port_impedances:
            return np.full(self.ports, layout.header.references, dtype=complex)
        values = np.array(layout.port_impedances.get(index, ()), dtype=float)
        if len(values) == 2 * self.ports**2:  # a terminal solution gives a whole matrix
            values = values.reshape(-1, 2)[:: self.ports + 1].ravel()
        if len(values) != 2 * self.ports or not (values[::2] > 0).all():
            raise line_error(
                layout.line_of(index),
                "the 'Port Impedance' comment of this frequency must give each port an impedance "
                "with a positive real part; export the file renormalized to 50 ohm",
            )
        return values.view(complex)

    def _port_states(self, matrix: Matrix, references: Matrix) -> tuple[Matrix, Matrix]:
        """Port voltages and currents, a column for each of N independent excitations.

        Unlike a detour through Z, this holds for open and directly connected ports too.
        """
        header, one, z = self._layout.header, np.eye(self.ports, dtype=complex), references[:, None]
        scale = np.sqrt(z)
        if header.parameter != "s":
            scale = scale if header.version == 1 else np.ones_like(z)  # version 1 is normalized
            volts, amperes = (matrix, one) if header.parameter == "z" else (one, matrix)
            return scale * volts, np.asarray(amperes / scale, dtype=complex)
        if self._waves == "power":
            return (z.conj() * one + z * matrix) / np.sqrt(z.real), (one - matrix) / np.sqrt(z.real)
        if self._waves == "pseudo":
            scale = np.abs(z) / np.sqrt(z.real)
        return scale * (one + matrix), scale * (one - matrix) / z


def write_touchstone(
    models: Sequence[MntModel], frequencies_hz: Sequence[float], comment: str
) -> Iterator[str]:
    """A version 1 file, in chunks of ASCII. Save it as .sNp, N being the elements plus two."""
    if len(models) != max(len(frequencies_hz), 1) or models[0].s_rt.shape != (1, 1):
        raise InputError("a Touchstone export needs one single-link model for each frequency")
    return _chunks(models, frequencies_hz, comment)


def _chunks(
    models: Sequence[MntModel], frequencies_hz: Sequence[float], comment: str
) -> Iterator[str]:
    for line in comment.splitlines():
        # The '>' keeps a user's words from passing for the comments that readers interpret.
        yield "! > " + "".join(c if " " <= c <= "~" else ascii(c)[1:-1] for c in line) + "\n"
    yield "! The transmitter is port 1, the receiver port 2, and the elements follow in order.\n"
    yield "! The model holds S21 alone: S11 and S22 are 0, and the reverse paths mirror it.\n"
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
    matched = np.zeros((1, 1), complex)
    return np.block(
        [
            [matched, model.s_rt, model.s_st.T],
            [model.s_rt, matched, model.s_rs],
            [model.s_st, model.s_rs.T, model.s_ss],
        ]
    )
