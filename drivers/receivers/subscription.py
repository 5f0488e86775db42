"""One connection to a ZMQ PUB sink, which sees only what is published after it is made."""

import math
import time
from collections.abc import Iterator
from typing import Self

import numpy as np

from risctl.errors import InstrumentError
from risctl.settings import printable

from .pace import LONGEST_WATCH_S, RATE_ERROR, Pace
from .samples import Samples, amplitudes, payload
from .stream_keys import StreamKeys

# A stream is given this many times its nominal duration, on top of the timeout.
_SLOWEST = 2
# Beyond so many waiting messages the sink drops some, and the stream is then seen to lose pace.
_QUEUED_MESSAGES = 2000
_MESSAGES_AT_ONCE = 250
# A stream that misses its stated rate for this long is taken to have another, and no backlog.
_PROBATION_S = 3.0
_LOWEST_RATE = 0.05  # of the stated one. A guess: a slower stream is broken, not mislabelled


class Subscription:
    def __init__(self, settings: StreamKeys, keys_seen: set[bytes]) -> None:
        """`keys_seen` outlives it, so that not even two readings come from different streams."""
        self._settings = settings
        self._key = None if settings.key is None else settings.key.encode()
        self._keys_seen = keys_seen
        #: When the first message arrived, on the clock of `time.perf_counter`.
        self.began = 0.0
        #: How much later than the first message the newest sample was taken, at least.
        self.elapsed_s = 0.0
        #: The samples a second that have arrived since the first message.
        self.measured_rate_hz = 0.0
        try:
            import zmq
        except ImportError:
            raise self.fault("needs pyzmq; run `pip install 'risctl[zmq]'`") from None
        self._nothing_waits = zmq.Again
        self._without_waiting = int(zmq.NOBLOCK)
        self._socket: zmq.Socket[bytes] = zmq.Context.instance().socket(zmq.SUB)
        self._socket.setsockopt(zmq.LINGER, 0)
        self._socket.setsockopt(zmq.RCVHWM, _QUEUED_MESSAGES)
        self._socket.setsockopt(zmq.IPV6, "[" in settings.address)
        self._socket.subscribe(self._key or b"")
        try:
            self._socket.connect(settings.address)
        except zmq.ZMQError as error:
            self._socket.close()
            raise self.fault(f"cannot be reached ({error}); check receiver.address") from None

    def receive(self) -> Samples:
        """The samples that are waiting, or else the next ones."""
        timeout_s, sample_type = self._settings.timeout_s, self._settings.sample_type
        deadline = time.perf_counter() + timeout_s
        while self._socket.poll(round(max(deadline - time.perf_counter(), 0) * 1000)):
            try:
                data = b"".join(payload(message, sample_type) for message in self._waiting())
            except ValueError as error:
                raise self.fault(f"sent {error}") from None
            if data:
                return amplitudes(data, sample_type)
            if time.perf_counter() > deadline:
                break
        with_key = "" if self._key is None else " and with receiver.key as its key"
        raise self.fault(
            f"sent nothing for {timeout_s:g} s; check that the flowgraph runs, and "
            f"that it has a ZMQ PUB sink at this address{with_key}"
        )

    def _waiting(self) -> Iterator[bytes]:
        """A fast radio sends 100,000 messages a second, so this avoids pyzmq's slower calls."""
        for _ in range(_MESSAGES_AT_ONCE):
            try:
                frame = self._socket.recv(self._without_waiting, copy=False)
            except self._nothing_waits:
                return
            key = frame.bytes if frame.more else b""
            while frame.more:
                frame = self._socket.recv(copy=False)
            if self._key is None:
                self._note_key(key)
            if self._key in (None, key):  # a subscription also passes keys that start with its own
                yield frame.bytes

    def _note_key(self, key: bytes) -> None:
        self._keys_seen.add(key)
        if len(self._keys_seen) > 1:
            names = sorted(each.decode(errors="replace") for each in self._keys_seen)
            raise self.fault(
                f"carries several streams, with the keys {printable(names, 100)}; "
                "set receiver.key to one of them, and run `risctl reload`"
            )

    def take(self, count: int) -> Samples:
        """At least `count` samples, however old."""
        parts = []
        while count > 0:
            parts.append(self.receive())
            count -= len(parts[-1])
        return np.concatenate(parts)

    def learn_rate(self, duration_s: float, pace: Pace) -> None:
        """Give `pace` the stated rate, or else the one that the stream keeps up instead."""
        stated_hz = pace.rate_hz = self._settings.sample_rate_hz
        self.receive()
        began = now = time.perf_counter()
        pace.begin(min(duration_s, LONGEST_WATCH_S), began)
        total = 0
        while now - began < _PROBATION_S:
            count = len(self.receive())
            now = time.perf_counter()
            total += count
            pace.note(count, now)
            if pace.steady:
                return
        rate_hz = total / (now - began)
        differs = not math.isclose(rate_hz, stated_hz, rel_tol=RATE_ERROR)
        if differs and rate_hz > _LOWEST_RATE * stated_hz:
            pace.rate_hz = rate_hz

    def until(self, duration_s: float, rate_hz: float) -> Iterator[Samples]:
        """The samples, up to one that is `duration_s` newer than the first message's."""
        for samples in self._timed(duration_s, rate_hz):
            yield samples
            if self.elapsed_s >= duration_s:
                return

    def until_fresh(self, duration_s: float, pace: Pace) -> Iterator[Samples]:
        """As `until`, and then on until the stream is known to have no backlog."""
        arrivals = self._timed(duration_s + LONGEST_WATCH_S, pace.rate_hz)
        yield next(arrivals)
        pace.begin(duration_s, self.began)
        for samples in arrivals:
            pace.note(len(samples), time.perf_counter())
            yield samples
            if pace.steady and self.elapsed_s >= duration_s:
                return

    def _timed(self, expected_s: float, rate_hz: float) -> Iterator[Samples]:
        """Keeps `elapsed_s`, for which both the count of samples and the clock must vouch.

        The count alone is fooled by a burst of old samples, and the clock alone by a stall.
        """
        samples = self.receive()
        self.began = now = time.perf_counter()
        yield samples
        count = 0
        while now < self.began + _SLOWEST * expected_s + self._settings.timeout_s:
            samples = self.receive()
            now = time.perf_counter()
            count += len(samples)
            self.measured_rate_hz = count / (now - self.began)
            self.elapsed_s = min(self.elapsed_s + len(samples) / rate_hz, now - self.began)
            yield samples
        raise self.fault(
            f"carries {self.measured_rate_hz:.3g} samples a second, not a steady {rate_hz:g}, so "
            "their age is unknown; check receiver.sample_rate_hz and receiver.sample_type, and "
            "lower the rate if the flowgraph or this computer cannot keep up"
        )

    def fault(self, what: str) -> InstrumentError:
        return InstrumentError(f"the stream at {self._settings.address} {what}")

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._socket.close()
