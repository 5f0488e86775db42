"""The doctor's round: random patterns, then repeats of a typical one, and both once more."""

import statistics
import time
from functools import partial

import numpy as np

from risctl.doctor.advice import advise, conclude
from risctl.doctor.change import least_change
from risctl.doctor.diagnosis import Diagnosis, LinkDiagnosis
from risctl.doctor.lag import Stream, discarding_for, measure_lag
from risctl.doctor.outliers import mend_repeats, mend_varied
from risctl.doctor.probe import Probe, probing
from risctl.doctor.settling import is_settled, rest, suggest_settle_s
from risctl.noise import NoiseModel, phase_is_unlocked, rounding_step_db, successive
from risctl.oracle import ChannelOracle, Reading, decibels, mean_gain, power
from risctl.patterns import Pattern, random_patterns
from risctl.search.amplitudes import could_be_decibels

# Each series is as long as fits this time, within these counts.
_SERIES_S = 1.0
_FEWEST, _MOST = 12, 48
_DETECTABLE_DB = 10  # over an effect's error: about three standard deviations


def examine(oracle: ChannelOracle, find_dead: bool = False) -> Diagnosis:
    """Connect, test, and put the pattern back. `find_dead` adds the readings of a board check."""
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
    probe.read([patterns[-1]] * 2)
    count = int(np.clip(_SERIES_S / max(min(probe.durations_s), 1e-9), _FEWEST, _MOST))
    early, late = np.array_split(patterns[:count], 2)
    varied = probe.read(early)
    base = early[_most_typical(varied)]  # noise may depend on the level
    began, first = _repeats(probe, base, count)
    varied = np.concatenate([varied, probe.read(late)])
    ended, last = _repeats(probe, base, count)

    looks_like_decibels = could_be_decibels(varied)
    locked = not phase_is_unlocked(*successive(first, last)) if first.imag.any() else None
    if locked is False:
        probe.magnitudes = True
        first, varied, last = (abs(series).astype(complex) for series in (first, varied, last))
    step_db = rounding_step_db(np.concatenate([first, varied, last]))
    outliers_db = mend_repeats(first, last, step_db=step_db)
    noise = NoiseModel.of_repeats(first, last, step_db=step_db)
    outliers_db += mend_varied(probe, patterns, varied, noise)

    level = mean_gain(np.concatenate([first, last]))
    effect = max(_spread(varied)[0] - float(noise.variance(level)), 0)
    flip = 4 * effect / probe.elements  # a random state adds a quarter of its squared effect
    before, after = first.mean(axis=0), last.mean(axis=0)
    link = partial(_link, step_db=step_db)
    overall = link(first, varied, last)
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
        links=dict(zip(oracle.links, map(link, *by_link), strict=True)),
        drifts=mean_gain(after - before) > least_change(noise, level, 2 / count),
        drift_db=decibels(mean_gain(after)) - decibels(mean_gain(before)),
        drift_deg=float(np.angle(np.vdot(before, after), deg=True)),
        drift_over_s=ended - began,
        ris_moves_s21=overall.responds,
        effect_to_noise_db=_over_noise_db(effect, noise, level),
        flip_to_noise_db=_over_noise_db(flip, noise, level),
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
            _find_dead(oracle, probe, diagnosis)
    diagnosis.readings, diagnosis.retries = len(probe.durations_s), probe.retries
    return diagnosis


def _find_dead(oracle: ChannelOracle, probe: Probe, diagnosis: Diagnosis) -> None:
    from risctl.board_check.budget import checked_budget  # only this search pays for its imports
    from risctl.board_check.course import run_check

    board = run_check(oracle, probe.read, checked_budget(None, oracle.elements), seed=0)
    diagnosis.dead_elements = board.dead_elements
    diagnosis.undetermined_elements = board.undetermined_elements
    diagnosis.dead_floor_db = board.error_db + _DETECTABLE_DB


def _link(first: Reading, varied: Reading, last: Reading, step_db: float) -> LinkDiagnosis:
    noise = NoiseModel.of_repeats(first, last, step_db=step_db)
    level = mean_gain(np.concatenate([first, last]))
    spread, freedom = _spread(varied)
    # The variance of rounding is known, so it needs no allowance for so few repeats.
    rivals = (NoiseModel.of_repeats(first, last), NoiseModel(step_db=step_db))
    return LinkDiagnosis(
        gain_db=decibels(mean_gain(varied)),
        snr_db=_over_noise_db(mean_gain(varied), noise, level),
        responds=all(spread > rival.limit(level, freedom=freedom) for rival in rivals),
    )


def _spread(varied: Reading) -> tuple[float, float]:
    """The variance over random patterns, and its degrees of freedom.

    Like the noise, it comes from successive differences within each half, to keep drift out.
    """
    earlier, later = successive(*np.array_split(varied, 2))
    return mean_gain(later - earlier) / 2, 2 / 3 * len(later)


def _over_noise_db(value: float, noise: NoiseModel, level: float) -> float | None:
    """A power over the variance at this level; None if either is zero."""
    if not (value and level and (noise.floor or noise.share or noise.step_db)):
        return None
    return decibels(value / float(noise.variance(level)))


def _most_typical(readings: Reading) -> int:
    levels = power(readings).mean(axis=1)
    return int(np.abs(levels - levels.mean()).argmin())


def _repeats(probe: Probe, pattern: Pattern, count: int) -> tuple[float, Reading]:
    """When they began, and readings of one pattern that slow settling has no part in."""
    if probe.staged:
        probe.read([pattern])
        rest()
    return time.perf_counter(), probe.read([pattern] * count)


def _farthest_apart(readings: Reading) -> list[int]:
    first = int(power(readings - readings.mean(axis=0)).sum(axis=1).argmax())
    return [first, int(power(readings - readings[first]).sum(axis=1).argmax())]
