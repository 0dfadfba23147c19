"""Amounts from a running total, such as a rain gauge's."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from calibration.series import Array

Indices = NDArray[np.intp]

LONGEST_GAP_S = 3600
"""After a longer gap in a table, what the total gained meanwhile is given to no record."""
LONGEST_DROPOUT_S = 900
"""A total that reads zero for no longer, and then is back at its old level, was not reset."""


@dataclass(frozen=True)
class Counter:
    """The settings of a channel whose source is a running total."""

    wraps_at: float | None = None
    is_assumed: bool = field(default=False, repr=False)
    """True where the driver, and not the station file, says that it is one."""


def gains(before: Array, after: Array, wraps_at: float | None) -> Array:
    """What a running total has gained from each reading in `before` to that in `after`.

    A fall from near `wraps_at` to near zero is a wrap. A fall to under half is a reset, so the new reading
    has been counted from zero. A smaller fall is a correction, and gains nothing.
    """
    change = after - before
    fallen = np.where(after < before / 2, np.maximum(after, 0.0), 0.0)
    if wraps_at:
        fallen = np.where((change < -0.9 * wraps_at) & (change >= -wraps_at), change + wraps_at, fallen)
    # The rounding keeps 12.35 − 12.34 from coming out as 0.00999999999999979.
    return np.where(change < 0, fallen, change).round(9)


def dropouts(readings: Array) -> tuple[Indices, Indices]:
    """The places before and after each run of zeros that ends with the total at its old level or above."""
    nonzero = np.flatnonzero(readings)
    before, after = nonzero[:-1], nonzero[1:]
    found = (after > before + 1) & (readings[before] > 0) & (readings[after] >= readings[before])
    return before[found], after[found]
