"""All that the tracker believes: a filter for each value, and the incumbent by them."""

from collections import deque

import numpy as np

from risctl.noise import NoiseModel, rounding_step_db
from risctl.oracle import Floats, Values, power
from risctl.tracking import initial, probes
from risctl.tracking.acquisition import random_readings, surface_power
from risctl.tracking.initial import InitialState
from risctl.tracking.kalman import ChannelFilter
from risctl.tracking.plan import REMEMBERED
from risctl.tracking.state import AMPLITUDE, History, StateSpace
from risctl.tracking.view import TrackedView
from risctl.waves.posterior import FEWEST_SWITCHES, WavePosterior
from risctl.waves.pursuit import pursue


class FilterBank:
    def __init__(self, view: TrackedView, space: StateSpace, rng: np.random.Generator) -> None:
        self._view = view
        self._space = space
        self._rng = rng
        self.history: deque[tuple[Floats, Values]] = deque(maxlen=REMEMBERED)
        self.filters: list[ChannelFilter] = []
        self.incumbent = np.ones(space.switches)
        #: Of each value's magnitude, from the first readings.
        self.noises: list[NoiseModel] = []
        # Under random patterns, as far as a search has shown them: the level, and the surface's
        # part.
        self._random_levels = np.zeros(len(view.places))
        self._random_powers = np.zeros(len(view.places))

    @property
    def has_waves(self) -> bool:
        return all(one.has_wave for one in self.filters)

    def levels(self, times: float, as_searched: bool = False) -> Floats:
        """Each value's level if the surface added so many times its amplitude at random.

        `as_searched` takes that amplitude to be no less than the last search saw it.
        """
        powers = [one.surface_power for one in self.filters]
        surfaces = np.sqrt(np.maximum(powers, as_searched * self._random_powers))
        # The filters' own direct paths would not do: behind magnitudes they trade with the slopes.
        directs = np.sqrt(np.maximum(self._random_levels - 2 * surfaces**2, 0))
        return np.asarray((directs + times * surfaces) ** 2)

    def observe(self, signs: Floats, values: Values) -> None:
        self.history.append((signs, values))
        for index, one in enumerate(self.filters):
            one.observe(signs, values[index], self._rng)
            if not one.has_wave and one.age % (REMEMBERED // 2) == 0:
                self.filters[index] = self._on_any_wave(index, one, self.history)

    def probe(self, max_dip_db: float | None) -> Floats:
        """Bring the incumbent up to date, and return the signs to read next."""
        view = self._view
        self.incumbent, signs = probes.choose(self.filters, view.costs, self.incumbent, self._rng)
        if max_dip_db is None:
            return signs
        return probes.within_dip(self.filters, view, self.incumbent, signs, max_dip_db)

    def clear(self) -> None:
        self.filters.clear()
        self.history.clear()

    def start_at(self, pattern: Floats, earlier: History) -> None:
        """Begin from `pattern`, once `history` holds fresh readings at and around it."""
        signs, values = map(np.array, zip(*self.history, strict=True))
        known = [*earlier, *self.history]
        self.incumbent = pattern
        for index, column in enumerate(values.T):
            step_db = rounding_step_db(np.array([row[index] for _, row in known]))
            start = initial.from_pattern(self._space, pattern, signs, column, step_db)
            self.filters.append(self._on_any_wave(index, self._filter(index, start, known), known))

    def start_anew(
        self, found: dict[int, WavePosterior | None], searched: History, replace: bool
    ) -> None:
        """Renew the filters at these positions, after a search that took these readings.

        Without `replace`, a value that shows no wave keeps its filter.
        """
        signs, values = map(np.array, zip(*searched, strict=True))
        switches = self._space.switches
        self._random_levels = np.median(power(values[: random_readings(switches)]), axis=0)
        for index, noise in enumerate(self.noises):
            self._random_powers[index] = surface_power(np.abs(values[:, index]), noise, switches)
        filters = dict(enumerate(self.filters))
        for index, posterior in found.items():
            column = values[:, index]
            noise = NoiseModel(self.noises[index].floor, 0, rounding_step_db(column))
            if posterior:  # it may have moved meanwhile, so the search's readings are not recalled
                start = self._on_found_wave(index, posterior, signs, column, noise)
                filters[index] = self._filter(index, start, ())
            elif replace:  # the random readings first, as the initial state is made for them
                start = initial.from_random(self._space, column, noise, self._view.magnitude_only)
                filters[index] = self._filter(index, start, searched[::-1])
        self.filters = list(filters.values())

    def _on_found_wave(
        self, index: int, found: WavePosterior, signs: Floats, values: Values, noise: NoiseModel
    ) -> InitialState:
        """Magnitudes found the wave. A filter that uses the phase must tell it from its mirror."""
        assert found.directs is not None
        field = found.fields[:, found.best].astype(complex)
        if self._by_magnitude(index):
            slopes = field * found.amplitudes[found.best, 0]
            direct = complex(found.directs[found.best])
            return initial.from_wave(self._space, found.wave, slopes, direct, noise)
        fits = []
        for wave, each in ((found.wave, field), (found.wave.mirrored(), field.conj())):
            columns = np.c_[np.ones(len(signs)), signs @ each][-8:]
            direct, amplitude = solved = np.linalg.lstsq(columns, values[-8:])[0]
            misfit = np.linalg.norm(columns @ solved - values[-8:])
            fits.append(
                (misfit, initial.from_wave(self._space, wave, amplitude * each, direct, noise))
            )
        return min(fits, key=lambda fit: fit[0])[1]

    def _on_any_wave(self, index: int, one: ChannelFilter, known: History) -> ChannelFilter:
        """A filter on the wave that stands out in the slopes of this one, if any does."""
        direct, slopes, *_ = one.paths
        if self._space.switches < FEWEST_SWITCHES:
            return one
        for wave in pursue(slopes, self._space.layout, most=1):
            paths = one.factor * slopes, one.factor * direct
            start = initial.from_wave(self._space, wave, *paths, one.noise)
            if start.unit**2 > one.unit**2 * np.vdot(slopes, slopes).real / 5:
                return self._filter(index, start, known)
        return one

    def _by_magnitude(self, index: int) -> bool:
        """A beam is as easily followed by its magnitude, which no turn of the phase upsets."""
        return self._view.magnitude_only or bool(
            self._view.gain_only[index] and not self._space.few
        )

    def _filter(self, index: int, start: InitialState, known: History) -> ChannelFilter:
        """A filter that has taken in past readings, last first, until they no longer fit."""
        by_magnitude = (
            self._by_magnitude(index) if start.mean[AMPLITUDE] else self._view.magnitude_only
        )
        one = ChannelFilter(self._space, start, by_magnitude)
        misfit = 1.0  # a running mean of the squared innovations, which is 1 while they fit
        for signs, values in reversed(known):
            misfit += (one.recall(signs, values[index]) - misfit) / 8
            if misfit > 3:
                break
        return one
