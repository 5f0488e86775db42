"""The `touchstone` oracle kind: a full-wave or measured N-port, terminated by the pattern."""

from collections.abc import Iterator
from functools import lru_cache
from typing import Literal, Self

import numpy as np
from pydantic import Field, model_validator

from risctl import limits
from risctl.errors import InputError
from risctl.files.text import read_bytes
from risctl.files.touchstone import TouchstoneFile
from risctl.oracle import Floats
from risctl.physics.mnt import Loads, Matrix, MntModel
from risctl.physics.sweep import Sweep
from risctl.settings import ConfigPath, field_error, printable

from .simulated import Channel, SimulatedSettings

_FILE_BYTES = 8 * limits.UPLOAD_BYTES  # a config's file is the owner's own
_SAME_FREQUENCY = 1e-6  # relative: files round their frequencies
_SAME_STEP = 1e-3  # of the distance between two of the file's points
# Above the rounding of a lossless, reciprocal network saved with five digits.
_PASSIVE_UP_TO = 1 + 1e-4
_RECIPROCAL_UP_TO = 1e-3


class TouchstoneSettings(SimulatedSettings, Sweep):
    """An N-port file. With no frequency key, a reading holds every frequency in it."""

    kind: Literal["touchstone"] = "touchstone"
    path: ConfigPath
    """Relative to the config file."""
    tx_port: int = Field(1, ge=1)
    """The transmitter. The ports other than this and `rx_port`, in order, are the elements."""
    rx_port: int = Field(2, ge=1)
    """The receiver."""
    reference_ohm: float = Field(50, ge=1e-3, le=1e6)
    """The impedance that S21 and `loads` refer to, whichever one the file was saved with."""

    @model_validator(mode="after")
    def _two_antennas(self) -> Self:
        if self.tx_port == self.rx_port:
            raise field_error("rx_port", "is the same port as tx_port; make them differ")
        return self

    def channel(self) -> Channel:
        file = self._read()
        asked = self.frequencies()
        axis = file.frequencies_hz if asked is None else asked
        most = min(limits.POINTS, limits.MODEL_ENTRIES // file.ports**2)
        if len(axis) > most:
            raise field_error(
                "points",
                f"{len(axis)} frequencies of {file.ports} ports are too many; set frequency_hz, "
                f"or start_hz, stop_hz and at most {most} points",
            )
        positions = self._positions(file.frequencies_hz, axis)
        loads = self.complex_loads
        if file.loads and "loads" not in self.model_fields_set:
            loads = file.loads
        models, gains, asymmetries = [], [], []
        for hertz, s in zip(axis, self._matrices(file, positions), strict=True):
            model = MntModel.from_scattering(s, [self.tx_port - 1], [self.rx_port - 1], loads)
            _check_solvable(model, hertz)
            models.append(model)
            gains.append(np.linalg.norm(s, 2))
            asymmetries.append(np.linalg.norm(s - s.T) / (np.linalg.norm(s) or 1))
        warnings = list(_flaws(axis, np.array(gains), np.array(asymmetries)))
        if between := np.count_nonzero(positions % 1):
            warnings.append(
                f"interpolated: the file has no point at {between} of the {len(axis)} frequencies, "
                "so S is taken on a straight line between its neighbours there"
            )
        if file.loads and file.loads != loads:
            warnings.append(f"the file was exported for other loads: {_pairs(file.loads)}")
        facts = {"path": self.path.name, "ports": file.ports, "loads": _pairs(loads)}
        return Channel(models, axis.tolist(), facts, warnings)

    def _read(self) -> TouchstoneFile:
        data = read_bytes(self.path, _FILE_BYTES, f"the file '{printable(self.path.name)}'")
        file = TouchstoneFile(data, self.path.suffix)
        if file.ports < 3:
            raise InputError(
                f"the file has only {file.ports} port(s); export one for the transmitter, one for "
                "the receiver and one for each element"
            )
        for key, port in (("tx_port", self.tx_port), ("rx_port", self.rx_port)):
            if port > file.ports:
                raise field_error(key, f"the file has {file.ports} ports; use 1 to {file.ports}")
        return file

    def _positions(self, known: Floats, axis: Floats) -> Floats:
        """Each frequency as an index into the file's points, with a fraction if between two."""
        below = axis[0] < known[0] * (1 - _SAME_FREQUENCY)
        if below or axis[-1] > known[-1] * (1 + _SAME_FREQUENCY):
            span = f"{known[0]:.10g}" + (f" to {known[-1]:.10g}" if len(known) > 1 else "")
            raise field_error(
                "frequency_hz" if self.frequency_hz else "start_hz" if below else "stop_hz",
                f"the file covers only {span} Hz; stay within that, as nothing is extrapolated",
            )
        positions = np.interp(axis, known, np.arange(len(known)))
        nearest = positions.round().astype(int)
        on_point = np.isclose(axis, known[nearest], rtol=_SAME_FREQUENCY, atol=0)
        return np.where(on_point & (abs(positions - nearest) < _SAME_STEP), nearest, positions)

    def _matrices(self, file: TouchstoneFile, positions: Floats) -> Iterator[Matrix]:
        at = lru_cache(maxsize=2)(file.scattering)
        for position in positions:
            index, share = int(position), position % 1
            s = at(index, self.reference_ohm)
            # A straight line between two passive, reciprocal matrices stays so.
            yield s + share * (at(index + 1, self.reference_ohm) - s) if share else s


def _check_solvable(model: MntModel, hertz: float) -> None:
    """An unconnected, lossless port resonates without bound with a short or an open."""
    for state, load in enumerate(model.loads):
        if not np.linalg.slogdet(np.eye(model.elements) - load * model.s_ss).sign:
            raise field_error(
                "loads",
                f"at {hertz:.10g} Hz the network resonates without loss when every element is in "
                f"state {state}; remove unconnected ports, or use lossy loads such as "
                "[[-0.99, 0], [0.99, 0]]",
            )


def _flaws(axis: Floats, gains: Floats, asymmetries: Floats) -> Iterator[str]:
    if gains.max() > _PASSIVE_UP_TO:
        yield (
            f"not passive: the largest singular value is {gains.max():.5g} "
            f"at {axis[gains.argmax()]:.10g} Hz"
        )
    if asymmetries.max() > _RECIPROCAL_UP_TO:
        yield (
            f"not reciprocal: S differs from its transpose by {100 * asymmetries.max():.3g} % "
            f"at {axis[asymmetries.argmax()]:.10g} Hz"
        )


def _pairs(loads: Loads) -> list[list[float]]:
    return [[load.real, load.imag] for load in loads]
