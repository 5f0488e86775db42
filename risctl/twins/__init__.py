"""Fitting a twin: a multiport model of a bench, from its readings.

Notation:
    N   the number of switches. A switch is a set of elements that always changed together
    x   a pattern's signs, -1 for state 0 and +1 for state 1, and X = diag(x)       (N)
    a   the transmitter's *feed*: its path to each switch                           (N)
    b   the receiver's feed                                                         (N)
    S   the coupling between the switches, which is symmetric                       (N, N)
    d   the direct path

    y = d + bᵀ (X - S)⁻¹ a

This is the model of `risctl.physics.mnt` with loads of ±1, which fits any two loads. Without S it
is affine in x, with the *weights* a_i b_i.

The readings:   `readings`, `screening`, `drift`, `switches`, `ports`, `preparation`
The models:     `affine`, `board`, `free_coupling`
Their starts:   `feeds`, `feed_tilts`, `feed_ratios`, `other_links`, `phase_retrieval`
Their fit:      `least_squares`, `propagation`, `normal_equations`, `board_fit`, `coupled`
The course:     `design`, `fitting`, `band`, `selection`
The result:     `assessment`, `element_map`, `cautions`, `report`, `stored`
"""

from risctl.twins.design import calibration_patterns, default_budget, forecast
from risctl.twins.fitting import fit
from risctl.twins.report import Fit, FitReport

__all__ = ["Fit", "FitReport", "calibration_patterns", "default_budget", "fit", "forecast"]
