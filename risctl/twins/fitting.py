"""From a table of readings to a twin and an honest account of its accuracy."""

from collections.abc import Callable

import numpy as np

from risctl.errors import InputError
from risctl.oracle import Reading, decibels, mean_gain
from risctl.patterns import Pattern, squarest_shape
from risctl.physics.mnt import MntModel
from risctl.settings import field_error
from risctl.twins import cautions
from risctl.twins.affine import predict
from risctl.twins.design import check_size
from risctl.twins.drift import link_drift
from risctl.twins.ladder import Ladder
from risctl.twins.readings import Repeats, Sample, check_readings, held_out
from risctl.twins.report import Fit, FitReport
from risctl.twins.switches import Switches, spread


def fit(
    patterns: Pattern,
    s21: Reading,
    rng: np.random.Generator,
    *,
    rows: int | None = None,
    checkpoint: Callable[[], None] = lambda: None,
    progress: Callable[[float], None] = lambda _: None,
) -> Fit:
    """Fit a twin to one complex reading for each row of `patterns`, in the order measured.

    `rows` is that of the surface. `checkpoint` is called often, and may raise to end the fit.
    `progress` is told a fraction that rises to 1.
    """
    patterns, s21 = np.asarray(patterns), np.asarray(s21, complex)
    if patterns.ndim != 2 or not len(patterns):
        raise InputError("there is no table of patterns to fit; give one row for each reading")
    count, elements = patterns.shape
    check_size(elements, count)
    if rows is not None and (rows < 1 or elements % rows):
        raise field_error("rows", f"must divide the {elements} elements")
    check_readings(patterns, s21, checkpoint)
    repeats = Repeats(patterns, checkpoint)
    switches = Switches(patterns, rows or squarest_shape(elements)[0], checkpoint)

    unit = float(np.abs(s21).max())
    measured = s21 / unit
    drift = link_drift(measured, repeats, checkpoint)
    steady = measured if drift is None else measured / drift
    # From here on a row is a distinct pattern, so that no repeat straddles the split.
    order = rng.permutation(len(repeats.first))
    means, aside = repeats.means(steady)[order], held_out(len(order))
    offset = complex(means[aside:].mean())
    scale = max(float(means[aside:].std()), 1e-3 * float(steady.std()), 1e-15)
    sample = Sample(
        patterns, repeats.first[order], switches.leaders, (means - offset) / scale, checkpoint
    )
    test, scatter = sample.part(slice(aside)), repeats.scatter(steady / scale)

    choice = Ladder(sample.part(slice(aside, None)), aside, progress).climb(
        switches,
        (scatter or 0) * float(np.mean(1 / repeats.counts)),
        rng,
    )
    model = switches.model(choice.scattering, offset * unit, scale * unit)
    affine_error = error = mean_gain(predict(choice.affine_weights, test) - test.s21)
    if choice.name != "affine":
        error = mean_gain((_solved(model, test) / unit - offset) / scale - test.s21)
    counts = repeats.counts[order]
    report = FitReport(
        model=choice.name,
        elements=elements,
        readings=count,
        readings_used=int(counts[aside : aside + choice.patterns].sum()),
        readings_held_out=int(counts[:aside].sum()),
        error_db=decibels(error),
        affine_error_db=decibels(affine_error),
        noise_db=None if scatter is None else decibels(scatter),
        drift_db=None if drift is None else decibels(float(np.var((measured - steady) / scale))),
        candidates=choice.candidates,
        warnings=[],
    )
    warnings = [
        *cautions.about_amount(switches, count, len(sample)),
        *cautions.about_patterns(switches, spread(sample), aside),
        *cautions.about_result(report, model),
    ]
    progress(1.0)
    return Fit(model, report.model_copy(update={"warnings": warnings}))


def _solved(model: MntModel, sample: Sample) -> Reading:
    """The twin as its users get it is what is judged, not the fit's own arithmetic."""
    predictions = []
    for start in range(0, len(sample), 8):
        sample.checkpoint()
        patterns = sample.table[sample.rows[start : start + 8]].astype(np.uint8)
        predictions.append(model.channels(patterns)[:, 0, 0])
    return np.concatenate(predictions)
