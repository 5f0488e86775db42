"""An Anritsu ShockLine MS46522B."""

from risctl.oracle import Floats

from .numbered import NumberedTraces
from .syntax import parse_choice


class ShockLine(NumberedTraces):
    idn = "ANRITSU,MS46522B,EMULATED,V2025.4.3,V2.3.20"
    no_error = "No Error"
    length_digits = 9

    def preset(self) -> None:
        super().preset()
        self._held = False

    @property
    def free_running(self) -> bool:
        return not self._held

    def declare(self) -> None:
        super().declare()
        self.declare_formats()
        self.declare_port_powers(
            "SOURce#:POWer:PORT@", "SOURce#:POWer:PORT:COUPle", "SYSTem:PORT:COUNt"
        )
        self.on("SENSe#:HOLD:FUNCtion", self._set_hold)
        self.on("SENSe#:HOLD:FUNCtion?", self._hold)
        self.on("TRIGger[:SEQuence][:REMote]:SINGle", lambda: self.sweep())
        self.on(
            "CALCulate#:PARameter@:DATA:SDATa?",
            lambda trace: self.complex_data(self.parameter(trace)),
        )

    def _set_hold(self, argument: str) -> None:
        function = parse_choice(argument, "CONTinuous", "HOLD", "SINGle")
        self._held = function != "CONT"
        if function == "SING":
            self.sweep()

    def _hold(self) -> str:
        return "CONT" if not self._held else "SING" if self.analyzer.sweeping else "HOLD"

    def array(self, values: Floats) -> bytes:
        if self.bits:
            return super().array(values)
        # ASCII comes in a block too, with both commas and line feeds inside.
        words = super().array(values).split(b",")
        return self.block(b"\n".join(b",".join(words[i : i + 2]) for i in range(0, len(words), 2)))
