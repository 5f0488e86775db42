"""A search's settings, checked against one oracle before any reading is taken."""

from typing import Annotated, Self

import numpy as np
from pydantic import BeforeValidator, Field, SerializeAsAny

from risctl import limits
from risctl.patterns import parse_pattern, to_bits
from risctl.search.groups import Frozen, Groups, make_grouping
from risctl.search.objectives import MaxGain, ObjectiveSettings, parse_objective
from risctl.search.optimizer import Optimizer, parse_optimizer
from risctl.search.outline import Outline
from risctl.settings import Seed, Settings, blame, field_error, seed_or_random


class Goal(Settings):
    """What makes one pattern better than another."""

    objective: Annotated[
        ObjectiveSettings,
        BeforeValidator(parse_objective, json_schema_input_type=str | ObjectiveSettings),
    ] = MaxGain()
    seed: Seed | None = None
    """Drawn at random if left out."""

    def completed(self, outline: Outline) -> Self:
        """A copy with every default filled in. Raises InputError if it cannot run there."""
        with blame("objective"):
            self.objective.bind(outline.frequencies_hz, outline.links, not outline.magnitude_only)
        return self.model_copy(update={"seed": seed_or_random(self.seed)})


class Scope(Goal):
    """A goal, and the elements that may be switched to reach it."""

    budget: int | None = Field(None, ge=1, le=limits.READINGS)
    """The most readings that the search may take."""
    groups: Groups | None = None
    """Elements that switch together: "rows", "columns", a block size, or a map."""
    frozen: Frozen | None = None
    """Elements, counted from 1, that keep their state or are held at a given one."""

    def switches(self, outline: Outline) -> int:
        blank = np.zeros(outline.elements, np.uint8)
        return make_grouping(outline.shape, self.groups, self.frozen, blank).switches

    def completed(self, outline: Outline) -> Self:
        self.switches(outline)
        return super().completed(outline)


class Plan(Scope):
    """What to search for, and with which optimizer."""

    optimizer: Annotated[
        SerializeAsAny[Optimizer],
        BeforeValidator(parse_optimizer, json_schema_input_type=str | dict[str, object]),
    ] = Field("auto", validate_default=True)
    """A name, or {"name": ...} with parameters. /v1/optimizers lists them."""

    def completed(self, outline: Outline) -> Self:
        plan, switches = super().completed(outline), self.switches(outline)
        budget = self.budget or self.optimizer.default_budget(switches)
        with blame("optimizer"):
            optimizer = _completed(self.optimizer, outline, switches, budget)
        return plan.model_copy(update={"optimizer": optimizer, "budget": budget})

    def require_warm_starts(self) -> None:
        if not self.optimizer.warm_starts:
            raise field_error("warm_start", "only 'auto' reuses readings; give others an `init`")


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
