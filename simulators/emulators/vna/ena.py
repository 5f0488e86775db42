"""A Keysight E5071C."""

from .numbered import BusTriggered


class Ena(BusTriggered):
    idn = "Agilent Technologies,E5071C,EMULATED,B.13.30"
    integer_format = "{:+d}"
    real_format = "{:+.11E}"
    no_error = '+0,"No error"'
    length_digits = 6

    def declare(self) -> None:
        super().declare()
        self.declare_port_powers(
            "SOURce#:POWer:PORT@", "SOURce#:POWer:PORT:COUPle", "SERVice:PORT:COUNt"
        )
        self.declare_formats()
        self.declare_sweep_time()
        self.switch("TRIGger[:SEQuence]:AVERage", "trigger_averages")
        self.choice("CALCulate#[:SELected]:FORMat", "display_format", "MLOGarithmic", "POLar")
        self.on("CALCulate#[:SELected]:DATA:SDATa?", lambda: self.complex_data(self._active()))
        self.on(
            "CALCulate#[:SELected]:DATA:FDATa?",
            lambda: self.formatted_data(self._active(), padded=True),
        )
        self.on("CALCulate#[:SELected]:DATA:XAXis?", self.axis)
        self.on("SERVice:CHANnel#:TRACe:ACTive?", lambda: f"{self.selected:+d}")
        self.on("SOURce@:POWer:ATTenuation[:DATA]?", lambda channel: "+0")
        for channel in (2, 3, 4):  # they exist, but are not displayed
            self.on(f"CALCulate{channel}:PARameter:COUNt?", lambda: "+1")

    def _active(self) -> str:
        return self.parameter(self.selected)
