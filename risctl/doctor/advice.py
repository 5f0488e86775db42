"""From the doctor's figures to plain words."""

from collections.abc import Iterator

from risctl.doctor.diagnosis import Diagnosis
from risctl.doctor.settling import LADDER_S

_CLEAR_FLIP_DB = 10
_CONCLUSIVE_FLOOR_DB = -25
_LISTED_ELEMENTS = 12
_SLOW_READING_S = 0.05
_USB_LATENCY_S = 0.012  # an FTDI adapter holds replies for 16 ms unless told otherwise
_LESS_NOISE = "lower if_bandwidth_hz, or raise averages or power_dbm"


def advise(found: Diagnosis, columns: int, find_dead: bool) -> list[str]:
    """Faults first, then ways to go faster."""
    faults = [*_faults(found)]
    if found.dead_elements:
        faults.append(_dead(found.dead_elements, found.dead_floor_db or 0, columns))
    elif find_dead and found.dead_elements is None:
        faults.append("Dead elements cannot be searched for until the RIS has an effect.")
    return [*(faults or ["No fault found: the readings follow the pattern."]), *_speed(found)]


def _faults(found: Diagnosis) -> Iterator[str]:
    if not found.ris_moves_s21:
        yield (
            "Changing the pattern moves S21 no more than the noise does. Check that the RIS has "
            "power, that the frequency is in its band and that both antennas face it; "
            + (
                f"then {_LESS_NOISE}."
                if found.snr_db is not None
                else "as every reading is identical, check too that the analyzer really sweeps."
            )
        )
    elif found.flip_to_noise_db is not None and found.flip_to_noise_db < _CLEAR_FLIP_DB:
        yield (
            f"One element's effect is {abs(found.flip_to_noise_db):.0f} dB "
            f"{'below' if found.flip_to_noise_db < 0 else 'above'} the noise, too little for cd, "
            f"which judges single flips. Use the auto optimizer, or {_LESS_NOISE}."
        )
    if found.settled is False:
        remedy = (
            f"Set it to {found.suggested_settle_s:g}."
            if found.suggested_settle_s
            else f"Set it to {3 * max(LADDER_S[-1], found.settle_s or 0):g} and check again."
        )
        yield (
            f"settle_s = {found.settle_s:g} is too short: a reading still holds part of the "
            f"pattern before it. {remedy}"
        )
    if found.drifts:
        yield (
            f"The channel drifts: one pattern's reading moved by {found.drift_db:+.2g} dB and "
            f"{found.drift_deg:+.2g}° in {found.drift_over_s:.2g} s. Let the analyzer warm up, "
            "fix the cables in place and keep people out of the room."
        )
    if found.retries:
        yield (
            f"The bench needed {len(found.retries)} "
            f"{'retry' if len(found.retries) == 1 else 'retries'} in {found.readings} readings. "
            f"The last cause: {found.retries[-1]}."
        )


def _dead(elements: list[int], floor_db: float, columns: int) -> str:
    places = [
        f"{number} (row {(number - 1) // columns + 1}, column {(number - 1) % columns + 1})"
        for number in elements[:_LISTED_ELEMENTS]
    ]
    more = len(elements) - len(places)
    listed = ", ".join(places) + (f" and {more} more" if more else "")
    finding = f"No effect was found from element{'s' if len(elements) > 1 else ''} {listed}."
    if floor_db > _CONCLUSIVE_FLOOR_DB:
        return (
            f"{finding} The noise hides any effect below {floor_db:+.0f} dB of a typical "
            f"element's, so working ones may be among them: {_LESS_NOISE}, and search again."
        )
    return f"{finding} Check their contacts and the wiring map, or freeze them in your jobs."


def _speed(found: Diagnosis) -> Iterator[str]:
    stages = found.stages_s
    if stages.get("confirm", 0) > _USB_LATENCY_S:
        yield (
            f"The RIS takes {stages['confirm'] * 1e3:.0f} ms to answer after each sweep. Set its "
            "USB adapter's latency timer to 1 ms (on Windows, in the port's advanced settings), "
            "or raise the baud rate if the firmware allows."
        )
    analyzer_s = stages.get("sweep", 0) + stages.get("fetch", 0)
    quiet = found.ris_moves_s21 and (found.flip_to_noise_db or 0) > 2 * _CLEAR_FLIP_DB
    if quiet and analyzer_s > max(_SLOW_READING_S, found.reading_s / 2):
        yield (
            f"The analyzer takes {analyzer_s * 1e3:.0f} ms of each reading, and there is signal to "
            "spare: a wider if_bandwidth_hz, fewer averages or fewer points would be faster."
        )
