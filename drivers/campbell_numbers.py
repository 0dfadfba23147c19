"""A logger's binary numbers as the decimals that it prints, so that binary and text routes agree."""

import numpy as np
from numpy.typing import NDArray

EPOCH_US = 631_152_000_000_000
"""1990-01-01, from which a logger counts, in Unix time."""
LONG_NAN = -2147483648.0
"""What a logger stores for NAN in a whole-number field."""
FP2_LIMIT = 7999.0
"""FP2 clips larger values to this. Text gives no types, so every route marks ±7999 as an overrange."""

# Each of these is exact as a float, so one division or product with it rounds as parsing the decimal does.
_POWERS_OF_TEN = np.array([float(10**exponent) for exponent in range(23)])


def fp2(words: NDArray[np.uint16]) -> NDArray[np.float64]:
    """Campbell's two-byte floats: a sign, two bits for the number of decimals and 13 for the digits."""
    magnitude = (words & 0x1FFF) / _POWERS_OF_TEN[(words >> 13) & 3]
    values: NDArray[np.float64] = np.where(words & 0x8000, -magnitude, magnitude)
    values[words == 0x1FFF] = np.inf
    values[words == 0x9FFF] = -np.inf
    values[words == 0x9FFE] = np.nan
    return values


def fp3(triples: NDArray[np.uint8]) -> NDArray[np.float64]:
    """Three-byte floats, along the last axis: a sign, three bits for the decimals and 20 for the digits."""
    words = triples @ np.array([1 << 16, 1 << 8, 1])
    magnitude = (words & 0xFFFFF) / _POWERS_OF_TEN[(words >> 20) & 7]
    values: NDArray[np.float64] = np.where(words & 0x800000, -magnitude, magnitude)
    # One source takes these for INF, -INF and NAN, as in FP2, and another for numbers.
    values[np.isin(words, (0x0FFFFF, 0x8FFFFF, 0x8FFFFE))] = np.nan
    return values


def fp4(words: NDArray[np.uint32]) -> NDArray[np.float64]:
    """Four-byte floats: a sign, seven bits for a power of two plus 64, and a 24-bit fraction below 1."""
    exponent = ((words >> 24) & 0x7F).astype(np.int32) - 64
    magnitude = np.ldexp((words & 0xFFFFFF) / 2**24, exponent)
    magnitude[words & 0x7FFFFFFF == 0x7FFFFFFF] = np.inf
    # Each of them is exact in single precision, and is printed with as many digits.
    return ieee4(np.where(words >> 31, -magnitude, magnitude).astype(np.float32))


def ieee4(singles: NDArray[np.float32]) -> NDArray[np.float64]:
    """Single-precision floats, rounded to the seven significant digits that a logger prints."""
    # Widening a signalling NaN raises the "invalid" flag.
    with np.errstate(invalid="ignore"):
        values = singles.astype(np.float64, order="C")
    flat = values.reshape(-1)
    places = np.flatnonzero(np.isfinite(flat) & (flat != 0))
    exact = flat[places]
    decimals = 6 - np.floor(np.log10(np.abs(exact))).astype(np.int64)
    scale = _POWERS_OF_TEN[np.minimum(np.abs(decimals), 22)]
    rounded = np.where(decimals >= 0, np.rint(exact * scale) / scale, np.rint(exact / scale) * scale)
    extreme = np.abs(decimals) > 22
    rounded[extreme] = [float(f"{value:.7g}") for value in exact[extreme]]
    flat[places] = rounded
    return values


def ieee8(doubles: NDArray[np.float64]) -> NDArray[np.float64]:
    """Double-precision floats, rounded to the 15 significant digits that a logger prints."""
    return np.array([float(f"{value:.15g}") for value in doubles.ravel().tolist()]).reshape(doubles.shape)
