"""Fitting a model to a bench's readings."""

from risctl.calibration.design import calibration_patterns, default_budget, forecast
from risctl.calibration.ladder import fit
from risctl.calibration.report import Fit, FitReport

__all__ = ["Fit", "FitReport", "calibration_patterns", "default_budget", "fit", "forecast"]
