"""Waves in a known value for each switch, one after another.

This is orthogonal matching pursuit (Tropp and Gilbert, "Signal recovery from random measurements
via orthogonal matching pursuit", 2007), with the posterior to say where the next wave is and when
to stop.
"""

import numpy as np

from risctl.oracle import Floats, Reading, Values, mean_gain
from risctl.waves.candidates import Candidates
from risctl.waves.evidence import SlopeEvidence
from risctl.waves.layout import SwitchLayout
from risctl.waves.posterior import WavePosterior
from risctl.waves.wave import Wave, phase_terms


def pursue(values: Values, layout: SwitchLayout, most: int) -> list[Wave]:
    """The waves that `values` surely hold, the strongest first. Real values hold real parts."""
    candidates = Candidates.anywhere(layout)
    waves: list[Wave] = []
    rest = values
    while len(waves) < most and mean_gain(rest) > 1e-9 * mean_gain(values):
        posterior = WavePosterior.of(candidates, SlopeEvidence(rest, len(rest) - len(waves)))
        if not posterior.surely_present:
            break
        waves.append(refine(posterior.wave, rest, layout))
        rest = without(waves, values, layout)
    return waves


def without(waves: list[Wave], values: Values, layout: SwitchLayout) -> Values:
    """What least squares on these waves leaves of `values`."""
    columns = columns_of(layout.fields(np.reshape(waves, (-1, 4))), values)
    return np.asarray(values - columns @ np.linalg.lstsq(columns, values)[0])


def columns_of(fields: Reading, values: Values) -> Values:
    """The columns on which to regress `values`: for real ones, Re(a w) has two for each wave."""
    return fields if np.iscomplexobj(values) else np.c_[fields.real, fields.imag]


def refine(wave: Wave, values: Values, layout: SwitchLayout) -> Wave:
    """The nearest optimum of least squares. `wave` must be within about half a beam of it.

    To first order, a change t of the wave's numbers multiplies its field by 1 + j (terms · t). Each
    Gauss-Newton step is a linear regression on that.
    """
    terms = layout.means(phase_terms(layout.shape))
    terms = (terms - terms.mean(axis=0)) * layout.resolved
    numbers: Floats = np.array(wave)
    for _ in range(4):
        field = layout.fields(numbers[None])[:, 0]
        if np.iscomplexobj(values):
            fitted = np.vdot(field, values) / np.vdot(field, field) * field
            jacobian = 1j * fitted[:, None] * terms
            misfit = values - fitted
        else:
            # A wave that is all but real would take a vast imaginary amplitude.
            columns = columns_of(field[:, None], values)
            real, imaginary = np.linalg.lstsq(columns, values, rcond=0.1)[0]
            fitted = (real - 1j * imaginary) * field
            jacobian = -fitted.imag[:, None] * terms
            misfit = values - fitted.real
        rows = np.r_[jacobian.real, jacobian.imag]
        step = np.linalg.lstsq(rows, np.r_[misfit.real, misfit.imag], rcond=1e-6)[0]
        # The first order holds up to about a radian, in the mean over the grid.
        numbers = numbers + step / max(float(np.std(terms @ step)), 1)
    return Wave(*numbers.tolist())
