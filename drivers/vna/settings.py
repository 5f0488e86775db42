"""The `[oracles.NAME.vna]` table."""

import re
from collections import Counter
from collections.abc import Mapping
from typing import Annotated, Any, Self

from pydantic import AfterValidator, Field, field_validator, model_validator

from risctl import plugins
from risctl.errors import InputError
from risctl.physics.sweep import Sweep
from risctl.settings import Hertz, RadioHertz, field_error, printable

_SERIAL_PORT = re.compile(r"/|\\\\\.\\|COM\d+$|[a-z0-9]+://", re.IGNORECASE)
_VISA_RESOURCE = re.compile(r"[a-z][\w-]*|[a-z][\w/.-]*(::[!-9;-~]+(:[!-9;-~]+)*)+", re.IGNORECASE)
_S_PARAMETER = re.compile(r"[Ss][1-9][1-9]")


def check_resource(resource: str) -> str:
    """A VISA resource or a serial port, without the spaces around it."""
    resource = resource.strip()
    known_form = _SERIAL_PORT.match(resource) or _VISA_RESOURCE.fullmatch(resource)
    if not (known_form and resource.isprintable()):
        raise InputError(
            f"'{printable(resource)}' is neither a VISA resource nor a serial port; write "
            "TCPIP::HOST::5025::SOCKET, or for a NanoVNA /dev/ttyACM0 or COM3"
        )
    return resource


def _check_parameter(parameter: str) -> str:
    if not _S_PARAMETER.fullmatch(parameter):
        raise InputError(f"'{printable(parameter)}' is not an S-parameter; write one like S21")
    return parameter.upper()


SParameter = Annotated[str, AfterValidator(_check_parameter)]


class VnaSettings(Sweep):
    """Where the analyzer is, and what it is to measure."""

    frequency_hz: RadioHertz | None = None
    start_hz: RadioHertz | None = None
    stop_hz: RadioHertz | None = None
    resource: Annotated[str, Field(max_length=512), AfterValidator(check_resource)]
    """A VISA resource, or the serial port of a NanoVNA."""
    dialect: str | None = None
    """By default the one that recognizes the answer to *IDN?; nanovna on a serial port."""
    parameter: SParameter = "S21"
    """The S-parameter to measure."""
    links: tuple[SParameter, ...] | None = None
    """In place of `parameter`: several S-parameters, all measured on one trigger."""
    timeout_s: float = Field(5, ge=0.01, le=3600)
    """How long a reply may take, on top of the time allowed for sweeping."""
    if_bandwidth_hz: Hertz | None = None
    power_dbm: float | None = Field(None, ge=-150, le=50)
    max_power_dbm: float | None = Field(None, ge=-150, le=50)
    """Refuse to measure above this source power, whether set here or on the front panel."""
    averages: int = Field(1, ge=1, le=65_536)
    magnitude_only: bool = False
    """Discard the phase, for a bench whose phase cannot be trusted."""

    @model_validator(mode="before")
    @classmethod
    def _parameter_is_the_first_link(cls, table: Any) -> Any:
        """So a dialect that knows only `parameter` can measure a single link too."""
        links = table.get("links") if isinstance(table, Mapping) else None
        if isinstance(links, list | tuple) and links and _S_PARAMETER.fullmatch(str(links[0])):
            return {"parameter": links[0], **table}
        return table

    @field_validator("links", mode="before")
    @classmethod
    def _a_list(cls, links: object) -> object:
        if links is not None and not (isinstance(links, list | tuple) and links):
            raise InputError('should be a list of S-parameters, such as ["S21", "S31"]')
        return links

    @field_validator("links")
    @classmethod
    def _each_once(cls, links: tuple[str, ...] | None) -> tuple[str, ...] | None:
        if links and (repeated := [link for link, n in Counter(links).items() if n > 1]):
            raise InputError(f"{repeated[0]} is listed more than once; remove the repeat")
        return links

    @field_validator("dialect")
    @classmethod
    def _lower_case(cls, dialect: str | None) -> str | None:
        return dialect and dialect.lower()

    @model_validator(mode="after")
    def _can_be_measured(self) -> Self:
        if self.frequencies() is None:
            raise field_error(
                "frequency_hz", "is required; add it, or start_hz, stop_hz and points"
            )
        if self.parameter != self.link_names[0]:
            raise field_error("links", "give either this or parameter; remove one of them")
        if self.power_dbm is not None and not self.allows_power(self.power_dbm):
            raise field_error("power_dbm", f"is above max_power_dbm ({self.max_power_dbm:g})")
        if self.named_dialect is not None:
            plugins.load("vna_dialects", "dialect", self.named_dialect).check(self)
        return self

    @property
    def link_names(self) -> tuple[str, ...]:
        """The S-parameters in a reading, in their order, whichever key names them."""
        return self.links or (self.parameter,)

    @property
    def source_ports(self) -> list[int]:
        """The ports that the links transmit from."""
        return sorted({int(link[2]) for link in self.link_names})

    @property
    def on_serial_port(self) -> bool:
        return bool(_SERIAL_PORT.match(self.resource))

    @property
    def named_dialect(self) -> str | None:
        """The dialect, if it is known without asking the instrument."""
        return "nanovna" if self.dialect is None and self.on_serial_port else self.dialect

    @property
    def span_hz(self) -> tuple[float, float]:
        """The first and the last frequency, which are equal for CW."""
        frequencies = self.frequencies()
        assert frequencies is not None
        return float(frequencies[0]), float(frequencies[-1])

    def allows_power(self, power_dbm: float) -> bool:
        return self.max_power_dbm is None or power_dbm <= self.max_power_dbm
