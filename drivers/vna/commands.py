"""What there is to declare about a family of SCPI analyzers."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from .traces import TraceFinder


@dataclass(frozen=True, kw_only=True)
class ScpiCommands:
    """Commands start at the root, without a colon.

    A table maps a setting's header to its value. Each setting is read back, checked again after
    every sweep and, but for those in `hold`, put back on exit.
    """

    #: A regular expression for the start of the answer to *IDN?, in any case.
    idn: str
    #: Finds or makes the trace of a link; see `traces`.
    trace: TraceFinder
    #: The settings under which it sweeps only on our trigger.
    hold: Mapping[str, str]
    #: Starts one sweep, for whose end *OPC? then waits.
    trigger: Sequence[str]
    #: Ends with the query for the complex values of a link. May use {trace} and {parameter}.
    fetch: Sequence[str]
    #: Ends with the query for the frequencies. Without it, they follow from start, stop and points.
    axis: Sequence[str] = ()
    #: Makes it sweep freely again.
    free_run: Sequence[str]
    #: Unlocks its keys on a raw socket, which has no message of its own for that.
    local: Sequence[str] = ()

    #: The settings for a linear sweep.
    linear: Mapping[str, str] = field(default_factory=lambda: {"SENS1:SWE:TYPE": "LIN"})
    #: The settings for CW mode, but for `cw_frequency`. Without them, two points at zero span.
    cw: Mapping[str, str] | None = None
    #: The settings that switch averaging off.
    no_averaging: Mapping[str, str] = field(default_factory=lambda: {"SENS1:AVER:STAT": "0"})
    #: The settings that average {count} sweeps. Without them, risctl averages single sweeps.
    averaging: Mapping[str, str] | None = None
    #: Restarts the average, and runs all its sweeps.
    averaged_trigger: Sequence[str] = ()
    #: Further settings, such as the data format and the RF switch.
    setup: Mapping[str, str] = field(default_factory=dict)
    #: Commands that may go unheeded, and are neither read back nor undone.
    unchecked: Sequence[str] = ()
    #: True if arrays come as little-endian doubles under `setup`, False for ASCII.
    binary: bool = False
    #: True if it takes several commands in a line, and joins their answers with semicolons.
    chains: bool = False

    start: str = "SENS1:FREQ:STAR"
    stop: str = "SENS1:FREQ:STOP"
    points: str = "SENS1:SWE:POIN"
    cw_frequency: str = "SENS1:FREQ:CW"
    if_bandwidth: str = "SENS1:BAND"
    #: May use {port}, the source port.
    power: str = "SOUR1:POW"
    #: The switch that makes `power` hold for all ports.
    port_coupling: str | None = None
    #: The power of {port} while that switch is off, if `power` does not name it.
    port_power: str | None = None
    #: What {port} adds to `power` ("3,CPAD"), or emits in its place ("3,ONLY").
    port_offset: str | None = None
    #: The number of ports. Without it, the power is checked up to the highest port of a link.
    port_count: str | None = None
    #: False if some models lack `power`, which is then not read just for the record.
    always_has_power: bool = True
    #: Without it, the sweep time is estimated from the points and the IF bandwidth.
    sweep_time: str | None = None
    #: The switch for error correction, which a change of frequencies can turn off.
    correction: str | None = None
    error_query: str = "SYST:ERR?"
