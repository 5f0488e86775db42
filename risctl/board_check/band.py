"""A surface against frequency: where it has an effect, and what its two states reflect."""

from collections.abc import Iterator

import numpy as np
import numpy.typing as npt
from pydantic import ConfigDict

from risctl.errors import InputError
from risctl.oracle import Flags, Floats, Reading, Values, power
from risctl.physics.lobes import half_power_ends
from risctl.settings import Document

# Standard errors. Averaging over frequency earns no credit, as an error may span a whole sweep.
_STANDS_OUT = 4
# The smoothing's standard deviation, as a share of the useful band. It widens a resonance by
# about a tenth, and leaves 6 % of a ripple that has three periods within the band.
_SMOOTHING = 1 / 8
# Guesses at where the plate's echo is too weak to divide by: 20 dB under its usual power, or
# 30 dB under the empty place's, where a drift of 0.2° between the sweeps turns it by 6°.
_FADED = 1e-2
_DROWNED = 1e-3
_COHERENT = 0.5  # one path gives 1, and noise about 1 / √frequencies
_AMPLIFIES_DB = 1  # a guess at what edges and alignment explain


class BandEffect(Document):
    """How much the surface changes the reading at each frequency."""

    model_config = ConfigDict(allow_inf_nan=False)

    frequencies_hz: list[float]
    effect_db: list[float | None]
    """Null where nothing is left once the noise's share is taken away."""
    smoothed_db: list[float | None]
    """The effect without the ripple of fading. The best frequency and the band come from this."""
    noise_db: list[float | None]
    """The standard error of the effect. Null where there is no noise."""
    best_hz: float | None = None
    """Null if the effect stands out of the noise at no frequency."""
    useful_hz: tuple[float, float] | None = None
    """The ends of the stretch around the best frequency that is within 3 dB of it."""
    notes: list[str] = []


class States(Document):
    """What the whole surface reflects in each state, beside a metal plate in its place.

    A value is null where the plate hardly differs from the empty place.
    """

    model_config = ConfigDict(allow_inf_nan=False)

    frequencies_hz: list[float]
    loss_db: tuple[list[float | None], list[float | None]]
    """How much less than the plate the surface reflects, in state 0 and in state 1."""
    phase_deg: list[float | None]
    """The phase of state 1 less that of state 0, from 0 to 360. The ideal is 180."""
    notes: list[str] = []


def band_effect(
    frequencies_hz: npt.ArrayLike, effect: npt.ArrayLike, noise: npt.ArrayLike
) -> BandEffect:
    """`effect` is a power, free of the noise's share, and `noise` is its standard error."""
    hertz = _axis(frequencies_hz)
    powers = _sweep("effect", effect, hertz).real
    errors = _sweep("noise", noise, hertz).real
    smoothed, best = _smoothed(powers, errors)
    band = BandEffect(
        frequencies_hz=hertz.tolist(),
        effect_db=_decibels(powers),
        smoothed_db=_decibels(smoothed),
        noise_db=_decibels(errors),
    )
    if best is None:
        note = (
            "The surface's effect stands out of the noise at no frequency. Take more readings, "
            "lower the noise, or sweep another band."
        )
        return band.changed(notes=[note])
    ends = half_power_ends(smoothed, best)
    low_hz, high_hz = np.interp(ends, np.arange(len(hertz)), hertz).tolist()
    return band.changed(
        best_hz=float(hertz[best]),
        useful_hz=(low_hz, high_hz),
        notes=list(_band_notes(hertz, smoothed, best, ends)),
    )


def state_reflections(
    frequencies_hz: npt.ArrayLike,
    all_zeros: npt.ArrayLike,
    all_ones: npt.ArrayLike,
    plate: npt.ArrayLike,
    empty: npt.ArrayLike,
) -> States:
    """A state that reads S reflects Γ = -(S - empty) / (plate - empty), as a plate reflects -1."""
    hertz = _axis(frequencies_hz)
    background = _sweep_with_phase("empty", empty, hertz)
    echo = _sweep_with_phase("plate", plate, hertz) - background
    weakest = np.maximum(_FADED * np.median(power(echo)), _DROWNED * power(background))
    known = power(echo) > weakest
    divisor = np.where(known, echo, np.inf)  # leaves Γ = 0, which is reported as null
    zero = -(_sweep_with_phase("all_zeros", all_zeros, hertz) - background) / divisor
    one = -(_sweep_with_phase("all_ones", all_ones, hertz) - background) / divisor
    between = one * zero.conj()
    return States(
        frequencies_hz=hertz.tolist(),
        loss_db=(_decibels(power(zero), sign=-1), _decibels(power(one), sign=-1)),
        phase_deg=_or_null(np.angle(between, deg=True) % 360, between != 0),
        notes=list(_state_notes(hertz, echo, known, np.maximum(power(zero), power(one)))),
    )


