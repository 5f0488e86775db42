"""Readings of a channel that is another one at every reading."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from risctl.oracle import Reading
from risctl.patterns import Pattern
from risctl.physics.bounces import BounceSeries
from risctl.physics.mnt import Matrix, MntModel

from .channel import Channel
from .impairments import Impairments

_SERIES_ELEMENTS = 150  # below this, solving is faster than the series


class MovingChannel:
    """Only the paths to the antennas change, so all that depends on S_SS is prepared once."""

    def __init__(self, after: Callable[[int], Channel], impairments: Impairments) -> None:
        self._after, self._impairments = after, impairments
        # Holding dead elements in the pattern is far cheaper than folding them into S_SS.
        self._all_alive = replace(impairments, dead=())
        models = after(0).models
        self._alive = np.ones(models[0].elements, np.uint8)
        self._alive[list(impairments.dead)] = 0
        large = models[0].elements >= _SERIES_ELEMENTS
        self._series = [BounceSeries(model.s_ss) if large else None for model in models]

    def models(self, clock: int) -> Sequence[MntModel]:
        return tuple(self._impairments.models(self._after(clock)))

    def reading(self, pattern: Pattern, clock: int) -> Reading:
        states = np.asarray(pattern, np.uint8) & self._alive
        models = self._all_alive.models(self._after(clock))
        channels = [_channel(*each, states) for each in zip(models, self._series, strict=True)]
        return np.stack(channels, axis=-1).ravel()


def _channel(model: MntModel, series: BounceSeries | None, pattern: Pattern) -> Matrix:
    if series:
        incident = model.s_st.T.copy()  # a row for each transmitter
        waves = series.waves(np.array(model.loads), np.tile(pattern, (len(incident), 1)), incident)
        if np.isfinite(waves).all():
            return model.s_rt + model.s_rs @ waves.T
    return model.channel(pattern)
