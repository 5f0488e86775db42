"""What the service says about an oracle."""

from typing import Any, Literal

from risctl.oracle import ChannelOracle
from risctl.patterns import to_bits
from risctl.search.outline import Outline


class OracleStatus(Outline):
    """What an oracle's worker last knew."""

    pattern: str | None
    """The pattern in place, if known."""
    error: str | None = None
    """Why the oracle is offline."""
    warnings: list[str]
    instruments: dict[str, Any]
    movable: bool = False
    """True if its antennas can be moved."""

    @property
    def outline(self) -> Outline:
        return Outline(**{field: getattr(self, field) for field in Outline.model_fields})


class Oracle(OracleStatus):
    name: str
    kind: str
    state: Literal["ready", "busy", "offline"]
    job: str | None
    """The job that holds the oracle."""
    deletable: bool
    """False for an oracle from the config file."""
    reloadable: bool
    """True if its table can be read from the config file again."""
    checked_at: str | None
    """The time of its latest bench check."""


def status_of(oracle: ChannelOracle, error: str | None = None) -> OracleStatus:
    return OracleStatus(
        **dict(Outline.of(oracle)),
        pattern=None if oracle.pattern is None else to_bits(oracle.pattern),
        error=error,
        warnings=list(oracle.warnings),
        instruments=oracle.describe(),
        movable=bool(oracle.geometry)
        and type(oracle).move_antennas is not ChannelOracle.move_antennas,
    )
