"""Fit models of rising detail, and choose among them by their error on unseen readings."""

from collections.abc import Callable

import numpy as np

from risctl.calibration.design import forecast
from risctl.calibration.report import Candidate, Fit, FitReport
from risctl.errors import InputError
from risctl.mnt import MntModel
from risctl.oracle import Reading, decibels, mean_gain
from risctl.patterns import Pattern


def fit(
    patterns: Pattern,
    s21: Reading,
    rng: np.random.Generator,
    *,
    rows: int | None = None,
    checkpoint: Callable[[], None] = lambda: None,
    progress: Callable[[float], None] = lambda _: None,
) -> Fit:
    """Fit a twin to one complex reading for each row of `patterns`, in the order measured."""
    count, n = patterns.shape
    warnings = forecast(n, count)
    if not s21.imag.any():
        raise InputError("the readings have no phase; a twin needs complex S21")
    checkpoint()
    test, train = np.split(rng.permutation(count), [count // 10])
    x = np.c_[2.0 * patterns - 1, np.ones(count)]
    w = np.linalg.lstsq(x[train], s21[train])[0]
    error = decibels(mean_gain(x[test] @ w - s21[test]) / float(np.var(s21)))
    root = np.sqrt(w[:n])
    progress(1.0)
    return Fit(
        MntModel(w[n:, None], root[None], np.zeros((n, n), complex), root[:, None]),
        FitReport(
            model="affine",
            elements=n,
            readings=count,
            readings_used=len(train),
            readings_held_out=len(test),
            error_db=error,
            affine_error_db=error,
            noise_db=None,
            drift_db=None,
            candidates=[Candidate(model="affine", unknowns=n + 1, validation_error_db=error)],
            warnings=warnings,
        ),
    )
