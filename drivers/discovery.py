"""The ports and VISA resources in sight, written as a starter config."""

import json
import warnings

from serial.tools import list_ports

from risctl.settings import printable

from .ris.ports import usb_identity
from .vna import list_resources

_FT231X = (0x0403, 0x6015)  # OpenSourceRIS's USB chip
_NANOVNA = (0x0483, 0x5740)

_CONFIG = """
[oracles.bench]
kind = "bench"
settle_s = 0.0

[oracles.bench.ris]
protocol = "opensourceris"  # or "generic", for a home-made board
port = {port}

[oracles.bench.vna]
resource = {resource}
frequency_hz = 5.53e9  # or start_hz, stop_hz and points
"""


def starter_config() -> str:
    """Valid TOML, with what was seen in comments. No port is opened."""
    ports = sorted(list_ports.comports(), key=lambda p: ((p.vid, p.pid) != _FT231X, p.device))
    with warnings.catch_warnings(record=True) as gaps:
        warnings.simplefilter("always", UserWarning)
        resources = list_resources()
    seen = [f"{p.device}  {usb_identity(p) or ''}  {p.description}" for p in ports]
    boards = [usb_identity(p) for p in ports if p.vid and (p.vid, p.pid) != _NANOVNA]
    analyzers = [name for name in resources if name.endswith("::INSTR") and name[:4] != "ASRL"]
    comments = _comment("Serial ports", seen) + _comment(
        "VISA resources (an analyzer on a raw socket is never listed)", resources
    )
    if gaps:
        comments += _comment("Not searched", [str(gap.message) for gap in gaps])
    return comments + _CONFIG.format(
        port=_guess(boards[0] if boards else None, "/dev/ttyUSB0"),
        resource=_guess(analyzers[0] if analyzers else None, "TCPIP::127.0.0.1::5025::SOCKET"),
    )


def _guess(seen: str | None, example: str) -> str:
    value = json.dumps(seen or example, ensure_ascii=False)
    return f"{value}  # {'a guess: check it' if seen else 'none was seen: put yours here'}"


def _comment(title: str, lines: list[str]) -> str:
    shown = [printable(line, width=300) for line in lines] or ["none"]
    return f"# {title}:\n" + "".join(f"#   {line}\n" for line in shown)
