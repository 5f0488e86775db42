"""Each fault that the doctor's figures can show, and its remedy."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from risctl.doctor.diagnosis import Diagnosis, Verdict
from risctl.doctor.settling import LADDER_S

CLEAR_FLIP_DB = 10
_LISTED_ELEMENTS = 12
# Between these SNRs there is a signal, but the noise can hide a sound RIS. The magnitudes of pure
# noise show 6.7 dB. An effect takes up to 12 dB to show, and may lie 20 dB below a direct path.
_HIDING_SNR_DB = (8, 32)
# By kind of receiver: what lowers the noise, and what is faster.
_REMEDIES = {
    "vna": (
        "lower if_bandwidth_hz, or raise averages or power_dbm",
        "a wider if_bandwidth_hz, fewer averages or fewer points",
    ),
    "spectrum-analyzer": (
        "lower rbw_hz or attenuation_db, or raise sweep_time_s or the generator's power",
        "a shorter sweep_time_s or fewer averages",
    ),
    "zmq": ("set tone_hz, or raise samples or the transmitter's power", "fewer samples"),
}
_OTHER_REMEDIES = ("average more, or raise the transmitter's power", "less averaging")


class Fault(NamedTuple):
    verdict: Verdict
    #: A few words for the summary.
    name: str
    advice: str


def find_faults(found: Diagnosis, columns: int) -> Iterator[Fault]:
    yield from _wrong_readings(found)
    yield from _weak_effects(found, columns)
    yield from _unsteady_readings(found)


def _wrong_readings(found: Diagnosis) -> Iterator[Fault]:
    if found.looks_like_decibels:
        yield Fault(
            "bad",
            "they look like decibels",
            "Every reading is a real number below -1, like a level in dB or dBm, on which a search "
            "would seek the weakest signal. Return the amplitude 10 ** (level / 20) instead.",
        )
    if found.lag_s is not None and found.latency_s is not None and found.latency_s < found.lag_s:
        yield Fault(
            "bad",
            "latency_s is too short",
            f"latency_s = {found.latency_s:g} is too short: the stream shows a new pattern only "
            f"after {found.lag_s * 1e3:.0f} ms. Set it to {found.suggested_latency_s:g}.",
        )
    stated_hz, measured_hz = found.receiver.get("sample_rate_hz"), found.measured_rate_hz
    if stated_hz and measured_hz and not math.isclose(measured_hz, stated_hz, rel_tol=0.25):
        yield Fault(
            "caution",
            "the stream does not run at sample_rate_hz",
            f"The stream carries about {measured_hz:.2g} samples a second, not {stated_hz:g}. Give "
            "sample_rate_hz the flowgraph's rate, and check that the sink's type is complex.",
        )
    if found.settled is False:
        remedy = (
            f"Set it to {found.suggested_settle_s:g}."
            if found.suggested_settle_s
            else f"Set it to {3 * max(LADDER_S[-1], found.settle_s or 0):g} and check again."
        )
        yield Fault(
            "bad",
            "settle_s is too short",
            f"settle_s = {found.settle_s:g} is too short: a reading still holds part of the "
            f"pattern before it. {remedy}",
        )


def _weak_effects(found: Diagnosis, columns: int) -> Iterator[Fault]:
    less_noise = remedies(found)[0]
    if not found.ris_moves_s21:
        yield _no_effect(found, less_noise)
        return
    if deaf := ", ".join(name for name, link in found.links.items() if not link.responds):
        yield Fault(
            "caution",
            f"the RIS has no effect on {deaf}",
            f"The pattern moves {deaf} no more than the noise does. Check the cable, and that "
            "the antenna faces the RIS.",
        )
    if found.flip_to_noise_db is not None and found.flip_to_noise_db < CLEAR_FLIP_DB:
        yield Fault(
            "caution",
            "noise hides single elements",
            f"One element's effect is {abs(found.flip_to_noise_db):.0f} dB "
            f"{'below' if found.flip_to_noise_db < 0 else 'above'} the noise, too little for cd, "
            f"which judges single flips. Use the auto optimizer, or {less_noise}.",
        )
    if found.dead_elements:
        yield Fault("caution", "some elements have no effect", _dead(found.dead_elements, columns))


def _no_effect(found: Diagnosis, less_noise: str) -> Fault:
    advice = (
        f"Changing the pattern moves {found.quantity} no more than the noise does. Check that "
        "the RIS has power, that the frequency is in its band and that both antennas face it; "
    )
    if found.snr_db is None:
        advice += (
            "as every reading is identical, check too that the receiver really sweeps, and that "
            "it does not round the effect away."
        )
        return Fault("bad", "the RIS has no effect", advice)
    advice += f"then {less_noise}."
    if _HIDING_SNR_DB[0] < found.snr_db < _HIDING_SNR_DB[1]:
        advice += (
            " This much noise can also hide a sound RIS behind a strong direct path, which "
            "`risctl check-board` may still see."
        )
        return Fault("caution", "no effect of the RIS shows through the noise", advice)
    return Fault("bad", "the RIS has no effect", advice)


def _unsteady_readings(found: Diagnosis) -> Iterator[Fault]:
    if found.outliers:
        yield Fault(
            "caution",
            "some readings are outliers",
            f"{found.outliers} of {found.readings} readings lay far from their repeats, the worst "
            f"by {found.outlier_db:+.0f} dB. Such outliers come from bursts of another "
            "transmitter, such as Wi-Fi, or from a loose cable. Move to a quiet frequency or "
            "measure a narrower band; until then, use the auto optimizer, which withstands them.",
        )
    if found.phase_locked is False:
        yield Fault(
            "caution",
            "the phase is not locked",
            "The phase is not locked: it jumps between readings of one pattern while the level "
            "holds. Give the source and the receiver one reference, or set magnitude_only = true. "
            "The other findings are for magnitudes alone.",
        )
    if found.drifts:
        turned = f" and {found.drift_deg:+.2g}°" if found.phase_locked else ""
        yield Fault(
            "caution",
            "the channel drifts",
            f"The channel drifts: one pattern's reading moved by {found.drift_db:+.2g} dB{turned} "
            f"in {found.drift_over_s:.2g} s. Let the instruments warm up, fix the cables in place "
            "and keep people out of the room.",
        )
    if found.retries:
        yield Fault(
            "caution",
            "readings had to be repeated",
            f"The bench needed {len(found.retries)} "
            f"{'retry' if len(found.retries) == 1 else 'retries'} in {found.readings} readings. "
            f"The last cause: {found.retries[-1]}.",
        )


def _dead(elements: list[int], columns: int) -> str:
    places = [
        f"{number} (row {(number - 1) // columns + 1}, column {(number - 1) % columns + 1})"
        for number in elements[:_LISTED_ELEMENTS]
    ]
    more = len(elements) - len(places)
    listed = ", ".join(places) + (f" and {more} more" if more else "")
    finding = f"No effect was found from element{'s' if len(elements) > 1 else ''} {listed}."
    return f"{finding} Check their contacts and the wiring map, or freeze them in your jobs."


def remedies(found: Diagnosis) -> tuple[str, str]:
    return _REMEDIES.get(found.receiver.get("kind", ""), _OTHER_REMEDIES)
