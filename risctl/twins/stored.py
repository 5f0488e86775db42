"""A fitted twin on disk, and the oracle that answers from it."""

import os
import zipfile
import zlib
from collections.abc import Sequence
from pathlib import Path
from typing import Literal

import numpy as np

from risctl.errors import StorageError
from risctl.oracle import ONE_LINK, ChannelOracle, OracleSettings, Reading, Unit
from risctl.patterns import Pattern
from risctl.physics.mnt import MntModel
from risctl.physics.model_oracle import ModelOracle
from risctl.places import Geometry
from risctl.settings import ConfigPath

_BLOCKS = ("s_rt", "s_rs", "s_ss", "s_st")
_REMEDY = "restore it from a backup, or delete the twin and fit it again from its job's readings"


class TwinSettings(OracleSettings):
    kind: Literal["twin"] = "twin"
    path: ConfigPath
    rows: int
    frequencies_hz: tuple[float, ...]
    warnings: tuple[str, ...] = ()
    links: tuple[str, ...] = ONE_LINK
    unit: Unit = "dB"
    magnitude_only: bool = False
    geometry: Geometry | None = None

    def build(self) -> ChannelOracle:
        models = _load_models(self.path, len(self.frequencies_hz) or 1)
        kind = _MagnitudeTwin if self.magnitude_only else ModelOracle
        oracle = kind(models, self.frequencies_hz, self.links)
        oracle.rows = self.rows
        oracle.warnings = self.warnings
        oracle.unit = self.unit
        oracle.geometry = self.geometry
        return oracle


class _MagnitudeTwin(ModelOracle):
    """The phases of a model fitted to magnitudes are arbitrary, so they are not reported."""

    magnitude_only = True

    def measure(self, pattern: Pattern) -> Reading:
        return np.abs(super().measure(pattern)).astype(complex)

    def measure_many(self, patterns: Pattern) -> Reading:
        return np.abs(super().measure_many(patterns)).astype(complex)


def save_models(models: Sequence[MntModel], path: Path) -> None:
    """Each block is stored with the frequencies along a first axis."""
    blocks = {block: np.array([getattr(model, block) for model in models]) for block in _BLOCKS}
    try:
        with path.open("wb") as file:
            np.savez(file, loads=np.array(models[0].loads), allow_pickle=False, **blocks)
            file.flush()
            os.fsync(file.fileno())
    except OSError as error:
        raise StorageError(
            f"cannot write the twin to {path}: {error}; check that the disk has free space and "
            "that the data directory is writable"
        ) from None


def _load_models(path: Path, points: int) -> list[MntModel]:
    try:
        with path.open("rb") as file, np.load(file, allow_pickle=False) as stored:
            # A file of one frequency may lack the first axis.
            blocks = [stored[name].reshape(points, *stored[name].shape[-2:]) for name in _BLOCKS]
            off, on = stored["loads"].tolist()
        (receivers, senders) = blocks[0].shape[1:]
        n = blocks[2].shape[1]
        if [block.shape[1:] for block in blocks[1:]] != [(receivers, n), (n, n), (n, senders)]:
            raise ValueError("its blocks do not fit together")
    except FileNotFoundError:
        raise StorageError(f"the twin's file {path} is missing; {_REMEDY}") from None
    except PermissionError as error:
        raise StorageError(f"cannot read {path}: {error}; check who may read it") from None
    except (
        OSError,
        EOFError,
        KeyError,
        TypeError,
        ValueError,
        NotImplementedError,
        zipfile.BadZipFile,
        zlib.error,
    ):
        raise StorageError(f"the twin's file {path} is damaged; {_REMEDY}") from None
    return [
        MntModel(s_rt, s_rs, s_ss, s_st, (off, on))
        for s_rt, s_rs, s_ss, s_st in zip(*blocks, strict=True)
    ]
