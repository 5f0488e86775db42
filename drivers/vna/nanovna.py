"""NanoVNA, NanoVNA-H and -H4, on the text shell of the original or DiSlord's firmware."""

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
_ORIGINAL_BANDWIDTHS_HZ = (10, 30, 100, 300, 1000)
_LARGEST_DIVIDER = 511


class NanoVna(Vna):
    reads_links = True

    def __init__(self, settings: VnaSettings, shell: Shell) -> None:
        super().__init__(settings, _identify(shell))
        self._shell = shell
        self._lines: list[str] = []
        first, last = (round(frequency) for frequency in settings.span_hz)
        self._scan = f"scan {first} {last} {settings.points or 1} 7"

    def configure(self) -> None:
        self.details["dialect"] = "nanovna"
        self.undo.setdefault("sweep", "resume")
        self._set_bandwidth()
        self._bandwidth = self._shell.run("bandwidth")
        bandwidth = self.details.get("if_bandwidth_hz", min(_ORIGINAL_BANDWIDTHS_HZ))
        self.adopt_sweep_time(estimate_sweep_s(self.settings.points or 1, bandwidth))
        self.trigger()  # only a scan tells the frequencies that it uses
        self.adopt_axis(self._rows()[:, 0])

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
        return np.array(rows)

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
