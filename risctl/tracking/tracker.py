"""The tracker's course: acquire the link, follow it, and recover it when it is lost."""

import itertools
from typing import Literal, NamedTuple, NoReturn

import numpy as np
from threadpoolctl import threadpool_limits

from risctl.oracle import Floats, Reading, power
from risctl.patterns import Pattern
from risctl.search.search import Earlier, Search
from risctl.tracking.beam_search import BeamSearch, search_states
from risctl.tracking.belief import REMEMBERED, Belief, History
from risctl.tracking.direction import direction
from risctl.tracking.state import to_states
from risctl.tracking.view import TrackedValues
from risctl.tracking.watch import Flags, Watch

State = Literal["acquiring", "following", "lost"]

_RANDOM_READINGS = 8  # which tell a search the level of random patterns
_REPEATS = 4  # of the first pattern, which tell the noise
_OPENING_READINGS, _OPENING_FLIPS = 12, 1 / 16  # around a known pattern
_FEWEST_FOR_BEAMS = 16  # switches
_HEALTHY, _FOUND, _LOST = 0.6, 0.3, 0.2  # shares of the usual level
_REMEMBER_EVERY, _REPORT_EVERY, _CHECK_EVERY = 16, 4, 6
_FIRST_PAUSE, _LONGEST_PAUSE = 48, 1024  # readings between searches that fail


class _Memory(NamedTuple):
    """A pattern that worked, and the readings that led to it."""

    states: Floats
    history: History


def follow(search: Search, max_dip_db: float | None = None) -> NoReturn:
    """Keep the link tuned until `search` raises `Stop`.

    `search.recommended` is always the best pattern for the present, and `search.findings` holds
    the `state` and, where it is known, the receiver's `direction`.
    """
    search.findings["state"] = "acquiring"
    first = search.grouping.reduce(search.earlier.winner if search.earlier else search.current)
    search.recommended = first
    # Threads slow matrices this small down, and their rounding would upset a seed.
    with threadpool_limits(1, "blas"):
        _Tracker(search, max_dip_db, search.measure(first)).run(to_states(first))


def _to_pattern(states: Floats) -> Pattern:
    return (states > 0).astype(np.uint8)


