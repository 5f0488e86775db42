"""From the doctor's figures to plain words."""

from collections.abc import Iterator, Sequence

from risctl.doctor.diagnosis import Diagnosis, Verdict
from risctl.doctor.faults import CLEAR_FLIP_DB, find_faults, remedies

_SLOW_READING_S = 0.05
_USB_LATENCY_S = 0.012  # an FTDI adapter holds replies for 16 ms unless told otherwise


def advise(found: Diagnosis, columns: int, find_dead: bool) -> list[str]:
    """Faults first, then ways to go faster."""
    faults = [fault.advice for fault in find_faults(found, columns)]
    if find_dead and found.dead_elements is None:
        faults.append("Dead elements cannot be searched for until the RIS has an effect.")
    if found.undetermined_elements:
        faults.append(
            f"{len(found.undetermined_elements)} elements are too weak to tell whether they work. "
            "`risctl check-board` lists them, and says what would settle them."
        )
    return [*(faults or ["No fault found: the readings follow the pattern."]), *_speed(found)]


def conclude(found: Diagnosis, columns: int, warnings: Sequence[str]) -> tuple[Verdict, str]:
    """The verdict, and one sentence that gives its reasons."""
    faults = list(find_faults(found, columns))
    if bad := [fault.name for fault in faults if fault.verdict == "bad"]:
        return "bad", f"The readings cannot be trusted yet: {'; '.join(bad)}."
    if names := [fault.name for fault in faults] + ["its config has a warning"] * bool(warnings):
        return "caution", f"The bench can be used, with care: {'; '.join(names)}."
    return "good", "The bench is ready."


def _speed(found: Diagnosis) -> Iterator[str]:
    stages = found.stages_s
    if stages.get("confirm", 0) > _USB_LATENCY_S:
        yield (
            f"The RIS takes {stages['confirm'] * 1e3:.0f} ms to answer after each sweep. Set its "
            "USB adapter's latency timer to 1 ms (on Windows, in the port's advanced settings), "
            "or raise the baud rate if the firmware allows."
        )
    if found.suggested_latency_s and found.suggested_latency_s < (found.latency_s or 0):
        yield (
            f"The stream lags by less than latency_s = {found.latency_s:g} allows for; "
            f"{found.suggested_latency_s:g} is enough, and faster."
        )
    waited_s = max(found.latency_s or 0, found.suggested_latency_s or 0)
    receiver_s = stages.get("sweep", 0) + stages.get("fetch", 0) - waited_s
    quiet = found.ris_moves_s21 and (found.flip_to_noise_db or 0) > 2 * CLEAR_FLIP_DB
    if quiet and receiver_s > max(_SLOW_READING_S, found.reading_s / 2):
        yield (
            f"The receiver takes {receiver_s * 1e3:.0f} ms of each reading, and there is signal to "
            f"spare: {remedies(found)[1]} would be faster."
        )
