"""What readings say by a job's objective: its level, and how far that has improved.

Let a be the square root of the level that the objective pursues. Repeats of a pattern give the
variance v of a, by `risctl.noise`. With m readings before and n after, that of the result is

    (20 / ln 10)² (v_before / (m a_before²) + k v_after / (n a_after²))

k is 1 for fresh readings. The best of K stored ones is up to √(2 ln K) standard deviations too good
(Boucheron, Lugosi and Massart, Concentration Inequalities, 2.5), so for those k = 1 + 2 ln K.
"""

import math
from dataclasses import dataclass, field

import numpy as np

from risctl.noise import NoiseModel, f_quantile, rounding_step_db
from risctl.oracle import DB_PER_NEPER, Floats, Reading, power
from risctl.search.objectives import Objective, parse_objective
from risctl.search.outline import Outline
from risctl.store.readings import Readings

#: A smaller change misleads nobody. A choice.
WORTH_A_WARNING_DB = 1
_CHANCE = 0.05  # that noise alone gives an improvement which is called supported
_PURE_NOISE = math.pi**2 / 24  # the variance of ln a if a reading holds nothing else


@dataclass(frozen=True)
class Improvement:
    db: float | None = None
    #: One standard error, if any pattern was read twice.
    error_db: float | None = None
    warnings: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Judge:
    """A job's objective, applied to whole readings though it may see only some `columns`."""

    objective: Objective
    columns: list[int] | slice

    @classmethod
    def of(cls, objective: object, outline: Outline, columns: list[int] | None = None) -> "Judge":
        seen = outline if columns is None else outline.restricted(columns)
        bound = parse_objective(objective).bind(seen.frequencies_hz, seen.links)
        return cls(bound, slice(None) if columns is None else columns)

    def costs(self, values: Reading) -> Floats:
        return self.objective.costs(values[:, self.columns])

    def level_db(self, values: Reading) -> float:
        return self.objective.level_db(values[:, self.columns])

    def improvement_db(self, before: Readings, after: Readings) -> float:
        rise = self.level_db(after.values) - self.level_db(before.values)
        seeks_null = self.costs(np.ones_like(after.values[:1])).item() > 0
        return -rise if seeks_null else rise

    def improvement(
        self, before: Readings, repeats: Readings | None, after: Readings, tried: float
    ) -> Improvement:
        """`repeats` are those of the baseline. `after` was the best of so many `tried`."""
        for name, readings in (("baseline", before), ("winner", after)):
            if not readings.values[:, self.columns].any():
                warning = f"the {name} reads exactly zero, so there is no improvement in dB"
                return Improvement(warnings=[f"{warning}; check that the receiver works"])
        db = self.improvement_db(before, after)
        noise = self._noise([*(repeats.by_pattern() if repeats else []), after])
        if noise is None:
            return Improvement(db)
        levels = 10 ** (np.array([self.level_db(each.values) for each in (before, after)]) / 10)
        weights = np.array([1 / len(before), (1 + 2 * math.log(tried)) / len(after)])
        relative = np.minimum(noise.variance(levels) / levels, _PURE_NOISE)
        error_db = DB_PER_NEPER * math.sqrt(weights @ relative)
        # A t test. If the winner were no better, it would have the baseline's level and noise.
        level = 10 ** (self.level_db((repeats or before).values) / 10)
        chance = f_quantile(1, noise.freedom, _CHANCE) * noise.variance(level) * weights.sum()
        if db <= WORTH_A_WARNING_DB or power(np.diff(np.sqrt(levels))).item() > chance:
            return Improvement(db, error_db)
        remedy = "set `verify` to read the winner afresh" if tried > 1 else "raise `verify`"
        warning = (
            f"the readings do not support the improvement of {db:.1f} dB, as noise alone could "
            f"give as much; {remedy}, or run `risctl doctor` to see if the surface has an effect"
        )
        return Improvement(db, error_db, [warning])

    def _noise(self, series: list[Readings]) -> NoiseModel | None:
        """That of the amplitude a, from series of readings of one pattern each."""
        repeated = [each.values for each in series if len(each) > 1]
        if not repeated:
            return None
        step_db = rounding_step_db(np.concatenate([each.values[:, 0] for each in series]))
        levels_db = ([[self.level_db(row[None])] for row in values] for values in repeated)
        amplitudes = (10 ** (np.array(each) / 20) for each in levels_db)
        return NoiseModel.of_repeats(*amplitudes, step_db=step_db)
