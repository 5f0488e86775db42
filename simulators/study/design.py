"""What a study compares: methods × dictionary sizes × couplings × realizations."""

from collections.abc import Iterator
from typing import Annotated, Any, NamedTuple, Self

from pydantic import AfterValidator, Field, model_validator

from risctl import limits
from risctl.errors import InputError
from risctl.settings import Settings, field_error, unknown

OPTIMIZERS: dict[str, dict[str, Any]] = {
    "random": {"name": "ds", "size": 0},
    "ds": {"name": "ds"},
    "ga": {"name": "ga"},
    "rr-cd": {"name": "rr-cd"},
    "casc-cd": {"name": "cd", "model": "casc"},
    "casc-tabp": {"name": "tabp", "model": "casc"},
    "cd": {"name": "cd"},
    "tabp": {"name": "tabp"},
    "tabu": {"name": "tabu"},
    "auto": {"name": "auto"},
}
#: The methods that take M themselves, with the smallest M that each can use.
SIZED = {"ds": 1, "ga": 2, "rr-cd": 1, "auto": 1}
#: The methods that take M through their initialization.
INITIALIZED = ("casc-cd", "casc-tabp", "cd", "tabp")
INITS = ("ds", "rr-cd")

PAPER_REALIZATIONS = 1500
_MOST_REALIZATIONS = 100_000


class Run(NamedTuple):
    """One optimization of each channel."""

    method: str
    init: str = "random"
    size: int = 0


def _method(name: str) -> str:
    if name not in OPTIMIZERS:
        raise InputError(unknown("method", name, OPTIMIZERS))
    return name


_Coupling = Annotated[float, Field(ge=0, le=10)]
_Size = Annotated[int, Field(ge=0, le=limits.POPULATION)]
_Method = Annotated[str, AfterValidator(_method)]
_ASCENDING = AfterValidator(lambda values: tuple(sorted(set(values))))
_IN_ORDER = AfterValidator(lambda names: tuple(name for name in OPTIMIZERS if name in names))


class Design(Settings):
    """The defaults are the paper's comparison, on fewer realizations."""

    elements: int = Field(100, ge=2, le=limits.SIMULATED_ELEMENTS)
    coupling: Annotated[tuple[_Coupling, ...], _ASCENDING] = (0.01, 0.5, 0.99)
    size: Annotated[tuple[_Size, ...], _ASCENDING] = (0, 20, 50, 100, 200)
    method: Annotated[tuple[_Method, ...], _IN_ORDER] = tuple(m for m in OPTIMIZERS if m != "auto")
    realizations: int = Field(50, ge=2, le=_MOST_REALIZATIONS)
    snr_db: float | None = Field(None, ge=-100, le=300)
    alpha: float | None = Field(None, ge=1e-6, le=1)
    ridge: float | None = Field(None, ge=0, le=1e12)
    seed: int = Field(0, ge=0, le=limits.SEED // _MOST_REALIZATIONS - 1)

    @model_validator(mode="after")
    def _every_method_runs(self) -> Self:
        for name, most in (("coupling", 12), ("size", 50), ("method", len(OPTIMIZERS))):
            if not 1 <= len(getattr(self, name)) <= most:
                raise field_error(name, f"give 1 to {most} values")
        for method in self.method:
            if max(self.size) < (least := SIZED.get(method, 0)):
                raise field_error("size", f"'{method}' needs a size of {least} or more; add one")
        return self

    def runs(self) -> list[Run]:
        return [run for method in self.method for run in self._runs_of(method)]

    def _runs_of(self, method: str) -> Iterator[Run]:
        if method in SIZED:
            yield from (Run(method, size=size) for size in self.size if size >= SIZED[method])
            return
        yield Run(method)
        if method in INITIALIZED:
            yield from (Run(method, init, size) for init in INITS for size in self.size if size)

    def cells(self) -> list[tuple[float, int]]:
        """The units of work: every run on one realization at one coupling."""
        return [(mu, index) for index in range(self.realizations) for mu in self.coupling]

    def channel_seed(self, realization: int) -> int:
        """The `seed` of the `mnt` oracle that is this realization."""
        return self.seed * _MOST_REALIZATIONS + realization
