"""Levenberg-Marquardt on the scattering matrix, under a Gaussian prior."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np
import numpy.typing as npt
from scipy.sparse.linalg import LinearOperator, cg

from risctl.oracle import Floats
from risctl.physics.mnt import Matrix
from risctl.twins.readings import Sample
from risctl.twins.waves import Single, Waves, energy

EXACT = 1e-9  # an error of -90 dB, near the end of single precision
_INNER_STEPS = 15
_RETRIES = 6
_PROGRESS = 0.98  # a step that leaves more of the error than this has stalled


@dataclass(frozen=True, eq=False)
class Estimate:
    """A scattering matrix, its prior's variance for each entry, and its validation misses."""

    scattering: Matrix
    variance: Floats
    misses: npt.NDArray[np.complexfloating]
    #: True if further steps would not overfit.
    settled: bool = False

    @property
    def error(self) -> float:
        return energy(self.misses) / len(self.misses)


def prior_variance(coupling: Floats) -> Floats:
    """Add the antennas' entries, for readings of variance 1. A variance of 0 fixes an entry."""
    variance = np.pad(coupling, (0, 2), constant_values=len(coupling) ** -0.5)
    variance[-2:, -2:] = math.inf
    np.fill_diagonal(variance, 0)
    return variance


def solve_normal(
    product: Callable[[Single], Single],
    target: Single,
    inverse_diagonal: npt.NDArray[np.floating],
    tolerance: float,
) -> Single:
    """A few conjugate-gradient steps. Entries whose `inverse_diagonal` is 0 stay at 0."""
    root = np.sqrt(inverse_diagonal)

    def scaled(flat: Single) -> Single:
        return np.asarray(root * product(root * flat.reshape(root.shape))).ravel()

    operator = LinearOperator((root.size, root.size), scaled, dtype=np.complex64)
    with np.errstate(all="ignore"):
        flat, _ = cg(operator, (root * target).ravel(), rtol=tolerance, maxiter=_INNER_STEPS)
    if not np.isfinite(flat).all():  # degenerate readings; no step ends the descent
        flat[:] = 0
    return np.asarray(root * flat.reshape(root.shape), np.complex64)


class Descent:
    """Improves `start` on the training readings. `noise` weighs the prior against them."""

    def __init__(self, training: Sample, start: Matrix, variance: Floats, noise: float) -> None:
        self.noise = noise
        self._free = variance > 0
        # Halved, because each parameter stands twice in a symmetric matrix.
        self._precision = (self._free / np.where(self._free, 2 * variance, 1)).astype(np.float32)
        self._waves = Waves(training)
        self._start = start.astype(np.complex64)

    @property
    def tolerance(self) -> float:
        return 0.04 * math.pow(max(self.noise, EXACT), 0.25)

    def __iter__(self) -> Iterator[Matrix]:
        scattering, damping = self._start, 0.1
        misses = self._waves.misses(scattering, self.tolerance)
        while misses is not None:
            prior = np.float32(max(self.noise, EXACT)) * self._precision
            downhill = self._waves.gradient(misses) - prior * scattering
            diagonal = self._waves.sensitivity() + prior + np.float32(1e-12)
            before = energy(misses) + energy(np.sqrt(prior) * scattering)
            for _ in range(_RETRIES):
                step = self._step(downhill, diagonal, prior + damping * diagonal)
                trial = scattering + step
                misses = self._waves.misses(trial, self.tolerance)
                after = math.inf if misses is None else energy(misses)
                saved = before - after - energy(np.sqrt(prior) * trial)
                if saved > 0:
                    break
                damping = max(5 * damping, 1e-3)
                self._waves.misses(scattering, self.tolerance)
            else:
                return
            promised = float(np.vdot(step, downhill + damping * diagonal * step).real)
            damping *= max(1 / 3, 1 - (2 * min(saved / max(promised, 1e-30), 1) - 1) ** 3)
            scattering = trial
            yield scattering.astype(complex)
            if saved < 1e-4 * before:
                return

    def _step(
        self,
        downhill: Single,
        diagonal: npt.NDArray[np.float32],
        stiffness: npt.NDArray[np.float32],
    ) -> Single:
        def product(step: Single) -> Single:
            return self._waves.curvature(step) + stiffness * step

        return solve_normal(product, downhill, self._free / diagonal, 0.1)


@dataclass(frozen=True, eq=False)
class Fitter:
    """Descends on the training readings, and keeps the step that predicts the others best."""

    training: Sample
    validation: Sample
    on_step: Callable[[], None]

    def improve(
        self, start: Matrix, variance: Floats, noise: float, steps: int, patience: int
    ) -> Estimate:
        descent, waves = Descent(self.training, start, variance, noise), Waves(self.validation)
        best = Estimate(start, variance, np.full(len(self.validation), 1e9 + 0j))
        errors = [math.inf]
        for scattering in islice(descent, steps):
            self.on_step()
            misses = waves.misses(scattering.astype(np.complex64), descent.tolerance)
            if misses is None:
                break
            latest = Estimate(scattering, variance, misses)
            best = min(best, latest, key=lambda estimate: estimate.error)
            errors.append(latest.error)
            # Whatever is not explained yet acts as noise, so the prior fades as the fit improves.
            descent.noise = min(descent.noise, latest.error)
            earlier = min(errors[:-patience], default=math.inf)
            if best.error > _PROGRESS * earlier or best.error < EXACT:
                break
        return Estimate(best.scattering, variance, best.misses, errors[-1] < 1.02 * best.error)
