"""A family of SCPI analyzers as a plug-in: its commands, and the driver that sends them."""

from dataclasses import dataclass

from risctl.settings import field_error

from .base import Vna
from .commands import ScpiCommands
from .connection import VisaConnection
from .scpi import ScpiVna
from .settings import VnaSettings


@dataclass(frozen=True, kw_only=True)
class ScpiDialect(ScpiCommands):
    """`ScpiCommands` documents the other fields."""

    #: A subclass, for quirks that no declaration covers.
    driver: type[ScpiVna] = ScpiVna

    def check(self, settings: VnaSettings) -> None:
        """Refuse, without I/O, what this dialect cannot do."""
        if settings.on_serial_port:
            raise field_error(
                "resource", "this dialect needs a VISA resource, such as TCPIP::HOST::5025::SOCKET"
            )

    def open(self, settings: VnaSettings) -> Vna:
        link = VisaConnection(settings.resource, settings.timeout_s)
        with link.closed_on_error():
            return self.take_over(settings, link, link.identify(), settings.dialect)

    def take_over(
        self, settings: VnaSettings, link: VisaConnection, idn: str, name: str | None
    ) -> Vna:
        """Set up the analyzer on an open connection. `name` is this dialect's, for the record."""
        vna = self.driver(settings, self, link, idn)
        vna.details["dialect"] = name
        return vna.configured()
