"""One round of `auto`: from the readings so far to an incumbent and the next readings."""

from dataclasses import dataclass

import numpy as np

from risctl.optimizers.surrogate.design import Comparison, Proposer, choose, compare, sample_errors
from risctl.optimizers.surrogate.headroom import among_echoes, headroom_db
from risctl.optimizers.surrogate.learner import Learner
from risctl.optimizers.surrogate.posterior import Posterior
from risctl.optimizers.surrogate.priors import BOUNCES
from risctl.optimizers.surrogate.rivals import likely_patterns
from risctl.oracle import Floats, Values, power
from risctl.search.descent import Costs, flipped

# Choices of effort.
_SINGLE_RIVALS = 160
_CANDIDATES = 128
_PARENTS = (8, 24)  # of the second generation, and of the next round
# A guess. The incumbent will move on, and the bounces learned here will not hold there. They count
# as noise, this many times the share of the switches that are likely to change.
_BOUNCES_AS_NOISE = 8


@dataclass(frozen=True, eq=False)
class Round:
    fit: Posterior
    incumbent: Floats
    #: The incumbent's expected cost.
    cost: float
    #: True if it beats the start by two standard deviations of the model's error.
    beats_start: bool
    #: That of the mean gain over all outputs, if it can be told.
    headroom_db: float | None
    #: The fall in cost that perfect knowledge of the rivals is expected to bring.
    expected_improvement: float = 0.0
    #: The patterns to read next, and the readings that the model expects of them.
    to_read: Floats | None = None
    expected: Values | None = None

    def relative_improvement(self, typical: float) -> float:
        """The expected improvement over what is at stake, given the cost of a random pattern.

        Beside a strong direct path that is the improvement, and in a null it is what remains.
        """
        return self.expected_improvement / (min(abs(self.cost), abs(typical - self.cost)) + 1e-30)


