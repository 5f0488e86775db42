"""The course of a board check. It depends only on its seed and its readings, so it can resume."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import numpy.typing as npt

from risctl.board_check import wording
from risctl.board_check.band import BandEffect, band_effect, state_reflections
from risctl.board_check.budget import OPENING
from risctl.board_check.elements import look_closer, survey
from risctl.board_check.report import BoardReport
from risctl.board_check.slopes import Slopes
from risctl.board_check.verdict import Wiring, judge_wiring
from risctl.errors import InputError
from risctl.noise import UNLOCKED, phase_is_unlocked, successive
from risctl.oracle import ChannelOracle, Flags, Reading, Values, in_decibels, power
from risctl.patterns import Pattern
from risctl.search.amplitudes import check_amplitudes
from risctl.search.outline import Outline
from risctl.search.search import refuse_reading
from risctl.settings import field_error
from risctl.waves.faults import Faults
from risctl.waves.layout import SwitchLayout
from risctl.wiring import arrangement_of

_FLOOR_DB = -60  # the map's lowest level. A choice


class References(NamedTuple):
    """The first link's sweep with a metal plate in the board's place, and with nothing there."""

    plate: Reading
    empty: Reading


def checked_references(
    oracle: ChannelOracle | Outline, plate: npt.ArrayLike | None, empty: npt.ArrayLike | None
) -> References | None:
    """From whole readings. A bad one is refused before the check takes any of its own."""
    if plate is None and empty is None:
        return None
    if plate is None or empty is None:
        raise InputError("give both `plate` and `empty`, as each state is measured against both")
    if oracle.magnitude_only or not len(oracle.frequencies_hz):
        raise InputError("`plate` and `empty` need a receiver that has a phase and a frequency")
    sweeps = []
    for name, given in (("plate", plate), ("empty", empty)):
        values = np.ravel(given)
        if len(values) != len(oracle.frequencies_hz) * len(oracle.links):
            raise field_error(name, "give one reading with this oracle's links and frequencies")
        sweeps.append(values[: len(oracle.frequencies_hz)])
    state_reflections(oracle.frequencies_hz, *sweeps, *sweeps)  # which checks their values
    return References(*sweeps)


def run_check(
    oracle: ChannelOracle,
    measure_many: Callable[[Pattern], Reading],
    budget: int,
    seed: int,
    references: References | None = None,
) -> BoardReport:
    """`oracle` is only described, and all readings come from `measure_many`."""
    rng = np.random.default_rng(seed)
    link = _FirstLink(oracle, measure_many)
    zeros, ones = link.open()
    slopes = survey(link.read, rng, oracle.elements, budget - link.spent, link.has_phase)
    band, column = _best_frequency(oracle, slopes)
    hertz = oracle.frequencies_hz[column] if len(oracle.frequencies_hz) else None
    values = slopes.values[:, column]
    error = float(slopes.errors[column])

    configured = arrangement_of(oracle)
    wiring = Wiring("undetermined", configured, [])
    if values.any():
        wiring = judge_wiring(values, error, configured, oracle.geometry, hertz)
    order = configured.element_order(wiring.real)
    faults = Faults.of(values, error, SwitchLayout(oracle.shape, np.argsort(order)))
    visible = slopes.stand_out(column) or bool(faults.expected.waves)
    if visible:
        faults = look_closer(link.read, rng, faults, slopes, column, budget - link.spent)

    # An element whose bit goes to a spare output is not at fault.
    judged = visible & ~configured.unconnected(wiring.real)
    effort = faults.effort_to_settle() if visible and faults.undetermined.any() else None
    strengths = power(faults.slopes)
    typical = max(np.median(strengths), 1e-6 * strengths.max(), 1e-300)
    states = None
    if references and link.has_phase:
        states = state_reflections(oracle.frequencies_hz, zeros, ones, *references)
    wrong = wiring.verdict == "wrong"
    report = BoardReport(
        summary="",
        wiring=wiring.verdict,
        element_order=(order + 1).tolist() if wrong else None,
        config_lines=configured.config_lines(wiring.real) if wrong and oracle.arrangement else [],
        dead_elements=_numbers(faults.dead & judged),
        inverted_elements=_numbers(faults.inverted & judged),
        stuck_together=(faults.pairs[judged[faults.pairs].all(axis=1)] + 1).tolist(),
        undetermined_elements=_numbers(faults.undetermined | ~judged),
        more_readings=effort and (effort - 1) * link.spent,
        rows=oracle.shape[0],
        columns=oracle.shape[1],
        strength_db=np.maximum(in_decibels(strengths / typical), _FLOOR_DB).round(1).tolist(),
        phase_deg=np.angle(faults.slopes, deg=True).round(1).tolist(),
        error_db=round(max(float(in_decibels(faults.errors.max() / typical)), _FLOOR_DB), 1),
        link=oracle.links[0],
        frequency_hz=hertz,
        band=band,
        states=states,
        measurements=link.spent,
    )
    if not visible:
        return report.changed(summary=wording.UNSEEN, notes=[*link.notes, wording.UNSEEN_ADVICE])
    return report.changed(
        summary=wording.summary(report, configured.describe(wiring.real)),
        notes=[*link.notes, *wiring.notes, *wording.about_elements(report, faults, slopes)],
    )


class _FirstLink:
    """Reads the first link, as magnitudes if its phase means nothing."""

    def __init__(self, oracle: ChannelOracle, measure_many: Callable[[Pattern], Reading]) -> None:
        self._oracle = oracle
        self._measure_many = measure_many
        self.has_phase = True
        self.spent = 0
        self.notes: list[str] = []

    def open(self) -> tuple[Values, Values]:
        """The mean readings of all zeros and of all ones, whose repeats also test the phase."""
        states = np.repeat(np.arange(2, dtype=np.uint8), OPENING // 2)
        readings = self.read(np.tile(states[:, None], self._oracle.elements))
        if warning := check_amplitudes(readings, self._oracle):
            self.notes.append(wording.sentence(warning))
        self.has_phase = bool(readings.imag.any()) and not self._oracle.magnitude_only
        zeros, ones = np.split(readings, 2)
        if self.has_phase and phase_is_unlocked(*successive(zeros, ones)):
            self.has_phase = False
            self.notes.append(wording.sentence(UNLOCKED))
        return self._seen(zeros).mean(axis=0), self._seen(ones).mean(axis=0)

    def read(self, patterns: Pattern) -> Values:
        readings = np.asarray(self._measure_many(patterns), complex).reshape(len(patterns), -1)
        self.spent += len(patterns)
        if not np.isfinite(readings).all():
            refuse_reading()
        return self._seen(np.split(readings, len(self._oracle.links), axis=1)[0])

    def _seen(self, readings: Reading) -> Values:
        return readings if self.has_phase else np.abs(readings)


def _best_frequency(oracle: ChannelOracle, slopes: Slopes) -> tuple[BandEffect | None, int]:
    """The band if there is a sweep, and the column of the readings in which to judge the board."""
    hertz = list(oracle.frequencies_hz)
    if len(hertz) > 1 and (np.diff(hertz) > 0).all():
        band = band_effect(hertz, slopes.effect, slopes.effect_error)
        if band.best_hz is not None:
            return band, hertz.index(band.best_hz)
        return band, int(slopes.effect.argmax())
    return None, int(slopes.effect.argmax())


def _numbers(chosen: Flags) -> list[int]:
    return [int(index) + 1 for index in np.flatnonzero(chosen)]
