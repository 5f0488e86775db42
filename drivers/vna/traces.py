"""Ways to get a trace of the wanted S-parameter while the user's own traces stay as they are.

Each takes the panel and the parameter, and returns the trace's name or number. It is called once
for each link, and must leave the traces of the earlier links alone.
"""

import re
from collections.abc import Callable

from .panel import Panel
from .replies import agrees, quote, unquote

TraceFinder = Callable[[Panel, str], str]
_OURS = re.compile(r"risctl(_s\d\d)?")


def named_trace(catalog: str, define: str) -> TraceFinder:
    """Add a trace of our own, which is not displayed, and delete it at the end."""

    def find(panel: Panel, parameter: str) -> str:
        fields = unquote(panel.read(catalog)).split(",")
        # R&S capitalizes trace names.
        names = [name.lower() for name in fields[::2]] if len(fields) > 1 else []
        if names and not any(map(_OURS.fullmatch, names)):
            selected = unquote(panel.optional("CALC1:PAR:SEL") or "")
            if selected.lower() in names and selected.isprintable():
                panel.undo.setdefault("selection", f"CALC1:PAR:SEL {quote(selected)}")
        ours = f"risctl_{parameter.lower()}"
        # A lost connection leaves our traces behind, and a killed run also forgets them.
        for name in filter(_OURS.fullmatch, names):
            if name == ours or name not in panel.undo:
                panel.send(f"CALC1:PAR:DEL {quote(name)}")
        panel.send(f"{define} {quote(ours)},{quote(parameter)}")
        panel.undo.setdefault(ours, f"CALC1:PAR:DEL {quote(ours)}")
        # A PNA refuses some of its settings, such as the correction, while none is selected.
        panel.send(f"CALC1:PAR:SEL {quote(ours)}")
        panel.watch([f"{catalog}?"])
        return quote(ours)

    return find


def numbered_trace(panel: Panel, parameter: str, root: str = "CALC1") -> str:
    """Use a trace that shows the parameter, or else append one until the end."""
    count = int(panel.read_number(f"{root}:PAR:COUN"))
    for trace in range(1, count + 1):
        if agrees(panel.read(f"{root}:PAR{trace}:DEF"), parameter):
            break
    else:
        trace = count + 1
        panel.remember([f"{root}:PAR:COUN"])
        panel.set({f"{root}:PAR:COUN": str(trace), f"{root}:PAR{trace}:DEF": parameter})
    panel.watch([f"{root}:PAR{trace}:DEF?"])
    return str(trace)


def borrowed_trace(panel: Panel, parameter: str) -> str:
    """Switch the first trace to the parameter until the end.

    That drives one source port, so further links have to share it, and be fetched by their names.
    """
    first = next(iter(panel.traces), parameter)
    if first[2] != parameter[2]:
        raise panel.link.fault(
            f"cannot measure {first} and {parameter} together, as this dialect drives one source "
            f"port; keep only links from port {first[2]} in vna.links"
        )
    panel.remember(["CALC1:PAR1:DEF"])
    panel.set({"CALC1:PAR1:DEF": first})
    panel.watch(["CALC1:PAR1:DEF?"])
    return "1"
