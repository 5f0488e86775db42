"""Emulated network analyzers, as strict as the real ones and with their quirks."""

from collections.abc import Callable

from risctl.errors import InputError
from risctl.settings import unknown

from .analyzer import FAULTS, Analyzer, Channel
from .cmt import CopperMountain
from .device import Device
from .ena import Ena
from .fieldfox import FieldFox
from .librevna import LibreVnaGui
from .nanovna import NanoVnaFirmware
from .pna import Pna
from .rohde_schwarz import RohdeSchwarz
from .server import TRANSPORTS, VnaEmulator
from .shockline import ShockLine
from .siglent import Siglent

__all__ = ["DIALECTS", "FAULTS", "TRANSPORTS", "VnaEmulator", "start_vna"]

_DEVICES: dict[str, type[Device]] = {
    "pna": Pna,
    "ena": Ena,
    "fieldfox": FieldFox,
    "rohde-schwarz": RohdeSchwarz,
    "cmt": CopperMountain,
    "shockline": ShockLine,
    "siglent": Siglent,
    "librevna": LibreVnaGui,
    "nanovna": NanoVnaFirmware,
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
    transport: str = "socket",
) -> VnaEmulator:
    """Serve an analyzer with `ports` test ports, over one of TRANSPORTS, at 127.0.0.1:`port`.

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
    return VnaEmulator(kind(Analyzer(s21, sweep_s, next_fault, ports)), port, transport)
