"""The `zmq` receiver: the power of the samples that a GNU Radio flowgraph publishes."""

import re
import time
from collections import deque
from typing import Any, Literal, Self

import numpy as np
from pydantic import Field, field_validator, model_validator

from risctl.errors import InputError
from risctl.oracle import Floats, Reading
from risctl.settings import Hertz, RadioHertz, field_error, printable

from .receiver import Receiver, ReceiverSettings
from .samples import Samples, mean_power, tone_power
from .subscription import Subscription

_ADDRESS = re.compile(r"tcp://([\w.-]+|\[[0-9A-Fa-f:]+\]):\d{1,5}|ipc://.+", re.ASCII)
_LARGEST_POWER = 1e30
_LISTENING_STEP_S = 0.001


class ZmqSettings(ReceiverSettings):
    """A ZMQ PUB sink of complex64 samples."""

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

    def receiver(self) -> Receiver:
        return ZmqReceiver(self)


class ZmqReceiver(Receiver):
    """Each reading subscribes anew, so nothing can queue up for it during a pause."""

    unit = "dBFS"

    def __init__(self, settings: ZmqSettings) -> None:
        self._settings = settings
        self._reading: Reading = np.zeros(1, complex)
        self.frequencies_hz = (settings.frequency_hz,) if settings.frequency_hz else ()
        self.sample_rate_hz = settings.sample_rate_hz
        #: The doctor varies this, then puts it back.
        self.latency_s = settings.latency_s

    def open(self) -> None:
        with self._subscribe() as stream:
            stream.receive()

    def acquire(self) -> None:
        count = self._settings.samples
        newest: deque[Samples] = deque()
        held = 0
        with self._subscribe() as stream:
            # What arrives during the first latency_s may be older than the pattern.
            for samples in stream.until(self.latency_s + count / self.sample_rate_hz):
                newest.append(samples)
                held += len(samples)
                while held - len(newest[0]) >= count:
                    held -= len(newest.popleft())
            samples = np.concatenate(newest)[-count:]
            if not (samples.any() and mean_power(samples) < _LARGEST_POWER):
                raise stream.fault(
                    "holds only zeros, or NaN or huge values; "
                    "check the radio, and that the sink's type is complex"
                )
        self._reading = np.array([np.sqrt(self._power(samples))], complex)

    def fetch(self) -> Reading:
        return self._reading

    def listen(self, duration_s: float) -> tuple[Floats, Floats, float]:
        """For the doctor: times from now, the amplitude at each, and the samples a second."""
        step = max(round(_LISTENING_STEP_S * self.sample_rate_hz), 16)
        times_s, powers, rest = [], [], np.zeros(0, np.complex64)
        now = time.perf_counter()
        with self._subscribe() as stream:
            for samples in stream.until(duration_s):
                rest = np.concatenate([rest, samples])
                while len(rest) >= step:
                    powers.append(self._power(rest[:step]))
                    rest = rest[step:]
                    times_s.append(stream.elapsed_s - len(rest) / self.sample_rate_hz)
            return np.array(times_s) + stream.began - now, np.sqrt(powers), stream.measured_rate_hz

    def describe(self) -> dict[str, Any]:
        keys = self._settings.model_dump(mode="json", exclude_none=True, exclude={"timeout_s"})
        return {"idn": f"samples from {self._settings.address}", **keys}

    def _subscribe(self) -> Subscription:
        return Subscription(self._settings.address, self.sample_rate_hz, self._settings.timeout_s)

    def _power(self, samples: Samples) -> float:
        settings, rate_hz = self._settings, self.sample_rate_hz
        if settings.tone_hz is None:
            return mean_power(samples)
        width_hz = settings.tone_width_hz or rate_hz / 100
        return tone_power(samples, settings.tone_hz / rate_hz, width_hz / rate_hz)
