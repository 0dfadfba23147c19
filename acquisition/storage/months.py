"""Calendar months in UTC, named like 2026-06. A record stamped on an edge belongs to the month it ends."""

from collections.abc import Iterator

import numpy as np

from calibration.series import Integers


def months_of(times: Integers) -> list[str]:
    """The months that hold these record times, oldest first."""
    return [str(month) for month in np.unique((times - 1).astype("datetime64[s]").astype("datetime64[M]"))]


def month_range(month: str) -> tuple[int, int]:
    """The month's records are those with start < time <= end."""
    start, end = (np.datetime64(month, "M") + np.arange(2)).astype("datetime64[s]").astype(np.int64).tolist()
    return start, end


def split_by_month(start: int, end: int) -> Iterator[tuple[str, int, int]]:
    """Each month that start < time <= end touches, with its part of that range."""
    while start < end:
        (month,) = months_of(np.array([start + 1]))
        yield month, start, (start := min(month_range(month)[1], end))
