"""Keysight ENA: the E5071C and its relatives. The E5080 speaks the PNA's dialect."""

from .dialect import ScpiDialect
from .panel import Panel
from .traces import numbered_trace


def _selected_trace(panel: Panel, parameter: str) -> str:
    """Only the active trace can be read, so the user's choice has to be put back."""
    if not panel.traces and (active := panel.optional_number("SERV:CHAN1:TRAC:ACT")):
        panel.undo.setdefault("selection", f"CALC1:PAR{active:.0f}:SEL")
    return numbered_trace(panel, parameter)


DIALECT = ScpiDialect(
    idn=r"(Keysight|Agilent)[^,]*,\s*E50[67]\d",
    trace=_selected_trace,
    hold={"TRIG:SOUR": "BUS", "INIT1:CONT": "1"},
    trigger=["TRIG:SING"],  # *OPC? would not wait after a plain TRIG
    fetch=["CALC1:PAR{trace}:SEL", "CALC1:DATA:SDAT?"],
    axis=["SENS1:FREQ:DATA?"],
    free_run=["INIT1:CONT ON", "TRIG:SOUR INT"],
    averaging={"SENS1:AVER:STAT": "1", "SENS1:AVER:COUN": "{count}", "TRIG:AVER": "1"},
    averaged_trigger=["SENS1:AVER:CLE", "TRIG:SING"],
    setup={"FORM:DATA": "REAL", "FORM:BORD": "SWAP", "OUTP": "1"},
    binary=True,
    chains=True,
    port_coupling="SOUR1:POW:PORT:COUP",
    port_power="SOUR1:POW:PORT{port}",
    port_count="SERV:PORT:COUN",
    sweep_time="SENS1:SWE:TIME",
    correction="SENS1:CORR:STAT",
)
