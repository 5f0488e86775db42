"""The samples in a message from GNU Radio, and their power. Full scale is a magnitude of 1."""

import struct
from functools import lru_cache
from typing import Any, Literal

import numpy as np
import numpy.typing as npt

from risctl.oracle import Floats, power

#: Amplitudes: complex ones, or the magnitudes that a stream of floats stands for.
Samples = npt.NDArray[np.inexact[Any]]
SampleType = Literal["complex", "magnitude", "power", "dB"]

# With "Pass Tags", a message starts with 0x5FF0, version 1, an offset and the number of tags.
_MAGIC = b"\xf0\x5f\x01"
_HEADER = struct.Struct("<3sQQ")
_TAG_OFFSET_BYTES = 8
# A tag's key, value and source are serialized polymorphic types (PMTs), led by a type byte.
_SYMBOL, _PAIR, _VECTOR, _DICTIONARY, _ARRAY, _TUPLE = 2, 7, 8, 9, 10, 12
# True, false, int32, double, complex, nil, uint64 and int64.
_FIXED_BYTES = {0: 0, 1: 0, 3: 4, 4: 8, 5: 16, 6: 0, 11: 8, 13: 8}
_ARRAY_ITEM_BYTES = (1, 1, 2, 2, 4, 4, 8, 8, 4, 8, 8, 16)
MAIN_LOBE_BINS = 2.5  # either side of a tone, under a Hann window
_STANDARD_ERRORS = 5
_DC_SHARE = 0.01  # of the power: a pattern that is 20 dB weaker then reads 3 dB too high


def payload(message: bytes, sample_type: SampleType | None = None) -> bytes:
    """The message without its tags. Raises ValueError unless whole samples remain."""
    start = _after_tags(message) if message.startswith(_MAGIC) else 0
    size = 8 if sample_type in (None, "complex") else 4
    if start > len(message) or (len(message) - start) % size:
        raise ValueError(
            f"a message of {len(message)} bytes, which is not whole samples of {size} bytes; "
            "check the sink's type against receiver.sample_type"
        )
    return message[start:]


def amplitudes(data: bytes, sample_type: SampleType | None = None) -> Samples:
    if sample_type in (None, "complex"):
        return np.frombuffer(data, "<c8")
    with np.errstate(all="ignore"):  # what is no level becomes NaN or infinity, and is refused
        values = np.frombuffer(data, "<f4").astype(float)
        if sample_type == "dB":
            return np.asarray(10 ** (values / 20))
        return np.sqrt(values) if sample_type == "power" else np.where(values < 0, np.nan, values)


def look_like_floats(samples: Samples) -> bool:
    """Whether these are pairs of levels, powers or magnitudes that were read as complex.

    Such values all have one sign, and the first of a pair has the same mean as the second.
    """
    values = np.stack([samples.real, samples.imag]).astype(float)
    if values.min() < 0 < values.max() or not values.any():
        return False
    difference = values[0] - values[1]
    chance = _STANDARD_ERRORS * difference.std() / len(difference) ** 0.5
    return bool(abs(difference.mean()) <= chance + 1e-3 * abs(values.mean()))


def _after_tags(message: bytes) -> int:
    if len(message) < _HEADER.size or (tags := _HEADER.unpack_from(message)[2]) > len(message):
        return 0  # a bare sample that happens to start like a header
    at = _HEADER.size
    try:
        for _ in range(tags):
            at = _after_pmts(message, at + _TAG_OFFSET_BYTES, 3)
    except (LookupError, struct.error):
        raise ValueError("tags that cannot be read (switch Pass Tags off)") from None
    return at


def _after_pmts(message: bytes, at: int, count: int) -> int:
    while count:
        kind, at, count = message[at], at + 1, count - 1
        if kind == _SYMBOL:
            at += 2 + struct.unpack_from(">H", message, at)[0]
        elif kind in (_PAIR, _DICTIONARY):
            count += 2
        elif kind in (_VECTOR, _TUPLE):
            count, at = count + struct.unpack_from(">I", message, at)[0], at + 4
        elif kind == _ARRAY:
            item, length, padding = struct.unpack_from(">BIB", message, at)
            at += 6 + padding + length * _ARRAY_ITEM_BYTES[item]
        else:
            at += _FIXED_BYTES[kind]
    return at


def without_dc(samples: Samples) -> Samples:
    """Less their mean, which is taken under a Hann window so that no tone leaks into it."""
    return np.asarray(samples - np.average(samples, weights=_hann(len(samples))))


def has_dc(samples: Samples) -> bool:
    """Whether their mean holds enough of the power to matter, and more than noise would give it."""
    share = max(_DC_SHARE, min(_STANDARD_ERRORS**2 / len(samples), 0.9))
    return mean_power(samples - without_dc(samples)) > share * mean_power(samples)


def mean_power(samples: Samples) -> float:
    return float(power(samples.astype(complex)).mean())


def tone_power(samples: Samples, offset: float, width: float) -> float:
    """The power within `width` around `offset`, both in cycles per sample.

    By Parseval's theorem it is Σ|X_k|² / (N Σw²) over those bins of X = FFT(w x), whether or not
    the tone falls on a bin. The Hann window w keeps other signals out.
    """
    window, bins = _window_and_bins(len(samples), offset, width)
    spectrum = np.fft.fft(window * samples)[bins]
    return float(power(spectrum).sum() / (len(samples) * window @ window))


@lru_cache(maxsize=4)
def _window_and_bins(
    count: int, offset: float, width: float
) -> tuple[Floats, npt.NDArray[np.intp]]:
    distance = abs((np.fft.fftfreq(count) - offset + 0.5) % 1 - 0.5)
    return _hann(count), np.flatnonzero(distance <= width / 2 + MAIN_LOBE_BINS / count)


@lru_cache(maxsize=4)
def _hann(count: int) -> Floats:
    return np.hanning(count)
