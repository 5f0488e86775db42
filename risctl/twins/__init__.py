"""Fitting a model to a bench's readings."""

from risctl.twins.design import calibration_patterns, default_budget, forecast
from risctl.twins.fitting import fit
from risctl.twins.report import Fit, FitReport

__all__ = ["Fit", "FitReport", "calibration_patterns", "default_budget", "fit", "forecast"]
