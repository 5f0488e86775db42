"""Analyzers whose traces have names: the Keysight PNA and Rohde & Schwarz."""

from .mainstream import Mainstream
from .syntax import ScpiError, illegal_value, parse_choice, parse_string


class NamedTraces(Mainstream):
    fewest_points = 1
    first_trace: tuple[str, str]
    quote: str
    no_selection = (-221, "Settings conflict;no trace is selected")

    def preset(self) -> None:
        super().preset()
        self.traces = dict([self.first_trace])
        self.selected: str | None = self.first_trace[0]

    def declare(self) -> None:
        super().declare()
        self.declare_source()
        self.real("SENSe#:FREQuency:CW|FIXed", "cw_hz", 9e3, self.highest_hz)
        self.declare_sized_formats()
        self.choice("CALCulate#:FORMat", "display_format", "MLOGarithmic", "POLar", "COMPlex")
        self.on("CALCulate#:PARameter:SELect", self.select)
        self.on("CALCulate#:PARameter:SELect?", lambda: self.string(self.selected or ""))
        self.on("CALCulate#:PARameter:DELete[:NAME]", self._delete)
        self.on("CALCulate#:PARameter:DELete:ALL", self._delete_all)
        self.on("CALCulate#:DATA?", self.data)
        self.on("DISPlay:WINDow#:TRACe@:FEED", self._display)

    def string(self, text: str) -> str:
        return self.quote + text.replace(self.quote, self.quote * 2) + self.quote

    def catalog(self) -> str:
        return self.string(",".join(map(",".join, self.traces.items())) or "NO CATALOG")

    def known(self, name: str) -> str:
        if parse_string(name) not in self.traces:
            raise illegal_value()
        return parse_string(name)

    def define(self, name: str, parameter: str) -> None:
        if parse_string(name) in self.traces:
            raise ScpiError(-221, "Settings conflict;duplicate trace name")
        self.traces[parse_string(name)] = self.s_parameter(parameter.strip("'\""))

    def select(self, name: str) -> None:
        self.selected = self.known(name)

    def selection(self) -> str:
        if self.selected is None:
            raise ScpiError(*self.no_selection)
        return self.selected

    def _display(self, position: int, name: str) -> None:
        self.known(name)

    def _delete(self, name: str) -> None:
        del self.traces[self.known(name)]
        if self.selected not in self.traces:
            self.selected = None

    def _delete_all(self) -> None:
        self.traces, self.selected = {}, None

    def data(self, kind: str) -> bytes:
        parameter = self.traces[self.selection()]
        if parse_choice(kind, "SDATa", "FDATa") == "SDAT":
            return self.complex_data(parameter)
        return self.formatted_data(parameter)
