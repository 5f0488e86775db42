"""The `zmq` receiver: the power of the samples that a GNU Radio flowgraph publishes."""

import time
from collections import deque
from collections.abc import Iterator
from typing import Any

import numpy as np

from risctl.oracle import Floats, Reading

from ..measured import check_measured
from .pace import Pace
from .receiver import Receiver
from .samples import Samples, has_dc, look_like_floats, mean_power, tone_power, without_dc
from .stream_keys import StreamKeys
from .subscription import Subscription

_LISTENING_STEP_S = 0.001
_INSPECTED_SAMPLES = 4096


class ZmqSettings(StreamKeys):
    """A ZMQ PUB sink of samples."""

    def receiver(self) -> Receiver:
        return ZmqReceiver(self)


class ZmqReceiver(Receiver):
    """Each reading subscribes anew, so nothing can queue up for it during a pause."""

    unit = "dBFS"

    def __init__(self, settings: ZmqSettings) -> None:
        self._settings = settings
        self._reading: Reading = np.zeros(1, complex)
        self._keys_seen: set[bytes] = set()
        self._pace = Pace(settings.sample_rate_hz)
        self._has_kept_stated_rate = False
        self.frequencies_hz = (settings.frequency_hz,) if settings.frequency_hz else ()
        self.sample_rate_hz = settings.sample_rate_hz
        #: The doctor varies this, then puts it back.
        self.latency_s = settings.latency_s

    def open(self) -> None:
        settings = self._settings
        with self._subscribe() as stream:
            samples = stream.take(min(settings.samples, _INSPECTED_SAMPLES))
            check_measured(samples, stream.fault)
            if settings.sample_type is None and look_like_floats(samples):
                raise stream.fault(
                    "looks like floats, not complex samples; set receiver.sample_type to "
                    '"power", "dB" or "magnitude" (or to "complex" if it is that after all)'
                )
            if not self._has_kept_stated_rate:
                stream.learn_rate(self.latency_s, self._pace)
        self.warnings = list(self._cautions(samples))

    def _cautions(self, samples: Samples) -> Iterator[str]:
        settings = self._settings
        if self._pace.rate_hz != self.sample_rate_hz:
            yield (
                "the stream does not run at receiver.sample_rate_hz; state its true rate, and "
                "check that the flowgraph keeps up with its radio"
            )
        if settings.remove_dc is not None or not settings.is_complex:
            return
        if settings.tone_at_centre:
            yield (
                "the tone is so near the radio's centre frequency that the spike there adds to "
                "every reading; move the tone, or set receiver.remove_dc = false to accept that"
            )
        elif settings.tone_hz is None and has_dc(samples):
            yield (
                "the readings include the power at the radio's centre frequency; if that is the "
                "radio's own spike it hides weak patterns, so set receiver.remove_dc = true "
                "(or false if it is your signal)"
            )

    def acquire(self) -> None:
        count = self._settings.samples
        newest: deque[Samples] = deque()
        held = 0
        # What arrives during the first latency_s may be older than the pattern.
        duration_s = self.latency_s + count / self._pace.rate_hz
        with self._subscribe() as stream:
            for samples in stream.until_fresh(duration_s, self._pace):
                newest.append(samples)
                held += len(samples)
                while held - len(newest[0]) >= count:
                    held -= len(newest.popleft())
        self._has_kept_stated_rate = self._pace.rate_hz == self.sample_rate_hz
        samples = np.concatenate(newest)[-count:]
        check_measured(samples, stream.fault)
        if (samples == (samples[0] if self._settings.removes_dc else 0)).all():
            raise stream.fault("holds only zeros, or one constant value; check the radio")
        self._reading = np.array([np.sqrt(self._power(samples))], complex)

    def fetch(self) -> Reading:
        return self._reading

    def listen(self, duration_s: float) -> tuple[Floats, Floats, float]:
        """For the doctor: times from now, the amplitude at each, and the samples a second."""
        rate_hz = self._pace.rate_hz
        step = max(round(_LISTENING_STEP_S * rate_hz), 16)
        times_s, powers, rest = [], [], np.zeros(0, np.complex64)
        now = time.perf_counter()
        with self._subscribe() as stream:
            for samples in stream.until(duration_s, rate_hz):
                rest = np.concatenate([rest, samples])
                while len(rest) >= step:
                    powers.append(self._power(rest[:step]))
                    rest = rest[step:]
                    times_s.append(stream.elapsed_s - len(rest) / rate_hz)
            return np.array(times_s) + stream.began - now, np.sqrt(powers), stream.measured_rate_hz

    def describe(self) -> dict[str, Any]:
        keys = self._settings.model_dump(mode="json", exclude_none=True, exclude={"timeout_s"})
        return {"idn": f"samples from {self._settings.address}", **keys}

    def _subscribe(self) -> Subscription:
        return Subscription(self._settings, self._keys_seen)

    def _power(self, samples: Samples) -> float:
        settings, rate_hz = self._settings, self.sample_rate_hz
        if settings.removes_dc:
            samples = without_dc(samples)
        if settings.tone_hz is None:
            return mean_power(samples)
        width_hz = settings.tone_width_hz or rate_hz / 100
        return tone_power(samples, settings.tone_hz / rate_hz, width_hz / rate_hz)
