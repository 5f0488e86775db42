"""One round of `auto`: from the readings so far to a favourite pattern and the next readings."""

from dataclasses import dataclass

import numpy as np

from risctl.optimizers.surrogate.climb import Costs, combinations, descend, flipped, tabu_walk
from risctl.optimizers.surrogate.design import Comparison, Proposer, choose, compare, sample_errors
from risctl.optimizers.surrogate.kernel import HIGHER, PAIRS, Values
from risctl.optimizers.surrogate.learner import Learner
from risctl.optimizers.surrogate.posterior import Posterior
from risctl.oracle import Floats

_SINGLE_RIVALS = 160
_OTHER_RIVALS = 12  # of each kind
_FRESH_STARTS, _TABU_MOVES = 4, 30
_CANDIDATES = 128
_PARENTS_IN_A_ROUND, _PARENTS_OF_THE_NEXT = 8, 24
_INDEPENDENT_RIVALS = 3
_BOUNCES_AS_NOISE = 8
_HORIZON = 2  # readings an element: with fewer left, the favourite moves less and less
_CLEARLY = 2  # standard deviations
_TINY = 1e-300


@dataclass(frozen=True, eq=False)
class Round:
    #: The state with the lowest expected cost, and that cost.
    favourite: Floats
    cost: float
    #: The fall in cost that perfect knowledge of the rivals is expected to bring.
    expected_improvement: float
    to_read: Floats
    #: True if the favourite beats the start by two standard deviations of the model's error.
    beats_start: bool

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
        self._learner, self._spectral_costs, self._rng = learner, costs, rng
        self._start = self._favourite = start
        self._proposer = Proposer(rng, start)

    def plan(self, count: int, left: int) -> Round:
        fit = self._learner.fit(last=not left)
        # Components of a band differ in size, and so do their errors.
        sizes = (fit.weights.conj() * fit.residuals).real.sum(axis=0).clip(_TINY)
        errors = sample_errors(self._rng, fit.weights) * np.sqrt(sizes / sizes.mean())

        # Waves leave few optima, and make each descent dearer.
        shortlist = self._shortlist(fit, 1 if fit.trend and left else _FRESH_STARTS)
        means, covariance = fit.joint(shortlist)
        variances = covariance.diagonal().clip(0)
        samples = self._costs(means + np.sqrt(variances)[:, None] * errors)
        expected = samples.mean(axis=0)
        # The last favourite cannot be checked any more, so its uncertainty counts against it.
        order = np.argsort(expected + (0 if left else 0.5) * samples.std(axis=0), kind="stable")
        shortlist, here, cost = shortlist[order], means[order[0]], float(expected[order[0]])
        favourite = self._favourite = shortlist[0]
        gap = covariance[0, 0] + variances[order[0]] - 2 * covariance[0, order[0]]
        deviation = self._costs(here + np.sqrt(max(gap, 0)) * errors).std()
        beats_start = bool(expected[0] - cost > _CLEARLY * deviation)

        changes, flip_variances = fit.steps(favourite, -2 * favourite)
        self._learner.weigh_elements(changes, flip_variances)
        if not left:
            return Round(favourite, cost, 0, shortlist[:0], beats_start)
        flips = compare(self._costs, errors, cost, here + changes, flip_variances)
        singles, single_sensitivity = self._sample(flips.sensitivity)
        contest = np.array([*shortlist, *(flipped(favourite, i) for i in singles)])

        apart = covariance.diagonal()[order[1:]] + variances[order[0]]
        apart = (apart - 2 * covariance[order[0], order[1:]]).clip(1e-3 * flip_variances.min())
        others = compare(self._costs, errors, cost, means[order[1:]], apart)
        # These rivals overlap, so together they count for no more than a few of them.
        stakes = others.sensitivity * apart
        overlap = min(_INDEPENDENT_RIVALS * stakes.max(initial=0) / (stakes.sum() + _TINY), 1)
        sensitivity = np.append(overlap * others.sensitivity, single_sensitivity)
        to_read = self._readings(fit, contest, sensitivity, flips, count, left)
        improvement = flips.expected_improvement.sum() + others.expected_improvement.max(initial=0)
        return Round(favourite, cost, float(improvement), to_read, beats_start)

    def _readings(
        self,
        fit: Posterior,
        contest: Floats,
        sensitivity: Floats,
        flips: Comparison,
        count: int,
        left: int,
    ) -> Floats:
        """The patterns that best settle a `contest` of the favourite and then its rivals."""
        favourite, fixed = contest[0], len(contest)
        # The favourite will move on, and the bounces learned here will not hold there, so they
        # count as noise in proportion to the elements that are likely to change.
        moving = flips.error_probability.mean() * min(left / len(favourite) / _HORIZON, 1)
        noise = (
            fit.noise + _BOUNCES_AS_NOISE * moving * fit.kernel.variances[PAIRS : HIGHER + 1].sum()
        )
        again = self._rng.random() < 0.3  # reading the favourite now and then shows drift
        for parents in (_PARENTS_IN_A_ROUND, _PARENTS_OF_THE_NEXT):
            candidates = self._proposer.draw(favourite, flips.sensitivity, _CANDIDATES + 2 * count)
            pool = np.r_[contest, candidates]
            covariance = fit.joint(pool)[1]
            first = [0] if again or covariance[0, 0] > 1.2 * fit.noise else []
            picks, scores = choose(covariance, noise, sensitivity, first, count)
            kept = np.argsort(-scores[fixed:], kind="stable")[:parents]
            if parents == _PARENTS_IN_A_ROUND:  # the picks are not read yet, so they breed too
                kept = np.union1d(kept, picks[picks >= fixed] - fixed)
            self._proposer.keep(kept)
        return np.asarray(pool[picks])

    def _costs(self, values: Values) -> Floats:
        return self._spectral_costs(self._learner.spectra(values))

    def _shortlist(self, fit: Posterior, fresh_starts: int) -> Floats:
        """Patterns that may be the best: optima of the model, and the best that were read."""
        learner, rng = self._learner, self._rng
        read = np.argsort(self._spectral_costs(learner.readings), kind="stable")[:4]
        afresh = rng.choice([-1.0, 1.0], (fresh_starts, len(self._start)))
        optima = [descend(fit, self._costs, state) for state in (self._favourite, *afresh)]
        best = min(optima, key=lambda found: found[0])
        path = sorted(tabu_walk(fit, self._costs, best[1], _TABU_MOVES), key=lambda found: found[0])
        if path[0][0] < best[0]:
            optima.append(best := descend(fit, self._costs, path[0][1]))
        points = learner.readings.shape[1]
        states = [
            self._start,
            self._favourite,
            *learner.states[read],
            *(state for _, state in optima + path[:_OTHER_RIVALS]),
            *combinations(fit, self._costs, best[1], rng, _OTHER_RIVALS, points),
        ]
        return np.array(list({state.tobytes(): state for state in states}.values()))

    def _sample(self, sensitivity: Floats) -> tuple[Values, Floats]:
        """The flips that matter, and their sensitivity, by priority sampling if too many."""
        priority = sensitivity / (1 - self._rng.random(len(sensitivity)))
        order = np.argsort(-priority, kind="stable")
        bar = priority[order[_SINGLE_RIVALS]] if len(sensitivity) > _SINGLE_RIVALS else 0
        kept = order[:_SINGLE_RIVALS]
        kept = kept[sensitivity[kept] >= 1e-3 * sensitivity.max()]
        return kept, np.maximum(sensitivity[kept], bar)
