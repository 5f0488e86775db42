"""Siglent SNA5000A. Its binary format, CW mode and averaged trigger are unconfirmed, so unused."""

from .dialect import ScpiDialect
from .traces import borrowed_trace

DIALECT = ScpiDialect(
    idn=r"Siglent[^,]*,\s*SNA50",
    trace=borrowed_trace,
    hold={"TRIG:SOUR": "MAN", "INIT:CONT": "1"},
    trigger=["TRIG:SING"],
    fetch=["SENS:DATA:CORR? {parameter}"],
    axis=["CALC:DATA:XAXIS?"],
    free_run=["TRIG:SOUR INT"],
    no_averaging={"SENS1:AVER": "0"},
    setup={"OUTP": "1"},
    unchecked=["FORM:DATA ASC"],
    sweep_time="SENS:SWE:TIME",
)
