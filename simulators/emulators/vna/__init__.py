"""Emulated network analyzers, as strict as the real ones and with their quirks."""

from collections.abc import Callable

from risctl.errors import InputError
from risctl.settings import unknown

from .analyzer import FAULTS, Analyzer, Channel
from .cmt import CopperMountain
from .ena import Ena
from .librevna import LibreVna
from .nanovna import NanoVna
from .pna import Pna
from .rohde_schwarz import RohdeSchwarz
from .server import Device, VnaEmulator
from .shockline import ShockLine
from .siglent import Siglent

__all__ = ["DIALECTS", "FAULTS", "VnaEmulator", "start_vna"]

_DEVICES: dict[str, Callable[[Analyzer], Device]] = {
    "pna": Pna,
    "ena": Ena,
    "rohde-schwarz": RohdeSchwarz,
    "cmt": CopperMountain,
    "shockline": ShockLine,
    "siglent": Siglent,
    "librevna": LibreVna,
    "nanovna": NanoVna,
}
DIALECTS = tuple(_DEVICES)


def start_vna(
    dialect: str,
    s21: Channel,
    *,
    sweep_s: float = 0,
    next_fault: Callable[[], str | None] = lambda: None,
    port: int = 0,
) -> VnaEmulator:
    """Serve an analyzer on 127.0.0.1.

    `s21(frequencies_hz)` is called once per sweep, at the trigger. `next_fault()` is called once
    per trigger, and returns None, one of FAULTS, or "stale_trace" to skip the sweep silently.
    """
    if dialect not in _DEVICES:
        raise InputError(unknown("dialect", dialect, _DEVICES))
    return VnaEmulator(_DEVICES[dialect](Analyzer(s21, sweep_s, next_fault)), port)
