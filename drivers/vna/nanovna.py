"""NanoVNAs with a text shell: the original firmware, DiSlord's, and those of the F and SV lines."""

import math
import re

import numpy as np

from risctl.oracle import Floats, Reading
from risctl.settings import field_error, printable

from . import replies
from .base import Vna, estimate_sweep_s
from .settings import VnaSettings
from .shell import Shell

# `scan` prints the frequency, then the real and imaginary part of each of these.
_PARAMETERS = ("S11", "S21")
# The highest frequency and the fewest points, by the first pattern that fits the output of `info`.
# `scan` itself echoes any frequency, in range or not.
_MODELS = {
    r"NanoVNA-F[_ ]V3": (6.3e9, 11),
    r"SV6301A": (6.3e9, 101),
    r"SV4401A": (4.4e9, 101),
    r"JNCRadio_VNA_3G": (3e9, 11),
    r"NanoVNA-F[_ ]V2": (3e9, 1),
    r"NanoVNA-F\b": (1.5e9, 1),
    r"NanoVNA-H|Board: NanoVNA$": (2.7e9, 1),
}
_FEWEST_POINTS = (1, 11, 101)
_ORIGINAL_BANDWIDTHS_HZ = (10, 30, 100, 300, 1000)
_LARGEST_DIVIDER = 511


class NanoVna(Vna):
    reads_links = True

    def __init__(self, settings: VnaSettings, shell: Shell) -> None:
        super().__init__(settings, _identify(shell))
        self._shell = shell
        self._lines: list[str] = []
        self._scan = ""
        # One in so many of the swept points is kept.
        self._stride = 1

    def configure(self) -> None:
        self.details["dialect"] = "nanovna"
        highest_hz, fewest_points = self._limits()
        if self.settings.span_hz[1] > highest_hz:
            raise self.fault(
                f"is a model whose range ends at {highest_hz / 1e9:g} GHz; keep the frequency keys "
                "within that, as it would return numbers without meaning"
            )
        self.undo.setdefault("resume", "resume")
        # DiSlord's `scan` overwrites the user's number of points, and `resume` keeps that.
        if sweep := re.fullmatch(r"\d+ \d+ \d+", "".join(self._shell.run("sweep"))):
            self.undo.setdefault("sweep", f"sweep {sweep[0]}")
        self._set_bandwidth()
        self._bandwidth = self._shell.run("bandwidth")
        # Only a scan tells the frequencies that it uses, and whether it takes so few points.
        for points in (n for n in _FEWEST_POINTS if n >= fewest_points):
            if self._try_scan(points):
                break
        self.adopt_axis(self._rows()[:, 0])

    def _limits(self) -> tuple[float, int]:
        info = "\n".join(self._shell.run("info"))
        known = (limits for name, limits in _MODELS.items() if re.search(name, info, re.MULTILINE))
        return next(known, (math.inf, 1))

    def _try_scan(self, at_least: int) -> bool:
        """One frequency becomes a zero span, and a band gets points between the wanted ones."""
        points = at_least
        if wanted := self.settings.points:
            self._stride = max(math.ceil((at_least - 1) / (wanted - 1)), 1)
            points = (wanted - 1) * self._stride + 1
        first, last = (round(frequency) for frequency in self.settings.span_hz)
        # Mask 7 measures S11 too, without which enhanced-response calibration spoils S21.
        self._scan = f"scan {first} {last} {points} 7"
        bandwidth = self.details.get("if_bandwidth_hz", min(_ORIGINAL_BANDWIDTHS_HZ))
        self.adopt_sweep_time(estimate_sweep_s(points, bandwidth))
        self.trigger()
        return len(self._lines) == points and self._lines[0][:1].isdigit()

    def _set_bandwidth(self) -> None:
        asked, found = self.settings.if_bandwidth_hz, self._divider("bandwidth")
        if found and asked:
            # DiSlord's firmware takes a divider of the widest bandwidth, not hertz.
            self.undo.setdefault("bandwidth", f"bandwidth {found[0]}")
            _, widest = self._divider("bandwidth 0") or found
            divider = min(max(round(widest / asked) - 1, 0), _LARGEST_DIVIDER)
            found = self._divider(f"bandwidth {divider}")
        elif asked:
            # The original firmware cannot be asked, so this is neither read back nor put back.
            nearest = min(_ORIGINAL_BANDWIDTHS_HZ, key=lambda hz: abs(math.log(hz / asked)))
            if complaint := self._shell.run(f"bandwidth {nearest}"):
                raise self.fault(
                    f"refused the bandwidth ({printable(complaint[0])}); remove vna.if_bandwidth_hz"
                )
            self.details["if_bandwidth_hz"] = float(nearest)
        if found:
            self.details["if_bandwidth_hz"] = float(found[1])

    def _divider(self, command: str) -> tuple[int, int] | None:
        found = re.fullmatch(r"bandwidth (\d+) \((\d+)Hz\)", "".join(self._shell.run(command)))
        return (int(found[1]), int(found[2])) if found else None

    def trigger(self) -> None:
        # `scan` sweeps and prints in one go, whereas `data` may print an older sweep.
        self._lines = self._shell.run(self._scan, self.sweep_timeout_s)

    def read_trace(self) -> Reading:
        rows = self._rows()
        self.check_axis(rows[:, 0])
        if self._shell.run("bandwidth") != self._bandwidth:
            raise self.fault("had its bandwidth changed during the run; leave its menu alone")
        values = replies.pairs(rows[:, 1:].ravel()).reshape(len(rows), -1).T
        return values[[_PARAMETERS.index(link) for link in self.settings.link_names]].ravel()

    def _rows(self) -> Floats:
        rows = []
        for line in self._lines or [""]:
            try:
                frequency, re11, im11, re21, im21 = map(float, line.split())
            except ValueError:
                raise self.fault(
                    f"answered '{self._scan}' with '{printable(line)}'; check the frequency keys "
                    "against this model, and that its firmware is 0.7.1 or later"
                ) from None
            rows.append((frequency, re11, im11, re21, im21))
        return np.array(rows[:: self._stride])

    @property
    def in_step(self) -> bool:
        return self._shell.in_step

    def reconnect(self, timeout_s: float) -> str:
        self._shell = Shell(self.settings.resource, timeout_s)
        return _identify(self._shell)

    def hand_back(self, commands: list[str], timeout_s: float) -> None:
        for command in commands:
            self._shell.run(command, timeout_s)

    def disconnect(self) -> None:
        self._shell.close()


def _identify(shell: Shell) -> str:
    return ", ".join([*shell.run("info")[:1], *shell.run("version")[:1]])


class NanoVnaDialect:
    idn = None

    def check(self, settings: VnaSettings) -> None:
        if not settings.on_serial_port:
            raise field_error("resource", "a NanoVNA needs a serial port: /dev/ttyACM0 or COM3")
        if not set(settings.link_names) <= set(_PARAMETERS):
            key = "links" if settings.links else "parameter"
            raise field_error(key, "a NanoVNA measures only S11 and S21")
        for key in ("power_dbm", "max_power_dbm"):
            if getattr(settings, key) is not None:
                raise field_error(key, "a NanoVNA cannot set or report its power in dBm; remove it")

    def open(self, settings: VnaSettings) -> Vna:
        shell = Shell(settings.resource, settings.timeout_s)
        try:
            vna = NanoVna(settings, shell)
        except BaseException:
            shell.close()
            raise
        return vna.configured()


DIALECT = NanoVnaDialect()
