"""Hourly summaries, kept in step with the records so that a year can be drawn at once."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from acquisition.pipeline.averaging import direction
from calibration.flags import Flag
from calibration.quantities import QUANTITIES
from calibration.series import Array, Integers, Series


def whole_hours(start: int, end: int) -> tuple[int, int]:
    """The range, widened to whole hours."""
    return start // 3600 * 3600, -(-end // 3600) * 3600


def summarise(
    ids: Integers, series: Series, directions: Collection[int] = (), shortwave: Collection[int] = ()
) -> Array:
    """Rows of channel id and HOUR_COLUMNS, for whole hours of several channels end to end.

    The channels in `directions` get the mean of unit vectors. Impossible values count as covered, and are
    left out of the statistics. A thermal offset of a channel in `shortwave` is a true reading, and stays in.
    """
    ends = -(-series.time // 3600) * 3600
    starts = np.flatnonzero(np.diff(ends, prepend=ends[0] - 1) | np.diff(ids, prepend=0))
    weight = np.where(np.isnan(series.value), 0.0, series.interval_s)
    if np.count_nonzero(left_out := series.flags & Flag.IMPOSSIBLE.value != 0):
        offset = (series.value < 0) & (series.value >= QUANTITIES["ghi"].limits[0])
        left_out &= ~(offset & np.isin(ids, list(shortwave)))
        value, u95 = (np.where(left_out, np.nan, column) for column in (series.value, series.u95))
        series = replace(series, value=value, u95=u95)

    def mean(values: Array) -> Array:
        known = np.where(np.isnan(values), 0.0, weight)
        seconds = np.add.reduceat(known, starts)
        total = np.add.reduceat(np.where(known > 0, values, 0.0) * known, starts)
        return np.asarray(total / np.where(seconds > 0, seconds, np.nan))

    middle = mean(series.value)
    if (vectors := np.isin(ids[starts], list(directions))).any():
        east, north = (mean(part(np.radians(series.value))) for part in (np.sin, np.cos))
        middle[vectors] = direction(east, north, np.ones(len(starts)))[0][vectors]
    return np.column_stack(
        [
            ids[starts],
            ends[starts],
            np.add.reduceat(weight, starts),
            middle,
            np.fmin.reduceat(series.value, starts),
            np.fmax.reduceat(series.value, starts),
            mean(series.u95),
            np.bitwise_or.reduceat(series.flags, starts),
        ]
    )
