"""A numeric array of patterns, as states."""

from collections.abc import Iterator

import numpy as np

from risctl.errors import InputError
from risctl.files.cells import cell_text
from risctl.files.sources.numpy_file import Array, release
from risctl.patterns import Pattern, to_states

_BLOCK_ENTRIES = 2**18
_USUAL = (0, 1, -1, 180, -180, np.pi, -np.pi)


def states_of(patterns: Array) -> Iterator[Pattern]:
    """One pattern for each first index. All must write their two states in the same way."""
    elements = patterns[0].size
    step = max(_BLOCK_ENTRIES // elements, 1)
    examples = np.empty(0, patterns.dtype)
    for start in range(0, len(patterns), step):
        block = patterns[start : start + step].reshape(-1, elements)
        try:
            states, examples = _beside(block.ravel(), examples)
        except InputError:
            _name_first_fault(block, examples, start + 1)
            raise
        yield from states.reshape(block.shape)
        release(patterns)


def _beside(values: Array, examples: Array) -> tuple[Pattern, Array]:
    """The states of `values`, read with `examples` of earlier ones, and examples of them all."""
    together = np.concatenate([values, examples])
    states = to_states(together)
    return states[: len(values)], together[[states.argmin(), states.argmax()]]


def _name_first_fault(block: Array, examples: Array, first: int) -> None:
    for entry, values in enumerate(block, first):
        try:
            _, examples = _beside(values, examples)
        except InputError:
            strays = values[~np.isin(values, _USUAL) & ~np.isin(values, examples)]
            if len(strays):
                cause = f"'{cell_text(strays[0].item())}' is not a state"
            else:
                mixed = np.unique(np.concatenate([values, examples]))
                cause = f"the patterns mix {' and '.join(map(cell_text, mixed.tolist()))}"
            raise InputError(
                f"entry {entry}: {cause}; use 0/1, -1/+1, or just two phases about 180° apart"
            ) from None
