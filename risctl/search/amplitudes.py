"""Catches an oracle that returns decibels, on which a search would seek the weakest signal.

A search maximizes |reading|², and |-80 dBm|² is more than |-40 dBm|².
"""

from risctl.errors import InputError
from risctl.oracle import ChannelOracle, Reading

#: How many readings `check_amplitudes` should get.
FIRST_READINGS = 8

# A real, signed amplitude is legal, so only levels that are typical of decibels are refused.
_TYPICAL_DB = (-200, -20)
_REMEDY = "return the amplitude 10 ** (level / 20) from `measure`"


def could_be_decibels(readings: Reading) -> bool:
    """Whether every value is real and below -1, which no passive link's amplitude is."""
    return bool(readings.size and not readings.imag.any() and readings.real.max() < -1)


def check_amplitudes(readings: Reading, oracle: ChannelOracle) -> str | None:
    """Refuse rows of readings that are clearly decibels; return a warning if they might be."""
    if not could_be_decibels(readings):
        return None
    low, high = readings.real.min(), readings.real.max()
    found = f"the oracle's first readings are real numbers from {low:.3g} to {high:.3g}"
    never_negative = oracle.magnitude_only or oracle.unit != "dB"
    typical = len(readings) >= FIRST_READINGS and _TYPICAL_DB[0] <= low <= high <= _TYPICAL_DB[1]
    if never_negative or typical:
        raise InputError(
            f"{found}, like levels in dB or dBm, so the search would seek the weakest signal; "
            f"{_REMEDY} (if they are amplitudes after all, change their sign)"
        )
    return f"{found}; if they are dB or dBm, the search seeks the weakest signal, so {_REMEDY}"
