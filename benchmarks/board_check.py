"""The board check on sound and on flawed boards of 16 × 16 elements, at three readings for each.

Every room is checked twice. The sound board is wired as configured. The flawed one has another
order, five dead elements, two inverted ones, and a pair that is stuck together. Half of the orders
are common ones, and the others are drawn from all that the check tries. The antennas' places are
not given, so an order counts as right up to a mirror image or a turn.
"""

import argparse
from collections import Counter
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.comparison.cases import Case
from benchmarks.comparison.hall_cases import Hall
from benchmarks.comparison.tables import print_table
from benchmarks.comparison.traced_cases import OPEN_SCENES, PLACEMENTS, RECEIVERS, TracedScene
from benchmarks.comparison.trials import Rooms
from risctl import ChannelOracle, check_board
from risctl.waves.layout import SwitchLayout
from tests.board_check.boards import Flawed, blamed, one_board, same_up_to_an_image

SHAPE = (16, 16)
CONFIGURED = one_board(SHAPE)
COMMON = [
    one_board(SHAPE, **keys)
    for keys in (
        {"wiring": "serpentine"},
        {"wiring": "column-serpentine"},
        {"bit_order": "lsb"},
        {"tile": (8, 8)},
        {"tile": (4, 4)},
    )
]
OTHERS = [each for each in CONFIGURED.neighbours() if each not in CONFIGURED.images()]
DEAD, INVERTED = 5, 2


def check_room(room: ChannelOracle, seed: int) -> Counter[str]:
    rng = np.random.default_rng([seed, 5])
    orders = COMMON if seed % 2 else OTHERS
    real = orders[rng.integers(len(orders))]
    neighbours = SwitchLayout(SHAPE, np.argsort(CONFIGURED.element_order(real))).neighbours
    pair = neighbours[rng.integers(len(neighbours))]
    others = rng.permutation(np.setdiff1d(np.arange(room.elements), pair))
    dead = others[:DEAD]
    inverted = others[DEAD : DEAD + INVERTED]

    sound = check_board(Flawed(room), seed=seed)
    flawed = check_board(Flawed(room, real, dead, inverted, [pair]), seed=seed + 1)
    counts = Counter(rooms=1, undetermined=len(sound.undetermined_elements))
    for report, truth in ((sound, CONFIGURED), (flawed, real)):
        if report.wiring != "undetermined":
            right = same_up_to_an_image(CONFIGURED, report.element_order, truth)
            counts["named" if right else "false"] += 1
    counts["blamed"] = bool(blamed(sound))
    counts["dead"] = np.isin(dead + 1, flawed.dead_elements).sum()
    counts["cleared"] = (
        DEAD - np.isin(dead + 1, [*blamed(flawed), *flawed.undetermined_elements]).sum()
    )
    counts["inverted"] = np.isin(inverted + 1, flawed.inverted_elements).sum()
    counts["stuck"] = tuple(pair + 1) in flawed.stuck_together
    return counts


def row(title: str, counts: Counter[str]) -> list[str]:
    rooms = counts["rooms"]
    shares = {"named": 2, "dead": DEAD, "inverted": INVERTED, "stuck": 1}
    return [
        title,
        str(rooms),
        *(f"{100 * counts[key] / each / rooms:.0f} %" for key, each in shares.items()),
        f"{counts['undetermined'] / rooms:.0f}",
        *(str(counts[key]) for key in ("false", "blamed", "cleared")),
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, nargs="?", help="of ray-traced rooms")
    parser.add_argument("--rooms", type=int, default=PLACEMENTS)
    parser.add_argument("--first-seed", type=int, default=1000)
    arguments = parser.parse_args()
    chamber = {"elements": 256, "snr_db": 30}
    cases: dict[str, Rooms] = {
        "hall, 20 dB": Hall(),
        "hall, 30 dB": Hall(snr_db=30),
        "hall, K = 3 dB": Hall(k_db=3),
        "chamber, 30 dB": Case("chamber", chamber),
    }
    if arguments.folder:
        for scene in (*OPEN_SCENES, "metal"):
            for receiver in RECEIVERS:
                cases[f"{scene}, {receiver}"] = TracedScene(arguments.folder, scene, receiver)
    rows = []
    total: Counter[str] = Counter()
    for title, case in cases.items():
        counts: Counter[str] = Counter()
        for seed in range(arguments.first_seed, arguments.first_seed + arguments.rooms):
            traced = isinstance(case, TracedScene)
            counts.update(check_room(case.oracle(seed % PLACEMENTS if traced else seed), seed))
        rows.append(row(title, counts))
        total.update(counts)
    header = ["case", "rooms", "orders named", "dead found", "inverted found", "pairs found"]
    header += ["undetermined if sound", "false orders", "sound boards blamed", "dead ones cleared"]
    print_table("The board check", header, [*rows, row("all", total)])


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
