"""Waves in a known value for each switch, one after another.

This is orthogonal matching pursuit (Tropp and Gilbert, "Signal recovery from random measurements
via orthogonal matching pursuit", 2007), with the posterior to say where the next wave is and when
to stop.
"""

import numpy as np

from risctl.oracle import Floats, Reading, mean_gain
from risctl.waves.candidates import Candidates
from risctl.waves.evidence import SlopeEvidence
from risctl.waves.layout import SwitchLayout
from risctl.waves.posterior import WavePosterior
from risctl.waves.wave import Wave, phase_terms


def pursue(values: Reading, layout: SwitchLayout, most: int) -> list[Wave]:
    """The waves that `values` surely hold, the strongest first."""
    candidates = Candidates.anywhere(layout)
    waves: list[Wave] = []
    rest = values
    while len(waves) < most and mean_gain(rest) > 1e-9 * mean_gain(values):
        evidence = SlopeEvidence(rest, len(rest) - len(waves))
        posterior = WavePosterior.of(candidates, evidence)
        if not posterior.surely_present:
            break
        waves.append(refine(posterior.wave, rest, layout))
        fields = layout.fields(np.array(waves))
        rest = values - fields @ np.linalg.lstsq(fields, values)[0]
    return waves


def refine(wave: Wave, values: Reading, layout: SwitchLayout) -> Wave:
    """The nearest optimum of least squares. `wave` must be within about half a beam of it.

    To first order, a change t of the wave's numbers multiplies its field by 1 + j (terms · t). Each
    Gauss-Newton step is a linear regression on that.
    """
    terms = layout.means(phase_terms(layout.shape))
    terms = (terms - terms.mean(axis=0)) * layout.resolved
    numbers: Floats = np.array(wave)
    for _ in range(4):
        field = layout.fields(numbers[None])[:, 0]
        amplitude = np.vdot(field, values) / np.vdot(field, field)
        jacobian = 1j * amplitude * field[:, None] * terms
        misfit = values - amplitude * field
        rows = np.r_[jacobian.real, jacobian.imag]
        numbers = numbers + np.linalg.lstsq(rows, np.r_[misfit.real, misfit.imag], rcond=1e-6)[0]
    return Wave(*numbers.tolist())
