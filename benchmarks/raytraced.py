"""The `raytraced` oracle: its agreements and costs, and `auto` and tracks in rooms that it makes.

It needs the `raytraced` extra. A share is a true gain over the best known one. The receiver with
phase has an SNR of 30 dB. The power-only one also scatters by 0.3 dB, and reports whole decibels.
"""

import argparse
import tempfile
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.comparison.tables import print_table
from benchmarks.comparison.traced_cases import RECEIVERS
from benchmarks.comparison.trials import Trials, reference, true_level
from benchmarks.following.methods import run
from benchmarks.following.scenes import Scene
from benchmarks.tracing import agreements, costs, rooms
from benchmarks.tracing.rooms import STILL, StillRooms, Table
from risctl import build_oracle
from risctl.oracle import decibels
from risctl.patterns import random_patterns
from risctl.physics.model_oracle import ModelOracle

BUDGETS = (16, 32, 64, 256)
_FIRST_SEED = 1000  # lower ones are free for development
_RECEIVERS = {"clean": "with phase", "rssi": "power only"}
_METHODS = {"auto": "auto", "matching-pursuit": "matching pursuit", "cd-remeasure": "CD"}
_BOARDS = {
    "16 × 16, coupled": {"coupling": 0.5},
    "8 × 8": {"rows": 8, "columns": 8},
    "24 × 24": {"rows": 24, "columns": 24},
}
_FOLLOWERS = ("track", "held pattern")
_MAX_GAIN = {"name": "max_gain"}
_SAMPLED = 10  # the best gain along a walk is worked out at every so many readings


@dataclass
class _Run:
    folder: Path
    rooms_in_a_scene: int
    other_boards: int
    first_seed: int
    map_side: int

    @cached_property
    def scenes(self) -> dict[str, list[Table]]:
        count = self.rooms_in_a_scene
        return {
            name: rooms.placements(name, count, self.first_seed, self.folder)
            for name in rooms.AREAS
        }

    @property
    def tables(self) -> list[Table]:
        """The scenes take turns, so that any first few are a fair sample."""
        return [table for turn in zip(*self.scenes.values(), strict=True) for table in turn]


def _print_agreements(given: _Run) -> None:
    references = {
        "free space, against `geometric`": agreements.free_space,
        "a metal floor, against image theory": agreements.metal_floor,
        "the street, against separate antennas in Sionna": agreements.street,
    }
    rows = []
    for label, compare in references.items():
        errors = compare(given.folder)
        quantiles = np.quantile(errors, [0.5, 0.75, 0.9, 1], method="lower")
        rows.append([label, str(len(errors)), *(f"{error:.1f}" for error in quantiles)])
    header = ["", "antennas", "median error, dB", "3 in 4", "9 in 10", "worst"]
    print_table("Agreement", header, rows)


def _print_costs(given: _Run) -> None:
    (street,) = rooms.placements("street", 1, given.first_seed, given.folder)
    street |= {"coupling": 0.5}
    rows = []
    for label, keys in (("still", {"motion": None}), ("walking", {})):
        traced, geometric = costs.reading_ms(street | keys)
        rows.append([label, f"{traced:.2f}", f"{geometric:.2f}", f"{traced / geometric:.2f}"])
    print_table("A reading in the street", ["receiver", "ms", "`geometric`, ms", "ratio"], rows)
    found = costs.map_costs(street | {"motion": None}, given.map_side)
    ways = {
        "as a map": found.whole_s,
        "one by one, in one running tracer": found.alone_s,
        "one by one, by moving the receiver": found.moved_s,
    }
    print_table(
        f"{given.map_side} × {given.map_side} spots there, with a coupled board. The map took "
        f"{found.peak_gb:.2f} GB",
        ["", "CPU seconds", "the map's time over this"],
        [[way, f"{each:.0f}", f"{found.whole_s / each:.3f}"] for way, each in ways.items()],
    )


def _random_level(models) -> float:
    patterns = random_patterns(np.random.default_rng(0), 32, models[0].elements)
    return true_level(ModelOracle(models), _MAX_GAIN, patterns)


