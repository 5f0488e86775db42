"""Find the best pattern for a reconfigurable intelligent surface, on a bench or a simulator."""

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
from risctl.library import Result, optimize
from risctl.mnt import MntModel
from risctl.oracle import ChannelOracle

__all__ = [
    "ChannelOracle",
    "Client",
    "ConflictError",
    "InputError",
    "InstrumentError",
    "MntModel",
    "NotFoundError",
    "Result",
    "RisctlError",
    "ServiceError",
    "StorageError",
    "build_oracle",
    "optimize",
]
