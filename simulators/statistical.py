"""The `mnt` oracle kind: one realization of the paper's statistical channel."""

from typing import Literal, Self

import numpy as np
from pydantic import Field, model_validator

from risctl import limits
from risctl.settings import field_error

from .chamber import ChamberSettings
from .channel import Channel
from .generator import draw
from .loads import loads_at


class MntSettings(ChamberSettings):
    """A reverberant channel at one frequency."""

    inline = True

    kind: Literal["mnt"] = "mnt"
    elements: int = Field(100, ge=1, le=limits.SIMULATED_ELEMENTS)
    coupling: float | None = Field(None, ge=0, le=10)
    """The normalized mutual-coupling strength mu_n."""
    kappa: float | None = Field(None, ge=0, le=1e6)
    """The factor on the coupling between elements; 1 if `coupling` is left out too."""
    alpha: float | None = Field(None, ge=1e-6, le=1)
    """The scale of all entries. By default (1/15) sqrt(102 / ports)."""
    passive: bool = True
    """Refuse a realization that could amplify."""

    @model_validator(mode="after")
    def _one_strength(self) -> Self:
        if self.coupling is not None and self.kappa is not None:
            raise field_error("kappa", "give either this or coupling, not both")
        return self

    def channel(self) -> Channel:
        (loads,) = loads_at(self.loads, np.array([np.nan]))
        drawn = draw(
            np.random.default_rng(self.seed),
            self.elements,
            coupling=self.coupling,
            kappa=1.0 if self.kappa is None else self.kappa,
            alpha=self.alpha,
            passive=self.passive,
            loads=loads,
            transmitters=self.transmitters,
            receivers=self.receivers,
        )
        norm = drawn.largest_singular_value
        return Channel(
            [drawn.model],
            facts={"coupling": drawn.coupling, "kappa": drawn.kappa},
            warnings=[f"not passive: the largest singular value is {norm:.3f}"] if norm > 1 else [],
        )
