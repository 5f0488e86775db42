"""Shares of the best known gain, and the Markdown tables that show them."""

from collections.abc import Sequence

import numpy as np


def print_table(title: str, header: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    print(f"\n{title}\n")
    for row in (header, ["---"] * len(header), *rows):
        print("| " + " | ".join(row) + " |", flush=True)


def share_with_error(levels: np.ndarray, best: np.ndarray) -> str:
    """The ratio of the means over the rooms, with its standard error to first order."""
    share = levels.mean() / best.mean()
    error = np.std(levels - share * best) / best.mean() / np.sqrt(len(best))
    return f"{share:.3f} ± {error:.3f}"


HEADROOM_HEADER = ["headroom given", "it held", "its median, dB", "median shortfall, dB"]


def headroom_cells(shares: np.ndarray, headroom_db: np.ndarray) -> list[str]:
    """How often the headroom was given and held, and how large it was beside the truth."""
    given = ~np.isnan(headroom_db)
    if not given.any():
        return ["0 %", "", "", ""]
    bound_db = headroom_db[given]
    short_db = -10 * np.log10(np.minimum(shares[given], 1))
    percents = [f"{100 * flags.mean():.0f} %" for flags in (given, short_db <= bound_db)]
    return [*percents, f"{np.median(bound_db):.2f}", f"{np.median(short_db):.2f}"]
