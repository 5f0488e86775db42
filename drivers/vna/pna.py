"""Keysight PNA, PNA-L, PNA-X, Streamline and E5080."""

from .dialect import ScpiDialect
from .traces import named_trace

DIALECT = ScpiDialect(
    idn=r"(Keysight|Agilent)[^,]*,\s*(N52\d\d|E836\d|E5080|[PM]937\d|P50\d\d)",
    trace=named_trace(catalog="CALC1:PAR:CAT:EXT", define="CALC1:PAR:DEF:EXT"),
    hold={"TRIG:SOUR": "IMM", "SENS1:SWE:MODE": "HOLD"},
    trigger=["SENS1:SWE:MODE SING"],
    fetch=["CALC1:PAR:SEL {trace}", "CALC1:DATA? SDATA"],
    axis=["CALC1:PAR:SEL {trace}", "CALC1:X?"],
    free_run=["TRIG:SOUR IMM", "SENS1:SWE:MODE CONT"],
    cw={"SENS1:SWE:TYPE": "CW"},
    averaging={
        "SENS1:AVER:STAT": "1",
        "SENS1:AVER:MODE": "SWE",
        "SENS1:AVER:COUN": "{count}",
        "SENS1:SWE:GRO:COUN": "{count}",
    },
    averaged_trigger=["SENS1:AVER:CLE", "SENS1:SWE:MODE GRO"],
    setup={"FORM": "REAL,64", "FORM:BORD": "SWAP", "OUTP": "1"},
    binary=True,
    chains=True,
    if_bandwidth="SENS1:BWID",
    power="SOUR1:POW{port}",
    sweep_time="SENS1:SWE:TIME",
    correction="SENS1:CORR:STAT",
)
