"""The one test of whether a switch is faulty, from its slope s and the slope m that is expected.

    sound            s = m + rest + error
    dead             s = error
    inverted         s = -m + rest + error
    stuck together   two neighbours share one line, so that one has both slopes and the other none

Each fault has a Bayes factor B against the switch being sound. A sound switch reaches B at most
once in B times (Markov's inequality), and in practice several times less often. A fault is
therefore named only if B is many times the number of switches. An element that lies in a fade is
expected to be weak, so it gains no such evidence, and stays undetermined.
"""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from risctl.oracle import Flags, Floats, Values, power
from risctl.waves.expectation import Expectation
from risctl.waves.layout import Indices, SwitchLayout

# Choices. A fault is named at these odds for each switch of the board, and a switch is cleared once
# the odds are as high against its being dead.
_ODDS = 20
_USUAL_REST = 0.03  # of the waves' power. A guess, for a forecast where noise hides the rest
_FREEDOM_OF_ERRORS = 16  # real numbers: the fewest that an estimate of the errors rests on
_PASSES = 3  # of leaving suspects out of the fit. A choice of effort


@dataclass(frozen=True, eq=False)
class Faults:
    """`errors` are the variances of the slopes' errors. Slopes are real if there is no phase."""

    slopes: Values
    errors: Floats
    expected: Expectation
    inverted: Flags
    #: A row for each pair that is stuck together.
    pairs: Indices

    @classmethod
    def of(cls, slopes: Values, errors: Floats | float, layout: SwitchLayout) -> Self:
        variances = np.maximum(errors, np.full(len(slopes), _least_error(slopes)))
        sound = np.ones(len(slopes), bool)
        for _ in range(_PASSES):
            expected = Expectation.of(slopes, variances, layout, sound)
            found = cls(slopes, variances, expected, ~sound, np.zeros((0, 2), np.intp))
            found = found._with_named_faults(layout)
            suspects = np.maximum(found.log_odds_dead, found._log_odds_inverted) > math.log(_ODDS)
            suspects[found.pairs] = True
            if (suspects != sound).all() or suspects.mean() > 1 / 2:
                break
            sound = ~suspects
        return found

    def sharpened(self, switches: Indices, slopes: Values, error: float) -> Self:
        """With a second, independent measurement of these switches' slopes."""
        means = self.slopes.copy()
        errors = self.errors.copy()
        error = max(error, _least_error(self.slopes))
        gain = errors[switches] / (errors[switches] + error)
        means[switches] += gain * (slopes - means[switches])
        errors[switches] = gain * error
        return replace(self, slopes=means, errors=errors)

    @property
    def log_odds_dead(self) -> Floats:
        """A slope is the product of two paths, so it fades more often than a Gaussian would.

        Where both are Rayleigh distributed, its density at zero is about ln(1 + variance / error)
        times as high (Salo and others, "The distribution of the product of independent Rayleigh
        random variables", 2006). Its real part has Laplace's distribution, which is √π times as
        high. A line of sight takes that excess away.
        """
        variances = self.expected.variances
        unlit = np.exp(-power(self.expected.means) / variances)
        has_phase = np.iscomplexobj(self.slopes)
        excess = np.log1p(variances / self.errors) if has_phase else math.sqrt(math.pi) - 1
        fades = 1 + unlit * excess
        gaussian = self._log_error(self.slopes, self.errors) - self._log_sound
        return np.asarray(gaussian - np.log(fades))

    @property
    def dead(self) -> Flags:
        return (self.log_odds_dead > self._threshold) & ~self.named

    @property
    def undetermined(self) -> Flags:
        doubtful = self.log_odds_dead > -math.log(_ODDS)
        return doubtful & ~self.dead & ~self.named

    def effort_to_settle(self) -> int | None:
        """By what factor the errors must fall for most undetermined switches to show as dead.

        That is if they are dead. Sound ones are as a rule cleared sooner.
        """
        expected = self.expected
        if expected.waves:
            usual = np.minimum(expected.variances, _USUAL_REST * power(expected.means).mean())
            hidden = expected.variances < self.errors
            expected = replace(expected, variances=np.where(hidden, usual, expected.variances))
        for factor in (2**step for step in range(1, 8)):
            errors = self.errors / factor
            slopes = np.sqrt(errors).astype(self.slopes.dtype)  # as large as an error usually is
            odds = replace(self, slopes=slopes, errors=errors, expected=expected).log_odds_dead
            if np.mean(odds[self.undetermined] > self._threshold) > 3 / 4:
                return int(factor)
        return None

    @property
    def _threshold(self) -> float:
        return math.log(_ODDS * len(self.slopes))

    @property
    def named(self) -> Flags:
        """Inverted, or stuck to a neighbour."""
        return self.inverted | np.isin(np.arange(len(self.slopes)), self.pairs)

    @property
    def _spread(self) -> Floats:
        return self.expected.variances + self.errors

    @property
    def _log_sound(self) -> Floats:
        return self._log_density(self.slopes - self.expected.means, self._spread)

    @property
    def _log_odds_inverted(self) -> Floats:
        return self._log_density(self.slopes + self.expected.means, self._spread) - self._log_sound

    def _with_named_faults(self, layout: SwitchLayout) -> Self:
        """A fault must also beat, at the same odds, any other that would explain the slopes."""
        dead = self.log_odds_dead
        inverted = self._log_odds_inverted
        alone = np.maximum(np.maximum(dead, inverted), 0)
        first, second = layout.neighbours.T
        together = self._log_odds_together(first, second)
        lead = together - alone[first] - alone[second]
        # There are twice as many pairs as switches, and either switch of a pair may lead.
        stuck = (together > self._threshold + math.log(4)) & (lead > math.log(4 * _ODDS))
        pairs: list[Indices] = []
        for pair in layout.neighbours[stuck][np.argsort(-together[stuck])]:
            if not np.isin(pair, pairs).any():
                pairs.append(pair)
        named = (inverted > self._threshold) & (inverted > dead + math.log(_ODDS))
        named[np.ravel(pairs).astype(np.intp)] = False
        return replace(self, inverted=named, pairs=np.array(pairs, np.intp).reshape(-1, 2))

    def _log_odds_together(self, first: Indices, second: Indices) -> Floats:
        """By the sum of a pair's slopes, which is as expected, and by the one that is zero."""
        misses = self.slopes - self.expected.means
        miss = misses[first] + misses[second]
        spread = self._spread[first] + self._spread[second]
        of_sum = self._log_density(miss, spread)
        silent = self._log_error(self.slopes, self.errors)
        sound = self._log_sound
        odds = of_sum + np.maximum(silent[first], silent[second]) - sound[first] - sound[second]
        # A sum that is two deviations off speaks of a strong echo, however well the rest fits.
        return np.where(power(miss) < 2**2 * spread, odds, -np.inf)

    def _log_error(self, misses: Values, variances: Floats) -> Floats:
        return self._log_density(misses, variances, _FREEDOM_OF_ERRORS)

    def _log_density(self, misses: Values, variances: Floats, freedom: float = 0) -> Floats:
        """Of Student's t in one or two real parts, as the variances are estimates.

        By default they rest on half of the slopes, as the waves were fitted to those too.
        """
        reals = 2 if np.iscomplexobj(self.slopes) else 1
        freedom = freedom or reals * len(self.slopes) / 2
        distances = reals * power(misses) / variances
        logs = reals * np.log(variances) + (freedom + reals) * np.log1p(distances / freedom)
        return np.asarray(-logs / 2)


def _least_error(slopes: Values) -> float:
    """That of the arithmetic, for readings that have no noise."""
    return 1e-14 * float(power(slopes).mean()) + 1e-300
