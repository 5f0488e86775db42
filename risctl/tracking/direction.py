"""Where the tracked beam points."""

from risctl.search.search import Search
from risctl.tracking.kalman import ChannelFilter
from risctl.tracking.state import WAVE

_CLEARLY_CURVED = 0.3  # radians; readings with phase have told the two apart already


def direction(search: Search, one: ChannelFilter, place: int) -> dict[str, float] | None:
    """The receiver's direction by the filter of this place in a reading, if it can be told."""
    if not (one.has_wave and search.geometry and len(search.frequencies_hz)):
        return None
    wave = one.switches.wave(one.mean[WAVE])
    # Magnitudes fit the mirror image too, but only one of the two curves as a real wave does.
    if one.mean[WAVE][2:].sum() > (0 if search.magnitude_only else _CLEARLY_CURVED):
        wave = wave.mirrored()
    frequency_hz = search.frequencies_hz[place % len(search.frequencies_hz)]
    for candidate in (wave, wave.mirrored()):
        for found in candidate.directions(search.geometry, frequency_hz):
            return {
                "azimuth_deg": round(found.azimuth_deg, 1),
                "elevation_deg": round(found.elevation_deg, 1),
            }
    return None
