"""Whether a stream keeps pace with the clock, which is the only sign that its samples are new.

Samples carry no time. A flowgraph that has stalled goes on where it stopped, so its samples are
old for as long as it runs faster than real time. The measure of this is the stream's lead:

    lead = samples received / sample rate - clock

Buffers and a busy computer only ever delay samples. So over any part of a sound stream the
greatest lead is the same, while it rises during a catch-up and falls during a stall.
"""

import math

_PARTS = 4
# A slow catch-up shows only over time, so a stream is watched for as long as it may have been
# behind, up to this.
LONGEST_WATCH_S = 0.25
# The leads may differ by a share of the shortest watch (but at least by a timer's tick), and by
# the error of a sample rate that the radio has rounded.
_JITTER_SHARE = 0.1
_TICK_S = 0.001
RATE_ERROR = 0.02


class Pace:
    """Outlives a connection, as a stall does. All times are on one clock."""

    def __init__(self, rate_hz: float) -> None:
        self.rate_hz = rate_hz
        self._kept_at = -math.inf  # the last moment at which the stream was known to keep pace
        self._greatest_s = -math.inf  # lead of the present part
        self._part_ends = 0.0
        self.begin(0, 0)

    def begin(self, least_s: float, now: float) -> None:
        """Start a watch of at least `least_s`."""
        #: Whether the lead has stayed the same throughout the watch.
        self.steady = False
        self._least_s = least_s
        watch_s = max(least_s, min(now - self._kept_at, LONGEST_WATCH_S))
        self._allowed_s = max(_JITTER_SHARE * least_s, _TICK_S) + RATE_ERROR * watch_s
        self._part_s = watch_s / _PARTS
        self._received_s = 0.0
        self._leads_s: list[float] = []  # the greatest of each finished part
        self._start_part(now)

    def note(self, count: int, now: float) -> None:
        """Another `count` samples have arrived."""
        self._received_s += count / self.rate_hz
        lead_s = self._received_s - now
        self._greatest_s = max(self._greatest_s, lead_s)
        if now < self._part_ends:
            return
        self._leads_s.append(self._greatest_s)
        self._start_part(now)
        if max(self._leads_s) - min(self._leads_s) > self._allowed_s:
            self.begin(self._least_s, now)
        elif len(self._leads_s) >= _PARTS:
            self.steady = True
            self._kept_at = now - (max(self._leads_s) - lead_s)

    def _start_part(self, now: float) -> None:
        self._greatest_s = -math.inf
        self._part_ends = now + self._part_s
