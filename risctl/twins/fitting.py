"""From a table of readings to a twin and an honest account of its accuracy."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from risctl.errors import InputError
from risctl.oracle import ONE_LINK, Flags, Reading
from risctl.patterns import Pattern, squarest_shape
from risctl.settings import field_error
from risctl.twins import cautions, screening
from risctl.twins.assessment import Assessment, solved
from risctl.twins.band import fit_band
from risctl.twins.design import check_size
from risctl.twins.ports import Ports
from risctl.twins.preparation import Prepared
from risctl.twins.readings import FEWEST_PATTERNS, Checkpoint, Repeats, checked_readings
from risctl.twins.report import Fit
from risctl.twins.switches import MeasuredSwitches, clustered


def fit(
    patterns: Pattern,
    s21: Reading,
    rng: np.random.Generator,
    *,
    rows: int | None = None,
    links: Sequence[str] = ONE_LINK,
    frequencies_hz: Sequence[float] = (),
    checkpoint: Callable[[], None] = lambda: None,
    progress: Callable[[float], None] = lambda _: None,
) -> Fit:
    """Fit a twin to one reading for each row of `patterns`, in the order measured.

    A reading holds every frequency of the first link, then of the second, and so on. Readings
    that all have one phase are fitted as magnitudes. `rows` is that of the surface.
    `checkpoint` is called often, and may raise to end the fit. `progress` is told a fraction that
    rises to 1.
    """
    patterns = np.asarray(patterns)
    if patterns.ndim != 2 or not len(patterns):
        raise InputError("there is no table of patterns to fit; give one row for each reading")
    count, elements = patterns.shape
    check_size(elements, count, links, len(frequencies_hz) or 1)
    if rows is not None and (rows < 1 or elements % rows):
        raise field_error("rows", f"must divide the {elements} elements")
    readings = checked_readings(
        patterns, np.asarray(s21, complex), links, frequencies_hz, checkpoint
    )
    repeats = Repeats(patterns, checkpoint)
    warnings = []
    if screening.has_random_phase(patterns, readings, repeats, checkpoint):
        readings = checked_readings(
            patterns, np.abs(readings) + 0j, links, frequencies_hz, checkpoint
        )
        warnings.append(cautions.RANDOM_PHASE)
    rows = rows or squarest_shape(elements)[0]
    task = _Task(patterns, readings, rows, links, frequencies_hz, rng, checkpoint)

    left_out = task.first_outliers(repeats)
    share = 1 / 2 if left_out.any() else 1
    attempt = task.attempt(left_out, lambda part: progress(share * part))
    outliers = left_out
    if left_out.any():
        outliers = task.affordable(task.outliers_of(attempt, left_out), otherwise=left_out)
    if (outliers & ~left_out).any():
        attempt = task.attempt(outliers, lambda part: progress((1 + part) / 2))

    report = attempt.fit.report
    first_order = attempt.prepared.sample.first_order
    warnings += cautions.about_readings(int(outliers.sum()), count, first_order)
    progress(1.0)
    changes = {
        "readings": count,
        "outliers": int(outliers.sum()),
        "warnings": warnings + report.warnings,
    }
    return replace(attempt.fit, report=report.model_copy(update=changes))


@dataclass(frozen=True, eq=False)
class _Attempt:
    fit: Fit
    prepared: Prepared


@dataclass(frozen=True, eq=False)
class _Task:
    """`readings` are by reading, link and frequency."""

    patterns: Pattern
    readings: Reading
    rows: int
    links: Sequence[str]
    frequencies_hz: Sequence[float]
    rng: np.random.Generator
    checkpoint: Checkpoint

    def first_outliers(self, repeats: Repeats) -> Flags:
        """None among clustered patterns, where an affine fit misses the few sound ones afar."""
        none = np.zeros(len(self.patterns), bool)
        leaders = MeasuredSwitches(self.patterns, self.rows, self.checkpoint).leaders
        if clustered(self.patterns[repeats.first[:5000]][:, leaders]):
            return none
        found = screening.affine_outliers(self.patterns, self.readings, self.checkpoint)
        return self.affordable(found, otherwise=none)

    def affordable(self, outliers: Flags, otherwise: Flags) -> Flags:
        """`outliers`, unless they are no small minority, or a fit cannot do without them."""
        if not outliers.any():
            return outliers
        patterns = len(np.unique(np.packbits(self.patterns[~outliers][:5000], axis=1), axis=0))
        steady = np.ptp(np.abs(self.readings[~outliers]), axis=0).min() == 0
        fine = outliers.mean() < 1 / 5 and patterns >= FEWEST_PATTERNS and not steady
        return outliers if fine else otherwise

    def attempt(self, left_out: Flags, progress: Callable[[float], None]) -> _Attempt:
        kept = ~left_out if left_out.any() else slice(None)  # a slice copies nothing
        patterns = self.patterns[kept]
        switches = MeasuredSwitches(patterns, self.rows, self.checkpoint)
        prepared = Prepared(
            patterns,
            self.readings[kept],
            Repeats(patterns, self.checkpoint),
            switches.leaders,
            Ports.of(self.links),
            self.rng,
            self.checkpoint,
        )
        assessment = Assessment(prepared, switches, self.links, self.frequencies_hz)
        for point in fit_band(prepared, switches, self.rng, progress):
            assessment.add(point)
        models = assessment.models()
        report = assessment.report()
        crowded = clustered(patterns[prepared.sample.rows[:500]][:, switches.leaders])
        warnings = [
            *cautions.about_amount(report, switches, len(prepared.sample)),
            *cautions.about_patterns(switches, crowded, prepared.aside),
            *cautions.about_result(report, models),
            *cautions.about_elements(report),
        ]
        return _Attempt(Fit(models, report.model_copy(update={"warnings": warnings})), prepared)

    def outliers_of(self, attempt: _Attempt, left_out: Flags) -> Flags:
        """By the twin's own predictions, in the middle of the band.

        A model follows the readings that it has seen more closely, so those are judged apart.
        """
        point = self.readings.shape[2] // 2
        sample = attempt.prepared.sample
        every = replace(sample, table=self.patterns, rows=np.arange(len(self.patterns)))
        predicted = solved(attempt.fit.models[point], every) / attempt.prepared.unit
        if sample.magnitude_only:
            predicted = np.abs(predicted) + 0j
        values = self.readings[:, :, point] / attempt.prepared.unit
        unseen = left_out.copy()
        unseen[~left_out] = attempt.prepared.held_out
        found = np.zeros(len(values), bool)
        for group in (unseen, ~unseen):
            found[group] = screening.outliers(values[group], predicted[group])
        return found
