"""A Keysight PNA."""

from .analyzer import Analyzer
from .named import NamedTraces
from .syntax import ScpiError, illegal_value, parse_boolean, parse_choice, parse_number


class Pna(NamedTraces):
    idn = "Keysight Technologies,N5245A,EMULATED,A.10.49.08"
    integer_format = "{:+d}"
    real_format = "{:+.11E}"
    no_error = '+0,"No error"'
    first_trace = ("CH1_S11_1", "S11")
    quote = '"'
    no_selection = (103, "CALC measurement selection set to none")

    def __init__(self, analyzer: Analyzer) -> None:
        super().__init__(analyzer)
        analyzer.calibrated_hz = (analyzer.start_hz, analyzer.stop_hz)

    def preset(self) -> None:
        super().preset()
        self.trigger_source = "IMM"
        self.sweep_mode = "CONT"
        self.group_count = 1
        self.average_mode = "SWE"
        self._last_mode = "CONT"

    @property
    def free_running(self) -> bool:
        return (self.trigger_source, self.sweep_mode) == ("IMM", "CONT")

    def declare(self) -> None:
        super().declare()
        self.declare_port_powers(
            "SOURce#:POWer@[:LEVel][:IMMediate][:AMPLitude]",
            "SOURce#:POWer:COUPle",
            "SYSTem:CAPability:HARDware:PORTs:COUNt",
        )
        self.on("CALCulate#:PARameter:SELect", self._select_quickly)
        self.choice("SENSe#:SWEep:TYPE", "sweep_type", "LINear", "LOGarithmic", "CW")
        self.real("SENSe#:SWEep:TIME", "sweep_s", 0, 86_400)
        self.integer("SENSe#:AVERage:COUNt", "average_count", 1, 65_536)
        self.choice("SENSe#:AVERage:MODE", "average_mode", "POINt", "SWEep")
        self.integer("SENSe#:SWEep:GROups:COUNt", "group_count", 1, 2_000_000)
        self.choice(
            "TRIGger[:SEQuence]:SOURce", "trigger_source", "IMMediate", "MANual", "EXTernal"
        )
        self.on("SENSe#:SWEep:MODE", self._set_mode)
        self.on("SENSe#:SWEep:MODE?", self._mode)
        self.on("INITiate:CONTinuous", self._set_continuous)
        self.on("INITiate#[:IMMediate]", self._initiate)
        self.on("CALCulate#:PARameter[:DEFine]:EXTended", self.define)
        self.on("CALCulate#:PARameter:CATalog:EXTended?", self.catalog)
        self.on("CALCulate#:PARameter:MODify:EXTended", self._modify)
        self.on("CALCulate#:PARameter:MNUMber[:SELect]", self._select_number)
        self.on("CALCulate#:PARameter:MNUMber[:SELect]?", self._selected_number)
        self.on("CALCulate#:MEASure@:DATA:SDATA?", self._measurement_data)
        self.on("CALCulate#[:MEASure#]:X[:VALues]?", self.axis)
        self.on("SYSTem:MEASure|MEASurement:CATalog?", self._measurement_numbers)
        self.on("SYSTem:CHANnels:CATalog?", lambda: '"1"')
        self.on("SYSTem:ACTive:CHANnel?", lambda: "+1")
        self.on("*OPT?", lambda: '"200"')

    def _select_quickly(self, name: str, option: str | None = None) -> None:
        """`fast` leaves the screen as it is. Old firmware does not know it."""
        if option is not None and (",E83" in self.idn or option.upper() != "FAST"):
            raise ScpiError(-108, "Parameter not allowed")
        self.select(name)

    def show_correction(self, on: bool) -> str:
        self.selection()
        return super().show_correction(on)

    def parse_correction(self, argument: str) -> bool:
        self.selection()
        return super().parse_correction(argument)

    def _set_mode(self, argument: str) -> None:
        self.sweep_mode = parse_choice(argument, "HOLD", "CONTinuous", "GROups", "SINGle")
        self._last_mode = self.sweep_mode
        # Under any other source the channel is only armed, and its trace stays as it is.
        if self.sweep_mode in ("SING", "GRO") and self.trigger_source == "IMM":
            self.sweep_mode = "HOLD"
            self.sweep(self.group_count if self._last_mode == "GRO" else 1)

    def _mode(self) -> str:
        running = self.sweep_mode == "HOLD" and self.analyzer.sweeping
        return self._last_mode if running else self.sweep_mode

    def _set_continuous(self, argument: str) -> None:
        self.trigger_source = "IMM" if parse_boolean(argument) else "MAN"

    def _initiate(self) -> None:
        if self.trigger_source != "MAN":
            raise ScpiError(-213, "Init ignored")
        self.sweep()

    def _modify(self, parameter: str) -> None:
        self.traces[self.selection()] = self.s_parameter(parameter.strip("'\""))

    def _numbered(self, number: float) -> str:
        if number not in range(1, len(self.traces) + 1):
            raise illegal_value()
        return list(self.traces)[int(number) - 1]

    def _select_number(self, number: str) -> None:
        self.selected = self._numbered(parse_number(number))

    def _selected_number(self) -> str:
        return self.integer_format.format(list(self.traces).index(self.selection()) + 1)

    def _measurement_data(self, number: int) -> bytes:
        return self.complex_data(self.traces[self._numbered(number)])

    def _measurement_numbers(self, channel: str = "1") -> str:
        return self.string(",".join(str(n + 1) for n in range(len(self.traces))))
