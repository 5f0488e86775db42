"""How strongly readings speak for each wave: its Bayes factor against there being none.

The caller knows the covariance of the rest e up to a factor σ², and *whitens* by it, so that the
errors become independent. For one wave, the m real numbers in the readings are then a Bayesian
linear regression on the real and the imaginary part of its amplitude:

    y = J a + e,    e ~ N(0, σ² I),    a ~ N(0, σ² γ I),    p(σ²) ∝ 1 / σ²

With a and σ² integrated out (Murphy, Machine Learning: A Probabilistic Perspective, 7.6.3):

    A = JᵀJ + I / γ
    E[a] = A⁻¹ Jᵀy
    ln(Bayes factor) = -½ ln det(γ A) - (m / 2) ln(1 - E[a]ᵀ Jᵀy / yᵀy)

γ says how strong a wave is expected to be, and is averaged over a few values.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.linalg import solve_triangular
from scipy.special import logsumexp

from risctl.oracle import Floats, Reading, Values, power

#: From rows of signs to their responses to some candidates, with a column for each candidate.
Respond = Callable[[Values], Values]

# A wave's power over that of the slopes which it leaves unexplained. Guesses, from an echo to a
# clear line of sight.
_STRENGTHS = np.array([0.1, 0.4, 1.6, 6.4, 25.6])
_SCREENED_ROWS = 32  # they give a norm to about 1 / √32, which is enough for a shortlist
_MOST_COMPONENTS = 3


class Weighed(NamedTuple):
    """A row for each wave."""

    log_bayes_factors: Floats
    #: E[a], with a column for each output.
    amplitudes: Reading
    #: With magnitudes, d. Only its phase against a can be known, so it is real.
    directs: Floats | None = None


class Evidence(ABC):
    """Readings that may hold a wave.

    `slope_variance` is that of one switch's slope if there is no wave, in one real number and in
    the units of the whitened readings. It is the yardstick for the wave's strength.
    """

    def __init__(self, slope_variance: float) -> None:
        self._prior_variances = _STRENGTHS * slope_variance

    @abstractmethod
    def screen(self, respond: Respond) -> Floats:
        """A quick score that is high for the candidates that are worth weighing."""

    @abstractmethod
    def weigh(self, fields: Values) -> Weighed:
        """The exact outcome for each column of `fields`."""

    def _regress(
        self, gram: Floats, moments: Floats, totals: Floats, reals: float, tested: int
    ) -> tuple[Floats, Reading]:
        """The log Bayes factors and E[a], from JᵀJ, Jᵀy and yᵀy for each wave and output.

        Only the first `tested` outputs count as evidence. The inverse of A is written out, as A
        has two rows.
        """
        prior = self._prior_variances[:, None, None]
        a11 = gram[:, :1, 0] + 1 / prior
        a22 = gram[:, 1:, 1] + 1 / prior
        a12 = gram[:, :1, 1]
        determinant = a11 * a22 - a12**2
        real = (a22 * moments[:, 0] - a12 * moments[:, 1]) / determinant
        imaginary = (a11 * moments[:, 1] - a12 * moments[:, 0]) / determinant
        explained = (real * moments[:, 0] + imaginary * moments[:, 1])[..., :tested]
        left = np.maximum(1 - explained / totals[..., :tested], 1e-9)
        logs = -(np.log(determinant * prior**2) + reals * np.log(left)).sum(axis=2) / 2
        total = logsumexp(logs, axis=0)
        weights = np.exp(logs - total)[..., None]
        return total - np.log(len(prior)), (weights * (real + 1j * imaginary)).sum(axis=0)


class LinearEvidence(Evidence):
    """`values` ≈ (`design` @ w) a, both whitened and with any constant taken out.

    `values` has a column for each output, such as a frequency. If they are real, they are the real
    part of that model. `count` is the number of independent readings.
    """

    def __init__(self, design: Values, values: Values, count: int, slope_variance: float) -> None:
        super().__init__(slope_variance)
        self._design = design.astype(np.complex64)
        self._complex = np.iscomplexobj(values)
        self._reals = count * (1 + self._complex)
        # Outputs are correlated. Their principal components are not, which the sum relies on.
        components, sizes, self._axes = np.linalg.svd(values, full_matrices=False)
        self._values = components * sizes
        self._tested = min(int((sizes >= sizes[0] / 2).sum()), _MOST_COMPONENTS)
        matched = components[:, : self._tested].conj().T @ design
        self._screening = np.r_[matched, _sketch(design)]

    def screen(self, respond: Respond) -> Floats:
        """The matched filter, |yᴴz|² / |z|². For real values, Σz² corrects for a steady phase."""
        responses = respond(self._screening)
        matched = responses[: self._tested]
        sketch = responses[self._tested :]
        norms = power(sketch).sum(axis=0) + 1 / self._prior_variances[2]
        if self._complex:
            return np.asarray(power(matched).sum(axis=0) / norms)
        pseudo = np.einsum("ij,ij->j", sketch, sketch)
        explained = norms * power(matched) - (pseudo.conj() * matched**2).real
        return np.asarray(explained.sum(axis=0) / (norms**2 - power(pseudo) + 1e-30))

    def weigh(self, fields: Values) -> Weighed:
        z = (self._design @ fields).astype(complex)
        matched = z.conj().T @ self._values
        if self._complex:
            gram = power(z).sum(axis=0)[:, None, None] * np.eye(2)
        else:
            columns = np.stack([z.real.T, -z.imag.T], axis=2)
            gram = columns.mT @ columns
        moments = np.stack([matched.real, matched.imag], axis=1)
        totals = power(self._values).sum(axis=0) + 1e-300
        logs, amplitudes = self._regress(gram, moments, totals, self._reals, self._tested)
        return Weighed(logs, amplitudes @ self._axes)


class SlopeEvidence(Evidence):
    """`slopes` ≈ a w, where each switch's slope is known by itself and equally well.

    Real slopes are Re(a w). That holds w and its mirror image alike, so the fit of w alone gains
    half as much on each of twice as many numbers, and the evidence comes out about right.
    """

    def __init__(self, slopes: Values, count: int) -> None:
        super().__init__(slope_variance=1)
        self._slopes = slopes / np.linalg.norm(slopes)
        self._size = float(np.linalg.norm(slopes))
        self._count = count

    def screen(self, respond: Respond) -> Floats:
        return power(respond(self._slopes.conj()[None])).ravel()

    def weigh(self, fields: Values) -> Weighed:
        matched = (self._slopes @ fields.conj())[:, None]
        gram = power(fields).sum(axis=0)[:, None, None] * np.eye(2)
        moments = np.stack([matched.real, matched.imag], axis=1)
        logs, amplitudes = self._regress(gram, moments, np.ones(1), 2 * self._count, 1)
        return Weighed(logs, self._size * amplitudes)


class MagnitudeEvidence(Evidence):
    """`magnitudes` ≈ |d + a z|, with errors of this `covariance`.

    With the phase φ of the prediction held, a magnitude is linear in d and a:

        |d + a z| = Re((d + a z) exp(-jφ))

    Solving that regression and renewing φ is a Gauss-Newton step. The evidence is that of the last
    step, which is Laplace's approximation. The mirror image w* fits equally well.

    If there is no wave, the errors may have a `rival` covariance instead. A wave must then beat
    whichever of the two explains the readings better.
    """

    def __init__(
        self,
        signs: Floats,
        magnitudes: Floats,
        covariance: Floats,
        slope_variance: float,
        rival: Floats | None = None,
    ) -> None:
        super().__init__(slope_variance)
        self._signs = signs.astype(np.float32)
        self._magnitudes = magnitudes
        factor = np.linalg.cholesky(covariance)
        self._whitener = solve_triangular(factor, np.eye(len(factor)), lower=True)
        self._whitened = self._whitener @ magnitudes
        constant = self._whitener.sum(axis=1, keepdims=True)
        design = _without(constant, self._whitener @ signs)
        rest = _without(constant, self._whitened[:, None])
        self._total = float(power(rest).sum()) + 1e-300
        self._constant_norm = float(power(constant).sum())
        self._linear = LinearEvidence(design, rest, len(signs) - 1, slope_variance)
        self._handicap = 0.0
        if rival is not None:
            lead = _log_evidence(magnitudes, rival) - _log_evidence(magnitudes, covariance)
            self._handicap = max(lead, 0)
        self._precisions = 1 / covariance.diagonal()
        level = np.average(magnitudes, weights=self._precisions)
        # Under a direct path that is ten times the surface's, |z|² explains too little to tell.
        self._weak_direct = level**2 < 20 * np.median((magnitudes - level) ** 2) / 0.455

    def screen(self, respond: Respond) -> Floats:
        """The share of the readings that Re(a z) explains, and that which |z| explains."""
        scores = 2 * self._linear.screen(respond)
        if not self._weak_direct:
            return scores
        latest = slice(-2 * _SCREENED_ROWS, None)
        weights = (self._precisions[latest] / self._precisions[latest].sum()).astype(np.float32)
        sizes = np.abs(respond(self._signs[latest]))
        sizes -= weights @ sizes
        centred = self._magnitudes[latest] - weights @ self._magnitudes[latest]
        covariances = np.maximum((weights * centred).astype(np.float32) @ sizes, 0)
        variances = (weights @ sizes**2 + 1e-9) * (weights @ centred**2 + 1e-30)
        return np.asarray(scores + covariances**2 / variances)

    def weigh(self, fields: Values) -> Weighed:
        z = self._signs @ fields
        directs, amplitudes = self._first_guess(z)
        whitener = self._whitener.astype(np.float32)
        for _ in range(3):
            predicted = (directs + amplitudes * z).astype(np.complex64)
            turn = predicted.conj() / (np.abs(predicted) + 1e-30)
            turned = turn * z
            columns = whitener @ np.stack([turn.real, turned.real, -turned.imag])
            logs, directs, amplitudes = self._step(columns.transpose(2, 1, 0).astype(float))
        # The sign of d and a together cannot be seen.
        amplitudes = (amplitudes * np.sign(directs))[:, None]
        return Weighed(logs - self._handicap, amplitudes, np.abs(directs))

    def _step(self, columns: Floats) -> tuple[Floats, Floats, Reading]:
        """Regress on the columns for d, Re a and Im a, where d has a flat prior."""
        gram = columns.mT @ columns
        moments = self._whitened @ columns
        norm = gram[:, 0, 0] + 1e-3 * self._constant_norm
        # Eliminating d leaves a regression on a alone.
        totals = np.maximum(power(self._whitened).sum() - moments[:, 0] ** 2 / gram[:, 0, 0], 1e-30)
        along = gram[:, 0, 1:] / gram[:, :1, 0]
        reduced = gram[:, 1:, 1:] - along[:, :, None] * gram[:, None, 0, 1:]
        rest = moments[:, 1:] - along * moments[:, :1]
        reals = len(self._signs) - 1
        logs, amplitudes = self._regress(reduced, rest[..., None], totals[:, None], reals, 1)
        logs -= (reals * np.log(totals / self._total) + np.log(norm / self._constant_norm)) / 2
        amplitudes = amplitudes[:, 0]
        directs = moments[:, 0] / gram[:, 0, 0]
        directs -= along[:, 0] * amplitudes.real + along[:, 1] * amplitudes.imag
        return logs, directs, amplitudes

    def _first_guess(self, z: Values) -> tuple[Floats, Reading]:
        """By regressing the power, as |d + a z|² = d² + 2 d Re(a z) + |a|² |z|²."""
        powers = self._magnitudes**2
        weights = self._precisions / (powers + np.median(powers) + 1e-30)
        columns = np.stack([np.ones(z.shape), z.real, -z.imag, power(z)], axis=2).swapaxes(0, 1)
        weighted = columns.mT * weights
        gram = weighted @ columns
        gram += 1e-6 * gram * np.eye(4) + 1e-30 * np.eye(4)
        solved = np.linalg.solve(gram, (weighted @ powers)[..., None])[..., 0]
        directs = np.sqrt(np.maximum(solved[:, 0], np.median(powers) / 20) + 1e-30)
        linear = (solved[:, 1] + 1j * solved[:, 2]) / (2 * directs)
        size = np.sqrt(np.maximum(solved[:, 3], 0)) if self._weak_direct else np.abs(linear)
        return directs, np.maximum(size, np.abs(linear) / 2) * np.exp(1j * np.angle(linear))


def _log_evidence(values: Floats, covariance: Floats) -> float:
    """Of an unknown constant plus errors with an unknown multiple of this covariance."""
    factor = np.linalg.cholesky(covariance)
    whitened = solve_triangular(factor, np.c_[np.ones(len(values)), values], lower=True)
    constant = whitened[:, :1]
    total = power(_without(constant, whitened[:, 1:])).sum() + 1e-300
    log_determinant = 2 * np.log(factor.diagonal()).sum() + np.log(power(constant).sum())
    return float(-(log_determinant + (len(values) - 1) * np.log(total)) / 2)


def _without(column: Floats, columns: Floats) -> Floats:
    """`columns` less their projection on `column`."""
    return np.asarray(columns - column @ (column.T @ columns) / power(column).sum())


def _sketch(design: Values) -> Values:
    """Fewer rows with about the same |design @ w|²: sums of rows with fixed random signs."""
    if len(design) <= _SCREENED_ROWS:
        return design
    signs = np.random.default_rng(0).choice([-1.0, 1.0], (len(design), 1))
    starts = np.arange(_SCREENED_ROWS) * len(design) // _SCREENED_ROWS
    return np.asarray(np.add.reduceat(design * signs, starts))
