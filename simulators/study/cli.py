"""`risctl study`. Everything heavy is imported when it runs."""

from importlib.util import find_spec
from pathlib import Path
from typing import Annotated

import typer

from risctl.errors import InputError, RisctlError
from risctl.settings import FieldError, parse

from .design import OPTIMIZERS, PAPER_REALIZATIONS, Design

_EXTRAS = {"study": ("joblib", "matplotlib"), "cluster": ("joblib", "matplotlib", "distributed")}
_DEFAULT = Design()


def _several(text: str, metavar: str, default: tuple[object, ...]) -> typer.models.OptionInfo:
    shown = ",".join(map(str, default))
    option: typer.models.OptionInfo = typer.Option(
        help=f"{text} Separate several by commas.", metavar=metavar, show_default=shown
    )
    return option


def study(
    paper: Annotated[
        bool, typer.Option("--paper", help=f"The full preset: {PAPER_REALIZATIONS} realizations.")
    ] = False,
    elements: Annotated[int, typer.Option(help="Elements of the surface.")] = _DEFAULT.elements,
    coupling: Annotated[
        list[str] | None, _several("The coupling strength mu_n.", "MU", _DEFAULT.coupling)
    ] = None,
    size: Annotated[
        list[str] | None, _several("The dictionary or population size.", "M", _DEFAULT.size)
    ] = None,
    method: Annotated[
        list[str] | None, _several(f"From {', '.join(OPTIMIZERS)}.", "NAME", ("all but auto",))
    ] = None,
    realizations: Annotated[
        int | None,
        typer.Option(help="Channels at each coupling.", show_default=str(_DEFAULT.realizations)),
    ] = None,
    snr_db: Annotated[float | None, typer.Option(help="Add noise to the readings.")] = None,
    alpha: Annotated[float | None, typer.Option(help="The generator's scale.")] = None,
    ridge: Annotated[float | None, typer.Option(help="Fix the penalty of RR-CD.")] = None,
    seed: Annotated[int, typer.Option(help="Picks the set of channels.")] = _DEFAULT.seed,
    out: Annotated[
        Path | None, typer.Option(help="The folder for the results.", show_default="study-HASH")
    ] = None,
    workers: Annotated[
        int | None, typer.Option(min=1, help="Local processes.", show_default="one for each core")
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask cluster instead.")
    ] = None,
) -> None:
    """Compare the paper's optimizers over many random channels. Repeat the command to resume."""
    if paper and realizations is None:
        realizations = PAPER_REALIZATIONS
    given = {
        "elements": elements,
        "coupling": _split(coupling),
        "size": _split(size),
        "method": _split(method),
        "realizations": realizations,
        "snr_db": snr_db,
        "alpha": alpha,
        "ridge": ridge,
        "seed": seed,
    }
    design = _design({key: value for key, value in given.items() if value is not None})
    if workers and scheduler is not None:
        raise InputError("--workers: a cluster brings its own; give either this or --scheduler")
    extra = "study" if scheduler is None else "cluster"
    if missing := [name for name in _EXTRAS[extra] if find_spec(name) is None]:
        raise RisctlError(
            f"this needs {' and '.join(missing)}; install risctl[{extra}], for example with "
            f'`pip install ".[{extra}]"` in a checkout'
        )

    from .conduct import conduct

    conduct(design, out, workers, scheduler)


def _split(options: list[str] | None) -> list[str] | None:
    return options and ",".join(options).lower().replace(",", " ").split()


def _design(given: dict[str, object]) -> Design:
    try:
        return parse(Design, given)
    except FieldError as error:
        flags = [((f"--{where[0]}".replace("_", "-"),), what) for where, what in error.problems]
        raise FieldError(flags) from None
