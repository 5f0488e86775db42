"""A software radio behind a ZMQ PUB sink: a tone whose samples arrive late, as real ones do."""

import random
import struct
import threading
import time
from collections.abc import Callable
from typing import Any

import numpy as np

from risctl.errors import InputError
from risctl.oracle import Reading, in_decibels, power

from ..room import Room
from ..vna.analyzer import NOT_MEASURED

STREAM_FAULTS = ("timeout", "late_reply", "dropped_socket", "nan", "overrange", "stall")
SAMPLE_RATE_HZ = 1e6
TONE_HZ = 100e3
DEFAULT_LAG_S = 0.005
_MESSAGE_SAMPLES = (500, 2000)
_TICK_MS, _IDLE_MS = 1, 20
_BATCHING_S = 0.005  # the most that filling a message adds to the lag, with a margin
_BACKLOG_S = 0.1
#: What a flowgraph may make of its samples ahead of the sink.
_CONVERSIONS: dict[str, Callable[[Reading], Any]] = {
    "complex": lambda samples: samples.astype("<c8"),
    "magnitude": lambda samples: np.abs(samples).astype("<f4"),
    "power": lambda samples: power(samples).astype("<f4"),
    "dB": lambda samples: in_decibels(power(samples)).astype("<f4"),
}


class StreamEmulator:
    """Computes samples only while someone subscribes. Each subscription counts as a sweep."""

    def __init__(
        self, room: Room, lag_s: float | None, next_fault: Callable[[], str | None], port: int
    ) -> None:
        self._room, self._next_fault = room, next_fault
        #: How long after it was taken a sample is sent.
        self.lag_s = DEFAULT_LAG_S if lag_s is None else lag_s
        #: Whether each message starts with a header, as under GNU Radio's "Pass Tags".
        self.pass_tags = False
        self.sample_type = "complex"
        #: The amplitude of the radio's spike at its centre frequency.
        self.spike = 0j
        self.tone_hz = TONE_HZ
        #: The key of each stream on the socket, and its gain. An empty key is not sent.
        self.streams = {"": 1.0}
        # The moment that the stream had reached when it last stalled, when it went on, how fast.
        self._last_stall = (0.0, -np.inf, 1.0)
        self.sweeps = 0
        self.port = port
        self._bind()
        self.config: dict[str, Any] = {
            "kind": "zmq",
            "address": f"tcp://127.0.0.1:{self.port}",
            "sample_rate_hz": SAMPLE_RATE_HZ,
            "latency_s": round(self.lag_s + _BATCHING_S, 6),
            **room.sweep_keys(),
        }
        self._random = random.Random(0)
        self._began = time.monotonic()
        self._sent: int | None = None  # the next sample's number; None while nobody listens
        self._fault: str | None = None
        self._amplitude, self._measured_at = 0j, -np.inf
        self._stop = threading.Event()
        self._thread = threading.Thread(target=self._serve, name="emulated radio", daemon=True)
        self._thread.start()

    def stall(self, duration_s: float = 0.5, speed: float = 2) -> None:
        """Send nothing for a while, then the samples that waited, at `speed` times real time."""
        self._last_stall = (self._reached(), time.monotonic() + duration_s, speed)

    def close(self) -> None:
        self._stop.set()
        self._thread.join()

    def _bind(self) -> None:
        try:
            import zmq
        except ImportError:
            raise InputError(
                "a zmq receiver needs pyzmq; run `pip install 'risctl[zmq]'`"
            ) from None
        self._context = zmq.Context()
        self._socket = self._context.socket(zmq.XPUB)  # a PUB socket that tells of subscribers
        self._socket.setsockopt(zmq.XPUB_VERBOSE, 1)
        try:
            self._socket.bind(f"tcp://127.0.0.1:{self.port or '*'}")
        except zmq.ZMQError as error:
            self._context.destroy(linger=0)
            raise InputError(
                f"the emulated radio cannot listen on port {self.port} ({error}); choose another"
            ) from None
        self.port = int(self._socket.getsockopt_string(zmq.LAST_ENDPOINT).rpartition(":")[2])

    def _serve(self) -> None:
        while not self._stop.is_set():
            if self._socket.poll(_IDLE_MS if self._sent is None else _TICK_MS):
                self._sent = None
                if self._socket.recv()[0]:
                    self._start_sweep()
            elif (first := self._sent) is not None and len(samples := self._due()):
                self._publish(first, samples)
        self._context.destroy(linger=0)

    def _start_sweep(self) -> None:
        self.sweeps += 1
        self._fault, self._measured_at = self._next_fault(), -np.inf
        if self._fault == "stall":
            self.stall()
        if self._fault == "dropped_socket":  # the flowgraph is restarted
            self._context.destroy(linger=0)
            self._bind()
        elif self._fault != "timeout":
            behind_s = _BACKLOG_S if self._fault == "late_reply" else 0
            self._sent = self._newest() - round(behind_s * SAMPLE_RATE_HZ)

    def _reached(self) -> float:
        """The present, unless the flowgraph is behind. It is so whoever subscribes."""
        now = time.monotonic()
        stalled_at, resumed_at, speed = self._last_stall
        return min(now, stalled_at + speed * max(now - resumed_at, 0))

    def _newest(self) -> int:
        return round((self._reached() - self.lag_s - self._began) * SAMPLE_RATE_HZ)

    def _due(self) -> Reading:
        """The samples that are due, so a backlog goes out at once."""
        parts, newest = [np.zeros(0, complex)], self._newest()
        while self._sent is not None:
            count = 2 * (self._random.randint(*_MESSAGE_SAMPLES) // 2)  # floats then pair up
            if self._sent + count > newest:
                break
            parts.append(self._samples(self._sent, count))
            self._sent += count
        return np.concatenate(parts)

    def _samples(self, first: int, count: int) -> Reading:
        taken_at = self._began + first / SAMPLE_RATE_HZ
        # One draw of the channel's noise serves a whole reading.
        if self._measured_at <= self._room.settled_at(taken_at):
            self._amplitude, self._measured_at = self._room.values(taken_at).item(), taken_at
        cycles = self.tone_hz / SAMPLE_RATE_HZ * np.arange(first, first + count)
        samples: Reading = self._amplitude * np.exp(2j * np.pi * cycles) + self.spike
        if self._fault in ("nan", "overrange"):
            samples[0] = np.nan if self._fault == "nan" else NOT_MEASURED
        return samples

    def _publish(self, first: int, samples: Reading) -> None:
        header = struct.pack("<HBqQ", 0x5FF0, 1, first, 0) if self.pass_tags else b""
        for key, gain in self.streams.items():
            body = header + bytes(_CONVERSIONS[self.sample_type](gain * samples))
            self._socket.send_multipart([key.encode(), body] if key else [body])
