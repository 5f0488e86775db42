"""From a table of readings to a twin and an honest account of its accuracy."""

from collections.abc import Callable, Sequence

import numpy as np

from risctl.errors import InputError
from risctl.oracle import ONE_LINK, Reading
from risctl.patterns import Pattern, squarest_shape
from risctl.settings import field_error
from risctl.twins import cautions
from risctl.twins.assessment import Assessment
from risctl.twins.band import fit_band
from risctl.twins.design import check_size
from risctl.twins.ports import Ports
from risctl.twins.preparation import Prepared
from risctl.twins.readings import Repeats, checked_readings
from risctl.twins.report import Fit
from risctl.twins.switches import SwitchSet, spread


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
    switches = SwitchSet(patterns, rows or squarest_shape(elements)[0], checkpoint)
    ports = Ports.of(links)
    prepared = Prepared(patterns, readings, repeats, switches.leaders, ports, rng, checkpoint)

    assessment = Assessment(prepared, switches, links, frequencies_hz)
    for point in fit_band(prepared, switches, rng, progress):
        assessment.add(point)
    models, report = assessment.models(), assessment.report()
    warnings = [
        *cautions.about_amount(report, switches, len(prepared.sample)),
        *cautions.about_patterns(switches, spread(prepared.sample), prepared.aside),
        *cautions.about_result(report, models),
        *cautions.about_elements(report),
    ]
    progress(1.0)
    return Fit(models, report.model_copy(update={"warnings": warnings}))
