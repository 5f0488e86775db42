"""One connection to a ZMQ PUB sink, which sees only what is published after it is made."""

import time
from collections.abc import Iterator
from typing import Self

from risctl.errors import InstrumentError

from .samples import Samples, samples_in

# A stream is given this many times its nominal duration, on top of the timeout.
_SLOWEST = 2


class Subscription:
    def __init__(self, address: str, sample_rate_hz: float, timeout_s: float) -> None:
        self._address, self._sample_rate_hz, self._timeout_s = address, sample_rate_hz, timeout_s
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
        self._socket: zmq.Socket[bytes] = zmq.Context.instance().socket(zmq.SUB)
        self._socket.setsockopt(zmq.LINGER, 0)
        self._socket.setsockopt(zmq.RCVHWM, 0)  # a dropped message would cut a tone in two
        self._socket.setsockopt(zmq.IPV6, "[" in address)
        self._socket.subscribe(b"")
        try:
            self._socket.connect(address)
        except zmq.ZMQError as error:
            self._socket.close()
            raise self.fault(f"cannot be reached ({error}); check receiver.address") from None

    def receive(self) -> Samples:
        if not self._socket.poll(round(self._timeout_s * 1000)):
            raise self.fault(
                f"sent nothing for {self._timeout_s:g} s; check that the flowgraph runs, and "
                "that it has a ZMQ PUB sink at this address"
            )
        try:
            return samples_in(self._socket.recv_multipart()[-1])  # a sink's key comes first
        except ValueError as error:
            raise self.fault(f"sent {error}; set the sink's type to complex") from None

    def until(self, duration_s: float) -> Iterator[Samples]:
        """The messages, up to one whose last sample is `duration_s` newer than the first's.

        Both the count of samples and the clock must say so. The count alone is fooled by a
        flowgraph that works off a backlog, and the clock alone by one that stalls.
        """
        yield self.receive()
        self.began = began = time.perf_counter()
        count = 0
        deadline = began + _SLOWEST * duration_s + self._timeout_s
        while True:
            samples, now = self.receive(), time.perf_counter()
            count += len(samples)
            self.measured_rate_hz = count / (now - began)
            self.elapsed_s = min(self.elapsed_s + len(samples) / self._sample_rate_hz, now - began)
            yield samples
            waiting = now < deadline and self._socket.poll(0)
            if self.elapsed_s >= duration_s and not waiting:
                return
            if now > deadline and not self._socket.poll(0):
                raise self.fault(
                    f"carries {self.measured_rate_hz:.3g} samples a second, not "
                    f"{self._sample_rate_hz:g}; check receiver.sample_rate_hz, and whether the "
                    "flowgraph keeps up"
                )

    def fault(self, what: str) -> InstrumentError:
        return InstrumentError(f"the stream at {self._address} {what}")

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._socket.close()
