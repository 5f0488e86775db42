"""All that the tracker believes: a filter for each value, and the best pattern by them."""

from collections import deque

import numpy as np

from risctl.oracle import Floats, Reading
from risctl.physics.waves import Wave
from risctl.tracking import choice, priors
from risctl.tracking.kalman import ChannelFilter, InitialState
from risctl.tracking.state import AMPLITUDE, History, Switches
from risctl.tracking.view import TrackedValues

REMEMBERED = 256  # readings
_LATEST = 8  # the readings that scale a new wave
_WAVE_EVERY = 128  # how often a filter with no wave looks for one
_OUT_OF_DATE = 3.0  # the running mean of the squared innovations, which is 1 while they fit


class Belief:
    def __init__(self, values: TrackedValues, switches: Switches, rng: np.random.Generator) -> None:
        self._values, self._switches, self._rng = values, switches, rng
        self.history: deque[tuple[Floats, Reading]] = deque(maxlen=REMEMBERED)
        self.filters: list[ChannelFilter] = []
        self.favourite = np.ones(switches.count)
        #: The power of each value's noise, from the first readings.
        self.noise = np.zeros(len(values.places))

    @property
    def surface_powers(self) -> Floats:
        return np.array([one.surface_power for one in self.filters])

    def observe(self, states: Floats, values: Reading) -> None:
        self.history.append((states, values))
        for index, one in enumerate(self.filters):
            one.observe(states, values[index], self._rng)
            if not one.has_wave and one.age % _WAVE_EVERY == 0:
                self.filters[index] = self._on_any_wave(index, one, self.history)

    def probe(self, max_dip_db: float | None) -> Floats:
        """Bring the favourite up to date, and return the states to read next."""
        costs = self._values.costs
        self.favourite, states = choice.choose(self.filters, costs, self.favourite, self._rng)
        if max_dip_db is None:
            return states
        return choice.within_dip(self.filters, costs, self.favourite, states, max_dip_db)

    def clear(self) -> None:
        self.filters.clear()
        self.history.clear()

    def start_at(self, pattern: Floats, earlier: History) -> None:
        """Begin from `pattern`, once `history` holds fresh readings at and around it."""
        states, values = map(np.array, zip(*self.history, strict=True))
        known, self.favourite = [*earlier, *self.history], pattern
        for index, column in enumerate(values.T):
            prior = priors.from_pattern(self._switches, pattern, states, column)
            self.filters.append(self._on_any_wave(index, self._filter(index, prior, known), known))

    def start_anew(self, waves: dict[int, Wave | None], searched: History, replace: bool) -> None:
        """Renew the filters at these positions, after a search that took these readings.

        Without `replace`, a value that shows no wave keeps its filter.
        """
        states, values = map(np.array, zip(*searched, strict=True))
        switches, filters = self._switches, dict(enumerate(self.filters))
        magnitude_only = self._values.magnitude_only
        for index, wave in waves.items():
            column, noise = values[:, index], self.noise[index]
            if wave:  # it may have moved meanwhile, so the search's readings are not recalled
                latest = states[-_LATEST:], column[-_LATEST:]
                prior = priors.from_wave(switches, wave, *latest, noise)
                filters[index] = self._filter(index, prior, ())
            elif (magnitude_only or self._values.gain_only[index]) and (
                weak := priors.from_wave_in_magnitudes(switches, states, column, noise)
            ):
                filters[index] = self._filter(index, weak, searched)
            elif replace:  # the random readings first, as the prior is made for them
                prior = priors.from_random(switches, column, noise, magnitude_only)
                filters[index] = self._filter(index, prior, searched[::-1])
        self.filters = list(filters.values())

    def _on_any_wave(self, index: int, one: ChannelFilter, known: History) -> ChannelFilter:
        latest = np.array([states for states, _ in list(known)[-_LATEST:]])
        prior = priors.from_wave_in_slopes(one, latest)
        return one if prior is None else self._filter(index, prior, known)

    def _filter(self, index: int, prior: InitialState, known: History) -> ChannelFilter:
        """A filter that has taken in past readings, last first, until they no longer fit."""
        # A beam is as easily followed by its magnitude, and then no turn of the phase upsets it.
        by_beam = prior.mean[AMPLITUDE] and self._values.gain_only[index] and not self._switches.few
        one = ChannelFilter(self._switches, prior, bool(self._values.magnitude_only or by_beam))
        misfit = 1.0
        for states, values in reversed(known):
            misfit += (one.recall(states, values[index]) - misfit) / 8
            if misfit > _OUT_OF_DATE:
                break
        return one
