"""A Keysight FieldFox N9918A, with what public drivers show of its network analyzer mode."""

from .numbered import NumberedTraces
from .syntax import ScpiError, parse_choice, parse_string


class FieldFox(NumberedTraces):
    idn = "Keysight Technologies,N9918A,EMULATED,A.12.16"
    most_ports = 2
    most_traces = 4
    highest_hz = 26.5e9

    def preset(self) -> None:
        super().preset()
        self.byte_order = "SWAP"
        self.mode = "NA"
        self.continuous = True
        self.power_mode = "MAN"
        self.windows = "D1"
        # It has no switch for averaging; a count of 1 stands for off.
        self.analyzer.average_count, self.analyzer.averaging = 1, True

    @property
    def free_running(self) -> bool:
        return self.continuous

    def declare(self) -> None:
        super().declare()
        self.declare_sized_formats()
        self.setting(
            "INSTrument[:SELect]",
            "mode",
            lambda text: parse_choice(parse_string(text), "NA", "SA", "CAT"),
            '"{}"'.format,
        )
        self.real("SOURce:POWer", "power_dbm", -45, 3)
        self.choice("SOURce:POWer:ALC[:MODE]", "power_mode", "HIGH", "LOW", "MANual")
        self.integer("[SENSe:]AVERage:COUNt", "average_count", 1, 100)
        self.setting("DISPlay:WINDow:SPLit", "windows", str.upper)
        self.switch("INITiate:CONTinuous", "continuous")
        self.on("INITiate[:IMMediate]", self._initiate)
        self.on(
            "CALCulate[:SELected]:DATA:SDATa?",
            lambda: self.complex_data(self.parameter(self.selected)),
        )

    def _initiate(self) -> None:
        if self.continuous:
            raise ScpiError(-213, "Init ignored")
        self.sweep()
