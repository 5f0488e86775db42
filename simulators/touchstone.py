"""The `touchstone` oracle kind: a full-wave or measured N-port, terminated by the pattern."""

import io
import re
from functools import lru_cache, partial
from typing import Any, Literal, Self

import numpy as np
from pydantic import (
    Field,
    SerializerFunctionWrapHandler,
    field_validator,
    model_serializer,
    model_validator,
)

from risctl import limits
from risctl.errors import InputError
from risctl.files.networks.findings import Findings, check_solvable
from risctl.files.networks.header import MOST_ANTENNAS
from risctl.files.networks.matrix_file import MatrixFile
from risctl.files.sources.archives import binary_format
from risctl.files.text import read_bytes
from risctl.files.touchstone import TouchstoneFile
from risctl.oracle import Floats, link_name
from risctl.physics.mnt import Loads, MntModel
from risctl.physics.sweep import Sweep
from risctl.settings import ConfigPath, field_error, gigahertz_hint, printable

from .loads import loads_at
from .simulated import Channel, SimulatedSettings

_FILE_BYTES = 8 * limits.UPLOAD_BYTES  # a config's file is the owner's own
_SAME_FREQUENCY = 1e-6  # relative: files round their frequencies
_SAME_STEP = 1e-3  # of the distance between two of the file's points
_DIRECT_CURRENT = InputError("at DC no wave travels, so there is no radio channel")

Network = TouchstoneFile | MatrixFile


