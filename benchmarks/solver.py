"""Steering and the optimizers on an 8 × 8 dipole array that nec2c solves.

The first table compares beams with the solver's own far field. The second gives the true gain of
each winner as a share of the best known, which is tabu's on the solver's multiport.
"""

import argparse
from collections import defaultdict
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from threadpoolctl import threadpool_limits

from benchmarks.dipoles import DipoleArray
from risctl import MntModel, optimize
from risctl.patterns import parse_pattern
from risctl.physics.geometry import Place
from risctl.physics.steering import far_field, steer

DIRECTIONS = ((0, 0), (-20, 15), (10, -20), (-40, -10), (44, 20))
AZIMUTHS, ELEVATIONS = np.arange(-60, 61, 2.0), np.arange(-40, 41, 2.0)
BUDGETS = (16, 32, 64, 128, 320)
FIRST_SEED = 1000
SNR_DB = 20


def switched_field(array: DipoleArray, pattern, azimuths=AZIMUTHS, elevations=ELEVATIONS):
    """The part of the solver's far field that changes its sign with the pattern.

    The rest is the transmitter's own radiation, and its mirror image in the ground plane.
    """
    fields = [array.radiated(each, azimuths, elevations) for each in (pattern, 1 - pattern)]
    return np.abs(fields[0] - fields[1]) / 2


def peak(field, azimuths=AZIMUTHS, elevations=ELEVATIONS):
    row, column = np.unravel_index(field.argmax(), field.shape)
    return azimuths[column], elevations[row]


def beams() -> None:
    array = DipoleArray()
    oracle = array.oracle(array.model())
    print("| Steered to | Predicted peak | The solver's peak | Target under it | Correlation |")
    print("|---|---|---|---|---|")
    for direction in DIRECTIONS:
        pattern = steer(oracle, Place(azimuth_deg=direction[0], elevation_deg=direction[1]))
        solved = switched_field(array, pattern)
        predicted = 10 ** (far_field(oracle, pattern, AZIMUTHS, ELEVATIONS) / 20)
        places = (f"{a:.0f}°, {e:.0f}°" for a, e in (direction, peak(predicted), peak(solved)))
        correlation = np.corrcoef(solved.ravel(), predicted.ravel())[0, 1]
        on_target = switched_field(array, pattern, direction[:1], direction[1:]).item()
        under_db = 20 * np.log10(solved.max() / on_target)
        print(f"| {' | '.join(places)} | {under_db:.1f} dB | {correlation:.2f} |")


def plot(path: Path) -> None:
    array, whole = DipoleArray(), np.arange(-80, 81, 2.0)
    oracle = array.oracle(array.model())
    pattern = steer(oracle, Place(azimuth_deg=0, elevation_deg=15))
    fields = {
        "Predicted by far_field": far_field(oracle, pattern, whole, whole),
        "Solved by nec2c": 20 * np.log10(switched_field(array, pattern, whole, whole)),
    }
    figure = Figure(figsize=(11, 3.6), layout="constrained")
    states, *maps = figure.subplots(1, 3)
    states.imshow(pattern.reshape(array.shape), cmap="Greys")
    states.set(title="Steered to 0°, 15° (state 1 is dark)", xticks=[], yticks=[])
    for axes, (title, level_db) in zip(maps, fields.items(), strict=True):
        mesh = axes.pcolormesh(whole, whole, level_db - level_db.max(), vmin=-25, vmax=0)
        axes.plot(0, 15, "r+")
        axes.set(title=title, xlabel="Azimuth (°)", ylabel="Elevation (°)", aspect=1)
    figure.colorbar(mesh, label="Gain relative to the peak (dB)")
    figure.savefig(path, dpi=90)


def random_place(rng) -> Place:
    azimuth, elevation, distance = rng.uniform((-50, -20, 1), (50, 20, 3))
    return Place(azimuth_deg=azimuth, elevation_deg=elevation, distance_m=distance)


def true_gain(model: MntModel, bits: str) -> float:
    return abs(model.channel(parse_pattern(bits, model.elements)).item()) ** 2


def optimizers(placements: int) -> None:
    methods = {"`auto`": "auto", "`cd`": "cd", "`cd` from `steer`": {"name": "cd", "init": "steer"}}
    totals = defaultdict(float)
    for seed in range(FIRST_SEED, FIRST_SEED + placements):
        rng = np.random.default_rng(seed)
        array = DipoleArray(tx=random_place(rng), rx=random_place(rng))
        model = array.model()
        oracle = array.oracle(model, snr_db=SNR_DB, seed=seed)
        best = true_gain(model, optimize(oracle, "tabu", seed=seed).pattern)
        totals["steer"] += true_gain(model, optimize(oracle, "steer").pattern) / best
        for name, method in methods.items():
            for budget in BUDGETS:
                winner = optimize(oracle, method, budget=budget, seed=seed).pattern
                totals[name, budget] += true_gain(model, winner) / best
    print(f"\nMean share over {placements} placements of the antennas, at {SNR_DB} dB SNR\n")
    print(f"| Readings | {' | '.join(map(str, BUDGETS))} |")
    print("|---" * (len(BUDGETS) + 1) + "|")
    for name in methods:
        print(f"| {name} | {' | '.join(f'{totals[name, b] / placements:.2f}' for b in BUDGETS)} |")
    print(f"\n`steer` alone, with no reading: {totals['steer'] / placements:.2f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--placements", type=int, default=20)
    parser.add_argument("--plot", type=Path, help="draw one beam into this file")
    arguments = parser.parse_args()
    if arguments.plot:
        plot(arguments.plot)
    beams()
    optimizers(arguments.placements)


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
