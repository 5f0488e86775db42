"""Which order the elements are wired in: the one under which their slopes form the fewest waves.

In an open room the slopes are a few waves across the grid, and a wrong order scrambles them. With
m real numbers in the slopes, the log evidence for an order is about

    -(m / 2) ln(the power that its waves leave) - (a price for each wave)

This is the Bayesian information criterion (Schwarz, "Estimating the dimension of a model", 1978).
A mirror image or a turn of a wave is a wave too, so all those of one order count as one here.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from risctl.oracle import Floats, Values, mean_gain, power
from risctl.waves.candidates import Candidates
from risctl.waves.layout import SwitchLayout
from risctl.waves.pursuit import pursue, without
from risctl.wiring import Arrangement, Indices

# Choices of effort. From each start, so many orders are fitted in full, with so many waves. Each
# of the leaders becomes a start in turn, up to a limit.
_FINALISTS = 6
_WAVES = 3
_LEADERS = 3
_STARTS = 12
# Guesses. The winner must lead by so many nats, and its first wave must hold this share of the
# slopes' power. The slopes of a real board are never closer to its waves than the third.
_LEAD = 10
_LINE_OF_SIGHT = 0.5
_LEAST_REST = 0.003
_PRICE_OF_A_KEY = 1.5  # nats: each further mistake is several times less likely


@dataclass(frozen=True, eq=False)
class OrderFit:
    """How well the slopes form waves if the boards are really so arranged."""

    real: Arrangement
    #: The share of the slopes' power, less their errors, that the first wave holds.
    share: float
    log_evidence: float


@dataclass(frozen=True)
class OrderSearch:
    best: OrderFit
    runner_up: OrderFit | None

    @property
    def has_line_of_sight(self) -> bool:
        return self.best.share >= _LINE_OF_SIGHT

    @property
    def decided(self) -> bool:
        rival = self.runner_up.log_evidence if self.runner_up else -math.inf
        return self.has_line_of_sight and self.best.log_evidence - rival > _LEAD


def search_orders(slopes: Values, error: float, configured: Arrangement) -> OrderSearch:
    """Try the orders that are one mistake away, and then those one further from the leaders."""
    layout = SwitchLayout(configured.shape)
    seen: set[bytes] = set()
    fits = [_fit(slopes, error, configured, configured, layout)]
    _unseen([configured], configured, seen)
    tried: list[OrderFit] = []
    nearest: list[OrderFit] = []
    while len(tried) < _STARTS:
        untried = [fit for fit in [*nearest, *fits[:_LEADERS]] if fit not in tried]
        if not untried:
            break
        tried.append(untried[0])
        others = _unseen(untried[0].real.neighbours(), configured, seen)
        if others:
            placed = np.array([place(slopes, configured, real) for real in others])
            finalists = np.argsort(-_strongest_wave(placed, layout), kind="stable")[:_FINALISTS]
            fits += [_fit(slopes, error, configured, others[i], layout) for i in finalists]
        # Boards in wrong places can mimic a wave, and lead the search away from a second mistake.
        if len(tried) == 1 and len(configured.boards) > 1:
            nearest = fits[1:]
        fits.sort(key=lambda fit: -fit.log_evidence)
    return OrderSearch(fits[0], fits[1] if fits[1:] else None)


def place(slopes: Values, configured: Arrangement, real: Arrangement) -> Values:
    """From the order of the config to that of the grid."""
    return slopes[np.argsort(configured.element_order(real))]


def count_mistakes(configured: Arrangement, real: Arrangement) -> int:
    """The keys that would have to change."""
    return sum(not line.startswith("#") for line in configured.config_lines(real))


def _unseen(
    orders: Iterable[Arrangement], configured: Arrangement, seen: set[bytes]
) -> list[Arrangement]:
    """Those that are no mirror image or turn of an earlier one. They are added to `seen`."""
    new = []
    for real in orders:
        grid = np.argsort(configured.element_order(real)).reshape(configured.shape)
        if grid.tobytes() not in seen:
            new.append(real)
            seen.update(image.tobytes() for image in _images(grid))
    return new


def _images(grid: Indices) -> list[Indices]:
    turns = [np.rot90(each, count) for each in (grid, grid.T) for count in range(4)]
    return [turned for turned in turns if turned.shape == grid.shape]


def _strongest_wave(placed: Values, layout: SwitchLayout) -> Floats:
    """For each row, a multiple of the power that the best candidate wave explains.

    With the response z = Σ w s, that is |z|². A regression of real slopes on Re w and Im w explains
    (N |z|² - Re(p* z²)) / (N² - |p|²), where p = Σ w².
    """
    candidates = Candidates.anywhere(layout)
    rows = placed.conj() / np.linalg.norm(placed[0])
    norm = layout.switches + 1  # the ridge keeps a real wave's quotient finite
    best = np.zeros(len(rows))
    for curvature in range(candidates.curvature_count):
        z = candidates.responses(rows, curvature)
        explained = power(z)
        if not np.iscomplexobj(placed):
            p = candidates.squares(curvature)
            explained = (norm * explained - (p.conj() * z**2).real) / (norm**2 - power(p))
        best = np.maximum(best, explained.max(axis=1))
    return best


def _fit(
    slopes: Values, error: float, configured: Arrangement, real: Arrangement, layout: SwitchLayout
) -> OrderFit:
    placed = place(slopes, configured, real)
    waves = pursue(placed, layout, _WAVES)
    total = mean_gain(placed)
    rests = [mean_gain(without(waves[:count], placed, layout)) for count in range(len(waves) + 1)]
    reals = len(placed) * (2 if np.iscomplexobj(placed) else 1)
    fitted = -reals / 2 * np.log(np.array(rests) / total + _LEAST_REST)
    prices = np.arange(len(rests)) * 6 / 2 * math.log(reals)  # a wave has six unknowns
    log_evidence = (fitted - prices).max() - _PRICE_OF_A_KEY * count_mistakes(configured, real)
    share = (total - rests[1]) / max(total - error, total - rests[1]) if waves else 0.0
    return OrderFit(real, share, float(log_evidence))
