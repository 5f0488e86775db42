"""Fitting a model to a bench's readings."""

from risctl.calibration.design import calibration_patterns, default_budget, forecast
from risctl.calibration.report import Fit, FitReport
from risctl.calibration.twin import fit

__all__ = ["Fit", "FitReport", "calibration_patterns", "default_budget", "fit", "forecast"]
