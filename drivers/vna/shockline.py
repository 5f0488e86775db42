"""Anritsu ShockLine. It is unconfirmed that one trigger ends an average, so risctl averages."""

from .dialect import ScpiDialect
from .traces import numbered_trace

DIALECT = ScpiDialect(
    idn=r"ANRITSU,\s*MS46[1-5]",
    trace=numbered_trace,
    hold={"SENS1:HOLD:FUNC": "HOLD"},
    trigger=["TRIG:SING"],
    fetch=["CALC1:PAR{trace}:DATA:SDAT?"],
    axis=["SENS1:FREQ:DATA?"],
    free_run=["SENS1:HOLD:FUNC CONT"],
    linear={},
    no_averaging={"SENS1:AVER:STATE": "0"},
    setup={"FORM:DATA": "ASC"},
    # Taken from the VectorStar family. Small models may know only HIGH and LOW.
    power="SOUR1:POW:PORT{port}",
    port_coupling="SOUR1:POW:PORT:COUP",
    port_count="SYST:PORT:COUN",
    always_has_power=False,
    correction="SENS1:CORR:STAT",
)
