"""The `geometric` simulator against a real board that turns in front of two fixed antennas.

The data are from an OpenSourceRIS board at Poznań University of Technology, and are not part of
risctl. They are `27_10_3D_5_5Ghz_2m_new_ant.csv` and `RIS_patterns.json` in the repository
github.com/RISurfaces/Python_RIS.

Seven parameters and the sense of the turn are fitted to the patterns with odd numbers. The result
is judged on those with even ones.
"""

import argparse
import json
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares
from threadpoolctl import threadpool_limits

from risctl import build_oracle
from risctl.patterns import parse_pattern
from risctl.physics.geometry import Place
from risctl.physics.mnt import IDEAL_LOADS
from risctl.simulators.hall import Hall

SHAPE, PITCH_M, DISTANCE_M = (16, 16), (0.020, 0.013), 2
TURNS_DEG = (30, 150)  # farther out, the antennas see the board's edge


@dataclass(frozen=True)
class Scan:
    """The level part of the scan. `amplitudes` has a row for each turn, a column for each id."""

    frequency_hz: float
    turns_deg: np.ndarray
    ids: np.ndarray
    patterns: np.ndarray
    amplitudes: np.ndarray
    sense: int = 1  # -1 if turning moves the antennas to the board's left


class Parameters(NamedTuple):
    specular_deg: float = 88
    half_angle_deg: float = 15  # between the two antennas
    elevation_deg: float = 0
    common_re: float = 0.5
    common_im: float = 0
    antenna_gains_db: float = 10  # with the transmitter's power
    floor_dbm: float = -60  # all paths past the board, added as power

    def places(self, turn_deg, sense):
        middle = sense * (turn_deg - self.specular_deg)
        return [
            Place(
                azimuth_deg=np.clip(middle + side * self.half_angle_deg, -90, 90),
                elevation_deg=self.elevation_deg,
                distance_m=DISTANCE_M,
            )
            for side in (-1, 1)
        ]

    def amplitudes(self, s21):
        gain, floor = 10 ** (self.antenna_gains_db / 10), 10 ** (self.floor_dbm / 10)
        return np.sqrt(gain * np.abs(s21) ** 2 + floor)


LOWEST = Parameters(80, 0, -30, -5, -5, -30, -100)
HIGHEST = Parameters(100, 60, 30, 5, 5, 60, -30)


def read_scan(readings: Path, patterns: Path) -> Scan:
    turn, elevation, number, hertz, dbm = np.loadtxt(readings, delimiter=";").T
    used = (elevation == 0) & (turn >= TURNS_DEG[0]) & (turn <= TURNS_DEG[1])
    turns, rows = np.unique(turn[used], return_inverse=True)
    ids, columns = np.unique(number[used].astype(int), return_inverse=True)
    amplitudes = np.full((len(turns), len(ids)), np.nan)
    amplitudes[rows, columns] = 10 ** (dbm[used] / 20)
    known = {int(each["ID"]): each["HEX"] for each in json.loads(patterns.read_text())["PATTERNS"]}
    states = np.array([parse_pattern(known[each], np.prod(SHAPE)) for each in ids])
    return Scan(hertz[0], turns, ids, states, amplitudes)


def predicted(scan: Scan, parameters: Parameters):
    """Without coupling the model is a plain sum, which is quick enough to fit."""
    common = complex(parameters.common_re, parameters.common_im)
    band = np.array([scan.frequency_hz])
    hall = Hall(SHAPE, PITCH_M, band, loads=IDEAL_LOADS, common_reflection=common)
    reflections, rows = np.array(IDEAL_LOADS)[scan.patterns], []
    for turn in scan.turns_deg:
        tx, rx = map(hall.antenna, parameters.places(turn, scan.sense))
        (model,) = hall.channel(tx, [rx]).models
        rows.append(model.s_rt.item() + reflections @ (model.s_rs[0] * model.s_st[:, 0]))
    return parameters.amplitudes(np.array(rows))


def simulated(scan: Scan, parameters: Parameters):
    """The same from the simulator itself, as a user would set it up."""
    room = build_oracle(
        {
            "kind": "geometric",
            "pitch_m": PITCH_M,
            "frequency_hz": scan.frequency_hz,
            "common_reflection": (parameters.common_re, parameters.common_im),
            "rician_db": 300,
            "coupling": 0,
            "element_spread": 0,
            "direct_path_db": None,
        }
    )
    rows = []
    for turn in scan.turns_deg:
        room.move_antennas(*parameters.places(turn, scan.sense))
        rows.append(room.measure_many(scan.patterns)[:, 0])
    return parameters.amplitudes(np.array(rows))


def fit(scan: Scan, columns) -> tuple[float, Parameters]:
    """Least squares on the amplitudes, from two starts. Returns the cost too."""
    measured = scan.amplitudes[:, columns]

    def residuals(values):
        return (
            predicted(scan, Parameters(*values))[:, columns] - measured
        ).ravel() / measured.std()

    fits = [
        least_squares(
            residuals, Parameters(common_im=im), bounds=(LOWEST, HIGHEST), x_scale="jac", ftol=1e-4
        )
        for im in (-0.5, 0.5)
    ]
    return min((each.cost, Parameters(*each.x)) for each in fits)


def correlation(first, second) -> float:
    return np.corrcoef(first.ravel(), second.ravel())[0, 1]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("readings", type=Path, help="the scan's CSV file")
    parser.add_argument("patterns", type=Path, help="the JSON file of its patterns")
    arguments = parser.parse_args()
    scan = read_scan(arguments.readings, arguments.patterns)
    fitted = scan.ids % 2 == 1
    # The files do not say which way the board turns.
    _, parameters, sense = min((*fit(replace(scan, sense=s), fitted), s) for s in (1, -1))
    scan = replace(scan, sense=sense)
    model, measured = simulated(scan, parameters), scan.amplitudes
    blind = np.broadcast_to(measured[:, fitted].mean(axis=1, keepdims=True), measured.shape)
    print(__doc__)
    print(
        f"sense {sense:+d},",
        ", ".join(f"{key} {value:.2f}" for key, value in parameters._asdict().items()),
        "\n",
    )
    print("| Prediction | Correlation, fitted | Correlation, held out | Its pick, under the best |")
    print("|---|---|---|---|")
    levels = 20 * np.log10(measured / measured.max(axis=1, keepdims=True))
    picked = levels[np.arange(len(levels)), model.argmax(axis=1)]
    for name, guess, loss in (
        ("The simulator", model, picked),
        ("Blind to the pattern", blind, levels),
    ):
        scores = (f"{correlation(guess[:, c], measured[:, c]):.3f}" for c in (fitted, ~fitted))
        print(f"| {name} | {' | '.join(scores)} | {-loss.mean():.1f} dB |")


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
