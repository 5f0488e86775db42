"""Steering as an optimizer, so that a steered pattern can be a job, or another's `init`."""

from typing import Literal

import numpy as np

from risctl.patterns import Pattern
from risctl.physics.steering import Beam, best_offset, quantized
from risctl.search.optimizer import Optimizer
from risctl.search.outline import Outline
from risctl.search.search import Search


class Steering(Beam, Optimizer):
    """Steering: point the beam at a known place, from geometry alone and with no reading."""

    stop_reason = "completed"

    name: Literal["steer"] = "steer"

    def run(self, search: Search) -> Pattern:
        rows, columns = search.surface_shape
        surface = Outline(
            elements=rows * columns,
            rows=rows,
            columns=columns,
            frequencies_hz=list(search.frequencies_hz),
            geometry=search.geometry,
        )
        paths, grouping = self.paths(surface), search.grouping
        free = grouping.owner >= 0
        switched = np.zeros(grouping.switches, complex)
        np.add.at(switched, grouping.owner[free], paths[free])
        frozen = complex(paths[~free] @ (2.0 * grouping.fixed[~free] - 1))
        return quantized(switched, best_offset(switched, frozen))

    def check(self, outline: Outline) -> None:
        self.paths(outline)

    def expected_readings(self, switches: int) -> int:
        return 0
