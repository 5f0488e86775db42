"""What there is to declare about a family of spectrum analyzers, and the families."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class SpectrumDialect:
    """Commands start at the root, without a colon."""

    #: A regular expression for the start of the answer to *IDN?, in any case.
    idn: str
    #: The settings under which a trigger gives one fresh sweep of RMS levels. A trace that holds
    #: its maximum or averages would mix patterns.
    setup: Mapping[str, str]
    #: The switches for automatic choices that `setup` turns off.
    couplings: Sequence[str] = ()
    #: The query for the trace.
    fetch: str = "TRAC:DATA? TRACE1"
    #: True if *OPC? is known to wait for the sweep. Otherwise the trace must be seen to change.
    reports_end: bool = False
    #: True if it takes several commands in a line, and joins their answers with semicolons.
    chains: bool = False
    #: The line that unlocks its keys over a raw socket, which has no message for that.
    local: str | None = None
    #: What hands it back to a user at the bench.
    free_run: Sequence[str] = ("INIT:CONT 1",)
    #: A status register, and the bits in it that mean an overload.
    overload: tuple[str, int] | None = None
    #: What users of its raw socket should know.
    socket_warning: str | None = None

    data_format: str = "FORM:DATA"
    rbw: str = "BAND:RES"
    attenuation: str = "POW:ATT"
    reference_level: str = "DISP:WIND:TRAC:Y:RLEV"
    error_query: str = "SYST:ERR?"


DIALECTS = {
    "rohde-schwarz": SpectrumDialect(
        idn=r"Rohde[-& ]+Schwarz, ?F(S[LVW]|PL)",
        setup={"DISP:TRAC:MODE": "WRIT", "SWE:COUN": "1", "DET": "RMS", "TRIG:SOUR": "IMM"},
        couplings=["DET:AUTO"],
        reports_end=True,
        chains=True,
        local="&GTL",
        free_run=["INIT:CONT 1", "SYST:DISP:UPD ON"],
        overload=("STAT:QUES:POW:COND", 0b1101),  # bit 1 is an underload
        attenuation="INP:ATT",
    ),
    "keysight": SpectrumDialect(
        idn=r"(Keysight|Agilent) Technologies, ?N90[0-4]\d[AB]",
        setup={
            "TRAC1:UPD": "1",  # put back last, as a choice of type or detector switches it on
            "TRAC1:TYPE": "WRIT",
            "DET:TRAC1": "AVER",
            "AVER:TYPE": "RMS",
            "TRIG:SOUR": "IMM",
        },
        couplings=["DET:TRAC1:AUTO", "AVER:TYPE:AUTO"],
        reports_end=True,
        chains=True,
    ),
    "rigol": SpectrumDialect(
        idn=r"Rigol Technologies, ?DSA",
        setup={"TRAC1:MODE": "WRIT", "SWE:COUN": "1", "DET:FUNC": "RMS", "TRIG:SEQ:SOUR": "IMM"},
        reports_end=True,
        socket_warning=(
            "one unanswered query can silence a Rigol's raw socket until it is switched off and "
            "on; use VXI-11, with TCPIP::HOST::INSTR as receiver.resource"
        ),
        data_format="FORM:TRAC:DATA",
        reference_level="DISP:WIN:TRAC:Y:SCAL:RLEV",
    ),
    "siglent": SpectrumDialect(
        idn=r"Siglent( Technologies)?, ?(SSA3|SVA1)",
        setup={
            "TRAC1:MODE": "WRIT",
            "SWE:COUN": "1",
            "DET:TRAC1": "AVER",
            "AVER:TYPE": "POW",
            "TRIG:SOUR": "IMM",
        },
        fetch="TRAC:DATA? 1",
        data_format="FORM",
        rbw="BWID",
        error_query="*ESR?",  # no error queue is known
    ),
}
