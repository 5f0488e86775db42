"""Finding the wave that best explains complex readings: values ≈ (design @ field) amplitudes.

`design` has a row for each reading and a column for each element: states of ±1 for readings of
patterns, or the identity to fit the elements' slopes themselves. `values` has a column for each
frequency or link. No constant is fitted, so subtract the column means of both where there is a
direct path. Real `values` are taken to be the real part of the model.
"""

import itertools
from typing import NamedTuple

import numpy as np

from risctl.oracle import Floats, Reading, power
from risctl.physics.wave_scan import curvatures, refine, responses, scanned_tilts, tilt_scan
from risctl.physics.waves import Shape, Wave

_CANDIDATES = 8
_SKETCH_ROWS = 64
_RIDGE = 0.05  # of the mean response: a wave that the design barely excites is a poor candidate


class WaveFit(NamedTuple):
    wave: Wave
    #: One for each column of the values.
    amplitudes: Reading
    #: The share of the values' power that the wave explains, from 0 to 1.
    explained: float


def find_wave(
    design: Reading | Floats, values: Reading | Floats, shape: Shape, near: Wave | None = None
) -> WaveFit:
    """Scan tilts and curvatures, and refine the best. With `near`, scan about its curvatures."""
    bends = _bends(shape, near)
    chirps = np.array([Wave(0, 0, *bend).field(shape) for bend in bends])
    # The score of a wave with response h is |values^H h|² / |h|².
    matched = tilt_scan(chirps[:, None] * (values.conj().T @ design), shape)
    norms = power(tilt_scan(_sketch(design) * chirps[0], shape)).sum(axis=0)
    scores = power(matched).reshape(len(bends), -1, len(norms)).sum(axis=1)
    scores /= norms + _RIDGE * norms.mean() + 1e-30
    count = min(_CANDIDATES, scores.size)
    best = np.argpartition(-scores, count - 1, axis=None)[:count]
    best = best[np.argsort(-scores.flat[best], kind="stable")]
    waves = [
        Wave(*scanned_tilts(shape)[tilt], *bends[bend])
        for bend, tilt in zip(*np.unravel_index(best, scores.shape), strict=True)
    ]
    fits = (_fit_amplitudes(design, values, shape, wave) for wave in waves)
    start = max(fits, key=lambda fit: round(fit.explained, 6))
    return refine_wave(design, values, shape, start.wave)


def refine_wave(
    design: Reading | Floats, values: Reading | Floats, shape: Shape, wave: Wave
) -> WaveFit:
    """The nearest optimum of least squares. `wave` must be within about half a beam of it."""
    start, outputs = _fit_amplitudes(design, values, shape, wave), values.shape[1]
    if not start.explained:
        return start
    each = np.eye(outputs)[None, :, :, None] * np.array([1, 1j])

    def residuals(parameters: Floats) -> tuple[Floats, Floats]:
        columns = responses(design, shape, parameters[:4])
        amplitudes = parameters[4:].view(complex)
        by_wave = columns[:, None, 1:] * amplitudes[:, None]
        by_amplitudes = columns[:, :1, None] * each.reshape(outputs, -1)
        jacobian = np.concatenate([by_wave, by_amplitudes], axis=2).reshape(values.size, -1)
        misfit = (columns[:, :1] * amplitudes - values).ravel()
        return _real_rows(misfit, values), _real_rows(jacobian, values)

    wave, amplitudes, left = refine(residuals, np.r_[wave, start.amplitudes.view(float)], shape)
    return WaveFit(wave, amplitudes.view(complex), 1 - left / float(np.vdot(values, values).real))


def find_waves(
    design: Reading | Floats, values: Reading | Floats, shape: Shape, count: int
) -> list[WaveFit]:
    """Matching pursuit: each wave is fitted to what the earlier ones leave, and `explained` too."""
    fits = []
    for _ in range(count):
        fits.append(fit := find_wave(design, values, shape))
        model = np.outer(design @ fit.wave.field(shape), fit.amplitudes)
        values = values - (model if np.iscomplexobj(values) else model.real)
    return fits


def _bends(shape: Shape, near: Wave | None) -> Floats:
    """Pairs of curvatures. Both signs are tried, as receivers differ in the sign of their phase."""
    if near is not None:  # an echo shares the distance of one antenna, and so part of its curvature
        return np.outer([0.7, 1, 0.3], near[2:])
    pairs = np.array(list(itertools.product(curvatures(shape[1]), curvatures(shape[0]))))
    return np.concatenate([pairs, -pairs[1:]])


def _sketch(design: Reading | Floats) -> Reading:
    """Fewer rows with about the same |design @ field|²: sums of rows with fixed random signs."""
    if len(design) <= _SKETCH_ROWS:
        return design.astype(complex)
    signs = np.random.default_rng(0).choice([-1.0, 1.0], (len(design), 1))
    starts = np.arange(_SKETCH_ROWS) * len(design) // _SKETCH_ROWS
    return np.asarray(np.add.reduceat(design * signs, starts), complex)


def _fit_amplitudes(
    design: Reading | Floats, values: Reading | Floats, shape: Shape, wave: Wave
) -> WaveFit:
    response = responses(design, shape, np.array(wave, float))[:, :1]
    columns, targets = _real_rows(response * [1, 1j], values), _real_rows(values, values)
    parts = np.linalg.lstsq(columns, targets, rcond=1e-6)[0]
    explained = ((columns @ parts) ** 2).sum() / max((targets**2).sum(), 1e-300)
    return WaveFit(wave, parts[0] + 1j * parts[1], float(explained))


def _real_rows(rows: Reading | Floats, values: Reading | Floats) -> Floats:
    """The real parts, and below them the imaginary ones if `values` has any."""
    return np.concatenate([rows.real, rows.imag] if np.iscomplexobj(values) else [rows.real])
