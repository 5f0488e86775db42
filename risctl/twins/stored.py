"""A fitted model on disk, and the oracle that answers from it."""

import os
from pathlib import Path
from typing import Literal

import numpy as np

from risctl.oracle import ChannelOracle, OracleSettings
from risctl.physics.mnt import MntModel
from risctl.physics.model_oracle import ModelOracle
from risctl.settings import ConfigPath
from risctl.store.database import storing

_BLOCKS = ("s_rt", "s_rs", "s_ss", "s_st")


class TwinSettings(OracleSettings):
    kind: Literal["twin"] = "twin"
    path: ConfigPath
    rows: int
    frequencies_hz: tuple[float, ...]
    warnings: tuple[str, ...] = ()

    def build(self) -> ChannelOracle:
        with storing(self.path), np.load(self.path, allow_pickle=False) as stored:
            s_rt, s_rs, s_ss, s_st = (stored[block] for block in _BLOCKS)
            model = MntModel(s_rt, s_rs, s_ss, s_st, tuple(stored["loads"].tolist()))
        oracle = ModelOracle([model], self.frequencies_hz)
        oracle.rows, oracle.warnings = self.rows, self.warnings
        return oracle


def save_model(model: MntModel, path: Path) -> None:
    blocks = {block: getattr(model, block) for block in _BLOCKS}
    with storing(path), path.open("wb") as file:
        np.savez(file, loads=np.array(model.loads), **blocks)
        file.flush()
        os.fsync(file.fileno())