class TouchstoneSettings(SimulatedSettings, Sweep):
    """An N-port file. With no frequency key, a reading holds every frequency in it."""

    kind: Literal["touchstone"] = "touchstone"
    path: ConfigPath
    """A Touchstone file, or a matrix in .mat, .npy, .npz or .xlsx. Relative to the config file."""
    tx_port: int | tuple[int, ...] = 1
    """The transmitter, or a list. The ports other than these and `rx_port` are the elements."""
    rx_port: int | tuple[int, ...] = 2
    """The receiver, or a list."""
    reference_ohm: float = Field(50, ge=1e-3, le=1e6)
    """The impedance that S21 and `loads` refer to, whichever one the file was saved with."""
    variable: str | None = Field(None, max_length=200)
    """The variable or sheet that holds the matrix, if the file has several."""
    parameter: Literal["S", "Z", "Y"] | None = None
    """What that matrix is, if its name does not say."""

    @field_validator("tx_port", "rx_port", mode="before")
    @classmethod
    def _port_numbers(cls, value: Any) -> Any:
        ports = value if isinstance(value, list | tuple) else [value]
        are_ports = all(re.fullmatch(r"[1-9]\d{0,8}(\.0)?", str(port)) for port in ports)
        if not (are_ports and 1 <= len(ports) <= MOST_ANTENNAS):
            raise InputError(f"give a port, counted from 1, or a list of up to {MOST_ANTENNAS}")
        if len(set(map(float, ports))) < len(ports):
            raise InputError("lists a port twice; list each once")
        return value

    @model_validator(mode="after")
    def _distinct_antennas(self) -> Self:
        if set(_listed(self.tx_port)) & set(_listed(self.rx_port)):
            raise field_error("rx_port", "is the same port as tx_port; make them differ")
        return self

    @model_serializer(mode="wrap")
    def _without_keys_left_to_the_file(self, dump: SerializerFunctionWrapHandler) -> Any:
        """Stored with their defaults, these would overrule what an export has noted."""
        unset = {"loads", "tx_port", "rx_port"} - self.model_fields_set
        return {key: value for key, value in dump(self).items() if key not in unset}

    def channel(self) -> Channel:
        file = self._read()
        tx, rx = self._antennas(file)
        axis, positions = self._axis(file)
        noted = None if "loads" in self.model_fields_set else file.loads
        all_loads = [noted] * len(axis) if noted else loads_at(self.loads, axis)
        at = lru_cache(maxsize=2)(partial(file.scattering, reference_ohm=self.reference_ohm))
        models, findings = [], Findings()
        for hertz, position, loads in zip(
            axis.tolist(), positions.tolist(), all_loads, strict=True
        ):
            index, share = int(position), position % 1
            try:
                # A straight line between two passive, reciprocal matrices stays so.
                s = at(index) + share * (at(index + 1) - at(index)) if share else at(index)
                model = MntModel.from_scattering(s, [p - 1 for p in tx], [p - 1 for p in rx], loads)
                check_solvable(model)
            except InputError as error:
                findings.leave_out(hertz, error if hertz or len(axis) == 1 else _DIRECT_CURRENT)
            else:
                models.append(model)
                findings.keep(hertz, s, interpolated=bool(share))
        warnings = [*file.warnings, *findings.warnings()]
        if file.loads and set(all_loads) != {file.loads}:
            warnings.append(f"the file was exported for other loads: {_pairs(file.loads)}")
        facts = {"path": self.path.name, "ports": file.ports}
        if len(set(all_loads)) == 1:
            facts["loads"] = _pairs(all_loads[0])
        facts |= {"tx_port": tx if tx[1:] else tx[0], "rx_port": rx if rx[1:] else rx[0]}
        facts["parameter"] = file.parameter.upper()
        links = [link_name(receiver, transmitter) for receiver in rx for transmitter in tx]
        return Channel(models, findings.frequencies_hz, facts, warnings, links=links)

    def _read(self) -> Network:
        data = read_bytes(self.path, _FILE_BYTES, f"the file '{printable(self.path.name)}'")
        if kind := binary_format(io.BytesIO(data)):
            return MatrixFile(data, kind, self.variable, self.parameter)
        file = TouchstoneFile(data, self.path.suffix)
        if self.variable is not None or self.parameter not in (None, file.parameter.upper()):
            key = "parameter" if self.variable is None else "variable"
            raise field_error(key, "a Touchstone file says itself what it holds; leave this out")
        return file

    def _antennas(self, file: Network) -> tuple[list[int], list[int]]:
        tx, rx = _listed(self.tx_port), _listed(self.rx_port)
        if file.antennas and not {"tx_port", "rx_port"} & self.model_fields_set:
            ports = list(range(1, sum(file.antennas) + 1))
            tx, rx = ports[: file.antennas[0]], ports[file.antennas[0] :]
        if file.ports <= len(tx + rx):
            raise InputError(
                f"the file has only {file.ports} port(s); export one for each transmitter, each "
                "receiver and each element"
            )
        for key, ports in (("tx_port", tx), ("rx_port", rx)):
            if max(ports) > file.ports:
                raise field_error(key, f"the file has {file.ports} ports; use 1 to {file.ports}")
        if file.ports - len(tx + rx) > limits.SIMULATED_ELEMENTS:
            raise InputError(f"the file has over {limits.SIMULATED_ELEMENTS} elements; use fewer")
        return tx, rx

    def _axis(self, file: Network) -> tuple[Floats, Floats]:
        """The frequencies of a reading, and their positions among the file's matrices."""
        asked, known = self.frequencies(), file.frequencies_hz
        if not len(known):  # the keys then say what the matrices are for
            known = np.array([np.nan]) if asked is None else asked
            if len(known) != file.count:
                raise field_error(
                    "points",
                    f"the file holds {file.count} matrices and no frequencies; save those as "
                    "frequency_hz, or set keys that give just as many",
                )
        axis = known if asked is None else asked
        most = min(limits.POINTS, limits.MODEL_ENTRIES // file.ports**2)
        if len(axis) > most:
            raise field_error(
                "points",
                f"{len(axis)} frequencies of {file.ports} ports are too many; set frequency_hz, "
                f"or start_hz, stop_hz and at most {most} points",
            )
        return axis, np.arange(len(axis), dtype=float) if axis is known else self._positions(
            known, axis
        )

    def _positions(self, known: Floats, axis: Floats) -> Floats:
        """Each frequency as an index into the file's points, with a fraction if between two."""
        below = axis[0] < known[0] * (1 - _SAME_FREQUENCY)
        if below or axis[-1] > known[-1] * (1 + _SAME_FREQUENCY):
            span = f"{known[0]:.10g}" + (f" to {known[-1]:.10g}" if len(known) > 1 else "")
            raise field_error(
                "frequency_hz" if self.frequency_hz else "start_hz" if below else "stop_hz",
                f"the file covers only {span} Hz; stay within that, as nothing is extrapolated"
                + gigahertz_hint(axis[0]),
            )
        positions = np.interp(axis, known, np.arange(len(known)))
        nearest = positions.round().astype(int)
        on_point = np.isclose(axis, known[nearest], rtol=_SAME_FREQUENCY, atol=0)
        return np.where(on_point & (abs(positions - nearest) < _SAME_STEP), nearest, positions)


def _listed(ports: int | tuple[int, ...]) -> list[int]:
    return [ports] if isinstance(ports, int) else list(ports)


def _pairs(loads: Loads) -> list[list[float]]:
    return [[load.real, load.imag] for load in loads]
