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
