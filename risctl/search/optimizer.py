"""What all optimizers share: their registry, their parameters' base and their start."""

import logging
from abc import abstractmethod
from functools import cache
from typing import Annotated, Any, ClassVar, Self

import numpy as np
from pydantic import BeforeValidator, Field, WithJsonSchema

from risctl import plugins
from risctl.errors import InputError
from risctl.patterns import Pattern, parse_pattern, random_patterns
from risctl.search.outline import Outline
from risctl.search.search import Search
from risctl.settings import Settings, parse_named

_log = logging.getLogger(__name__)
OPTIMIZERS: dict[str, type["Optimizer"]] = {}


class Optimizer(Settings):
    """An algorithm. Its fields are its published parameters, and its docstring their title.

    `run` must depend only on those fields, `search.rng` and the readings, never on the clock:
    a job resumes by running it again against its stored readings.
    """

    #: Why the search ended, if `run` returns before the budget is spent.
    stop_reason: ClassVar[str] = "converged"
    #: True if `run` makes use of `search.earlier`.
    warm_starts: ClassVar[bool] = False
    #: True if `run` goes on from `search.stored`, so that a resume can do without a long replay.
    continues: ClassVar[bool] = False

    name: str

    @classmethod
    def __pydantic_init_subclass__(cls, **kwargs: Any) -> None:
        if isinstance(name := cls.model_fields["name"].default, str):
            OPTIMIZERS[name] = cls

    @abstractmethod
    def run(self, search: Search) -> Pattern:
        """Search, and return the winner."""

    def needs_model(self) -> bool:
        """True if `run` reads `search.models`."""
        return False

    def check(self, outline: Outline) -> None:
        """Raise InputError if the algorithm cannot run on such an oracle."""

    def default_budget(self, switches: int) -> int | None:
        """The budget when none is given. None lets the algorithm run to its own end."""
        return None

    def sized(self, switches: int, budget: int | None) -> Self:
        """A copy with the defaults that depend on the problem filled in; may raise InputError."""
        return self

    def expected_readings(self, switches: int) -> int | None:
        """About how many readings `run` takes without a budget, for progress bars."""
        return None


@cache
def all_optimizers() -> dict[str, type[Optimizer]]:
    """Ours, and those of plug-ins. Loading a plug-in's class is what registers it."""
    for name, point in plugins.available("optimizers").items():
        try:
            point.load()
        except Exception as error:  # someone's broken plug-in must not take the others down
            _log.warning("The optimizer '%s' cannot be loaded: %s", name, error)
    return OPTIMIZERS


def parse_optimizer(data: object) -> Optimizer:
    return parse_named(all_optimizers(), "optimizer", data)


def _parse_init(value: object) -> object:
    named = isinstance(value, str) and value in all_optimizers()
    if named or isinstance(value, dict | Optimizer):
        return parse_optimizer(value)
    if isinstance(value, np.ndarray):
        return value.tolist()
    if not isinstance(value, str | list | tuple):
        raise InputError('use "random", "current", a pattern, or an optimizer')
    return value


_INIT_FORMS = [{"type": "string"}, {"type": "array", "items": {}}, {"type": "object"}]
Init = Annotated[
    Any,
    BeforeValidator(_parse_init),
    WithJsonSchema({"anyOf": _INIT_FORMS}),
    Field(description='Where to start: "random", "current", a pattern, or another optimizer.'),
]


def start(search: Search, init: Init) -> Pattern:
    """The pattern that `init` stands for, which the caller may change in place."""
    if isinstance(init, Optimizer):
        pattern = init.run(search).copy()
        search.recommended = None  # from here on, the outer optimizer's readings count
        return pattern
    if init == "random":
        return random_patterns(search.rng, 1, search.elements).ravel()
    whole = search.current if init == "current" else parse_pattern(init, len(search.current))
    return search.grouping.reduce(whole)
