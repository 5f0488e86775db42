"""Telling an order from its mirror images and turns, by where the antennas are known to be.

Each image's first wave points at another place for the receiver. The right one points at the place
that the config gives.
"""

import math

import numpy as np

from risctl.board_check.wiring import count_mistakes, place
from risctl.oracle import Values
from risctl.places import Geometry
from risctl.waves.directions import directions, with_mirror_image
from risctl.waves.layout import SwitchLayout
from risctl.waves.pursuit import pursue
from risctl.wiring import Arrangement

# Guesses at the errors of places that were measured with a tape, in direction cosines. A beam may
# miss the receiver by the first (11°). Two misses must differ by the second (7°) to be told apart.
_LARGEST_MISS = 0.2
_ALIKE = 0.12
_SAME = 0.03  # misses this close (2°) come from places that are symmetric
_CURVED = 0.5  # radians at the board's edge. A guess at what a fit tells from a flat wave


def likely_images(
    slopes: Values, configured: Arrangement, real: Arrangement, geometry: Geometry, hertz: float
) -> list[Arrangement]:
    """Those of `real` and its images that suit the places, the best first.

    Among those that suit them equally, the best is the one with the fewest mistakes.
    """
    plainest = {
        configured.element_order(each).tobytes(): each
        for each in [configured, *configured.neighbours()]
    }
    images = [
        plainest.get(configured.element_order(each).tobytes(), each)
        for each in [real, *real.images()]
    ]
    misses = [_miss(place(slopes, configured, each), each, geometry, hertz) for each in images]
    if min(misses) > _LARGEST_MISS:
        return []
    ranked = sorted(
        (miss > min(misses) + _SAME, count_mistakes(configured, image), miss, index)
        for index, (image, miss) in enumerate(zip(images, misses, strict=True))
        if miss <= min(misses) + _ALIKE
    )
    return [images[index] for *_, index in ranked]


def _miss(placed: Values, real: Arrangement, geometry: Geometry, hertz: float) -> float:
    """How far the first wave points from the receiver."""
    assert geometry.rx
    waves = pursue(placed, SwitchLayout(real.shape), most=1)
    if not waves:
        return math.inf
    # A wave from an antenna curves one way. That settles the sign of the phase, which magnitudes
    # do not show, and which some receivers count the other way round.
    at_edges = np.array(waves[0][2:]) @ (np.array(real.shape[::-1]) / 2) ** 2
    if abs(at_edges) > _CURVED:
        waves = with_mirror_image(waves[0])[:1]
    elif not np.iscomplexobj(placed):
        waves = with_mirror_image(waves[0])
    places = [each for wave in waves for each in directions(wave, geometry, hertz)]
    offsets = [each.direction()[:2] - geometry.rx.direction()[:2] for each in places]
    return min((float(np.linalg.norm(offset)) for offset in offsets), default=math.inf)
