"""A twin of a real board, judged by five-fold cross-validation on measured powers.

The table has a 16 x 16 OpenSourceRIS board switched by columns, measured at Poznań University of
Technology: github.com/Rycyl/Python_RIS_Sensing, in the file
Big_codebook_measure_pos_w_grid_sec_run_30_Apr_2025_10.csv. `columns_power.csv` is 280 of its rows,
transcribed by a model and not checked byte for byte. It has no licence, so it is not kept here.
Rows with `n` under 1000 are a codebook, and the others come from two greedy searches.
"""

from collections import Counter
from pathlib import Path

import numpy as np

from risctl.files.table import read_table
from risctl.twins import fit

FOLDS, SHUFFLES = 5, 4
TARGET_DB = 0.5


def cross_validate(path: Path, first_seed: int) -> None:
    table = read_table(path.read_bytes())
    print("| Rows | Their spread, dB | Error, dB rms | Range over shuffles | Median, dB | Chosen |")
    print("|---" * 6 + "|")
    verdicts = []
    for name, kept in (("codebook", np.array(table.tags["n"]) < 1000), ("all", slice(None))):
        patterns, amplitudes = table.patterns[kept], table.s21[kept].real
        runs = [misses_db(patterns, amplitudes, first_seed + run) for run in range(SHUFFLES)]
        misses = np.array([misses for misses, _ in runs])
        each, rms = np.sqrt(np.mean(misses**2, axis=1)), np.sqrt(np.mean(misses**2))
        chosen = Counter(model for _, models in runs for model in models).most_common()
        print(
            f"| {len(patterns)}, {name} | {np.std(20 * np.log10(amplitudes)):.2f} | {rms:.2f} | "
            f"{each.min():.2f} to {each.max():.2f} | {np.median(np.abs(misses)):.2f} | "
            f"{', '.join(f'{model} {count}' for model, count in chosen)} |",
            flush=True,
        )
        verdicts.append(f"{name}: {TARGET_DB} dB rms: {'met' if rms <= TARGET_DB else 'MISSED'}")
    print("", *verdicts, sep="\n")


def misses_db(patterns, amplitudes, seed):
    """Each reading is predicted by a twin that saw no reading of its pattern."""
    rng = np.random.default_rng(seed)
    distinct, which = np.unique(patterns, axis=0, return_inverse=True)
    folds = rng.permutation(len(distinct))[which] % FOLDS
    predicted, models = np.empty(len(patterns)), []
    for unseen in (folds == fold for fold in range(FOLDS)):
        twin = fit(patterns[~unseen], amplitudes[~unseen], rng, rows=1)
        predicted[unseen] = np.abs(twin.model.channels(patterns[unseen])[:, 0, 0])
        models.append(twin.report.model)
    return 20 * np.log10(predicted / amplitudes), models
