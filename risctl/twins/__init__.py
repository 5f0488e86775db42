"""Fitting a model to a bench's readings.

`fitting` is the way in. It prepares the readings, and `band` has a `ladder` of models fitted at
each frequency: `affine`, `board_fit` and `coupled`. All but the first share `descent`, which gets
its derivatives from `propagation`. `assessment` then judges the twin on held-out readings.

The fit sees *switches*, not elements: a switch is a set of elements that always changed together.
"""

from risctl.twins.design import calibration_patterns, default_budget, forecast
from risctl.twins.fitting import fit
from risctl.twins.report import Fit, FitReport

__all__ = ["Fit", "FitReport", "calibration_patterns", "default_budget", "fit", "forecast"]
