"""Find the best pattern for a reconfigurable intelligent surface, on a bench or a simulator."""

from pathlib import Path as _Path

from risctl import optimizers  # noqa: F401 (importing them offers them by name)
from risctl.board_check.library import check_board
from risctl.client import Client
from risctl.config import build_oracle
from risctl.errors import (
    ConflictError,
    InputError,
    InstrumentError,
    NotFoundError,
    RisctlError,
    ServiceError,
    StorageError,
)
from risctl.moved import moved_module as __getattr__  # noqa: F401
from risctl.oracle import ChannelOracle
from risctl.physics.codebook import Codebook
from risctl.physics.mnt import MntModel
from risctl.physics.steering import far_field, steer
from risctl.places import Place
from risctl.search.library import Result, optimize
from risctl.tracking.library import track

# In a checkout, drivers/ and simulators/ lie beside this folder. They install within it.
if not (_Path(__file__).parent / "drivers").is_dir():
    __path__.append(str(_Path(__file__).parent.parent))

__all__ = [
    "ChannelOracle",
    "Client",
    "Codebook",
    "ConflictError",
    "InputError",
    "InstrumentError",
    "MntModel",
    "NotFoundError",
    "Place",
    "Result",
    "RisctlError",
    "ServiceError",
    "StorageError",
    "build_oracle",
    "check_board",
    "far_field",
    "optimize",
    "steer",
    "track",
]
