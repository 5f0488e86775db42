"""The keys of a `zmq` receiver, and the checks on them."""

import re
from typing import Literal, Self

from pydantic import Field, field_validator, model_validator

from risctl.errors import InputError
from risctl.settings import Hertz, RadioHertz, field_error, printable

from .receiver import ReceiverSettings
from .samples import MAIN_LOBE_BINS, SampleType

_ADDRESS = re.compile(r"tcp://([\w.-]+|\[[0-9A-Fa-f:]+\]):\d{1,5}|ipc://.+", re.ASCII)


class StreamKeys(ReceiverSettings):
    """A ZMQ PUB sink of samples."""

    kind: Literal["zmq"] = "zmq"
    address: str = Field(max_length=512)
    """Such as tcp://127.0.0.1:5555."""
    sample_rate_hz: Hertz = Field(ge=100, le=1e10)
    samples: int = Field(4096, ge=16, le=2**24)
    """In one reading."""
    latency_s: float = Field(0.1, ge=0, le=60)
    """How old a sample can be when it arrives. `risctl doctor` measures it."""
    tone_hz: float | None = None
    """Measure only the tone this far above the radio's centre frequency, not the mean power."""
    tone_width_hz: Hertz | None = None
    """The band in which that tone may wander; by default 1 % of the sample rate."""
    frequency_hz: RadioHertz | None = None
    """What the radio is tuned to. It is kept with the readings, and steering needs it."""
    timeout_s: float = Field(2, ge=0.01, le=3600)
    """How long the stream may stall."""
    sample_type: SampleType | None = None
    """What a sample is. By default complex, and a stream that looks like floats is refused."""
    key: str | None = Field(None, max_length=256)
    """The sink's key, if the address carries several streams."""
    remove_dc: bool | None = None
    """Leave out the spike at the radio's centre frequency. By default only with tone_hz."""

    @field_validator("address")
    @classmethod
    def _host_and_port(cls, address: str) -> str:
        if not _ADDRESS.fullmatch(address.strip()):
            raise InputError(
                f"cannot connect to '{printable(address)}'; write tcp://HOST:PORT with the "
                "flowgraph's computer as HOST, such as tcp://127.0.0.1:5555"
            )
        return address.strip()

    @model_validator(mode="after")
    def _tone_within_the_stream(self) -> Self:
        if self.tone_hz is None and self.tone_width_hz is not None:
            raise field_error("tone_hz", "is needed with tone_width_hz; add it")
        if self.tone_hz is not None and abs(self.tone_hz) >= self.sample_rate_hz / 2:
            raise field_error(
                "tone_hz",
                "is the offset from the radio's centre frequency, so it must lie within "
                f"±{self.sample_rate_hz / 2:g} Hz",
            )
        return self

    @model_validator(mode="after")
    def _suits_the_samples(self) -> Self:
        for name in ("tone_hz", "remove_dc"):
            if not self.is_complex and getattr(self, name) is not None:
                raise field_error(name, "needs complex samples; leave it out")
        if self.remove_dc and self.tone_at_centre:
            raise field_error(
                "remove_dc", "would remove the tone too; move the tone, or take more samples"
            )
        return self

    @property
    def is_complex(self) -> bool:
        return self.sample_type in (None, "complex")

    @property
    def tone_at_centre(self) -> bool:
        """Whether one reading is too short to tell the tone from the radio's spike."""
        nearest_hz = MAIN_LOBE_BINS * self.sample_rate_hz / self.samples
        return self.tone_hz is not None and abs(self.tone_hz) < nearest_hz

    @property
    def removes_dc(self) -> bool:
        if self.remove_dc is None:
            return self.tone_hz is not None and not self.tone_at_centre
        return self.remove_dc
