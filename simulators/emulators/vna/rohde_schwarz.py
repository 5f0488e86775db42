"""A Rohde & Schwarz ZNB."""

from .analyzer import NOT_MEASURED
from .named import NamedTraces
from .syntax import ScpiError, parse_choice, parse_number, parse_string


class RohdeSchwarz(NamedTraces):
    idn = "Rohde-Schwarz,ZNB8-2Port,EMULATED,2.86"
    real_format = "{:.12G}"
    blank = complex(NOT_MEASURED, NOT_MEASURED)
    first_trace = ("Trc1", "S21")
    quote = "'"

    def preset(self) -> None:
        super().preset()
        self.byte_order = "SWAP"
        self.continuous = True
        self.trigger_source = "IMM"
        self.sweep_count = 1
        #: By port, a number and whether it is added to the channel's power (CPAD) or replaces it.
        self.offsets = dict.fromkeys(self.analyzer.ports, (0.0, "CPAD"))
        self._display_updates = False
        self.automatic_sweep_time = self.channel_measures = True

    @property
    def free_running(self) -> bool:
        return self.continuous and self.trigger_source == "IMM"

    @property
    def screen_is_blank(self) -> bool:
        return self.remote and not self._display_updates

    def port_power_dbm(self, port: int) -> float:
        channel_dbm = super().port_power_dbm(port)
        offset, mode = self.offsets[port]
        return offset if mode == "ONLY" else channel_dbm + offset

    def execute(self, line: str) -> bytes:
        if line.strip() == "&GTL":  # stands for the interface message, which a socket lacks
            self.go_to_local()
            return b""
        return super().execute(line)

    def declare(self) -> None:
        super().declare()
        self.declare_sweep_time()
        self.choice("SENSe#:SWEep:TYPE", "sweep_type", "LINear", "LOGarithmic", "CW", "POINt")
        self.integer("SENSe#:SWEep:COUNt", "sweep_count", 1, 100_000)
        self.integer("SENSe#:AVERage:COUNt", "average_count", 1, 1000)
        self.switch("INITiate#:CONTinuous[:ALL]", "continuous")
        self.choice("TRIGger#[:SEQuence]:SOURce", "trigger_source", "IMMediate", "MANual")
        self.on("INITiate#[:IMMediate]", self._initiate)
        self.on("CALCulate#:PARameter:SDEFine", self._define_and_select)
        self.on("CALCulate#:PARameter:CATalog?", self.catalog)
        self.on("CALCulate#:PARameter:MEASure", self._measure)
        self.on("CALCulate#:PARameter:MEASure?", lambda n: self.string(self.traces[self.known(n)]))
        self.on("CALCulate#:DATA:STIMulus?", self.axis)
        self.on("SOURce#:POWer@[:LEVel][:IMMediate]:OFFSet", self._set_offset)
        self.on("SOURce#:POWer@[:LEVel][:IMMediate]:OFFSet?", self._offset)
        self.on("INSTrument:NSELect?", lambda: "1")
        self.on("INSTrument:PORT:COUNt?", lambda: str(len(self.analyzer.ports)))
        self.switch("SENSe#:SWEep:TIME:AUTO", "automatic_sweep_time")
        self.switch("CONFigure:CHANnel#:MEASure[:STATe]", "channel_measures")
        self.switch("SYSTem:DISPlay:UPDate", "_display_updates")
        self.on("DISPlay:LAYout", lambda layout: None)
        self.on("DISPlay:LAYout:GRID", lambda rows, columns: None)

    def _set_offset(self, port: int, offset: str, mode: str) -> None:
        self.port_power_dbm(port)
        self.offsets[port] = (parse_number(offset), parse_choice(mode, "ONLY", "CPADd"))

    def _offset(self, port: int) -> str:
        self.port_power_dbm(port)
        return "{:g},{}".format(*self.offsets[port])

    def _initiate(self) -> None:
        if self.continuous:
            raise ScpiError(-213, "Init ignored")
        if self.trigger_source == "IMM":
            self.sweep(self.sweep_count)

    def _define_and_select(self, name: str, parameter: str) -> None:
        self.define(name, parameter)
        self.select(name)

    def _measure(self, name: str, parameter: str) -> None:
        self.traces[self.known(name)] = self.s_parameter(parse_string(parameter))
