"""Which jobs a comparison consists of, and in which order they run."""

import hashlib
import json
from collections.abc import Iterable, Mapping
from numbers import Integral
from typing import Any

from risctl import limits
from risctl.client.connection import encode
from risctl.settings import field_error, printable

OptimizerChoice = str | Mapping[str, Any]
Optimizers = str | Iterable[OptimizerChoice] | Mapping[str, OptimizerChoice]
#: An optimizer's label, and a seed.
Run = tuple[str, int]


def labelled(optimizers: Optimizers) -> dict[str, OptimizerChoice]:
    """From names with commas between them, a list, or a mapping whose keys are the labels."""
    if isinstance(optimizers, str):
        optimizers = [name.strip() for name in optimizers.split(",")]
    if isinstance(optimizers, Mapping) and "name" not in optimizers:
        pairs = [(str(label), optimizer) for label, optimizer in optimizers.items()]
    else:
        listed = [optimizers] if isinstance(optimizers, Mapping) else optimizers
        pairs = [(_label(optimizer), optimizer) for optimizer in listed]
    if not pairs:
        raise field_error("optimizers", "is empty; name some, such as cd,ga,auto")
    labels = [label for label, _ in pairs]
    if twice := [label for label in labels if labels.count(label) > 1]:
        raise field_error("optimizers", f"'{printable(twice[0])}' is there twice; remove one")
    return dict(pairs)


def _label(optimizer: object) -> str:
    """Such as ga(size=20)."""
    if not isinstance(optimizer, Mapping):
        return str(optimizer)
    keys = ", ".join(f"{key}={_label(value)}" for key, value in optimizer.items() if key != "name")
    label = f"{optimizer.get('name', '')}({keys})" if keys else str(optimizer.get("name"))
    return label if len(label) <= limits.TAG_TEXT else f"{label[:40]}...{digest(label)[:6]}"


def interleaved(labels: list[str], seeds: int | Iterable[int]) -> list[Run]:
    """Seed by seed. Each round starts with the next optimizer, so that drift favours none."""
    most = limits.QUEUED_JOBS // len(labels)
    if isinstance(seeds, Integral):
        seeds = range(1, min(int(seeds), most + 1) + 1)
    listed = list(seeds) if isinstance(seeds, Iterable) else []
    usable = all(isinstance(seed, Integral) and 0 <= int(seed) <= limits.SEED for seed in listed)
    if not (listed and usable and len(set(listed)) == len(listed)):
        raise field_error("seeds", "give a count of 1 or more, or a list of different seeds")
    if len(listed) > most:
        raise field_error("seeds", f"the queue holds {limits.QUEUED_JOBS} jobs; use at most {most}")
    return [
        (labels[(turn + place) % len(labels)], int(seed))
        for turn, seed in enumerate(listed)
        for place in range(len(labels))
    ]


def digest(*parts: object) -> str:
    canonical = json.dumps(json.loads(encode(parts)), sort_keys=True)
    return hashlib.sha256(canonical.encode()).hexdigest()