class Planner:
    """`costs` scores spectra. `start` stays a rival for good, so it is not given up lightly."""

    def __init__(
        self, learner: Learner, costs: Costs, rng: np.random.Generator, start: Floats
    ) -> None:
        self._learner = learner
        self._spectral_costs = costs
        self._rng = rng
        self._start = self._incumbent = start
        self._proposer = Proposer(rng, start)

    def plan(self, count: int, left: int, keep_start: bool = False) -> Round:
        """Choose `count` of the `left` readings.

        With `keep_start`, the headroom is the start's unless that is clearly beaten.
        """
        fit = self._learner.fit(last=not left)
        # Components of a band differ in size, and so do their errors.
        sizes = (fit.weights.conj() * fit.residuals).real.sum(axis=0).clip(1e-300)
        errors = sample_errors(self._rng, fit.weights) * np.sqrt(sizes / sizes.mean())

        shortlist = self._shortlist(fit, last=not left)
        means, covariance = fit.joint(shortlist)
        variances = covariance.diagonal().clip(0)
        samples = self._costs(means + np.sqrt(variances)[:, None] * errors)
        expected = samples.mean(axis=0)
        # The last incumbent cannot be checked any more, so its uncertainty counts against it.
        order = np.argsort(expected + (0 if left else 0.5) * samples.std(axis=0), kind="stable")
        best = order[0]
        incumbent = self._incumbent = shortlist[best]
        cost = float(expected[best])
        apart = (variances + variances[best] - 2 * covariance[best]).clip(0)
        deviation = self._costs(means[best] + np.sqrt(apart[0]) * errors).std()
        beats_start = bool(expected[0] - cost > 2 * deviation)

        changes, flip_variances = fit.steps(incumbent, -2 * incumbent)
        self._learner.weigh_elements(changes, flip_variances)
        if keep_start and not beats_start and best:
            steps = fit.steps(self._start, -2 * self._start)
            headroom = self._headroom(fit, self._start, means[0], variances[0], *steps)
        else:
            steps = changes, flip_variances
            headroom = self._headroom(fit, incumbent, means[best], variances[best], *steps)
        if not left:
            return Round(fit, incumbent, cost, beats_start, headroom)

        flips = compare(self._costs, errors, cost, means[best] + changes, flip_variances)
        singles, single_sensitivity = self._sample(flips.sensitivity)
        contest = np.array([*shortlist[order], *(flipped(incumbent, i) for i in singles)])
        apart = apart[order[1:]].clip(1e-3 * flip_variances.min())
        others = compare(self._costs, errors, cost, means[order[1:]], apart)
        # These rivals overlap, so together they count for no more than three of them.
        stakes = others.sensitivity * apart
        overlap = min(3 * stakes.max(initial=0) / (stakes.sum() + 1e-300), 1)
        sensitivity = np.append(overlap * others.sensitivity, single_sensitivity)
        chosen = self._readings(fit, contest, sensitivity, flips, count, left)
        improvement = flips.expected_improvement.sum() + others.expected_improvement.max(initial=0)
        return Round(fit, incumbent, cost, beats_start, headroom, float(improvement), *chosen)

    def _readings(
        self,
        fit: Posterior,
        contest: Floats,
        sensitivity: Floats,
        flips: Comparison,
        count: int,
        left: int,
    ) -> tuple[Floats, Values]:
        """The patterns that best settle a `contest` of the incumbent and then its rivals."""
        incumbent = contest[0]
        # With fewer than two readings left for each switch, the incumbent moves less and less.
        moving = flips.error_probability.mean() * min(left / len(incumbent) / 2, 1)
        bounces = _BOUNCES_AS_NOISE * moving * fit.kernel.variances[BOUNCES].sum()
        again = self._rng.random() < 0.3  # reading the incumbent now and then shows drift
        # A second generation pays in a chamber, unless the surface is large.
        generations = _PARENTS[-1:] if fit.trend or len(incumbent) > 512 else _PARENTS
        for parents in generations:
            candidates = self._proposer.draw(incumbent, flips.sensitivity, _CANDIDATES + 2 * count)
            pool = np.concatenate([contest, candidates])
            means, covariance = fit.joint(pool)
            levels = power(means).sum(axis=1) / self._learner.readings.shape[1]
            noise = np.maximum(fit.kernel.noise(levels), fit.least_noise)
            first = [0] if again or covariance[0, 0] > 1.2 * noise[0] else []
            picks, scores = choose(covariance, noise + bounces, sensitivity, first, count)
            kept = np.argsort(-scores[len(contest) :], kind="stable")[:parents]
            if parents != generations[-1]:  # the picks are not read yet, so they breed too
                kept = np.union1d(kept, picks[picks >= len(contest)] - len(contest))
            self._proposer.keep(kept)
        return pool[picks], self._learner.spectra(means[picks])

    def _headroom(
        self,
        fit: Posterior,
        signs: Floats,
        here: Values,
        variance: float,
        changes: Values,
        change_variances: Floats,
    ) -> float | None:
        waves = self._learner.waves
        if waves.resolved_power:
            rest = fit.kernel.slope_variances.sum()
            change_variances = change_variances * among_echoes(rest / (rest + waves.resolved_power))
        for posterior in waves.unresolved:
            of_slopes, of_response = posterior.variances(signs)
            variance += of_response / 2
            change_variances = change_variances + 4 * of_slopes / 2
        bounces = fit.kernel.variances[BOUNCES].sum() + waves.coupled_power
        slopes = ((changes.view(float) ** 2).mean(axis=1) + change_variances).sum() / 4
        return headroom_db(here, variance, changes, change_variances, bounces / (bounces + slopes))

    def _costs(self, values: Values) -> Floats:
        return self._spectral_costs(self._learner.spectra(values))

    def _shortlist(self, fit: Posterior, last: bool) -> Floats:
        """The start first. Then the best patterns that were read, and the model's own."""
        learner = self._learner
        read = np.argsort(self._spectral_costs(learner.readings), kind="stable")[:4]
        # The fresh starts and the tabu moves. Waves leave few optima, unless they couple strongly.
        waves = learner.waves
        rugged = waves.coupled_power >= waves.resolved_power / 2
        fresh, moves = (4, 30) if last else (2, 12) if rugged else (1, 0)
        afresh = self._rng.choice([-1.0, 1.0], (fresh, len(self._start)))
        starts = np.array([self._incumbent, *afresh])
        found = likely_patterns(
            fit, self._costs, starts, self._rng, learner.readings.shape[1], moves
        )
        patterns = [self._start, self._incumbent, *learner.signs[read], *found]
        return np.array(list({signs.tobytes(): signs for signs in patterns}.values()))

    def _sample(self, sensitivity: Floats) -> tuple[Values, Floats]:
        """The flips that matter, and their sensitivity.

        Too many are thinned by priority sampling, which keeps sums unbiased (Duffield, Lund and
        Thorup, "Priority sampling for estimation of arbitrary subset sums", 2007).
        """
        priority = sensitivity / (1 - self._rng.random(len(sensitivity)))
        order = np.argsort(-priority, kind="stable")
        bar = priority[order[_SINGLE_RIVALS]] if len(sensitivity) > _SINGLE_RIVALS else 0
        kept = order[:_SINGLE_RIVALS]
        kept = kept[sensitivity[kept] >= 1e-3 * sensitivity.max()]
        return kept, np.maximum(sensitivity[kept], bar)
