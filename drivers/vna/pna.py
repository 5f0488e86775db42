"""Keysight PNA, PNA-L, PNA-X, Streamline, the PXI modules, E5080 and E5081."""

import re

from .dialect import ScpiDialect
from .scpi import ScpiVna
from .traces import named_trace


class PnaVna(ScpiVna):
    def configure(self) -> None:
        super().configure()
        # `fast` selects a trace without redrawing the screen. An E8362C refuses it.
        fast = {c: f"{c},fast" for c in self._fetch if re.fullmatch(r"CALC1:PAR:SEL '\w+'", c)}
        if fast and all(map(self.panel.accepts, fast.values())):
            self._fetch = [fast.get(command, command) for command in self._fetch]


DIALECT = ScpiDialect(
    idn=r"(Keysight|Agilent)[^,]*,\s*(N52\d\d|E83[56]\d|E508[01]|[PM]937\d|P938\d|P50\d\d|M980\d|M9485)",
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
    port_coupling="SOUR1:POW:COUP",
    port_count="SYST:CAP:HARD:PORT:COUN",
    sweep_time="SENS1:SWE:TIME",
    correction="SENS1:CORR:STAT",
    driver=PnaVna,
)
