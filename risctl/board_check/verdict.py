"""From the search over orders to the verdict on the wiring, and its reasons."""

from dataclasses import dataclass

from risctl.board_check.images import likely_images
from risctl.board_check.report import WiringVerdict
from risctl.board_check.wiring import search_orders
from risctl.oracle import Values
from risctl.places import Geometry
from risctl.waves.posterior import FEWEST_SWITCHES
from risctl.wiring import Arrangement

_NO_WAVE = (
    "The wiring cannot be judged, as no order shows one strong wave across the board. In a chamber "
    "or among strong echoes there is none: give both antennas a clear view of the board, in an "
    "open room. If they have that, the order is none of the usual ones, or noise hides the wave."
)
_ELSEWHERE = (
    "The wave points at the receiver's place under no mirror image or turn of the board. Check "
    "`pitch_m`, `tx` and `rx`, and that both antennas see the board."
)
_MOVE = "Move an antenna by some 20° sideways and in height, and check again."


@dataclass(frozen=True)
class Wiring:
    verdict: WiringVerdict
    #: The order on which to judge the elements. It is only a guess if the verdict is undetermined.
    real: Arrangement
    notes: list[str]


def judge_wiring(
    slopes: Values,
    error: float,
    configured: Arrangement,
    geometry: Geometry | None,
    hertz: float | None,
) -> Wiring:
    if configured.elements < FEWEST_SWITCHES:
        note = f"The wiring cannot be judged with fewer than {FEWEST_SWITCHES} elements."
        return Wiring("undetermined", configured, [note])
    search = search_orders(slopes, error, configured)
    real = search.best.real
    if not search.has_line_of_sight:
        return Wiring("undetermined", configured, [_NO_WAVE])
    if not search.decided:
        assert search.runner_up
        return Wiring("undetermined", real, [_alike(configured, real, search.runner_up.real)])

    if not (geometry and geometry.tx and geometry.rx and hertz):
        notes = [_no_places(geometry)]
    elif images := likely_images(slopes, configured, real, geometry, hertz):
        real, *others = images
        if configured in others:  # it suits the places less, but they may be that far off
            return Wiring("undetermined", configured, [_alike(configured, real, configured)])
        notes = [_alike(configured, real, other) for other in others[:1]]
    else:
        notes = [_ELSEWHERE]
    return Wiring("wrong" if configured.config_lines(real) else "right", real, notes)


def _alike(configured: Arrangement, *orders: Arrangement) -> str:
    first, second = (
        "wired as its config says" if each == configured else configured.describe(each)
        for each in orders
    )
    return f"From these places, the board may be {first}, or else {second}. {_MOVE}"


def _no_places(geometry: Geometry | None) -> str:
    missing = [f"`{key}`" for key in ("pitch_m", "tx", "rx") if not getattr(geometry, key, None)]
    return (
        "A mirror image or a turn of the whole board would look the same. To test for those, give "
        f"the bench {' and '.join(missing) or 'a frequency'}."
    )
