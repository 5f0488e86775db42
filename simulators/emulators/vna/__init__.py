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

_DEVICES: dict[str, type[Device]] = {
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
    ports: int = 2,
) -> VnaEmulator:
    """Serve an analyzer with `ports` test ports, on TCP port `port` of 127.0.0.1.

    `s21(frequencies_hz)` is called once per sweep, at the trigger. It returns S21, or a mapping
    such as {"S21": ..., "S31": ...}. A parameter that it leaves out reads as its reciprocal, or
    else as a constant. `next_fault()` is called once per trigger, and returns None, one of FAULTS,
    or "stale_trace" to skip the sweep silently.
    """
    if dialect not in _DEVICES:
        raise InputError(unknown("dialect", dialect, _DEVICES))
    kind = _DEVICES[dialect]
    if not 2 <= ports <= kind.most_ports:
        raise InputError(
            f"an emulated {dialect} cannot have {ports} ports (the least is 2, the most "
            f"{kind.most_ports}); use fewer antennas, or another dialect"
        )
    return VnaEmulator(kind(Analyzer(s21, sweep_s, next_fault, ports)), port)
