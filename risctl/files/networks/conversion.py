"""From S, Z or Y at any reference impedances to S at one."""

import numpy as np

from risctl.errors import InputError
from risctl.physics.mnt import Matrix

_LARGEST_ENTRY = 1e6  # 120 dB: no amplifier, but a mistaken format


def to_scattering(
    matrix: Matrix, parameter: str, references: Matrix, waves: str, reference_ohm: float
) -> Matrix:
    """`references` are the impedances that S refers to, or that Z or Y is normalized to."""
    s = matrix
    with np.errstate(all="ignore"):
        if parameter != "s" or (references != reference_ohm).any():
            volts, amperes = _port_states(matrix, parameter, references[:, None], waves)
            outgoing, incoming = (volts + sign * reference_ohm * amperes for sign in (-1, 1))
            try:
                s = np.linalg.solve(incoming.T, outgoing.T).T.astype(complex)
            except np.linalg.LinAlgError:
                s = np.full_like(s, np.inf)
        if not (np.abs(s) <= _LARGEST_ENTRY).all():
            raise InputError(
                f"these values give no usable S-parameters at {reference_ohm:g} ohm; check that "
                "the file names the right parameter and format"
            )
    return s


def _port_states(matrix: Matrix, parameter: str, z: Matrix, waves: str) -> tuple[Matrix, Matrix]:
    """Port voltages and currents, a column for each of N independent excitations.

    Unlike a detour through Z, this holds for open and directly connected ports too.
    """
    one, scale = np.eye(len(matrix), dtype=complex), np.sqrt(z)
    if parameter != "s":
        volts, amperes = (matrix, one) if parameter == "z" else (one, matrix)
        return scale * volts, np.asarray(amperes / scale, dtype=complex)
    if waves == "power":
        return (z.conj() * one + z * matrix) / np.sqrt(z.real), (one - matrix) / np.sqrt(z.real)
    if waves == "pseudo":
        scale = np.abs(z) / np.sqrt(z.real)
    return scale * (one + matrix), scale * (one - matrix) / z
