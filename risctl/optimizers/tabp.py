"""Temperature-annealed back-propagation: Algorithm 2 of the paper."""

import math
from typing import Literal

import numpy as np
from pydantic import Field

from risctl.optimizers.on_model import ModelName, model_objective, start_on_model
from risctl.oracle import Floats
from risctl.patterns import Pattern
from risctl.physics.relaxed import relaxed_casc, relaxed_mnt
from risctl.search.gradient import cost_gradient
from risctl.search.optimizer import Init, Optimizer
from risctl.search.search import Search


class AnnealedBackPropagation(Optimizer):
    """TABP: follow the model's gradient with relaxed loads, which harden as they cool."""

    stop_reason = "completed"

    name: Literal["tabp"] = "tabp"
    init: Init = "random"
    model: ModelName = "mnt"
    """Search the full model (mnt) or the one without coupling (casc)."""
    epochs: int = Field(200, ge=1, le=1_000_000)
    """The most model evaluations, e_max."""
    t_start: float = Field(1.0, ge=1e-6, le=1e6)
    """The first temperature."""
    t_end: float = Field(0.1, ge=1e-6, le=1e6)
    """The last temperature."""
    softness: float = Field(0.9, ge=1e-15, le=1)
    """How far the loads start from `init` toward their midpoint. The paper prints 1e-6."""
    step: float = Field(0.05, gt=0, le=1e6)
    """Adam's step size. The paper prints 0.001."""
    adam_epsilon: float | None = Field(None, gt=0)
    """By default 1e-8 of the first gradient, so that weak links move too. The paper has 1e-8."""
    tolerance: float = Field(0, ge=0)
    """Stop once an epoch changes the cost by no more than this. 0 never does; the paper: 1e-6."""
    patience: int = Field(30, ge=0, le=1_000_000)
    """Stop once the binary pattern has stood for this many epochs. 0 never does, as printed."""

    def run(self, search: Search) -> Pattern:
        pattern = start_on_model(search, self.init)
        relax = relaxed_mnt if self.model == "mnt" else relaxed_casc
        channel, objective = relax(search.models, search.grouping), model_objective(search)
        z = self.t_start * np.arctanh((1 - self.softness) * (2.0 * pattern - 1))
        adam, current_cost, changed = _Adam(self.step, self.adam_epsilon), math.nan, 0
        for epoch in range(self.epochs):
            search.checkpoint()
            search.evaluations += 1
            t = self.t_start * (self.t_end / self.t_start) ** (epoch / self.epochs)
            soft = np.tanh(z / t)
            reading, slopes = channel((1 + soft) / 2)
            cost = objective.cost(reading)
            if self.tolerance and abs(cost - current_cost) <= self.tolerance:
                break
            current_cost = cost
            if not epoch:
                continue  # lines 2 and 3 only evaluate the start
            z -= adam.step(cost_gradient(objective, reading, slopes) * (1 - soft**2) / (2 * t))
            if (hardened := (z > 0).view(np.uint8)).tobytes() != pattern.tobytes():
                search.recommended = pattern = hardened
                changed = epoch
            elif epoch - changed == self.patience:
                break
        return pattern

    def needs_model(self) -> bool:
        return True


class _Adam:
    """Kingma and Ba's optimizer, with its usual decay rates."""

    def __init__(self, size: float, epsilon: float | None) -> None:
        self._size, self._steps, self._epsilon = size, 0, epsilon
        self._mean = self._square = np.zeros(1)

    def step(self, gradient: Floats) -> Floats:
        self._epsilon = self._epsilon or 1e-8 * np.abs(gradient).max()
        self._steps += 1
        self._mean = 0.9 * self._mean + 0.1 * gradient
        self._square = 0.999 * self._square + 0.001 * gradient**2
        scale = np.sqrt(self._square / (1 - 0.999**self._steps)) + (self._epsilon or 1)
        return np.asarray(self._size / (1 - 0.9**self._steps) * self._mean / scale)
