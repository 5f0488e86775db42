"""Leading the user through the readings of the empty place and of a metal plate."""

from collections.abc import Callable
from typing import TypeVar

import numpy as np
import typer

from risctl.client import Client
from risctl.errors import InputError
from risctl.oracle import ChannelOracle, Reading
from risctl.search.outline import Outline
from risctl.search.run import pattern_in_place

T = TypeVar("T")

_READINGS = 8  # of each. A choice, near the number that a check takes of each state
_STEPS = {
    "empty": "Take the board out of its place, and leave it connected.",
    "plate": "Put a metal plate of the board's size in that place.",
}


def read_references(oracle: ChannelOracle) -> dict[str, Reading]:
    """The mean readings, as `plate` and `empty`."""
    patterns = np.tile(pattern_in_place(oracle), (_READINGS, 1))
    return _guided(Outline.of(oracle), lambda _: oracle.measure_many(patterns).mean(axis=0))


def scan_references(client: Client, oracle: object, budget: int | None) -> dict[str, str]:
    """The ids of two new scans, as `plate` and `empty`."""
    from risctl.board_check.budget import checked_budget  # only a check pays for its imports

    if not isinstance(oracle, str):
        raise InputError("--with-plate needs a bench; name one")
    found = client.oracle(oracle)
    surface = Outline.model_validate(found)
    checked_budget(budget, surface.elements, surface.width)  # before the user has moved anything

    def scan(name: str) -> str:
        pattern = found.pattern or "0" * surface.elements
        job = client.scan(oracle, [pattern], repeats=_READINGS, label=name)
        typer.echo(f"A later check can use these readings with --{name} {job.id}", err=True)
        return str(job.id)

    return _guided(surface, scan)


def _guided(surface: Outline, measure: Callable[[str], T]) -> dict[str, T]:
    if surface.magnitude_only or not surface.frequencies_hz:
        raise InputError("--with-plate needs a receiver with a phase and a frequency; leave it out")
    references = {}
    for name, step in _STEPS.items():
        _ask(step)
        references[name] = measure(name)
    _ask("Put the board back, with its face where the plate's was.")
    return references


def _ask(step: str) -> None:
    typer.echo(f"{step} Then step back, and press Enter.", err=True)
    try:
        input()
    except EOFError:
        raise InputError("--with-plate waits for Enter; run it in a terminal") from None
