"""A Siglent SNA5014A, with little more than public drivers show of it."""

from .numbered import BusTriggered


class Siglent(BusTriggered):
    idn = "Siglent Technologies,SNA5014A,EMULATED,V1.0.0.2.15"
    remote_sources = ("MAN", "BUS")

    def declare(self) -> None:
        super().declare()
        self.declare_sweep_time()
        self.choice("SENSe#:SWEep:TYPE", "sweep_type", "LINear", "LOGarithmic", "CW")
        self.on("FORMat:DATA", lambda kind: None)
        self.on("SENSe#:DATA:CORRdata|RAWData?", self.corrected_data)
        self.on("CALCulate#:DATA:XAXIS?", self.axis)
