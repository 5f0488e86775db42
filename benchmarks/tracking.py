"""Tracking in moving rooms, beside a held pattern, looped warm starts and codebook sweeps.

A share is the mean gain over all scored readings, probes included, over the mean of the best gain
at each instant. The worst room's is in brackets. Readings are magnitudes at 20 dB SNR.
"""

import argparse
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.following import scenes
from benchmarks.following.methods import METHODS, run
from benchmarks.following.scenes import Scene

SPEEDS = (0, 0.02, 0.1, 0.3)  # degrees for each reading
COHERENCES = (5000, 1500, 500)  # readings
_STEADY = 3  # readings in a row that must be within 3 dB of the best

Cases = dict[str, Callable[[int], Scene]]


def print_shares(title: str, cases: Cases, seeds: dict[str, range]) -> None:
    """`seeds` has the rooms of each method."""
    print(f"\n{title}\n\n| | rooms | {' | '.join(cases)} | ms for each reading |")
    print("|---" * (len(cases) + 3) + "|")
    best: dict[tuple[str, int], float] = {}
    for method, rooms in seeds.items():
        cells, seconds = [], []
        for label, make in cases.items():
            shares = []
            for seed in rooms:
                scene = make(seed)
                gains, each_s = run(method, scene)
                best[label, seed] = best.get((label, seed)) or scene.mean_best_gain()
                shares.append(gains[scene.start :].mean() / best[label, seed])
                seconds.append(each_s)
            error = np.std(shares) / np.sqrt(len(rooms))
            cells.append(f"{np.mean(shares):.2f} ± {error:.2f} ({min(shares):.2f})")
        row = f"| {method} | {len(rooms)} | {' | '.join(cells)} | {1e3 * np.mean(seconds):.1f} |"
        print(row, flush=True)


def print_recovery(title: str, make: Callable[[int], Scene], seeds: range) -> None:
    counts = []
    for scene in map(make, seeds):
        near = run("track", scene)[0][scene.start :] > scene.best_gains([scene.start]) / 2
        steady = np.convolve(near, np.ones(_STEADY), "valid") == _STEADY
        counts.append(steady.argmax() if steady.any() else np.inf)
    median, most = np.quantile(counts, [0.5, 0.9], method="higher")
    print(
        f"\n{title}: back within 3 dB after {median:.0f} readings (median of {len(seeds)} rooms), "
        f"{most:.0f} in nine rooms of ten; {np.isinf(counts).sum()} not within "
        f"{scene.stop - scene.start}",
        flush=True,
    )


def draw(seed: int, path: Path) -> None:
    from matplotlib.figure import Figure

    events = (128, 0, 0), (129, 30, 0), (300, 30, 0), (304, 30, 25), (400, 30, 25), (404, 30, 0)
    rivals = ["held pattern", "looped warm starts"]
    panels = {
        "A receiver that moves by 0.1° for each reading, from reading 128 on": (
            scenes.arc(seed, 0.1),
            [*rivals, "codebook sweeps"],
        ),
        "A jump of 30° at reading 128, and a blockage from 300 to 400": (
            Scene(scenes.hall(seed, *events), scenes.STILL, 728),
            rivals,
        ),
    }
    figure = Figure(figsize=(10, 6.5), layout="constrained")
    for axes, (title, (scene, methods)) in zip(figure.subplots(2), panels.items(), strict=True):
        for method in [*methods, "track"]:
            look = {"color": "black", "lw": 1.4} if method == "track" else {"lw": 0.8, "alpha": 0.7}
            axes.plot(10 * np.log10(run(method, scene)[0]), label=method, **look)
        instants = np.arange(0, scene.stop, 2)
        best = 10 * np.log10(scene.best_gains(instants))
        axes.plot(instants, best, "--", color="crimson", lw=1, label="best pattern")
        axes.set(title=title, ylabel="|S21|² in dB", ylim=(best.max() - 32, best.max() + 2))
        axes.margins(x=0)
        axes.grid(alpha=0.3)
    axes.set_xlabel("reading")
    figure.legend(*figure.axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=5)
    figure.savefig(path, dpi=110)
    print(f"\nGain over time: {path}")


def main() -> None:
    parts = ["halls", "harder", "recovery", "chambers"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rooms", type=int, default=30)
    parser.add_argument("--rival-rooms", type=int, default=4, help="0 leaves the rivals out")
    parser.add_argument("--chamber-readings", type=int, default=1000, help="more than 300")
    parser.add_argument("--first-seed", type=int, default=1000)
    parser.add_argument("--parts", nargs="*", choices=parts, default=parts)
    parser.add_argument("--plot", type=Path, help="a PNG file to draw the gain over time in")
    arguments = parser.parse_args()
    many, few = (
        range(arguments.first_seed, arguments.first_seed + count)
        for count in (arguments.rooms, arguments.rival_rooms)
    )
    seeds = dict.fromkeys(METHODS if few else (), few) | {"track": many}
    if "halls" in arguments.parts:
        cases: Cases = {f"{speed}°": partial(scenes.arc, speed=speed) for speed in SPEEDS}
        methods = {name: rooms for name, rooms in seeds.items() if "rests" not in name}
        print_shares("16 × 16 in a hall, by degrees for each reading", cases, methods)
    if "harder" in arguments.parts:
        cases = {
            "0.1°, coupled": partial(scenes.arc, speed=0.1, coupling=0.5),
            "0.3° from the start": partial(scenes.arc, speed=0.3, still=0),
            "1°": partial(scenes.arc, speed=1),
            "turning back": scenes.turning_back,
        }
        print_shares("Harder halls", cases, {"track": many})
    if "recovery" in arguments.parts:
        print_recovery("After a jump of 30°", scenes.jump, many)
        print_recovery("After a blockage", scenes.blockage, many)
    if "chambers" in arguments.parts:
        chamber = partial(scenes.chamber, stop=arguments.chamber_readings)
        cases = {str(each): partial(chamber, coherence=each) for each in COHERENCES}
        seeds.pop("codebook sweeps", None)
        print_shares("100 elements in a chamber, by coherence_readings", cases, seeds)
    if arguments.plot:
        draw(arguments.first_seed, arguments.plot)


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
