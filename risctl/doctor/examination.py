"""The doctor's round: repeats of one pattern, random patterns, the repeats again."""

import statistics
import time

import numpy as np

from risctl.doctor.advice import advise, conclude
from risctl.doctor.dead import find_dead_elements
from risctl.doctor.diagnosis import Diagnosis, LinkDiagnosis
from risctl.doctor.lag import Stream, discarding_for, measure_lag
from risctl.doctor.noise import Noise, freedom, scatter
from risctl.doctor.outliers import mend_repeats, mend_varied, phase_is_locked
from risctl.doctor.probe import Probe, probing
from risctl.doctor.settling import is_settled, rest, suggest_settle_s
from risctl.oracle import ChannelOracle, Reading, decibels, mean_gain, power
from risctl.patterns import Pattern, random_patterns
from risctl.search.amplitudes import could_be_decibels

# Each series is as long as fits this time, within these counts.
_SERIES_S = 1.0
_FEWEST, _MOST = 12, 48


def examine(oracle: ChannelOracle, find_dead: bool = False) -> Diagnosis:
    """Connect, test, and put the pattern back. `find_dead` takes a reading or more per element."""
    oracle.open()
    unknown_pattern = oracle.pattern is None
    patterns = random_patterns(np.random.default_rng(0), _MOST + 1, oracle.elements)
    stream = getattr(oracle, "receiver", None)
    with probing(oracle) as probe:
        if isinstance(stream, Stream):
            diagnosis = _examine_stream(oracle, probe, patterns, find_dead, stream)
        else:
            diagnosis = _examine(oracle, probe, patterns, find_dead)
    diagnosis.instruments = oracle.describe()
    diagnosis.verdict, diagnosis.summary = conclude(diagnosis, oracle.shape[1], oracle.warnings)
    diagnosis.advice = [
        *(f"{warning[0].upper()}{warning[1:]}." for warning in oracle.warnings),
        *advise(diagnosis, oracle.shape[1], find_dead),
    ]
    if unknown_pattern and probe.staged:
        diagnosis.advice.append("The RIS cannot report its pattern, so a test pattern is left on.")
    return diagnosis


def _examine_stream(
    oracle: ChannelOracle, probe: Probe, patterns: Pattern, find_dead: bool, stream: Stream
) -> Diagnosis:
    """The lag comes first, as too short a latency_s would spoil every other test."""
    lag, latency_s = measure_lag(probe, stream, patterns), stream.latency_s
    suggested_s = lag.suggestion(latency_s)
    with discarding_for(stream, max(latency_s, suggested_s or 0)):
        diagnosis = _examine(oracle, probe, patterns, find_dead)
    diagnosis.latency_s, diagnosis.suggested_latency_s = latency_s, suggested_s
    diagnosis.lag_s, diagnosis.measured_rate_hz = lag.lag_s, lag.measured_rate_hz
    return diagnosis


def _examine(oracle: ChannelOracle, probe: Probe, patterns: Pattern, find_dead: bool) -> Diagnosis:
    base = patterns[-1]
    probe.read([base] * 2)
    count = int(np.clip(_SERIES_S / max(min(probe.durations_s), 1e-9), _FEWEST, _MOST))
    began, first = _repeats(probe, base, count)
    varied = probe.read(patterns[:count])
    ended, last = _repeats(probe, base, count)

    looks_like_decibels = could_be_decibels(varied)
    locked = phase_is_locked(first, last) if first.imag.any() else None
    if locked is False:
        probe.magnitudes = True
        first, varied, last = (abs(series).astype(complex) for series in (first, varied, last))
    outliers_db = mend_repeats(first, last) + mend_varied(probe, patterns, varied)

    noise = Noise.of(first, last)
    effect = max(scatter(varied) - noise.variance, 0)
    flip = 4 * effect / probe.elements  # a random state adds a quarter of its squared effect
    before, after = first.mean(axis=0), last.mean(axis=0)
    overall = _link(first, varied, last)
    by_link = (np.split(series, len(oracle.links), axis=1) for series in (first, varied, last))
    diagnosis = Diagnosis(
        instruments={},
        readings=0,
        retries=[],
        reading_s=statistics.median(probe.durations_s),
        stages_s={
            stage: statistics.median(times[stage] for times in probe.stages_s)
            for stage in (probe.stages_s[0] if probe.stages_s else ())
        },
        gain_db=overall.gain_db,
        snr_db=overall.snr_db,
        unit=oracle.unit,
        links=dict(zip(oracle.links, map(_link, *by_link), strict=True)),
        drifts=mean_gain(after - before) > noise.limit(2 / count),
        drift_db=decibels(mean_gain(after)) - decibels(mean_gain(before)),
        drift_deg=float(np.angle(np.vdot(before, after), deg=True)),
        drift_over_s=ended - began,
        ris_moves_s21=overall.responds,
        effect_to_noise_db=noise.exceeded_by_db(effect),
        flip_to_noise_db=noise.exceeded_by_db(flip),
        looks_like_decibels=looks_like_decibels,
        outliers=len(outliers_db),
        outlier_db=max(outliers_db, key=abs, default=None),
        phase_locked=locked,
        settle_s=probe.staged.settle_s if probe.staged else None,
    )
    if overall.responds and diagnosis.settle_s is not None:
        pair = patterns[_farthest_apart(varied)]
        diagnosis.settled = is_settled(probe, pair, noise, diagnosis.settle_s)
        if not diagnosis.settled:
            diagnosis.suggested_settle_s = suggest_settle_s(probe, pair, noise, diagnosis.settle_s)
    if overall.responds and find_dead:
        with probe.settling_for(diagnosis.suggested_settle_s):
            dead, floor = find_dead_elements(probe, base, noise, flip)
        diagnosis.dead_elements = [index + 1 for index in dead]
        diagnosis.dead_floor_db = decibels(floor / flip)
    diagnosis.readings, diagnosis.retries = len(probe.durations_s), probe.retries
    return diagnosis


def _link(first: Reading, varied: Reading, last: Reading) -> LinkDiagnosis:
    noise = Noise.of(first, last)
    return LinkDiagnosis(
        gain_db=decibels(mean_gain(varied)),
        snr_db=noise.exceeded_by_db(mean_gain(varied)),
        responds=scatter(varied) > noise.limit(freedom=freedom(varied)),
    )


def _repeats(probe: Probe, pattern: Pattern, count: int) -> tuple[float, Reading]:
    """When they began, and readings of one pattern that slow settling has no part in."""
    if probe.staged:
        probe.read([pattern])
        rest()
    return time.perf_counter(), probe.read([pattern] * count)


def _farthest_apart(readings: Reading) -> list[int]:
    first = int(power(readings - readings.mean(axis=0)).sum(axis=1).argmax())
    return [first, int(power(readings - readings[first]).sum(axis=1).argmax())]
