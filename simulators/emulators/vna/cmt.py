"""A Copper Mountain M5180 behind S2VNA's socket server, which sends only ASCII."""

from .numbered import BusTriggered


class CopperMountain(BusTriggered):
    idn = "CMT, M5180, EMULATED, 25.3.1/2"
    no_error = "0, No error"

    def preset(self) -> None:
        super().preset()
        self.distance_unit = "MET"
        self.windows = 1

    def declare(self) -> None:
        super().declare()
        self.declare_port_powers(
            "SOURce#:POWer:PORT@", "SOURce#:POWer:PORT:COUPle", "SERVice:PORT:COUNt"
        )
        # Taken without complaint and without effect. Their queries get no answer.
        self.on("FORMat:DATA", lambda kind: None)
        self.on("FORMat:BORDer", lambda order: None)
        self.switch("TRIGger[:SEQuence]:AVERage", "trigger_averages")
        self.choice("CALCulate#:TRACe#:FORMat", "display_format", "MLOGarithmic", "POLar")
        self.choice("CALCulate#:CORRection:EDELay:DISTance:UNITs", "distance_unit", "METers")
        self.integer("DISPlay:SPLit", "windows", 1, 16)
        self.on("DISPlay:WINDow#:ACTivate", lambda: None)
        self.on("SERVice:CHANnel:COUNt?", lambda: "16")
        self.on("SERVice:CHANnel:ACTive?", lambda: "1")
        self.on("SERVice:CHANnel#:TRACe:ACTive?", lambda: str(self.selected))
        self.on("SENSe#:DATA:CORRdata?", self.corrected_data)
        self.on(
            "CALCulate#[:SELected]:DATA:SDATa?",
            lambda: self.complex_data(self.parameter(self.selected)),
        )
        self.on(
            "CALCulate#:TRACe@:DATA:FDATa?",
            lambda trace: self.formatted_data(self.parameter(trace), padded=True),
        )
