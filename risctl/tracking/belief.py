"""All that the tracker believes: a filter for each value, and the best pattern by them."""

from collections import deque
from collections.abc import Sequence

import numpy as np

from risctl.oracle import Floats, Reading
from risctl.physics.waves import Wave
from risctl.search.search import Search
from risctl.tracking import choice, priors
from risctl.tracking.kalman import ChannelFilter
from risctl.tracking.state import Switches
from risctl.tracking.view import TrackedValues

#: States and the values that they gave, oldest first.
History = Sequence[tuple[Floats, Reading]]

REMEMBERED = 256  # readings
_LATEST = 8
_WAVE_EVERY = 128
_OUT_OF_DATE = 3.0  # the running mean of the squared innovations, which is 1 while they fit


class Belief:
    def __init__(self, search: Search, values: TrackedValues) -> None:
        self._search, self._values = search, values
        self.switches = Switches(search.surface_shape, search.grouping)
        self.history: deque[tuple[Floats, Reading]] = deque(maxlen=REMEMBERED)
        self.filters: list[ChannelFilter] = []
        self.favourite = np.ones(search.elements)
        #: The power of each value's noise, from the first readings.
        self.noise = np.zeros(len(values.places))

    def observe(self, states: Floats, values: Reading) -> None:
        self.history.append((states, values))
        for index, one in enumerate(self.filters):
            one.observe(states, values[index], self._search.rng)
            if not one.has_wave and one.age % _WAVE_EVERY == 0:
                self.filters[index] = self._with_any_wave(one, index, self.history)

    def probe(self, max_dip_db: float | None) -> Floats:
        """Bring the favourite up to date, and return the states to read next."""
        model, costs = choice.expected(self.filters), self._values.costs
        favourite = choice.best_states(model, costs, self.favourite)
        if choice.T["safe"] and (favourite != self.favourite).any():
            rivals = self.favourite, favourite
            favourite = min(
                rivals, key=lambda s: choice.expected_cost(self.filters, model, costs, s)
            )
        self.favourite = favourite
        draw = choice.drawn(self.filters, favourite, self._search.rng)
        states = choice.best_states(draw, costs, favourite)
        if max_dip_db is None:
            return states
        return choice.within_dip(model, costs, favourite, states, max_dip_db)

    def start_at(self, pattern: Floats, earlier: History) -> None:
        """Begin from `pattern`. `history` holds fresh readings at and around it."""
        states, values = map(np.array, zip(*self.history, strict=True))
        known, self.filters, self.favourite = [*earlier, *self.history], [], pattern
        for index, column in enumerate(values.T):
            magnitude_only = self._search.magnitude_only
            one = priors.from_pattern(self.switches, magnitude_only, pattern, states, column)
            self.filters.append(self._with_any_wave(self._recall(one, index, known), index, known))

    def start_anew(self, waves: dict[int, Wave | None], searched: History) -> None:
        """Replace the filters at these positions, after a search that took these readings."""
        states, values = map(np.array, zip(*searched, strict=True))
        magnitude_only, filters = self._search.magnitude_only, dict(enumerate(self.filters))
        for index, wave in waves.items():
            if wave is None:
                one = priors.from_random(
                    self.switches, magnitude_only, values[:, index], self.noise[index]
                )
                filters[index] = self._recall(one, index, searched)
            else:
                beams = values[-_LATEST:, index]
                beams = np.abs(beams) if magnitude_only else beams
                filters[index] = priors.from_wave(
                    self.switches,
                    magnitude_only,
                    wave,
                    states[-_LATEST:],
                    beams,
                    noise=self.noise[index],
                )
        self.filters = list(filters.values())

    def _with_any_wave(self, one: ChannelFilter, index: int, known: History) -> ChannelFilter:
        states = np.array([states for states, _ in list(known)[-_LATEST:]])
        on_wave = priors.with_wave_in_slopes(one, states)
        return one if on_wave is None else self._recall(on_wave, index, known)

    def _recall(self, one: ChannelFilter, index: int, known: History) -> ChannelFilter:
        """Take in past readings, the newest first, until they no longer fit the present."""
        misfit = 1.0
        for states, values in reversed(known):
            self._search.checkpoint()
            errors = one.correct(states, values[index]).innovations
            misfit += (float(np.mean(errors**2)) - misfit) / 8
            if misfit > _OUT_OF_DATE:
                break
        return one
