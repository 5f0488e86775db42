"""The source power: set on the ports that the links transmit from, and limited on every port.

Error correction and the user's own traces drive ports that no link names.
"""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from risctl.settings import printable

from . import replies
from .commands import ScpiCommands
from .panel import Panel, RefusedQueryError
from .settings import VnaSettings

_TOLERANCE_DB = 0.1


class _Port(NamedTuple):
    #: The setting for its power, which several ports may share.
    header: str
    offset_db: float = 0
    #: True if the offset replaces the setting, rather than adds to it.
    fixed: bool = False

    def power_dbm(self, levels: Mapping[str, float]) -> float:
        return self.offset_db + (0 if self.fixed else levels[self.header])


def set_power(panel: Panel, dialect: ScpiCommands, settings: VnaSettings) -> dict[int, float]:
    """Apply both power keys, and return the dBm of each source port, as far as it is known."""
    asked = settings.power_dbm
    if asked is None and settings.max_power_dbm is None:
        return _as_found(panel, dialect, settings.source_ports)
    ports = _ports(panel, dialect, settings)
    levels = _read(panel, (port.header for port in ports.values()))
    if asked is not None:
        headers = list(dict.fromkeys(ports[number].header for number in settings.source_ports))
        _check_limit(panel, settings, ports, levels | dict.fromkeys(headers, asked))
        # A power above the limit is never put back.
        too_high = {
            p.header for p in ports.values() if not settings.allows_power(p.power_dbm(levels))
        }
        panel.remember(header for header in headers if header not in too_high)
        panel.send(*(f"{header} {asked!r}" for header in headers))
        levels = _read(panel, levels)
        for level in (levels[header] for header in headers):
            if abs(level - asked) > _TOLERANCE_DB:
                raise panel.link.fault(
                    f"set {level:g} dBm instead of {asked:g}; keep vna.power_dbm within its range"
                )
    _check_limit(panel, settings, ports, levels)
    panel.watch(f"{header}?" for header in levels)
    return {number: ports[number].power_dbm(levels) for number in settings.source_ports}


def _as_found(panel: Panel, dialect: ScpiCommands, sources: list[int]) -> dict[int, float]:
    powers = {}
    for port in sources if dialect.always_has_power else ():
        header = dialect.power.format(port=port)
        if (level := panel.optional_number(header)) is None:
            return {}
        powers[port] = level
        panel.watch([f"{header}?"])
    return powers


def _read(panel: Panel, headers: Iterable[str]) -> dict[str, float]:
    return {header: panel.read_number(header) for header in dict.fromkeys(headers)}


def _check_limit(
    panel: Panel, settings: VnaSettings, ports: Mapping[int, _Port], levels: Mapping[str, float]
) -> None:
    for number, port in ports.items():
        if not settings.allows_power(power := port.power_dbm(levels)):
            if port.offset_db or port.fixed:
                remedy = "lower that port's power offset on the front panel"
            elif number in settings.source_ports:
                remedy = "lower its power on the front panel or with vna.power_dbm"
            else:
                remedy = "lower that port's power on the front panel, or couple the port powers"
            raise panel.link.fault(
                f"would drive port {number} with {power:g} dBm, above vna.max_power_dbm "
                f"({settings.max_power_dbm:g}); {remedy}"
            )


def _ports(panel: Panel, dialect: ScpiCommands, settings: VnaSettings) -> dict[int, _Port]:
    """The source ports and, under a limit, all others whose powers can differ from theirs."""
    separate = False
    if dialect.port_coupling:
        coupled = _watched(panel, settings, dialect.port_coupling)
        separate = (
            "{port}" in dialect.power if coupled is None else not replies.agrees(coupled, "1")
        )
    header = dialect.port_power if separate and dialect.port_power else dialect.power
    numbers = set(settings.source_ports)
    if settings.max_power_dbm is not None and (separate or dialect.port_offset):
        count = dialect.port_count and panel.optional_number(dialect.port_count)
        highest = int(count or max(port for link in settings.link_names for port in link[1:]))
        numbers.update(range(1, highest + 1))
    offset = dialect.port_offset or ""
    return {
        n: _Port(header.format(port=n), *_offset(panel, settings, offset.format(port=n)))
        for n in sorted(numbers)
    }


def _offset(panel: Panel, settings: VnaSettings, header: str) -> tuple[float, bool]:
    if not header or (answer := _watched(panel, settings, header)) is None:
        return 0, False
    value, _, mode = answer.partition(",")
    try:
        return replies.number(value), "ONLY" in mode.upper()
    except ValueError:
        raise panel.link.fault(
            f"answers {header}? with '{printable(answer)}', so its power cannot be told; "
            "check vna.dialect, or remove both power keys"
        ) from None


def _watched(panel: Panel, settings: VnaSettings, header: str) -> str | None:
    """None if the model lacks the setting. Under a limit it has to say so, not just be silent."""
    try:
        answer = panel.optional(header) if settings.max_power_dbm is None else panel.read(header)
    except RefusedQueryError:
        return None
    if answer is not None:
        panel.watch([f"{header}?"])
    return answer
