"""Copper Mountain analyzers, through the socket server of their PC application."""

from .dialect import ScpiDialect
from .traces import numbered_trace

DIALECT = ScpiDialect(
    idn=r"CMT\s*,|Copper Mountain",
    trace=numbered_trace,
    hold={"TRIG:SOUR": "BUS", "INIT1:CONT": "1"},
    trigger=["TRIG:SING"],
    fetch=["SENS1:DATA:CORR? {parameter}"],
    axis=["SENS1:FREQ:DATA?"],
    free_run=["TRIG:SOUR INT", "INIT1:CONT 1"],
    averaging={"SENS1:AVER:STAT": "1", "SENS1:AVER:COUN": "{count}", "TRIG:AVER": "1"},
    averaged_trigger=["SENS1:AVER:CLE", "TRIG:SING"],
    setup={"OUTP:STAT": "1"},
    # Sockets carry no binary data, and some servers never answer FORM:DATA?.
    unchecked=["FORM:DATA ASC"],
    if_bandwidth="SENS1:BWID",
    port_coupling="SOUR1:POW:PORT:COUP",
    port_power="SOUR1:POW:PORT{port}",
    port_count="SERV:PORT:COUN",
    correction="SENS1:CORR:STAT",
)
