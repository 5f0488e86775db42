"""`risctl coverage`."""

from pathlib import Path
from typing import Annotated

import numpy as np
import typer

from risctl.config import load_config
from risctl.errors import InputError
from risctl.files.pattern_file import read_pattern
from risctl.files.text import read_bytes
from risctl.oracle import NULL_GAIN, OracleSettings, decibels
from risctl.plots import require_matplotlib
from risctl.settings import FieldError, blame, unknown

from .coverage import CoverageMap, coverage_map

Range = tuple[float, float] | None


def coverage(
    config: Annotated[Path, typer.Option(metavar="FILE", help="The config that has the oracle.")],
    oracle: Annotated[
        str | None, typer.Argument(help="A raytraced oracle, if the config has several.")
    ] = None,
    output: Annotated[
        Path, typer.Option("--output", "-o", help="A .png, .svg or .pdf, or .npz for the numbers.")
    ] = Path("coverage.png"),
    pattern: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="The one pattern.", show_default="the best for rx"),
    ] = None,
    x_m: Annotated[
        Range, typer.Option(metavar="FROM TO", help="The range of x.", show_default="the scene's")
    ] = None,
    y_m: Annotated[
        Range, typer.Option(metavar="FROM TO", help="The range of y.", show_default="the scene's")
    ] = None,
    height_m: Annotated[
        float | None, typer.Option(help="The height of the plane.", show_default="that of rx")
    ] = None,
    spots: Annotated[
        tuple[int, int], typer.Option(metavar="NX NY", help="Spots along x and along y.")
    ] = (50, 50),
) -> None:
    """Map the gain in a ray-traced scene, with and without the surface. It needs no service."""
    numbers = output.suffix.lower() == ".npz"
    require_matplotlib(output.with_suffix(".png") if numbers else output)  # before the long part
    name, settings = _chosen(config, oracle)
    with blame("oracles", name):
        room = settings.build()
    states = None
    if pattern:
        with blame("--pattern"):
            states = read_pattern(read_bytes(pattern), room.elements, room.shape)
    try:
        found = coverage_map(room, states, x_m=x_m, y_m=y_m, height_m=height_m, spots=spots)
    except FieldError as error:
        flags = [((f"--{where[0]}".replace("_", "-"),), what) for where, what in error.problems]
        raise FieldError(flags) from None
    if numbers:
        found.save(output)
    else:
        found.plot(output)
    typer.echo(f"{_summary(found)}\nWrote {output}")


def _chosen(config: Path, name: str | None) -> tuple[str, OracleSettings]:
    rooms = {key: each for key, each in load_config(config).items() if each.kind == "raytraced"}
    if name is None and len(rooms) == 1:
        return rooms.popitem()
    if name is None:
        found = ", ".join(rooms) or "none"
        raise InputError(f"name one oracle of the kind 'raytraced' in {config} (it has {found})")
    if name not in rooms:
        raise InputError(unknown("raytraced oracle", name, rooms))
    return name, rooms[name]


def _summary(found: CoverageMap) -> str:
    free = np.isfinite(found.best_db)
    if not free.any():
        return "Every spot is inside a wall. Choose another height or other ranges."
    lines = [f"{f'Gain on {free.sum()} spots':<28}{'median':>10}{'9 in 10 reach':>16}"]
    maps = {
        "no surface": found.without_db,
        "one pattern": found.pattern_db,
        "the best pattern for each": found.best_db,
    }
    for label, levels in maps.items():
        median, low = np.percentile(levels[free], [50, 10], method="lower")
        lines.append(f"{label:<28}{_level(median):>10}{_level(low):>16}")
    return "\n".join(lines)


def _level(level_db: float) -> str:
    return "no path" if level_db <= decibels(NULL_GAIN) else f"{level_db:.1f} dB"
