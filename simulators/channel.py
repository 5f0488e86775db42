"""What a simulated kind hands over: its channel, free of noise and impairments."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

from risctl.oracle import Floats
from risctl.physics.mnt import MntModel


@dataclass(frozen=True, eq=False)
class Channel:
    """A model at each frequency, and what is worth reporting about them."""

    models: Sequence[MntModel]
    frequencies_hz: Sequence[float] = ()
    facts: dict[str, Any] = field(default_factory=dict)
    warnings: Sequence[str] = ()
    #: The name of each entry of H.ravel(). By default the transmitters take the first ports.
    links: Sequence[str] = ()
    #: The phase of a direct path in radians, by frequency, receiver and transmitter. By default 0.
    direct_phases: Floats | None = None
    #: Where there is motion, the channel after so many readings. S_SS must stay as it is.
    after: "Callable[[int], Channel] | None" = None
