"""Ways to get a trace of the wanted S-parameter while the user's own traces stay as they are.

Each takes the panel and the parameter, and returns the trace's name or number.
"""

from collections.abc import Callable

from .panel import Panel
from .replies import agrees, quote, unquote

TraceFinder = Callable[[Panel, str], str]
_OURS = "risctl"


def named_trace(catalog: str, define: str) -> TraceFinder:
    """Add a trace of our own, which is not displayed, and delete it at the end."""

    def find(panel: Panel, parameter: str) -> str:
        fields = unquote(panel.read(catalog)).split(",")
        # R&S capitalizes trace names. Ours is left over if the last run was killed.
        names = [name.lower() for name in fields[::2]] if len(fields) > 1 else []
        if names and _OURS not in names:
            selected = unquote(panel.read("CALC1:PAR:SEL"))
            if selected.lower() in names and selected.isprintable():
                panel.undo.setdefault("selection", f"CALC1:PAR:SEL {quote(selected)}")
        delete = f"CALC1:PAR:DEL {quote(_OURS)}"
        if _OURS in names:
            panel.send(delete)
        panel.send(f"{define} {quote(_OURS)},{quote(parameter)}")
        panel.undo.setdefault("trace", delete)
        panel.watch([f"{catalog}?"])
        return quote(_OURS)

    return find


def numbered_trace(panel: Panel, parameter: str) -> str:
    """Use a trace that shows the parameter, or else append one until the end."""
    count = int(panel.read_number("CALC1:PAR:COUN"))
    for trace in range(1, count + 1):
        if agrees(panel.read(f"CALC1:PAR{trace}:DEF"), parameter):
            break
    else:
        trace = count + 1
        panel.remember(["CALC1:PAR:COUN"])
        panel.set({"CALC1:PAR:COUN": str(trace), f"CALC1:PAR{trace}:DEF": parameter})
    panel.watch([f"CALC1:PAR{trace}:DEF?"])
    return str(trace)


def borrowed_trace(panel: Panel, parameter: str) -> str:
    """Switch the first trace to the parameter until the end."""
    panel.remember(["CALC1:PAR1:DEF"])
    panel.set({"CALC1:PAR1:DEF": parameter})
    panel.watch(["CALC1:PAR1:DEF?"])
    return "1"
