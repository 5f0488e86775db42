"""The keys of a bench's table, and the checks on them."""

from typing import Any, Literal, Self

from pydantic import Field, SerializeAsAny, ValidationInfo, field_validator, model_validator

from risctl import plugins
from risctl.errors import InputError
from risctl.oracle import OracleSettings
from risctl.physics.geometry import check_pitch
from risctl.physics.time_domain import Gate, GatedSweep
from risctl.places import Pitch, Place
from risctl.settings import blame, field_error

from .receivers import Receiver, ReceiverSettings
from .receivers.vna import VnaReceiver
from .ris.tile import TileSettings, arrange, check_shared_addresses
from .vna import VnaSettings

_BOARDS = 256


class BenchKeys(OracleSettings):
    hardware = True

    kind: Literal["bench"] = "bench"
    settle_s: float = Field(0, ge=0, le=60)
    """The wait between the RIS's acknowledgement and the measurement."""
    retries: int = Field(6, ge=0, le=1000)
    """How often a failed reading is repeated before the bench gives up."""
    backoff_s: float = Field(0.2, ge=0, le=60)
    """The wait before the second retry. It doubles with each further one, up to ten times this."""
    pitch_m: Pitch | None = None
    """The distance between neighbouring elements, across and down. Steering needs it."""
    tx: Place | None = None
    """Where the transmitter stands."""
    rx: Place | None = None
    """Where the receiver stands. With it, a board check finds a board that is mirrored."""
    ris: tuple[SerializeAsAny[TileSettings], ...]
    """One board's table, or a list of them."""
    receiver: SerializeAsAny[ReceiverSettings] | None = None
    vna: VnaSettings | None = None
    """Short for a receiver of kind "vna"."""
    gate: Gate | None = None
    """Keep only the paths that arrive between two delays. It needs a sweep with phase."""

    @field_validator("ris", mode="before")
    @classmethod
    def _boards_of_one_surface(cls, tables: object, info: ValidationInfo) -> list[TileSettings]:
        boards = []
        if not isinstance(tables, list | tuple):
            boards.append(_plugged_in("ris_protocols", "protocol", tables, info))
        elif not 1 <= len(tables) <= _BOARDS:
            raise InputError(f"give from 1 to {_BOARDS} boards")
        else:
            for number, table in enumerate(tables, 1):
                with blame(f"board {number}"):
                    boards.append(_plugged_in("ris_protocols", "protocol", table, info))
        check_shared_addresses(boards)
        arrange(boards)
        return boards

    @field_validator("receiver", mode="before")
    @classmethod
    def _receiver_of_its_kind(cls, table: object, info: ValidationInfo) -> Any:
        return None if table is None else _plugged_in("receivers", "kind", table, info)

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.receiver is None and self.vna is None:
            raise field_error("receiver", "is required; add it, or a vna table for a VNA")
        if self.receiver is not None and self.vna is not None:
            raise field_error("vna", "a bench has one receiver; keep either vna or receiver")
        if self.tx is not None and self.pitch_m is None:
            raise field_error("pitch_m", "is needed with tx; add [across, down] in metres")
        if self.rx is not None and self.pitch_m is None:
            raise field_error("pitch_m", "is needed with rx; add [across, down] in metres")
        if self.pitch_m is not None and (frequencies_hz := self.build_receiver().frequencies_hz):
            check_pitch(self.pitch_m, frequencies_hz[0])
        if self.gate is not None:
            self.gated_sweep(self.build_receiver())
        return self

    def gated_sweep(self, receiver: Receiver) -> GatedSweep | None:
        if self.gate is None:
            return None
        with blame("gate"):
            if receiver.magnitude_only:
                raise InputError(
                    "the receiver has no phase, so paths cannot be told apart by their delays; "
                    "use a VNA without magnitude_only, or remove the gate"
                )
            return GatedSweep(self.gate, receiver.frequencies_hz)

    def build_receiver(self) -> Receiver:
        if self.receiver is not None:
            return self.receiver.receiver()
        assert self.vna is not None
        return VnaReceiver(self.vna)


def _plugged_in(group: str, key: str, table: object, info: ValidationInfo) -> Any:
    return plugins.parse_table(group, key, table, (info.context or {}).get("folder"))
