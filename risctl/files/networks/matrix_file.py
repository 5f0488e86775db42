"""An S, Z or Y matrix in a MATLAB, NumPy or Excel file."""

import io
import re
from collections.abc import Iterable

import numpy as np

from risctl.errors import InputError
from risctl.files.allowance import allowance
from risctl.files.cells import cell_text, complex_number
from risctl.files.headings import read_heading
from risctl.files.networks.comments import comment_warnings, is_mixed_mode
from risctl.files.networks.conversion import to_scattering
from risctl.files.networks.header import Header
from risctl.files.sources.archives import BinaryFormat
from risctl.files.sources.formats import ARRAY_READERS
from risctl.files.sources.numpy_file import Array
from risctl.files.sources.variables import describe
from risctl.files.sources.workbook import worksheets
from risctl.files.tables.frequencies import read_hertz
from risctl.pattern_text import counts_up
from risctl.physics.mnt import Matrix
from risctl.settings import field_error, printable, unknown

_PARAMETER = re.compile(r"([syz])[-_ ]?(?:par\w*|mat\w*|data|full|total)?", re.IGNORECASE)
_REFERENCE = re.compile(r"z_?(?:0|o|ref)|r_?(?:0|ref)|impedance|reference\w*", re.IGNORECASE)
_REAL_PART = re.compile(r"(?<![a-z])(?:real|re)(?![a-z])", re.IGNORECASE)
_LARGEST_S = 2  # a passive S stays within 1, and Z in ohms is far above that


class MatrixFile:
    """Offers what `TouchstoneFile` does. `frequencies_hz` is empty if the file states none."""

    loads = antennas = None

    def __init__(
        self, data: bytes, kind: BinaryFormat, variable: str | None, parameter: str | None
    ) -> None:
        file = io.BytesIO(data)
        with allowance(file):
            if kind == "xlsx":
                variables = {title: _numbers(title, lines) for title, lines in worksheets(file)}
            else:
                variables = ARRAY_READERS[kind](file)
            variables = _with_parts_joined(variables)
        name = _matrix_name(variables, variable, parameter)
        self._matrices = _stacked(variables.pop(name), last_first=kind in ("mat", "hdf5"))
        self.count, self.ports = self._matrices.shape[:2]
        header = Header(version=2)
        header.set_ports(self.ports)
        self.warnings: list[str] = []
        self.parameter = header.parameter = self._parameter(name, parameter)
        self._references = self._read_references(variables)
        hertz = self._read_frequencies(variables)
        self._order = np.argsort(hertz) if hertz else np.arange(self.count)
        self.frequencies_hz = np.sort(np.array(hertz, float))
        header.references = np.unique(self._references.real)[:99].tolist()
        notes = [cell_text(a) for a in variables.values() if a.dtype.kind == "U" and a.size == 1]
        self.warnings += comment_warnings("".join(f"!{note}\n" for note in notes), header, False)

    def scattering(self, index: int, reference_ohm: float = 50.0) -> Matrix:
        matrix, references = (
            self._matrices[self._order[index]],
            self._references[self._order[index]],
        )
        if not np.isfinite(matrix).all():
            raise InputError("the matrix holds NaN or infinity, so the solver found no solution")
        if not (references.real > 0).all():
            raise InputError("a port's impedance has no positive real part, so it is below cut-off")
        return to_scattering(
            matrix.astype(complex), self.parameter, references, "power", reference_ohm
        )

    def _parameter(self, name: str, stated: str | None) -> str:
        if is_mixed_mode(name):
            raise InputError(f"'{printable(name)}' is mixed-mode; save single-ended parameters")
        if stated or _PARAMETER.fullmatch(name):
            return (stated or name)[0].lower()
        sizes = np.abs(self._matrices)
        if (largest := sizes[np.isfinite(sizes)].max(initial=0)) <= _LARGEST_S:
            return "s"
        self.warnings.append(
            f"taken as Z in ohms: the file does not name the matrix S, Z or Y, and an entry of "
            f"{largest:.3g} is too large for S; set `parameter` to say which it is"
        )
        return "z"

    def _read_references(self, variables: dict[str, Array]) -> Matrix:
        """For each frequency and port. Z and Y are in ohms and siemens, so they need none."""
        name = next(filter(_REFERENCE.fullmatch, variables), None)
        ohms = variables[name].squeeze() if name else np.array(50.0)
        shape = self.count, self.ports
        try:
            ohms = ohms.T if ohms.shape != shape else ohms
            return np.broadcast_to(
                (ohms if self.parameter == "s" else np.array(1)).astype(complex), shape
            )
        except (ValueError, TypeError):
            raise InputError(
                f"'{printable(name)}' is no reference impedance for {self.ports} ports; give one "
                "number, or one for each port"
            ) from None

    def _read_frequencies(self, variables: dict[str, Array]) -> list[float]:
        name = next((n for n in variables if read_heading(n).role == "frequency"), None)
        if name is None:
            return []
        values = variables[name].ravel()
        hertz = [read_hertz(value, name) for value in values[: self.count + 1].tolist()]
        if len(set(hertz)) != self.count or len(values) != self.count or np.isnan(hertz).any():
            raise InputError(
                f"'{printable(name)}' must give each of the {self.count} matrices its own frequency"
            )
        return hertz