def _smoothed(powers: Floats, errors: Floats) -> tuple[Floats, int | None]:
    """The effect without its ripple, and the index of its peak if that stands out of the noise.

    The smoothing starts wide and narrows with the band that it finds. So it neither takes one
    crest of a ripple for the band, nor blurs a narrow resonance in a wide sweep.
    """
    width = float(len(powers))
    while True:
        smoothed = _blurred(powers, _SMOOTHING * width)
        clear = smoothed > _STANDS_OUT * _blurred(errors, _SMOOTHING * width)
        if not clear.any():
            if width < 1:
                return powers, None
            width /= 2  # a narrow peak may yet stand out
            continue
        best = int(np.where(clear, smoothed, -np.inf).argmax())
        low, high = half_power_ends(smoothed, best)
        if high - low >= 0.95 * width or width < 1:
            return smoothed, best
        width = high - low


def _blurred(values: Floats, deviation: float) -> Floats:
    from scipy.ndimage import gaussian_filter1d  # here, so that start-up does not pay for it

    return np.asarray(gaussian_filter1d(values, max(deviation, 0.1), mode="reflect"))


def _band_notes(
    hertz: Floats, smoothed: Floats, best: int, ends: tuple[float, float]
) -> Iterator[str]:
    low, high = ends
    indices = np.arange(len(hertz))
    if low == 0:
        yield "The useful band runs into the sweep's lower edge. Lower `start_hz` to find its end."
    if high == indices[-1]:
        yield "The useful band runs into the sweep's upper edge. Raise `stop_hz` to find its end."
    inside = (low <= indices) & (indices <= high)
    if inside.sum() < 3:
        yield "Fewer than three of the sweep's points lie in the useful band. Use more points."
    if (rivals := ~inside & (smoothed >= smoothed[best] / 2)).any():
        yield f"The effect is also within 3 dB of its best {_where(hertz, rivals)}."


def _state_notes(hertz: Floats, echo: Reading, known: Flags, larger: Floats) -> Iterator[str]:
    """`larger` is |Γ|² of the state that reflects more."""
    if not known.all():
        yield (
            f"The plate hardly differs from the empty place {_where(hertz, ~known)}, so the states "
            "are unknown there. Aim the antennas so that the plate mirrors one into the other."
        )
    # One path turns by the same angle from each frequency to the next, whatever its length.
    turns = echo[1:] * echo[:-1].conj()
    if abs(turns.sum()) < _COHERENT * np.abs(turns).sum():
        yield (
            "The plate's echo changes at random between frequencies, as noise or a room's echoes "
            "do, so the states are in doubt. Move the antennas closer, or gate in time."
        )
    if (amplifies := larger > 10 ** (_AMPLIFIES_DB / 10)).any():
        yield (
            f"The surface reflects more than the plate {_where(hertz, amplifies)}. Check that the "
            "plate has the surface's size, and stands and faces as it does."
        )


def _where(hertz: Floats, chosen: Flags) -> str:
    gigahertz = hertz[chosen] / 1e9
    if len(gigahertz) == 1:
        return f"at {gigahertz[0]:.4g} GHz"
    return f"at {len(gigahertz)} frequencies from {gigahertz[0]:.4g} to {gigahertz[-1]:.4g} GHz"


def _axis(frequencies_hz: npt.ArrayLike) -> Floats:
    hertz = np.asarray(frequencies_hz, float)
    if hertz.ndim != 1 or not len(hertz) or not (np.diff(hertz, prepend=0) > 0).all():
        raise InputError("the frequencies do not rise from above 0 Hz; give those of one sweep")
    return hertz


def _sweep(name: str, given: npt.ArrayLike, hertz: Floats) -> Values:
    values = np.asarray(given, complex)
    if values.shape != hertz.shape:
        raise InputError(
            f"{name} has {values.size} values for {len(hertz)} frequencies; "
            "measure one link, with the same sweep each time"
        )
    if not np.isfinite(values).all():
        raise InputError(f"{name} holds a value that is not finite; measure it again")
    return values


def _sweep_with_phase(name: str, given: npt.ArrayLike, hertz: Floats) -> Reading:
    values = _sweep(name, given, hertz)
    if values.any() and not values.imag.any() and (values.real >= 0).all():
        raise InputError(
            f"{name} has no phase, so the empty place cannot be subtracted; "
            "measure with a receiver that has phase, and without magnitude_only"
        )
    return values


def _decibels(powers: Floats, sign: int = 1) -> list[float | None]:
    positive = powers > 0
    return _or_null(sign * 10 * np.log10(np.where(positive, powers, 1)), positive)


def _or_null(values: Floats, known: Flags) -> list[float | None]:
    return [float(value) if sure else None for value, sure in zip(values, known, strict=True)]
