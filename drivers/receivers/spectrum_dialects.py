"""What there is to declare about a family of spectrum analyzers, and the families."""

from collections.abc import Mapping
from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class SpectrumDialect:
    """Commands start at the root, without a colon."""

    #: A regular expression for the start of the answer to *IDN?, in any case.
    idn: str
    #: The settings under which a trigger gives one fresh sweep of RMS levels. A trace that holds
    #: its maximum or averages would mix patterns.
    setup: Mapping[str, str]
    #: The query for the trace.
    fetch: str = "TRAC:DATA? TRACE1"
    #: True if *OPC? is known to wait for the sweep. Otherwise the sweep time is waited out too.
    reports_end: bool = False
    #: True if it takes several commands in a line, and joins their answers with semicolons.
    chains: bool = False
    #: The line that unlocks its keys over a raw socket, which has no message for that.
    local: str | None = None

    data_format: str = "FORM:DATA"
    rbw: str = "BAND:RES"
    attenuation: str = "POW:ATT"
    reference_level: str = "DISP:WIND:TRAC:Y:RLEV"
    error_query: str = "SYST:ERR?"


DIALECTS = {
    "rohde-schwarz": SpectrumDialect(
        idn=r"Rohde[-& ]+Schwarz, ?F(S[LVW]|PL)",
        setup={"DISP:TRAC:MODE": "WRIT", "SWE:COUN": "1", "DET": "RMS", "TRIG:SOUR": "IMM"},
        reports_end=True,
        chains=True,
        local="&GTL",
        attenuation="INP:ATT",
    ),
    "keysight": SpectrumDialect(
        idn=r"(Keysight|Agilent) Technologies, ?N90[0-4]\d[AB]",
        setup={
            "TRAC1:TYPE": "WRIT",
            "TRAC1:UPD": "1",
            "DET:TRAC1": "AVER",
            "AVER:TYPE": "RMS",
            "TRIG:SOUR": "IMM",
        },
        reports_end=True,
        chains=True,
    ),
    "rigol": SpectrumDialect(
        idn=r"Rigol Technologies, ?DSA",
        setup={"TRAC1:MODE": "WRIT", "SWE:COUN": "1", "DET:FUNC": "RMS", "TRIG:SEQ:SOUR": "IMM"},
        data_format="FORM:TRAC:DATA",
    ),
    "siglent": SpectrumDialect(
        idn=r"Siglent( Technologies)?, ?(SSA3|SVA1)",
        setup={"TRAC1:MODE": "WRIT", "DET:TRAC1": "AVER", "AVER:TYPE": "POW", "TRIG:SOUR": "IMM"},
        fetch="TRAC:DATA? 1",
        data_format="FORM",
        rbw="BWID",
        error_query="*ESR?",  # no error queue is known
    ),
}
