"""Keysight FieldFox in its network analyzer mode. It has one channel, so no channel numbers."""

from functools import partial

from risctl.settings import printable

from . import replies
from .dialect import ScpiDialect
from .scpi import ScpiVna
from .traces import numbered_trace

# HIGH, LOW or MAN. Only under MAN does SOUR:POW tell the power.
_POWER_MODE = "SOUR:POW:ALC"


class FieldFoxVna(ScpiVna):
    def configure(self) -> None:
        # Changing the mode would switch the source on before its power can be checked.
        if (mode := replies.unquote(self.panel.read("INST:SEL"))) != "NA":
            raise self.fault(f"is in {printable(mode)} mode; press its Mode key and choose NA")
        self.panel.watch(["INST:SEL?"])
        super().configure()

    def set_power(self) -> None:
        settings, panel = self.settings, self.panel
        if settings.power_dbm is not None:
            if settings.max_power_dbm is None:  # HIGH may be above a limit
                panel.remember([_POWER_MODE])
            super().set_power()
            panel.set({_POWER_MODE: "MAN"})
        elif settings.max_power_dbm is not None:
            if not replies.agrees(mode := panel.read(_POWER_MODE), "MAN"):
                raise self.fault(
                    f"has its power on {printable(mode)}, which cannot be held against "
                    "vna.max_power_dbm; set vna.power_dbm as well"
                )
            super().set_power()
        panel.watch([f"{_POWER_MODE}?"])


DIALECT = ScpiDialect(
    idn=r"(Keysight|Agilent)[^,]*,\s*N99\d\d",
    # It cannot be asked which trace is active, so that is not put back.
    trace=partial(numbered_trace, root="CALC"),
    hold={"INIT:CONT": "0"},
    trigger=["INIT:IMM"],
    fetch=["CALC:PAR{trace}:SEL", "CALC:DATA:SDATA?"],
    axis=["SENS:FREQ:DATA?"],
    free_run=["INIT:CONT 1"],
    linear={},
    # A trigger runs only one sweep of an average, so risctl averages.
    no_averaging={"SENS:AVER:COUN": "1"},
    setup={"FORM": "ASC,0"},
    start="SENS:FREQ:STAR",
    stop="SENS:FREQ:STOP",
    points="SENS:SWE:POIN",
    if_bandwidth="SENS:BWID",
    power="SOUR:POW",
    always_has_power=False,
    driver=FieldFoxVna,
)
