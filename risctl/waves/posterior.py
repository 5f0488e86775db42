"""The posterior over one more wave than is known so far.

With the prior odds π_k and the Bayes factor B_k of each candidate against there being no wave,

    p_k = π_k B_k / (1 + Σ_l π_l B_l)
    E[slopes] = Σ_k p_k a_k w_k

This is Bayesian model averaging (Hoeting and others, "Bayesian model averaging: a tutorial",
1999). A doubtful wave counts by its probability, and in a chamber the sum fades away. Nearly all of
it comes from a few hundred candidates, so only those are weighed exactly.
"""

from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Self

import numpy as np
from scipy.special import logsumexp

from risctl.oracle import Floats, Reading, Values, power
from risctl.waves.candidates import Candidates
from risctl.waves.evidence import Evidence
from risctl.waves.layout import Indices
from risctl.waves.wave import Wave

#: With fewer switches, a wave has about as many unknowns as the slopes themselves.
FEWEST_SWITCHES = 12
#: Random patterns to read before a posterior says where to look. A wave has six unknowns.
FIRST_READINGS = 6
_SHORTLIST = 384  # a choice of effort
_DOUBT = 0.02  # the chance of there being no wave, below which one is fitted by itself. A choice


@dataclass(frozen=True, eq=False)
class WavePosterior:
    """Each array has an entry for each of the likeliest candidates."""

    candidates: Candidates
    #: Their numbers among all candidates.
    listed: Indices
    waves: Floats
    #: w, as columns.
    fields: Values
    #: They sum to the probability that there is a wave.
    probabilities: Floats
    #: E[a], with a column for each output.
    amplitudes: Reading
    #: d, if the readings are magnitudes.
    directs: Floats | None

    @classmethod
    def of(
        cls,
        candidates: Candidates,
        evidence: Evidence,
        earlier: Self | None = None,
        least_power: float = 0,
    ) -> Self:
        """The likeliest waves of an `earlier` posterior over the same candidates stay listed.

        The quick score would lose a wave whose beam was read, as that may fold a magnitude over.
        Waves that give random patterns less than `least_power` are ruled out.
        """
        scores = np.concatenate(
            [
                evidence.screen(partial(candidates.responses, curvature=curvature))
                for curvature in range(candidates.curvature_count)
            ]
        )
        if earlier:
            scores[earlier.listed[np.argsort(-earlier.probabilities)[: _SHORTLIST // 4]]] = np.inf
        count = min(_SHORTLIST, len(scores))
        listed = np.argpartition(-scores, count - 1)[:count]
        waves, fields, log_priors = candidates.chosen(listed)
        weighed = evidence.weigh(fields)
        log_odds = log_priors + weighed.log_bayes_factors
        powers = power(weighed.amplitudes).sum(axis=1) * candidates.layout.wave_power
        log_odds[powers < least_power] = -np.inf
        probabilities = np.exp(log_odds - logsumexp(np.append(log_odds, 0)))
        fitted = weighed.amplitudes, weighed.directs
        return cls(candidates, listed, waves, fields, probabilities, *fitted)

    def scaled(self, factor: float) -> Self:
        """For readings that are so many times as large."""
        directs = None if self.directs is None else factor * self.directs
        return replace(self, amplitudes=factor * self.amplitudes, directs=directs)

    @property
    def presence(self) -> float:
        """The probability that there is a wave."""
        return float(self.probabilities.sum())

    @property
    def surely_present(self) -> bool:
        return self.presence > 1 - _DOUBT

    @cached_property
    def slopes(self) -> Reading:
        """E[a w], with a row for each switch and a column for each output."""
        return np.asarray(self.fields @ (self.probabilities[:, None] * self.amplitudes))

    @cached_property
    def power(self) -> Floats:
        """E|a w|² for each switch, summed over the outputs."""
        strengths = self.probabilities * power(self.amplitudes).sum(axis=1)
        return np.asarray(power(self.fields) @ strengths)

    def variances(self, signs: Floats) -> tuple[Floats, float]:
        """Those of each slope and of this pattern's reading, from not knowing the wave."""
        strengths = self.probabilities * power(self.amplitudes).sum(axis=1)
        of_slopes = self.power - power(self.slopes).sum(axis=1)
        of_reading = power(signs @ self.fields) @ strengths - power(signs @ self.slopes).sum()
        return of_slopes.clip(0), max(float(of_reading), 0)

    @cached_property
    def best(self) -> int:
        return int(self.probabilities.argmax())

    @cached_property
    def peak(self) -> Floats:
        """The probabilities of the candidates within half the power of the best one's beam."""
        field = self.fields[:, self.best]
        overlaps = power(field.conj() @ self.fields)
        if self.directs is not None:
            overlaps = np.maximum(overlaps, power(field @ self.fields))
        norms = power(self.fields).sum(axis=0)
        return np.asarray(self.probabilities * (2 * overlaps > norms * norms[self.best]))

    @property
    def resolved(self) -> bool:
        """True if there is surely a wave, and more likely in the best beam than anywhere else.

        The average is then all but that one wave, which can be fitted in its place.
        """
        return self.surely_present and bool(self.peak.sum() > 1 / 2)

    @property
    def wave(self) -> Wave:
        return Wave(*self.waves[self.best].tolist())

    def draw_signs(
        self, rng: np.random.Generator, count: int, lobes: int, temperature: float = 1
    ) -> Floats:
        """Patterns that send their power where the wave may be, as in Thompson sampling.

        Each is the sign of a sum of so many waves drawn from the posterior. The patterns therefore
        test many candidates while little is known, and become the wave's beams as it is found. The
        rounding to signs sends a third of the power everywhere, which keeps all others under test.
        Each lobe has the phase that a magnitude can see. Half of the patterns are inverted to lower
        the reading: that shows a wave as clearly, under less of the noise that grows with the
        level. A `temperature` above 1 keeps the runners-up in play for longer.
        """
        odds = (self.probabilities + 1e-300) ** (1 / temperature)
        picks = rng.choice(len(odds), count * lobes, p=odds / odds.sum())
        fields = self.fields[:, picks]
        phases = np.angle(self.amplitudes[picks].sum(axis=1))
        sums = (fields * np.exp(1j * phases)).real.T.reshape(count, lobes, -1).sum(axis=1)
        inversions = rng.choice([-1.0, 1.0], (count, 1))
        return np.where(sums > 0, inversions, -inversions)
