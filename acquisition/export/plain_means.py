"""Means and sums of the records that are there, with nothing estimated."""

import numpy as np

from acquisition.export.periods import DAY_S, Periods
from acquisition.export.request import ExportCounts
from acquisition.export.selection import Columns
from acquisition.pipeline.averaging import direction
from calibration.series import Array
from calibration.totals.periods import MOST_DAYS_LOST

_SUMS = ("seconds", "value", "u95", "east", "north")
_HOURS = 24


class PlainMeans:
    """One channel's sums, kept until their periods are taken.

    A month's are kept apart by the hour of the day, with a further slot for longer records.
    """

    def __init__(self, periods: Periods, average: str, counts: ExportCounts) -> None:
        self.periods = periods
        self.average = average
        self.counts = counts
        self.slots = _HOURS + 1 if periods.every == "month" else 1
        self._parts: list[tuple[int, Columns]] = []

    def add(self, records: Columns) -> None:
        known = ~np.isnan(records["value"])
        used = known & self.periods.fits(records["time"], records["interval_s"])
        self.counts.unfitting += int((known & ~used).sum())
        if not used.any():
            return
        time, seconds, value = (records[key][used] for key in ("time", "interval_s", "value"))
        period = self.periods.number(time)
        first, size = int(period[0]), int(period[-1] - period[0] + 1)
        places = (period - first) * self.slots
        if self.slots > 1:
            places += np.where(seconds > 3600, _HOURS, (time + self.periods.offset_s - 1) % DAY_S // 3600)
        weight = 1 if self.average == "sum" else seconds
        terms = {"seconds": seconds}
        if "u95" in records:
            # Added linearly: a calibration's error is the same in every record, so it does not average out.
            terms["u95"] = weight * records["u95"][used]
        if self.average == "vector":
            terms |= {"east": weight * np.sin(np.radians(value)), "north": weight * np.cos(np.radians(value))}
        else:
            terms["value"] = weight * value
        sums: Columns = {
            key: np.bincount(places, term, size * self.slots).reshape(size, -1) for key, term in terms.items()
        }
        sums["flags"] = np.zeros(size, np.int64)
        np.bitwise_or.at(sums["flags"], period - first, records["flags"][used])
        self._parts.append((first, sums))

    def take(self, first: int, stop: int) -> Columns:
        """The columns of these periods, which are then forgotten."""
        sums = self._taken(first, stop)
        length_s = np.diff(self.periods.start(np.arange(first, stop + 1)))
        seconds = sums["seconds"].sum(axis=1)
        enough = (seconds > 0) & (length_s - seconds < (MOST_DAYS_LOST + 1) * DAY_S)
        divisor = np.where(enough, 1.0 if self.average == "sum" else seconds, np.nan)
        value, u95 = (self._mean(sums[key], sums["seconds"], divisor) for key in ("value", "u95"))
        if self.average == "vector":
            value = direction(sums["east"].sum(axis=1), sums["north"].sum(axis=1), divisor)[0] + 0 * divisor
        return {
            "value": value,
            "u95": u95,
            "coverage": np.minimum(seconds / length_s, 1.0),
            "flags": sums["flags"],
        }

    def _mean(self, sums: Array, seconds: Array, divisor: Array) -> Array:
        """A month's is that of its mean day, so that gaps at one time of day do not bias it."""
        plain = np.asarray(sums.sum(axis=1) / divisor)
        if self.slots == 1 or self.average != "mean":
            return plain
        mean_day = sums[:, :_HOURS] / np.where(seconds[:, :_HOURS] > 0, seconds[:, :_HOURS], np.nan)
        return np.where(np.isnan(plain) | (seconds[:, _HOURS] > 0), plain, mean_day.mean(axis=1))

    def _taken(self, first: int, stop: int) -> Columns:
        taken: Columns = {key: np.zeros((stop - first, self.slots)) for key in _SUMS}
        taken["flags"] = np.zeros(stop - first, np.int64)
        for start, sums in self._parts:
            low, high = max(start, first), min(start + len(sums["flags"]), stop)
            for key, column in sums.items() if low < high else ():
                into = taken[key][low - first : high - first]
                (np.bitwise_or if key == "flags" else np.add)(into, column[low - start : high - start], into)
        self._parts = [(start, sums) for start, sums in self._parts if start + len(sums["flags"]) > stop]
        return taken
