"""Analyzers whose traces have numbers, and the trigger system that most of them share."""

from .mainstream import Mainstream
from .syntax import ScpiError, illegal_value, parse_choice, parse_number


class NumberedTraces(Mainstream):
    most_traces = 16

    def preset(self) -> None:
        super().preset()
        self.traces = ["S11"]
        self.selected = 1

    def declare(self) -> None:
        super().declare()
        self.on("CALCulate#:PARameter:COUNt", self._set_count)
        self.on("CALCulate#:PARameter:COUNt?", lambda: self.integer_format.format(len(self.traces)))
        self.on("CALCulate#:PARameter@:DEFine", self._define)
        self.on("CALCulate#:PARameter@:DEFine?", self.parameter)
        self.on("CALCulate#:PARameter@:SELect", self._select)
        self.on("SENSe#:FREQuency:DATA?", self.axis)

    def declare_formats(self) -> None:
        bits = {"ASC": 0, "REAL": 64, "REAL32": 32}
        self.setting(
            "FORMat:DATA",
            "bits",
            lambda text: bits[parse_choice(text, "ASCii", "REAL", "REAL32")],
            {count: name for name, count in bits.items()}.__getitem__,
        )
        self.choice("FORMat:BORDer", "byte_order", "NORMal", "SWAPped")

    def _set_count(self, argument: str) -> None:
        count = parse_number(argument)
        if count not in range(1, self.most_traces + 1):
            raise illegal_value()
        self.traces = (self.traces + ["S11"] * self.most_traces)[: int(count)]
        self.selected = min(self.selected, len(self.traces))

    def parameter(self, trace: int) -> str:
        if not 1 <= trace <= len(self.traces):
            raise ScpiError(-114, "Header suffix out of range")
        return self.traces[trace - 1]

    def _define(self, trace: int, parameter: str) -> None:
        self.parameter(trace)
        self.traces[trace - 1] = self.s_parameter(parameter)

    def _select(self, trace: int) -> None:
        self.parameter(trace)
        self.selected = trace

    def corrected_data(self, parameter: str) -> bytes:
        """Only a port that some trace needs as its source is driven."""
        driven = self.s_parameter(parameter)[2] in (trace[2] for trace in self.traces)
        if not driven:
            raise ScpiError(-221, "Settings conflict;the parameter is not measured")
        return self.complex_data(parameter)


class BusTriggered(NumberedTraces):
    """A channel has to be initiated, and the source has to be remote, for a trigger to count."""

    remote_sources: tuple[str, ...] = ("BUS",)

    def preset(self) -> None:
        super().preset()
        self.trigger_source = "INT"
        self.continuous = True
        self.trigger_averages = False
        self._initiated = False
        self._overlapped = False

    @property
    def free_running(self) -> bool:
        return self.continuous and self.trigger_source == "INT"

    def declare(self) -> None:
        super().declare()
        self.declare_source()
        self.choice("SENSe#:SWEep:TYPE", "sweep_type", "LINear", "LOGarithmic")
        self.choice(
            "TRIGger[:SEQuence]:SOURce", "trigger_source", "INTernal", "EXTernal", "MANual", "BUS"
        )
        self.switch("INITiate#:CONTinuous", "continuous")
        self.on("INITiate#[:IMMediate]", lambda: setattr(self, "_initiated", True))
        self.on("TRIGger[:SEQuence]:SINGle", lambda: self._trigger(awaited=True))
        self.on("TRIGger[:SEQuence][:IMMediate]", lambda: self._trigger(awaited=False))

    def _trigger(self, awaited: bool) -> None:
        armed = self.continuous or self._initiated
        if not armed or self.trigger_source not in self.remote_sources:
            raise ScpiError(-211, "Trigger ignored")
        self._initiated, self._overlapped = False, awaited
        whole_average = self.analyzer.averaging and self.trigger_averages
        self.sweep(self.analyzer.average_count if whole_average else 1)

    def wait(self) -> None:
        if self._overlapped:
            super().wait()
