"""The samples in a message from GNU Radio, and their power. Full scale is a magnitude of 1."""

import struct
from functools import lru_cache

import numpy as np
import numpy.typing as npt

from risctl.oracle import Floats, power

Samples = npt.NDArray[np.complex64]

# With "Pass Tags", a message starts with 0x5FF0, version 1, an offset and the number of tags.
_MAGIC = b"\xf0\x5f\x01"
_HEADER = struct.Struct("<3sQQ")
_TAG_OFFSET_BYTES = 8
# A tag's key, value and source are serialized polymorphic types (PMTs), led by a type byte.
_SYMBOL, _PAIR, _VECTOR, _DICTIONARY, _ARRAY, _TUPLE = 2, 7, 8, 9, 10, 12
# True, false, int32, double, complex, nil, uint64 and int64.
_FIXED_BYTES = {0: 0, 1: 0, 3: 4, 4: 8, 5: 16, 6: 0, 11: 8, 13: 8}
_ARRAY_ITEM_BYTES = (1, 1, 2, 2, 4, 4, 8, 8, 4, 8, 8, 16)
_MAIN_LOBE_BINS = 2.5  # either side of a tone, under a Hann window


def samples_in(message: bytes) -> Samples:
    """Raises ValueError if it holds anything else."""
    start = _after_tags(message) if message.startswith(_MAGIC) else 0
    if start > len(message) or (len(message) - start) % 8:
        raise ValueError(f"a message of {len(message)} bytes, which is not whole complex64 samples")
    return np.frombuffer(message, "<c8", offset=start)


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


def mean_power(samples: Samples) -> float:
    return float(power(samples.astype(complex)).mean())


def tone_power(samples: Samples, offset: float, width: float) -> float:
    """The power within `width` around `offset`, both in cycles per sample.

    By Parseval's theorem it is Σ|X_k|² / (N Σw²) over those bins of X = FFT(w x), whether or not
    the tone falls on a bin. The Hann window w keeps the radio's DC spike out.
    """
    window, bins = _window_and_bins(len(samples), offset, width)
    spectrum = np.fft.fft(window * samples)[bins]
    return float(power(spectrum).sum() / (len(samples) * window @ window))


@lru_cache(maxsize=4)
def _window_and_bins(
    count: int, offset: float, width: float
) -> tuple[Floats, npt.NDArray[np.intp]]:
    distance = abs((np.fft.fftfreq(count) - offset + 0.5) % 1 - 0.5)
    return np.hanning(count), np.flatnonzero(distance <= width / 2 + _MAIN_LOBE_BINS / count)
