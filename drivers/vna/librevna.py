"""LibreVNA, through the SCPI server of its GUI program."""

import dataclasses
import re
from functools import partial

from risctl.oracle import Reading
from risctl.settings import printable

from . import replies
from .dialect import ScpiDialect
from .panel import Panel
from .scpi import ScpiVna

# Older versions answer every command, and do not wait for a sweep in *OPC?.
_OLDEST_GUI = (1, 6)
# From this version on, the sweep can be made linear and a trace deleted.
_COMPLETE_GUI = (1, 6, 1)


class LibreVna(ScpiVna):
    def configure(self) -> None:
        version = self.idn.split(",")[3]
        numbers = tuple(int(part) for part in re.findall(r"\d+", version)[:3])
        if numbers < _OLDEST_GUI:
            raise self.fault(f"runs LibreVNA-GUI {printable(version)}; install 1.6.0 or later")
        if self.panel.read("DEV:CONN") == "Not connected":
            raise self.fault("has no device; plug it in, and connect to it in LibreVNA-GUI")
        self.panel.watch(["DEV:CONN?"])
        if numbers >= _COMPLETE_GUI:
            linear = {**self.dialect.linear, "VNA:SWEEPTYPE": "LIN"}
            self.dialect = dataclasses.replace(self.dialect, linear=linear)
        elif self.dialect.trace is _live_trace:
            trace = partial(_live_trace, deletable=False)
            self.dialect = dataclasses.replace(self.dialect, trace=trace)
        super().configure()

    def decode_trace(self, answer: bytes) -> Reading:
        if answer == b"EMPTY":
            raise self.fault("returned an empty trace; check that LibreVNA-GUI is sweeping")
        rows = replies.ascii_floats(answer.translate(None, b"[]")).reshape(-1, 3)
        if self.settings.points:  # at zero span the first column is time
            self.check_axis(rows[:, 0])
        return replies.pairs(rows[:, 1:].ravel())


def _live_trace(panel: Panel, parameter: str, deletable: bool = True) -> str:
    """The trace named after the parameter, provided that it follows each sweep."""
    if parameter not in panel.read("VNA:TRAC:LIST").upper().split(","):
        panel.send(f"VNA:TRAC:NEW {parameter}")
        if deletable:
            panel.undo.setdefault(f"trace {parameter}", f"VNA:TRAC:DEL {parameter}")
        panel.send(f"VNA:TRAC:PARAM {parameter} {parameter}")
    for header, wanted in {"PARAM": parameter, "PAUSED": "FALSE", "TYPE": "OVERWRITE"}.items():
        query = f"VNA:TRAC:{header}? {parameter}"
        if not replies.agrees(answer := panel.link.ask(query), wanted):
            raise panel.link.fault(
                f"answers {query} with {printable(answer)}; in LibreVNA-GUI, make the trace "
                f"{parameter} show {parameter} live (not paused, no hold), or rename it"
            )
        panel.watch([query])
    return parameter


DIALECT = ScpiDialect(
    idn=r"LibreVNA,",
    trace=_live_trace,
    hold={"VNA:ACQ:SINGLE": "TRUE"},
    # RUN always restarts the sweep and its average. A repeated SINGLE TRUE can be ignored.
    trigger=["VNA:ACQ:RUN"],
    fetch=["VNA:TRAC:DATA? {trace}"],
    free_run=["VNA:ACQ:SINGLE FALSE", "VNA:ACQ:RUN"],
    linear={"DEV:MODE": "VNA", "VNA:SWEEP": "FREQUENCY"},
    no_averaging={"VNA:ACQ:AVG": "1"},
    averaging={"VNA:ACQ:AVG": "{count}"},
    averaged_trigger=["VNA:ACQ:RUN"],
    start="VNA:FREQ:START",
    stop="VNA:FREQ:STOP",
    points="VNA:ACQ:POINTS",
    if_bandwidth="VNA:ACQ:IFBW",
    power="VNA:STIM:LVL",
    error_query="*ESR?",
    driver=LibreVna,
)
