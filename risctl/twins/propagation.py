"""A model's readings and their derivatives for many patterns, as single-precision products.

A model is one symmetric scattering matrix S over the switches and then the ports. Let u hold the
waves that enter the network when a link's transmitter sends, and v those when its receiver does.
By reciprocity, a change dS moves the link's reading by v^T dS u.
"""

from collections.abc import Iterator

import numpy as np
import numpy.typing as npt

from risctl.twins.ports import Ports
from risctl.twins.readings import Sample, Signs, chunks

Single = npt.NDArray[np.complex64]

# Choices of effort.
_BOUNCES = 30
_SOLVING = 2**26  # operations for the patterns of one batch whose bounces die away too slowly
_ABSURD = 1e6  # a prediction, for readings of variance 1


def energy(values: npt.NDArray[np.complexfloating]) -> float:
    return float(np.vdot(values, values).real)


class Propagation:
    """The waves that each port causes under each pattern. Each solve starts from the one before."""

    def __init__(self, sample: Sample) -> None:
        self.sample = sample
        ports = sample.ports.count
        #: By sending port, pattern, and the switch or port at which the wave enters.
        self.waves = np.zeros((ports, len(sample), sample.switches + ports), np.complex64)
        self.waves[:, :, -ports:] = np.eye(ports)[:, None]
        self.predictions = np.zeros(sample.s21.shape, np.complex64)
        #: How much each link's squared residuals count.
        self.weights = np.ones(len(sample.ports.pairs), np.float32)

    def residuals(self, scattering: Single, tolerance: float) -> Single | None:
        """Those of the sample. None if too many patterns are close to a resonance."""
        for chunk, signs in self.sample.batches():
            waves = self.waves[:, chunk]
            with np.errstate(all="ignore"):
                predictions = _settle(waves, signs, scattering, self.sample.ports, tolerance)
            if predictions is None or not np.abs(predictions).max() < _ABSURD:
                waves[:, :, : self.sample.switches] = 0
                return None
            self.predictions[chunk] = predictions
        return self.sample.residuals(self.predictions).astype(np.complex64)

    def gradient(self, residuals: Single) -> Single:
        """J^H r, for the Jacobian J of the predictions."""
        total = self._zeros()
        for chunk, links, u, v in self._by_transmitter():
            total += self._mixed(residuals[chunk, links], links, v).T @ u
        return _symmetric(total.conj())

    def curvature(self, step: Single) -> Single:
        """J^H J times a step."""
        total = self._zeros()
        for chunk, links, u, v in self._by_transmitter():
            moved = u @ step
            change = np.column_stack([_dots(moved, received) for received in v])
            if self.sample.magnitude_only:  # only a change along the prediction can be seen
                phase = np.exp(1j * np.angle(self.predictions[chunk, links]))
                change = phase * (change * phase.conj()).real
            total += self._mixed(change, links, v).T @ u
        return _symmetric(total.conj())

    def sensitivity(self) -> npt.NDArray[np.float32]:
        """The diagonal of J^H J: half the sum of |u_i v_j + u_j v_i|²."""
        total = self._zeros().real.copy()
        for _, links, u, received in self._by_transmitter():
            for weight, v in zip(self.weights[links], received, strict=True):
                cross = u * v.conj()
                parts = np.concatenate([cross.real, cross.imag])
                total += weight * ((np.abs(u) ** 2).T @ np.abs(v) ** 2 + parts.T @ parts)
        return np.asarray(np.maximum(total + total.T, 0) / (4 if self.sample.magnitude_only else 2))

    def _by_transmitter(self) -> Iterator[tuple[slice, list[int], Single, list[Single]]]:
        """Some patterns, the links of one transmitter, its u, and the v of each of those links."""
        ports = self.sample.ports
        for chunk in chunks(len(self.sample), self.sample.checkpoint):
            for sender in range(ports.transmitters):
                links = [link for link, tx in enumerate(ports.tx) if tx == sender]
                received = [self.waves[ports.rx[link], chunk] for link in links]
                yield chunk, links, self.waves[sender, chunk], received

    def _mixed(self, residuals: Single, links: list[int], v: list[Single]) -> Single:
        factors = (residuals.conj() * self.weights[links]).T[:, :, None]
        total = factors[0] * v[0]
        for factor, received in zip(factors[1:], v[1:], strict=True):
            total += factor * received
        return np.asarray(total)

    def _zeros(self) -> Single:
        return np.zeros((self.waves.shape[2],) * 2, np.complex64)


def _settle(
    waves: Single, signs: Signs, scattering: Single, ports: Ports, tolerance: float
) -> Single | None:
    """Let the waves bounce until they stop changing, and return each link's reading."""
    n = signs.shape[1]
    entering = waves[:, :, :n]
    for _ in range(_BOUNCES):
        leaving = waves @ scattering
        change = signs * leaving[:, :, :n] - entering
        # The last term makes the error second order in that of the waves.
        s21: Single = np.column_stack(
            [leaving[t, :, n + r] + _dots(entering[r], signs * change[t]) for t, r in ports.pairs]
        )
        entering += change
        sizes = np.vecdot(entering, entering).real
        changes = np.vecdot(change, change).real
        slow = ~(changes <= tolerance**2 * sizes).all(axis=0) | ~np.isfinite(sizes).all(axis=0)
        if not slow.any():
            return s21
    if slow.sum() > max(_SOLVING // n**3, 1):
        return None
    loads = np.eye(n, dtype=np.complex64) * signs[slow, None]
    try:
        solved = np.linalg.solve(loads - scattering[:n, :n], scattering[None, :n, n:])
    except np.linalg.LinAlgError:
        return None
    entering[:, slow] = solved.transpose(2, 0, 1)
    s21[slow] = np.column_stack([waves[t, slow] @ scattering[n + r] for t, r in ports.pairs])
    return s21


def _dots(left: Single, right: Single) -> Single:
    return np.asarray((left[:, None, :] @ right[:, :, None])[:, 0, 0])


def _symmetric(matrix: Single) -> Single:
    return np.asarray((matrix + matrix.T) / 2)
