"""The tracker's course: acquire the link, follow it, and recover it when it is lost."""

import itertools
import math
from typing import Literal, NoReturn

import numpy as np
from threadpoolctl import threadpool_limits

from risctl.noise import NoiseModel, phase_is_unlocked, phase_jumps, successive
from risctl.oracle import Flags, Floats, Reading, Values
from risctl.search.search import Search
from risctl.search.view import to_patterns, to_signs
from risctl.tracking.acquisition import find_beams
from risctl.tracking.filter_bank import FilterBank
from risctl.tracking.link_level import LinkLevel
from risctl.tracking.memory import Memory
from risctl.tracking.state import CURVATURES, WAVE, StateSpace
from risctl.tracking.view import TrackedView
from risctl.waves.directions import reported_directions, with_mirror_image
from risctl.waves.layout import SwitchLayout

State = Literal["acquiring", "following", "lost"]

UNFOCUSED = (
    "after several searches the link was still hardly above that of random patterns; run `risctl "
    "doctor` to see whether the surface stands out from the noise, or the receiver moves too fast"
)
STILL_LOST = (
    "the link was lost for hundreds of readings, and several searches did not bring it back; see "
    "whether something blocked it, or the receiver moved too fast"
)

_BEAM = 2 / math.pi  # times √N: a beam's amplitude over the surface's under random patterns
# All of these are guesses. The first three are shares of the usual level.
_HEALTHY = 0.6
_FOUND = 0.3
_LOST = 0.2
_CHECK_EVERY = 6  # readings between two tries of the remembered pattern
_FIRST_PAUSE = 48  # readings after a search that failed. They double with each further one
_LONGEST_PAUSE = 1024


def follow(search: Search, max_dip_db: float | None = None) -> NoReturn:
    """Keep the link tuned until `search` raises `Stop`.

    `search.recommended` is always the best pattern for the present, and `search.findings` holds
    the `state` and, where it is known, the receiver's `direction`.
    """
    search.findings["state"] = "acquiring"
    search.findings.pop("direction", None)
    first = search.grouping.reduce(search.earlier.winner if search.earlier else search.current)
    search.recommended = first
    # Threads slow matrices this small down, and their rounding would upset a seed.
    with threadpool_limits(1, "blas"):
        _Tracker(search, max_dip_db, search.measure(first)).run(to_signs(first))


class _BeamIsBack(Exception):
    """Ends a recovery from wherever it is."""


