"""Each family of emulated spectrum analyzer takes only its own commands, and has its quirks."""

from collections.abc import Callable

from risctl.errors import InputError
from risctl.settings import unknown

from ..room import Room
from ..vna import VnaEmulator
from ..vna.syntax import parse_choice
from .detector import Detector
from .spectrum import EmulatedSpectrumAnalyzer, block

_MODES = ("WRITe", "MAXHold", "AVERage")
_RBW = "[SENSe:]BANDwidth|BWIDth[:RESolution]"
_ATTENUATION = "[SENSe:]POWer[:RF]:ATTenuation"
_SWEEP_COUNT = "[SENSe:]SWEep:COUNt"
_IF_OVERLOAD = 4


class Fsv(EmulatedSpectrumAnalyzer):
    idn = "Rohde&Schwarz,FSV-7,1307.9002K07/100001,3.60"
    trace_points, highest_hz = 691, 7e9
    display_updates = False
    #: STATus:QUEStionable:POWer, apart from the overload that the signal causes.
    power_status = 0

    def declare(self) -> None:
        super().declare()
        self.declare_error_queue()
        self.declare_format("FORMat[:DATA]", {"ASC": "ASC,0", "REAL": "REAL,32"})
        self.coupled(_RBW, "rbw_hz", "rbw_auto", 1, 10e6)
        self.coupled("INPut:ATTenuation", "attenuation_db", "attenuation_auto", 0, 75)
        self.choice("DISPlay[:WINDow#]:TRACe#:MODE", "trace_mode", *_MODES)
        self.coupled_choice("[SENSe:]DETector#[:FUNCtion]", "detector", "POSitive", "SAMPle", "RMS")
        self.integer(_SWEEP_COUNT, "sweep_count", 0, 32_767)
        self.switch("SYSTem:DISPlay:UPDate", "display_updates")
        self.on("STATus:QUEStionable:POWer:CONDition?", self._power_condition)

    @property
    def _highest_mw(self) -> float:
        """The IF path saturates 10 dB above the reference level."""
        return float(10 ** (self.reference_dbm / 10 + 1))

    def input_mw(self) -> float:
        return min(super().input_mw(), self._highest_mw)

    def _power_condition(self) -> str:
        overloaded = (self.analyzer.milliwatts > self._highest_mw).any()
        return str(self.power_status | (_IF_OVERLOAD if overloaded else 0))

    def execute(self, line: str) -> bytes:
        if line.strip() == "&GTL":
            self.go_to_local()
            return b""
        return super().execute(line)


class XSeries(EmulatedSpectrumAnalyzer):
    idn = "Keysight Technologies,N9030B,MY00000001,A.25.05"
    trace_points, highest_hz = 1001, 8.4e9
    integer_format = "{:+d}"
    average_type = "LOG"

    def declare(self) -> None:
        super().declare()
        self.declare_error_queue()
        self.declare_format("FORMat[:TRACe][:DATA]", {"ASC": "ASC,8", "REAL": "REAL,32"})
        self.coupled(_RBW, "rbw_hz", "rbw_auto", 1, 8e6)
        self.coupled(_ATTENUATION, "attenuation_db", "attenuation_auto", 0, 70)
        self.choice("TRACe#:TYPE", "trace_mode", *_MODES)
        self.switch("TRACe#:UPDate[:STATe]", "updating")
        self.coupled_choice("[SENSe:]AVERage:TYPE", "average_type", "LOG", "RMS", "SCALar")
        self.setting("[SENSe:]DETector:TRACe#", "detector", self._choose_detector)
        self.switch("[SENSe:]DETector:TRACe#:AUTO", "detector_auto")

    def _choose_detector(self, text: str) -> str:
        self.detector_auto = False
        self.updating = True
        return parse_choice(text, "POSitive", "SAMPle", "AVERage")


class Dsa(EmulatedSpectrumAnalyzer):
    idn = "Rigol Technologies,DSA875,DSA8E000000001,00.01.04.00.00"
    trace_points, highest_hz = 601, 7.5e9
    reference_level = "DISPlay:WINdow:TRACe:Y:SCALe:RLEVel"
    overhead_s = 0.25
    socket_wedges = True
    sweep_count = 1

    def declare(self) -> None:
        super().declare()
        self.declare_error_queue()
        self.declare_format("FORMat[:TRACe][:DATA]", {"ASC": "ASCII", "REAL": "REAL,32"})
        self.coupled("[SENSe:]BANDwidth:RESolution", "rbw_hz", "rbw_auto", 10, 1e6)
        self.coupled(_ATTENUATION, "attenuation_db", "attenuation_auto", 0, 30)
        self.choice("TRACe#:MODE", "trace_mode", "WRITe", "MAXHold")
        self.choice("[SENSe:]DETector[:FUNCtion]", "detector", "POSitive", "SAMPle", "RMS")
        self.integer(_SWEEP_COUNT, "sweep_count", 1, 9999)

    def text(self, levels: list[str]) -> bytes:
        return block(f" {', '.join(levels)}".encode())


class Ssa(EmulatedSpectrumAnalyzer):
    idn = "Siglent Technologies,SSA3075X Plus,SSA3P000000001,3.2.2.5.0"
    trace_points, highest_hz = 751, 7.5e9
    first_trace = "1"
    reports_end = False
    average_type = "LOGP"
    sweep_count = 10

    def declare(self) -> None:
        super().declare()
        self.declare_format("FORMat[:TRACe][:DATA]", {"ASC": "ASCii", "REAL": "REAL"})
        self.coupled("[SENSe:]BWIDth[:RESolution]", "rbw_hz", "rbw_auto", 1, 3e6)
        self.coupled(_ATTENUATION, "attenuation_db", "attenuation_auto", 0, 51)
        self.choice("TRACe#:MODE", "trace_mode", *_MODES)
        self.choice("[SENSe:]DETector:TRACe#", "detector", "POSitive", "SAMPle", "AVERage")
        self.choice("[SENSe:]AVERage:TYPE", "average_type", "LOGPower", "POWer", "VOLTage")
        self.integer(_SWEEP_COUNT, "sweep_count", 1, 9999)

    def text(self, levels: list[str]) -> bytes:
        return super().text(levels) + b","

    def execute(self, line: str) -> bytes:
        reply = super().execute(line)
        # A device is not told of a new client, so the banner precedes each *IDN? answer.
        if line.strip().upper() == "*IDN?":
            reply = b"Welcome to the SCPI instrument 'Siglent SSA3075X Plus'\r\n" + reply
        return reply and b"\0" + reply[:-1] + b"\0\n"


SPECTRUM_DIALECTS = {"rohde-schwarz": Fsv, "keysight": XSeries, "rigol": Dsa, "siglent": Ssa}


def start_spectrum_analyzer(
    dialect: str,
    room: Room,
    sweep_s: float,
    next_fault: Callable[[], str | None],
    port: int,
    transport: str,
) -> VnaEmulator:
    if dialect not in SPECTRUM_DIALECTS:
        raise InputError(unknown("dialect", dialect, SPECTRUM_DIALECTS))
    device = SPECTRUM_DIALECTS[dialect](Detector(room, sweep_s, next_fault))
    device.signal_hz = float(room.axis_hz[0])
    analyzer = VnaEmulator(device, port, transport)
    analyzer.config = {"kind": "spectrum-analyzer", **analyzer.config, **room.sweep_keys()}
    return analyzer
