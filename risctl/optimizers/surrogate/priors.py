"""What `auto` believes before any reading. All of it is guesswork, which readings soon overrule.

Each variance of the kernel has a log-normal prior. A *median* is relative to the variance that the
slopes cause, and a *spread* is the standard deviation of its natural logarithm.
"""

import numpy as np

#: The places in `Kernel.variances`. SLOPES is the variance that unknown slopes cause, and SUMMARY
#: the factor on a summary's own variances. FLOOR and SHARE are those of the noise model.
SLOPES, SUMMARY, PAIRS, TRIPLES, HIGHER, PATH_DRIFT, SLOPE_DRIFT, FLOOR, SHARE = range(9)
BOUNCES = slice(PAIRS, HIGHER + 1)

MEDIANS, SPREADS = np.array(
    [
        (1, 2),  # SLOPES
        (1, 0.3),  # SUMMARY, which is not relative
        (0.15, 1.2),  # PAIRS: as in the paper's chambers at a middling coupling
        (0.03, 1.5),  # TRIPLES: each further bounce passes on about as much
        (0.005, 1.5),  # HIGHER
        (1e-4, 3),  # PATH_DRIFT
        (1e-4, 3),  # SLOPE_DRIFT
        (0.3, 2),  # FLOOR, until repeats tell it
        (0.005, 2.5),  # SHARE: what it adds at the level of a random pattern, over the floor
    ]
).T

#: In place of that median. Receivers that give no phase often scatter.
SHARE_WITHOUT_PHASE = 0.1
#: With a line of sight, the power of the slopes that the waves leave, over that of the waves.
BESIDE_WAVES = 0.15
#: The prior variance of the direct path, over that of all the rest: all but unknown.
DIRECT = 30
#: The variance of the slopes' change, over their power: within a search, and between two.
CHANGE_IN_A_RUN = 1e-3
CHANGE_IN_A_BREAK = 0.1
#: How firmly all elements are taken to be alike, counted in readings of a slope.
ALIKE_ELEMENTS = 1.5
#: The variance of each term of a wave's envelope, over that of its amplitude.
ENVELOPE = 0.02
#: The power that a pair of next neighbours adds, over that of one element.
COUPLING = 0.02
#: In elements. Coupling over longer distances is left to the kernel.
COUPLING_REACH = 4.5
#: The most that the link's level is taken to drift within the window of readings.
LEVEL_DRIFT_DB = 3.0