class _Tracker:
    def __init__(self, search: Search, max_dip_db: float | None, sample: Reading) -> None:
        self._search = search
        self._max_dip_db = max_dip_db
        self._view = TrackedView(search, sample)
        self._layout = SwitchLayout(search.surface_shape, search.grouping.owner)
        self._bank = FilterBank(self._view, StateSpace(self._layout), search.rng)
        self._level = LinkLevel(self._view)
        self._all = np.ones(len(self._view.places), bool)
        self._memory: Memory | None = None
        self._state: State = "acquiring"
        self._had_beam = False

    def run(self, first: Floats) -> NoReturn:
        self._acquire(first)
        # From 32 switches on, a tuned surface gives over 3.5 times its amplitude at random.
        should_focus = self._view.wanted.all() and self._layout.switches >= 32
        pause = _FIRST_PAUSE
        unfocused = 0
        while True:
            self._enter("following")
            self._probe()
            focused = self._level.above(self._bank.levels(2))
            poor = not focused.any() or self._on_side_lobe()
            unfocused = unfocused + 1 if should_focus and poor else 0
            failed_beam = self._bank.has_waves and not focused.any()
            if self._level.settled and (lost := self._level.below(_LOST) & focused).any():
                self._recover(lost)
            elif unfocused > (pause / 3 if failed_beam else 2 * pause):
                useful = self._level.above(
                    self._bank.levels(1.2 if self._bank.has_waves else 0.5)
                ).any()
                if pause > _FIRST_PAUSE and not focused.any():
                    self._search.warn(UNFOCUSED)
                self._enter("acquiring")
                self._find_beams(self._all, replace=not useful)
                pause = min(2 * pause, _LONGEST_PAUSE)
                unfocused = 0
            elif self._search.spent % 16 == 0:
                self._remember()

    def _on_side_lobe(self) -> bool:
        """A side lobe gives under half of a beam's amplitude."""
        if not self._bank.has_waves:
            return False
        least = self._bank.levels(_BEAM / 2 * math.sqrt(self._layout.switches), as_searched=True)
        return not self._level.above(least).any() or all(f.on_saddle for f in self._bank.filters)

    def _acquire(self, first: Floats) -> None:
        repeated = self._learn_noise(first)
        if earlier := self._search.earlier:
            self._memory = Memory.of(earlier, self._view)
            self._level.usual = self._memory.level(self._view)
            self._resume(self._memory)
            return
        if first.min() < first.max():  # the pattern in place may be a tuned one
            self._resume(Memory(first, ()))
            tuned = repeated.mean(axis=0) ** 2 > self._bank.levels(2.5)
            if (tuned & self._view.wanted).any():
                return
        self._find_beams(self._all)

    def _learn_noise(self, signs: Floats) -> Floats:
        """Read one pattern a few times, more if its phase jumps, and return the magnitudes."""
        repeats = np.array([self._read(signs) for _ in range(4)])
        if not self._view.magnitude_only and phase_jumps(*successive(repeats)):
            repeats = np.r_[repeats, [self._read(signs) for _ in range(6)]]
            if phase_is_unlocked(*successive(repeats)):
                self._view.drop_phase()
        magnitudes = np.abs(repeats)
        # At one level the floor and the share look alike, and the filters soon tell them apart.
        self._bank.noises = [
            NoiseModel(float(NoiseModel.of_repeats(column[:, None]).variance(np.mean(column**2))))
            for column in magnitudes.T
        ]
        return np.asarray(magnitudes)

    def _resume(self, memory: Memory) -> None:
        self._search.recommended = to_patterns(memory.signs)
        self._bank.clear()
        for signs in memory.surroundings(self._search.rng, self._max_dip_db):
            self._read(signs)
        self._bank.start_at(memory.signs, memory.history)
        self._level.restart()

    def _recover(self, lost: Flags) -> None:
        """Search anew and make the best of what is left, but keep trying the remembered beam."""
        self._enter("lost")
        self._had_beam |= any(one.has_wave for one in itertools.compress(self._bank.filters, lost))
        self._bank.history.clear()
        pause = _FIRST_PAUSE if self._had_beam else 2 * _FIRST_PAUSE  # a chamber takes time
        try:
            self._find_beams(lost)
            while True:
                # Unless the surface is blocked, the right beam brings the link back at once.
                soon = self._had_beam and not self._is_blocked()
                for turn in range(1, (pause // 4 if soon else pause) + 1):
                    self._probe()
                    if self._level.settled and not self._level.below(_FOUND).any():
                        self._check_memory()  # which may be better still
                        return
                    if turn % (2 * _CHECK_EVERY) == 0:
                        self._check_memory()
                if pause >= 4 * _FIRST_PAUSE:
                    self._search.warn(STILL_LOST)
                self._find_beams(lost, replace=self._had_beam)
                pause = min(2 * pause, _LONGEST_PAUSE)
        except _BeamIsBack:
            assert self._memory
            self._resume(self._memory)

    def _is_blocked(self) -> bool:
        """True if the surface has become too weak for any beam to bring the link back."""
        beam = self._bank.levels(_BEAM * math.sqrt(self._layout.switches))
        return bool(self._level.above(beam / _FOUND).any())

    def _check_memory(self) -> None:
        if self._memory and not self._level.below(_FOUND, self._read(self._memory.signs)).any():
            raise _BeamIsBack

    def _find_beams(self, which: Flags, replace: bool = True) -> None:
        """Look for these values' waves. Without `replace`, a value with none keeps its filter."""
        turns = itertools.count()

        def read(signs: Floats) -> Values:
            if self._state == "lost" and next(turns) % _CHECK_EVERY == 0:
                self._check_memory()
            return self._read(signs)

        noises = {int(index): self._bank.noises[index] for index in np.flatnonzero(which)}
        found, searched = find_beams(read, noises, self._layout, self._search.rng)
        self._bank.start_anew(found, searched, replace)
        self._level.restart()

    def _probe(self) -> None:
        signs = self._bank.probe(self._max_dip_db)
        self._search.recommended = to_patterns(self._bank.incumbent)
        self._level.add(self._read(signs), self._state == "lost")
        if self._search.spent % 4 == 0:
            self._report()

    def _read(self, signs: Floats) -> Values:
        values = self._view.values(self._search.measure(to_patterns(signs)))
        self._bank.observe(signs, values)
        return values

    def _remember(self) -> None:
        history = self._bank.history
        if not (self._level.below(_HEALTHY) | self._level.below(_HEALTHY, history[-1][1])).any():
            self._memory = Memory(self._bank.incumbent, list(history))

    def _enter(self, state: State) -> None:
        if state != self._state:
            self._state = state
            self._report()

    def _report(self) -> None:
        findings = self._search.findings
        findings["state"] = self._state
        findings.pop("direction", None)
        if self._state == "following" and (found := self._directions()):
            findings["direction"] = found[0]

    def _directions(self) -> list[dict[str, float]]:
        """Where the first wanted value's beam points, the likeliest place first."""
        index = int(self._view.wanted.argmax())
        one = self._bank.filters[index]
        geometry = self._search.geometry
        frequency_hz = self._view.frequency_hz(self._view.places[[index]])
        if not (one.has_wave and geometry and frequency_hz):
            return []
        wave = one.space.wave(one.mean[WAVE])
        # Unless it clearly curves the wrong way, a wave that was followed with phase is the one.
        certain = not self._view.magnitude_only and one.mean[CURVATURES].sum() < 0.3
        waves = [wave, wave.mirrored()] if certain else with_mirror_image(wave)
        return reported_directions(waves, geometry, frequency_hz)
