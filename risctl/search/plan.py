"""A search's settings, checked against one surface before any reading is taken."""

from typing import Annotated, Self

import numpy as np
from pydantic import BeforeValidator, Field, SerializeAsAny

from risctl import limits
from risctl.patterns import Pattern, parse_pattern, to_bits
from risctl.search.groups import Frozen, Groups, make_grouping
from risctl.search.objectives import MaxGain, ObjectiveSettings, parse_objective
from risctl.search.optimizer import Optimizer, parse_optimizer
from risctl.search.outline import Outline
from risctl.search.search import Search, Stop
from risctl.settings import Seed, Settings, blame, field_error, seed_or_random


class Plan(Settings):
    """What to search for, and how."""

    optimizer: Annotated[
        SerializeAsAny[Optimizer],
        BeforeValidator(parse_optimizer, json_schema_input_type=str | dict[str, object]),
    ] = Field("auto", validate_default=True)
    """A name, or {"name": ...} with parameters. GET /v1/optimizers lists them."""
    objective: Annotated[
        ObjectiveSettings,
        BeforeValidator(parse_objective, json_schema_input_type=str | ObjectiveSettings),
    ] = MaxGain()
    budget: int | None = Field(None, ge=1, le=limits.READINGS)
    """The most readings that the optimizer may take."""
    seed: Seed | None = None
    """Drawn at random if left out."""
    groups: Groups | None = None
    """Elements that switch together: "rows", "columns", a block size, or a map."""
    frozen: Frozen | None = None
    """Elements, counted from 1, that keep their state or are held at a given one."""

    def completed(self, outline: Outline) -> Self:
        """A copy with every default filled in. Raises InputError if it cannot run there."""
        blank = np.zeros(outline.elements, np.uint8)
        switches = make_grouping(outline.shape, self.groups, self.frozen, blank).switches
        with blame("objective"):
            self.objective.bind(outline.frequencies_hz, outline.links)
        budget = self.budget or self.optimizer.default_budget(switches)
        with blame("optimizer"):
            optimizer = _completed(self.optimizer, outline, switches, budget)
        seed = seed_or_random(self.seed)
        return self.model_copy(update={"optimizer": optimizer, "budget": budget, "seed": seed})


def _completed(
    optimizer: Optimizer, outline: Outline, switches: int, budget: int | None
) -> Optimizer:
    if optimizer.needs_model() and not outline.has_model:
        raise field_error(
            "name",
            f"'{optimizer.name}' with these parameters searches a model, and this oracle has "
            "none; calibrate a twin and name it in `twin`, or use an optimizer such as 'auto'",
        )
    optimizer.check(outline)
    optimizer = optimizer.sized(switches, budget)
    init = getattr(optimizer, "init", "random")
    if init in ("random", "current"):
        return optimizer
    with blame("init"):
        if isinstance(init, Optimizer):
            init = _completed(init, outline, switches, None)
        else:
            init = to_bits(parse_pattern(init, outline.elements, outline.shape))
    return optimizer.model_copy(update={"init": init})


def run_search(optimizer: Optimizer, search: Search) -> tuple[Pattern, str]:
    """The winner over the whole surface, and why the search ended."""
    try:
        winner = optimizer.run(search)
        reason = "budget" if search.spent == search.budget else optimizer.stop_reason
    except Stop as stop:
        if stop.reason not in ("budget", "cancelled"):
            raise
        best = search.best
        winner = search.grouping.reduce(search.current) if best is None else best
        reason = stop.reason
    return search.grouping.expand(winner), reason