class _Tracker:
    def __init__(self, search: Search, max_dip_db: float | None, sample: Reading) -> None:
        self._search, self._max_dip_db = search, max_dip_db
        self._values = TrackedValues(search, len(sample))
        self._belief = Belief(search, self._values)
        self._watch = Watch(self._values, float(np.abs(sample).max()) or 1.0)
        self._all = np.ones(len(self._values.places), bool)
        self._memory: _Memory | None = None
        self._state: State = "acquiring"

    def run(self, first: Floats) -> NoReturn:
        self._acquire(first)
        self._enter("following")
        pause, weak = _FIRST_PAUSE, 0
        while True:
            self._probe()
            watch, filters = self._watch, self._belief.filters
            focused = watch.focused(np.array([one.surface_power for one in filters]))
            weak = 0 if focused.any() or not watch.wanted.all() else weak + 1
            if watch.settled and (lost := watch.below(_LOST) & focused).any():
                self._recover(lost)
            elif weak > 2 * pause and self._search.elements >= 2 * _FEWEST_FOR_BEAMS:
                self._enter("acquiring")
                self._search_beams(self._all, replace=False)
                pause, weak = min(2 * pause, _LONGEST_PAUSE), 0
            elif self._search.spent % _REMEMBER_EVERY == 0:
                self._remember()
            self._enter("following")

    def _acquire(self, first: Floats) -> None:
        repeated = [self._read(first) for _ in range(_REPEATS)]
        self._belief.noise = 2 * np.abs(repeated).var(axis=0, ddof=1)
        if earlier := self._search.earlier:
            self._memory = _Memory(first, known := self._history(earlier))
            self._resume()
            if known:
                self._watch.usual = np.median([power(values) for _, values in known[-16:]], axis=0)
            return
        if first.min() < first.max():  # the pattern in place may be a tuned one
            self._memory = _Memory(first, ())
            self._resume()
            level = power(self._belief.history[-1][1])
            if (level > 6 * np.array([one.surface_power for one in self._belief.filters])).any():
                return
            self._memory = None
        self._search_beams(self._all)

    def _history(self, earlier: Earlier) -> History:
        """The latest earlier readings whose patterns these switches can make."""
        grouping, patterns = self._search.grouping, earlier.patterns[-REMEMBERED:]
        values = self._values.of(earlier.readings[-REMEMBERED:]) if len(patterns) else ()
        return [
            (to_states(switches), row)
            for pattern, row in zip(patterns, values, strict=True)
            if np.array_equal(grouping.expand(switches := grouping.reduce(pattern)), pattern)
        ]

    def _resume(self) -> None:
        """Start from the remembered pattern, with a few gentle readings to learn the levels."""
        assert self._memory
        belief, (pattern, known), count = self._belief, self._memory, self._search.elements
        self._search.recommended = _to_pattern(pattern)
        belief.filters = []
        belief.history.clear()
        share = _OPENING_FLIPS
        if self._max_dip_db is not None:
            share = min(share, (1 - 10 ** (-self._max_dip_db / 20)) / 2)
        for turn in range(1, _OPENING_READINGS + 1):
            flips = max(int(share * count), 1) if turn % 3 else 0
            self._read(np.where(self._search.rng.permutation(count) < flips, -pattern, pattern))
        belief.start_at(pattern, known)
        self._watch.restart()

    def _recover(self, lost: Flags) -> None:
        """Search anew and make the best of what is left, but keep trying the remembered beam."""
        self._enter("lost")
        if self._is_back():
            return
        had_beam = any(one.has_wave for one in itertools.compress(self._belief.filters, lost))
        self._belief.history.clear()
        pause = _FIRST_PAUSE
        while self._search_beams(lost):
            for turn in itertools.count(1):
                self._probe()
                if self._watch.settled and not self._watch.below(_FOUND).any():
                    return
                if turn % (2 * _CHECK_EVERY) == 0 and self._is_back():
                    return
                if turn == pause and had_beam:
                    break
            pause = min(2 * pause, _LONGEST_PAUSE)

    def _is_back(self) -> bool:
        """Read the remembered pattern, and go on from it if it works again."""
        if not self._memory or self._watch.below(_FOUND, self._read(self._memory.states)).any():
            return False
        self._resume()
        return True

    def _search_beams(self, which: Flags, replace: bool = True) -> bool:
        """Look for the wave of these values. Returns False if the remembered beam ended that.

        Without `replace`, a value with no wave keeps its filter.
        """
        switches, rng = self._belief.switches, self._search.rng
        searched = [
            (states, self._read(states))
            for states in rng.choice([-1.0, 1.0], (_RANDOM_READINGS, switches.count))
        ]
        typical = np.mean([power(values) for _, values in searched], axis=0)
        searches = {
            i: BeamSearch(switches, typical[i] or 1.0, self._belief.noise[i])
            for i in np.flatnonzero(which)
        }
        for turn in itertools.count():
            if turn == len(searched):
                going = [each for each in searches.values() if not each.finished]
                if not going or switches.count < _FEWEST_FOR_BEAMS:
                    break
                if self._state == "lost" and turn % _CHECK_EVERY == 2 and self._is_back():
                    return False
                states = search_states(list(searches.values()), switches, rng)
                searched.append((states, self._read(states)))
            for index, each in searches.items():
                each.add(searched[turn][0], searched[turn][1][index])
        waves = {int(i): each.found for i, each in searches.items() if each.found or replace}
        self._belief.start_anew(waves, searched)
        self._watch.restart()
        return True

    def _probe(self) -> None:
        states = self._belief.probe(self._max_dip_db)
        self._search.recommended = _to_pattern(self._belief.favourite)
        self._watch.add(self._read(states), self._state == "lost")
        if self._search.spent % _REPORT_EVERY == 0:
            self._report()

    def _read(self, states: Floats) -> Reading:
        values = self._values.of(self._search.measure(_to_pattern(states)))
        self._belief.observe(states, values)
        return values

    def _remember(self) -> None:
        history, watch = self._belief.history, self._watch
        if not (watch.below(_HEALTHY) | watch.below(_HEALTHY, history[-1][1])).any():
            self._memory = _Memory(self._belief.favourite, list(history))

    def _enter(self, state: State) -> None:
        if state != self._state:
            self._state = state
            self._report()

    def _report(self) -> None:
        findings, index = self._search.findings, int(self._watch.wanted.argmax())
        findings["state"] = self._state
        one, place = self._belief.filters[index], int(self._values.places[index])
        if self._state == "following" and (found := direction(self._search, one, place)):
            findings["direction"] = found
        else:
            findings.pop("direction", None)