def _numbers(title: str, lines: Iterable[str]) -> Array:
    """A sheet's block of numbers, without the titles and labels around it."""
    rows = [[cell for cell in line.split("\t") if cell] for line in lines]
    rows = [row for row in rows if any(complex_number(cell) is not None for cell in row)]
    if rows and len(rows[0]) > 2 and counts_up(rows[0][-(len(rows) - 1) :]):
        rows = rows[1:]
    if len(set(map(len, rows))) != 1:
        return np.empty(0)
    columns = list(map(list, zip(*rows, strict=True)))
    columns = columns[1:] if len(rows) > 2 and counts_up(columns[0]) else columns
    values = [list(map(complex_number, column)) for column in columns]
    array = np.array([v for v in values if v.count(None) < len(v)], complex).T  # None gives NaN
    return array if array.imag.any() else array.real


def _with_parts_joined(variables: dict[str, Array]) -> dict[str, Array]:
    """S_re and S_im as S."""
    lowered = {name.lower(): name for name in variables}
    joined = dict(variables)
    for name, real in variables.items():
        other = _REAL_PART.sub(lambda part: "im" if len(part[0]) == 2 else "imag", name).lower()
        other = lowered.get(other) or lowered.get(other.replace("imag", "imaginary"), name)
        imag = variables[other]
        if other != name and real.shape == imag.shape and _is_square(real) and _is_square(imag):
            del joined[name]
            joined.pop(other, None)
            joined[_REAL_PART.sub("", name).strip("_ ()")] = real + 1j * imag
    return joined


def _is_square(array: Array) -> bool:
    shape = array.squeeze().shape
    return (
        array.dtype.kind in "iufc"
        and len(shape) in (2, 3)
        and array.size > 0
        and (shape[0] == shape[1] or shape[-2] == shape[-1])
    )


def _matrix_name(variables: dict[str, Array], variable: str | None, parameter: str | None) -> str:
    square = [n for n, array in variables.items() if _is_square(array)]
    if variable is not None:
        if variable not in square:
            raise field_error(
                "variable", unknown("square matrix", variable, map(printable, square))
            )
        return variable
    named = [(match[1].upper(), match[0]) for match in map(_PARAMETER.fullmatch, square) if match]
    for letter in parameter or "SZY":
        if found := [name for first, name in named if first == letter]:
            break
    found = found or [n for n in square if len(square) == 1 or not _REFERENCE.fullmatch(n)]
    if len(found) == 1:
        return found[0]
    problem = "several matrices; name one" if found else "no square matrix of numbers; save S or Z"
    raise field_error("variable", f"the file holds {problem}. It has {describe(variables)}")


def _stacked(array: Array, last_first: bool) -> Array:
    """As (frequencies, ports, ports). MATLAB stacks along the last axis, NumPy along the first."""
    array = array.squeeze()
    if array.ndim == 2:
        return array[None]
    along_last = array.shape[0] == array.shape[1] and (
        last_first or array.shape[1] != array.shape[2]
    )
    return np.moveaxis(array, 2, 0) if along_last else array
