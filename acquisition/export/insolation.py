"""Means and totals of a shortwave channel over hours, days and months."""

from collections.abc import Callable
from math import nan

import numpy as np

from acquisition.export.periods import Periods
from acquisition.export.plain_means import PlainMeans
from acquisition.export.request import ExportCounts, ExportRequest
from acquisition.export.selection import Columns
from acquisition.storage.rows import StoredChannel
from calibration.flags import Flag
from calibration.quality import BRIGHT_W_M2, DEEPEST_OFFSET_W_M2
from calibration.series import Mask
from calibration.totals.data_sheets import u95_in_total
from calibration.totals.day import Day, DaySky
from calibration.totals.periods import DayInBins, Total, daily_total, hourly_totals, in_bins, monthly_total

# Bright overcast fails the tracker test for a few minutes a day, with nothing wrong.
BRIEF_TRACKER_S = 1200
_NONE = Total(nan, nan, nan, nan)


def spare_sound_values(records: Columns, request: ExportRequest) -> None:
    """Lift the flags that would leave sound values out of a total.

    A small negative value is a reading of no light, and counts as 0. The flag `tracker` is set aside until
    the day's end shows whether it lasted.
    """
    offset = (records["value"] < 0) & (records["value"] > DEEPEST_OFFSET_W_M2)
    records["value"] = np.where(offset, 0.0, records["value"])
    records["tracker"] = records["flags"] & (Flag.TRACKER.value if request.omit is None else 0)
    records["flags"] = records["flags"] & ~(offset * (Flag.RARE | Flag.IMPOSSIBLE).value | records["tracker"])


class Insolation:
    """One channel's totals, kept until their periods are taken. `sky` gives that of a day's number."""

    def __init__(
        self, periods: Periods, channel: StoredChannel, sky: Callable[[int], DaySky], counts: ExportCounts
    ) -> None:
        self.periods = periods
        self.days = Periods("day", periods.offset_s)
        self.channel = channel
        self.sky = sky
        self.counts = counts
        self._plain = PlainMeans(periods, "mean", ExportCounts())
        self._open: dict[int, Day] = {}
        self._set_aside: dict[int, list[Columns]] = {}
        self._totals: dict[int, Total] = {}
        self._bins: dict[int, DayInBins] = {}

    def add(self, records: Columns) -> None:
        shortest = self.periods if self.periods.every == "hour" else self.days
        fits = shortest.fits(records["time"], records["interval_s"])
        if not fits.all():
            self.counts.unfitting += int((~fits & ~np.isnan(records["value"])).sum())
            records = _rows(records, fits)
        records = {"u95": np.full(len(records["time"]), nan), **records, "value": records["value"].copy()}
        numbers, firsts = np.unique(self.days.number(records["time"]), return_index=True)
        for number, first, end in zip(numbers.tolist(), firsts, [*firsts[1:], None], strict=False):
            self._close(number)
            if number not in self._open:
                self._open[number] = self._day(number)
            part = _rows(records, slice(first, end))
            if (aside := (part["tracker"] != 0) & ~np.isnan(part["value"])).any():
                self._set_aside.setdefault(number, []).append(_rows(part, aside))
                part["value"][aside] = nan
            self._add_to(self._open[number], part)
        self._plain.add(records)

    def take(self, first: int, stop: int) -> Columns:
        """The columns of these periods, which are then forgotten. Their last day must be complete."""
        self._close(int(self.days.number(self.periods.start(stop))) + 1)
        found = [self._total(number) for number in range(first, stop)]
        energy, sensor_u95, gap_u95, daylight_coverage = np.array(found).T
        u95 = np.hypot(sensor_u95, gap_u95)
        length_s = np.diff(self.periods.start(np.arange(first, stop + 1)))
        columns = self._plain.take(first, stop)
        self.counts.without_total += int((np.isnan(energy) & (columns["coverage"] > 0)).sum())
        # The sun moves so little in an hour that the mean of a few records still tells something.
        kept = np.isnan(energy) & (self.periods.every == "hour")
        return columns | {
            "value": np.where(kept, columns["value"], energy / length_s),
            "u95": np.where(kept, columns["u95"], u95 / length_s),
            "insolation": energy / 3600,
            "insolation_u95": u95 / 3600,
            "insolation_gap_u95": gap_u95 / 3600,
            "daylight_coverage": daylight_coverage,
        }

    def _day(self, number: int) -> Day:
        return Day(self.sky(number), str(self.channel.quantity))

    def _add_to(self, day: Day, records: Columns) -> None:
        time, interval_s, value = records["time"], records["interval_s"], records["value"]
        minutes = (time - day.sky.start - np.array([interval_s, 0 * interval_s + 1])) // 60
        night = ~day.sky.lit[minutes].any(axis=0) & (interval_s <= 3600)
        self.counts.bright_at_night += int((night & (value > BRIGHT_W_M2)).sum())
        u95 = u95_in_total(value, records["u95"], self.periods.every == "hour")
        # A derived DNI has no value at night by design, and that is no gap.
        value[night if self.channel.source is None else night & ~np.isnan(value)] = 0.0
        day.add(time, interval_s, value, u95)

    def _close(self, before: int) -> None:
        for number in [number for number in self._open if number < before]:
            day = self._open.pop(number)
            self._settle(day, self._set_aside.pop(number, []))
            if self.periods.every == "hour":
                self._totals.update(enumerate(hourly_totals(day), 24 * number))
            elif self.periods.every == "day":
                self._totals[number] = daily_total(day)
            else:
                self._bins[number] = in_bins(day)

    def _settle(self, day: Day, parts: list[Columns]) -> None:
        """Use the records that are flagged `tracker` if they are few, and otherwise leave them out."""
        brief = sum(part["interval_s"].sum() for part in parts) <= BRIEF_TRACKER_S
        for part in parts:
            if brief:
                self._add_to(day, part)
                self._plain.add(part | {"flags": part["flags"] | part["tracker"]})
            else:
                self.counts.omitted += len(part["time"])
                day.never_bridge(part["time"])

    def _total(self, number: int) -> Total:
        if self.periods.every != "month":
            return self._totals.pop(number, _NONE)
        days = range(*self.days.number(self.periods.start(np.array([number, number + 1])) + 1))
        if self._bins.keys().isdisjoint(days):
            return _NONE
        return monthly_total(
            [self._bins.pop(day) if day in self._bins else in_bins(self._day(day)) for day in days]
        )


def _rows(records: Columns, rows: Mask | slice) -> Columns:
    return {key: column[rows] for key, column in records.items()}
