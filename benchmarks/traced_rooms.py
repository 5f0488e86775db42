"""`auto` in ray-traced rooms, behind receivers that round and scatter.

FOLDER holds lab.npz, office.npz, street.npz and metal.npz, as `comparison/traced_cases.py`
describes them. Results are kept in --cache, so the command resumes where it was stopped.
"""

import argparse
import tempfile
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.comparison.tables import HEADROOM_HEADER, headroom_cells, print_table
from benchmarks.comparison.traced_cases import OPEN_SCENES, PLACEMENTS, RECEIVERS, TracedScene
from benchmarks.comparison.trials import Runs, Trials

BUDGETS = (12, 16, 32, 64, 256)
_RIVALS = {"matching-pursuit": "matching pursuit", "cd-remeasure": "CD with remeasure"}
_UNSEEN = slice(PLACEMENTS // 2, None)


def _runs(trials: Trials, folder: Path, scenes, receiver: str, method: str) -> Runs:
    """By scene, placement and budget, with the levels as shares of the best gain."""
    tables = []
    for scene in scenes:
        case = TracedScene(folder, scene, receiver)
        best, runs = trials.runs(case, [method], BUDGETS, range(PLACEMENTS))
        tables.append(runs._replace(level=runs.level / best[:, None, None]))
    return Runs(*np.stack(tables, axis=1)[..., 0])


def _means(shares: np.ndarray) -> list[str]:
    return [f"{share:.3f}" for share in shares.mean(axis=(0, 1))]


def _print_shares(trials: Trials, folder: Path, scenes, receivers) -> None:
    rows = []
    for receiver in receivers:
        shares = _runs(trials, folder, scenes, receiver, "auto").level
        for label, part in (("auto", shares), ("auto, unseen rooms", shares[:, _UNSEEN])):
            rows.append([receiver, label, *_means(part), f"{part[..., -1].min():.2f}"])
        for method, label in _RIVALS.items():
            if method != "matching-pursuit" or not RECEIVERS[receiver].get("magnitude_only"):
                shares = _runs(trials, folder, scenes, receiver, method).level
                rows.append([receiver, label, *_means(shares), f"{shares[..., -1].min():.2f}"])
    header = ["receiver", "method", *map(str, BUDGETS), f"worst room at {BUDGETS[-1]}"]
    print_table(f"Mean share of the best gain in {', '.join(scenes)}", header, rows)


def _print_trust(trials: Trials, folder: Path, receivers) -> None:
    rows = []
    for scene in (*OPEN_SCENES, "metal"):
        for receiver in receivers:
            runs = _runs(trials, folder, [scene], receiver, "auto")
            warned = f"{100 * runs.warnings.astype(bool).mean():.0f} %"
            rows.append([scene, receiver, *headroom_cells(runs.level, runs.headroom_db), warned])
    print_table(
        "Over all budgets", ["scene", "receiver", *HEADROOM_HEADER, "runs that warned"], rows
    )


def _print_snr(trials: Trials, folder: Path, receivers) -> None:
    rows = []
    for receiver in (name for name in receivers if len(RECEIVERS[name]) == 1):
        found = _runs(trials, folder, (*OPEN_SCENES, "metal"), receiver, "auto").snr_db
        errors = np.abs(found[~np.isnan(found)] - RECEIVERS[receiver]["snr_db"])
        given = f"{len(errors)} of {found.size}"
        rows.append([receiver, given, str((errors > 3).sum()), f"{errors.max(initial=0):.1f}"])
    print_table("snr_db", ["receiver", "given in", "off by over 3 dB", "largest error, dB"], rows)


def _print_within(trials: Trials, folder: Path, within_db: float = 0.5) -> None:
    rows = []
    for scene in OPEN_SCENES:
        case = TracedScene(folder, scene, "clean", within_db)
        best, runs = trials.runs(case, ["auto"], [1280], range(PLACEMENTS))
        short_db = 10 * np.log10(best / runs.level.ravel())
        readings = f"{np.median(runs.readings):.0f} ({runs.readings.max():.0f})"
        rows.append([scene, readings, str((short_db <= within_db).sum()), f"{short_db.max():.2f}"])
    header = ["scene", "readings, median (most)", f"rooms of {PLACEMENTS} within", "worst, dB"]
    print_table(f"within_db = {within_db} behind clean", header, rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--receivers", nargs="+", choices=RECEIVERS, default=list(RECEIVERS))
    default = Path(tempfile.gettempdir()) / "risctl-benchmark" / "optimizers.jsonl"
    parser.add_argument("--cache", type=Path, default=default)
    arguments = parser.parse_args()
    trials = Trials(arguments.cache)
    for scenes in (OPEN_SCENES, ["metal"]):
        _print_shares(trials, arguments.folder, scenes, arguments.receivers)
    _print_trust(trials, arguments.folder, arguments.receivers)
    _print_snr(trials, arguments.folder, arguments.receivers)
    if "clean" in arguments.receivers:
        _print_within(trials, arguments.folder)


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
