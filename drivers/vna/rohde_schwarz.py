"""Rohde & Schwarz ZNB, ZNA, ZVA and their relatives."""

from .dialect import ScpiDialect
from .traces import named_trace

DIALECT = ScpiDialect(
    idn=r"Rohde ?[-&] ?Schwarz,\s*Z[NV][ABCDLT]",
    trace=named_trace(catalog="CALC1:PAR:CAT", define="CALC1:PAR:SDEF"),
    hold={"INIT1:CONT": "0", "TRIG1:SEQ:SOUR": "IMM"},
    trigger=["INIT1:IMM"],
    fetch=["CALC1:PAR:SEL {trace}", "CALC1:DATA? SDATA"],
    axis=["CALC1:PAR:SEL {trace}", "CALC1:DATA:STIM?"],
    # Under remote control its screen is blank, which is faster, until told otherwise.
    free_run=["INIT1:CONT ON", "SYST:DISP:UPD ON"],
    local=["&GTL"],
    cw={"SENS1:SWE:TYPE": "POIN"},  # the type called CW is a time sweep
    # One INIT runs SWE:COUN sweeps, whether they are averaged or not.
    no_averaging={"SENS1:AVER:STAT": "0", "SENS1:SWE:COUN": "1"},
    averaging={"SENS1:AVER:STAT": "1", "SENS1:AVER:COUN": "{count}", "SENS1:SWE:COUN": "{count}"},
    averaged_trigger=["SENS1:AVER:CLE", "INIT1:IMM"],
    setup={"FORM": "REAL,64", "FORM:BORD": "SWAP", "OUTP1": "1"},
    binary=True,
    chains=True,
    port_offset="SOUR1:POW{port}:OFFS",
    port_count="INST:PORT:COUN",
    sweep_time="SENS1:SWE:TIME",
    correction="SENS1:CORR:STAT",
)
