"""The tracker's course: acquire the link, follow it, and recover it when it is lost."""

import itertools
from typing import Literal, NoReturn

import numpy as np
from threadpoolctl import threadpool_limits

from risctl.oracle import Floats, Reading
from risctl.search.search import Search
from risctl.tracking.beam_search import search_beams
from risctl.tracking.belief import Belief
from risctl.tracking.direction import direction
from risctl.tracking.memory import Memory
from risctl.tracking.state import Switches, to_pattern, to_states
from risctl.tracking.view import Flags, TrackedValues
from risctl.tracking.watch import Watch

State = Literal["acquiring", "following", "lost"]

_REPEATS = 4  # of the first pattern, which tell the noise
_HEALTHY, _FOUND, _LOST = 0.6, 0.3, 0.2  # shares of the usual level
_TUNED = 6  # times the surface's power under random patterns
_FEWEST_TO_FOCUS = 32  # switches
_REMEMBER_EVERY, _REPORT_EVERY, _CHECK_EVERY = 16, 4, 6  # readings
_FIRST_PAUSE, _LONGEST_PAUSE = 48, 1024  # readings between searches that fail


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
        _Tracker(search, max_dip_db, search.measure(first)).run(to_states(first))


class _BeamIsBack(Exception):
    """Ends a recovery from wherever it is."""


class _Tracker:
    def __init__(self, search: Search, max_dip_db: float | None, sample: Reading) -> None:
        self._search, self._max_dip_db = search, max_dip_db
        self._values = TrackedValues(search, sample)
        self._switches = Switches(search.surface_shape, search.grouping)
        self._belief = Belief(self._values, self._switches, search.rng)
        self._watch = Watch(self._values)
        self._all = np.ones(len(self._values.places), bool)
        self._memory: Memory | None = None
        self._state: State = "acquiring"

    def run(self, first: Floats) -> NoReturn:
        self._acquire(first)
        should_focus = self._values.wanted.all() and self._switches.count >= _FEWEST_TO_FOCUS
        pause, unfocused = _FIRST_PAUSE, 0
        while True:
            self._enter("following")
            self._probe()
            focused = self._watch.focused(self._belief.surface_powers)
            poor = not focused.any() or all(one.on_saddle for one in self._belief.filters)
            unfocused = unfocused + 1 if should_focus and poor else 0
            if self._watch.settled and (lost := self._watch.below(_LOST) & focused).any():
                self._recover(lost)
            elif unfocused > 2 * pause:
                self._enter("acquiring")
                useful = self._watch.focused(self._belief.surface_powers, times=1.5).any()
                self._search_beams(self._all, replace=not useful)
                pause, unfocused = min(2 * pause, _LONGEST_PAUSE), 0
            elif self._search.spent % _REMEMBER_EVERY == 0:
                self._remember()

    def _acquire(self, first: Floats) -> None:
        repeated = np.abs([self._read(first) for _ in range(_REPEATS)])
        self._belief.noise = 2 * repeated.var(axis=0, ddof=1)
        if earlier := self._search.earlier:
            self._memory = Memory.of(earlier, self._search.grouping, self._values)
            self._watch.usual = self._memory.level(self._values)
            self._resume(self._memory)
            return
        if first.min() < first.max():  # the pattern in place may be a tuned one
            self._resume(Memory(first, ()))
            tuned = repeated.mean(axis=0) ** 2 > _TUNED * self._belief.surface_powers
            if (tuned & self._values.wanted).any():
                return
        self._search_beams(self._all)

    def _resume(self, memory: Memory) -> None:
        self._search.recommended = to_pattern(memory.states)
        self._belief.clear()
        for states in memory.surroundings(self._search.rng, self._max_dip_db):
            self._read(states)
        self._belief.start_at(memory.states, memory.history)
        self._watch.restart()

    def _recover(self, lost: Flags) -> None:
        """Search anew and make the best of what is left, but keep trying the remembered beam."""
        self._enter("lost")
        had_beam = any(one.has_wave for one in itertools.compress(self._belief.filters, lost))
        self._belief.history.clear()
        pause = _FIRST_PAUSE
        try:
            while True:
                self._search_beams(lost)
                for turn in range(1, pause + 1) if had_beam else itertools.count(1):
                    self._probe()
                    if self._watch.settled and not self._watch.below(_FOUND).any():
                        return
                    if turn % (2 * _CHECK_EVERY) == 0:
                        self._check_memory()
                pause = min(2 * pause, _LONGEST_PAUSE)
        except _BeamIsBack:
            assert self._memory
            self._resume(self._memory)

    def _check_memory(self) -> None:
        if self._memory and not self._watch.below(_FOUND, self._read(self._memory.states)).any():
            raise _BeamIsBack

    def _search_beams(self, which: Flags, replace: bool = True) -> None:
        """Look for these values' waves. Without `replace`, a value with none keeps its filter."""
        turns = itertools.count()

        def read(states: Floats) -> Reading:
            if self._state == "lost" and next(turns) % _CHECK_EVERY == 0:
                self._check_memory()
            return self._read(states)

        noises = {int(index): self._belief.noise[index] for index in np.flatnonzero(which)}
        waves, searched = search_beams(read, noises, self._switches, self._search.rng)
        self._belief.start_anew(waves, searched, replace)
        self._watch.restart()

    def _probe(self) -> None:
        states = self._belief.probe(self._max_dip_db)
        self._search.recommended = to_pattern(self._belief.favourite)
        self._watch.add(self._read(states), self._state == "lost")
        if self._search.spent % _REPORT_EVERY == 0:
            self._report()

    def _read(self, states: Floats) -> Reading:
        values = self._values.of(self._search.measure(to_pattern(states)))
        self._belief.observe(states, values)
        return values

    def _remember(self) -> None:
        history, watch = self._belief.history, self._watch
        if not (watch.below(_HEALTHY) | watch.below(_HEALTHY, history[-1][1])).any():
            self._memory = Memory(self._belief.favourite, list(history))

    def _enter(self, state: State) -> None:
        if state != self._state:
            self._state = state
            self._report()

    def _report(self) -> None:
        findings, index = self._search.findings, int(self._values.wanted.argmax())
        findings["state"] = self._state
        one, place = self._belief.filters[index], int(self._values.places[index])
        if self._state == "following" and (found := direction(self._search, one, place)):
            findings["direction"] = found
        else:
            findings.pop("direction", None)