def _print_shares(trials: Trials, board: str, tables: list[Table], by_scene: bool = False) -> None:
    rows = []
    for receiver, heading in _RECEIVERS.items():
        case = StillRooms(board, tables, receiver)
        methods = [each for each in _METHODS if each != "matching-pursuit" or receiver == "clean"]
        best, runs = trials.runs(case, methods, BUDGETS, range(len(tables)))
        shares = dict(
            zip(methods, np.moveaxis(runs.level / best[:, None, None], 2, 0), strict=True)
        )
        parts = {_METHODS[method]: share for method, share in shares.items()}
        for turn, scene in enumerate(rooms.AREAS if by_scene else ()):
            parts[f"auto, {scene}"] = shares["auto"][turn :: len(rooms.AREAS)]
        for label, part in parts.items():
            means = (f"{share:.3f}" for share in part.mean(axis=0))
            rows.append([heading, label, *means, f"{part[:, -1].min():.2f}"])
    untuned = [_random_level(case.oracle(seed).models) for seed in range(len(tables))] / best
    print_table(
        f"{board}: mean share in {len(tables)} rooms, where random patterns have "
        f"{untuned.mean():.3f}",
        ["receiver", "method", *map(str, BUDGETS), f"worst room at {BUDGETS[-1]}"],
        rows,
    )


def _print_auto(given: _Run) -> None:
    trials = Trials(given.folder / "trials.jsonl")
    _print_shares(trials, "16 × 16", given.tables, by_scene=True)
    for board, keys in _BOARDS.items():
        _print_shares(trials, board, [each | keys for each in given.tables[: given.other_boards]])


def _walked(table: Table) -> dict[str, np.ndarray]:
    """The gains of each method along the walk, as means over a few readings each."""
    stop = table["motion"]["waypoints"][-1]["reading"]
    parts = (stop - STILL) // _SAMPLED
    room = build_oracle(table)
    models = [room.models_at(STILL + part * _SAMPLED + _SAMPLED // 2) for part in range(parts)]
    gains = {
        "best": np.array([reference(ModelOracle(each), _MAX_GAIN) for each in models]),
        "random patterns": np.array([_random_level(each) for each in models]),
    }
    for receiver, heading in _RECEIVERS.items():
        for method in _FOLLOWERS:
            read, _ = run(method, Scene(table | RECEIVERS[receiver], STILL, stop))
            scored = read[STILL : STILL + parts * _SAMPLED]
            gains[f"{method}, {heading}"] = scored.reshape(parts, _SAMPLED).mean(axis=1)
    return gains


def _print_tracks(given: _Run) -> None:
    walks = [_walked(table) for table in given.tables]
    rows = []
    for method in list(walks[0])[1:]:
        shares = np.array([walk[method].mean() / walk["best"].mean() for walk in walks])
        by_scene = shares.reshape(-1, len(rooms.AREAS)).mean(axis=0)
        rows.append([method, *(f"{each:.2f}" for each in (shares.mean(), *by_scene, shares.min()))])
    print_table(
        f"Mean share on {len(walks)} short walks, at {1000 * rooms.STEP_M:g} mm for each reading, "
        "with the probes counted",
        ["method", "all", *rooms.AREAS, "worst room"],
        rows,
    )


def _print_corner(given: _Run) -> None:
    table = rooms.corner(given.folder)
    gains = _walked(table)
    turn = (table["motion"]["waypoints"][1]["reading"] - STILL) // _SAMPLED
    hidden = turn + round(1.5 / rooms.STEP_M / _SAMPLED)
    legs = {
        "up to the corner": slice(turn),
        "the next 1.5 m": slice(turn, hidden),
        "out of the horn's sight": slice(hidden, None),
    }
    rows = []
    for method, gain in gains.items():
        means = [(gain[leg].mean(), gains["best"][leg].mean()) for leg in legs.values()]
        rows.append(
            [method, *(f"{mean / best:.2f} ({decibels(mean):.1f} dB)" for mean, best in means)]
        )
    print_table("Share and gain on one walk around a corner", ["method", *legs], rows)


_PARTS = {
    "costs": _print_costs,  # first, as it reads the peak memory of the run so far
    "agreements": _print_agreements,
    "auto": _print_auto,
    "tracks": _print_tracks,
    "corner": _print_corner,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", nargs="+", choices=_PARTS, default=list(_PARTS))
    parser.add_argument("--rooms", type=int, default=17, help="in each of the three scenes")
    parser.add_argument("--other-boards", type=int, default=10, help="rooms for each other board")
    parser.add_argument("--first-seed", type=int, default=_FIRST_SEED)
    parser.add_argument("--map-side", type=int, default=50)
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        this = _Run(Path(folder), given.rooms, given.other_boards, given.first_seed, given.map_side)
        for name, part in _PARTS.items():
            if name in given.parts:
                part(this)


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
