"""The total of an hour, a day and a month, each by its rule."""

from collections.abc import Sequence
from math import nan
from typing import NamedTuple

import numpy as np

from calibration.series import Array
from calibration.totals.day import FEWEST, LEAST_DOUBT, Day
from calibration.uncertainty import K95, coverage_factor

BINS = 96
MOST_DAYS_LOST = 9
"""The WRDC gives no total for a month that lacks more."""


class Total(NamedTuple):
    """A period's energy in J/m², with two expanded uncertainties. NaN where the rule gives none."""

    energy: float
    sensor_u95: float
    gap_u95: float
    daylight_coverage: float
    """The share of the time outside the night that has values."""


def hourly_totals(day: Day) -> list[Total]:
    """An hour needs a record, and either a fifth of its daylight or no gap but short ones."""
    parts = [day.measured, day.estimated, day.measured_u95, day.covered * day.sky.lit, 60.0 * day.sky.lit]
    measured, estimated, u95, covered_s, lit_s, long, recorded = (
        np.reshape([*parts, day.long, day.recorded], (7, 24, 60)).sum(axis=2).tolist()
    )
    totals = []
    for hour in range(24):
        coverage = covered_s[hour] / lit_s[hour] if lit_s[hour] else nan
        if not recorded[hour] or (long[hour] and coverage < FEWEST):
            totals.append(Total(nan, nan, nan, coverage))
        else:
            variance = day.variance(slice(60 * hour, 60 * hour + 60)) if coverage < 1 else 0.0
            totals.append(_total(measured[hour], estimated[hour], u95[hour], K95 * variance**0.5, coverage))
    return totals


def daily_total(day: Day) -> Total:
    """After the WRDC's rule: there is none if an hour of daylight is missing."""
    coverage = _share(float(day.covered[day.sky.lit].sum()), 60.0 * day.sky.lit.sum())
    if day.long.any():
        return Total(nan, nan, nan, coverage)
    gap_u95 = K95 * day.variance(slice(None)) ** 0.5
    return _total(day.measured.sum(), day.estimated.sum(), day.measured_u95.sum(), gap_u95, coverage)


class DayInBins(NamedTuple):
    """What a month needs of a day. The arrays have a sum for each quarter of an hour."""

    energy: Array
    """Measured, and estimated for short gaps."""
    seen: Array
    """A clear sky's energy in that same time."""
    unseen: Array
    """A clear sky's energy in long gaps."""
    high_minutes: Array
    measured: float
    measured_u95: float
    variance: float
    low_sun_doubt: float
    covered_s: float
    lit_s: float


def in_bins(day: Day) -> DayInBins:
    short, high = ~day.long, day.sky.high
    minutes = [
        day.measured + np.where(short, day.estimated, 0.0),
        day.seen + day.unseen * short,
        day.unseen * day.long,
        high,
    ]
    energy, seen, unseen, high_minutes = np.reshape(minutes, (4, BINS, -1)).sum(axis=2)
    return DayInBins(
        *(energy, seen, unseen, high_minutes),
        *(day.measured.sum(), day.measured_u95.sum()),
        *(day.variance(short & high), day.doubt[short & ~high].sum()),
        *(day.covered[day.sky.lit].sum(), 60.0 * day.sky.lit.sum()),
    )


def monthly_total(days: Sequence[DayInBins]) -> Total:
    """By method 7 of Roesch et al. (2011): a long gap gets the month's mean for its time of day.

    That mean is taken of the clear-sky index, so that it follows the sun's climb within the month.
    """
    energy, seen, unseen, high_minutes, measured, u95, variance, low_sun, covered_s, lit_s = (
        np.array(column) for column in zip(*days, strict=True)
    )
    coverage = _share(covered_s.sum(), lit_s.sum())
    seen_in_bin, whole_bin = seen.sum(axis=0), (seen + unseen).sum(axis=0)
    needed = high_minutes.mean(axis=0) >= 15 / 2
    lost_days = np.count_nonzero((lit_s > 0) & (covered_s == 0))
    if lost_days > MOST_DAYS_LOST or (seen_in_bin < FEWEST * whole_bin)[needed].any() or coverage < FEWEST:
        return Total(nan, nan, nan, coverage)
    filled, fill_u95 = 0.0, 0.0
    if unseen.any():
        index = np.full(BINS, energy.sum() / seen.sum())
        np.divide(
            energy.sum(axis=0), seen_in_bin, index, where=seen_in_bin >= np.maximum(FEWEST * whole_bin, 1e-9)
        )
        filled, fill_u95 = float((unseen @ index).sum()), _fill_u95(energy - seen * index, seen, unseen)
    # What is guessed for a low sun errs the same way every day.
    gap_u95 = np.hypot(fill_u95, K95 * np.hypot(np.sqrt(variance.sum()), low_sun.sum()))
    return _total(measured.sum(), energy.sum() - measured.sum() + filled, u95.sum(), gap_u95, coverage)


def _fill_u95(departure: Array, seen: Array, unseen: Array) -> float:
    """From the errors that the same gaps would have made on the month's other days."""
    whole, days = seen + unseen, len(seen)
    # errors[a, b] is that of day a's gaps under day b's weather.
    errors = unseen @ np.divide(departure, whole, np.zeros_like(whole), where=whole > 0).T
    one_by_one = np.mean(errors**2, axis=1).sum()
    # Weather lasts for days, so the gaps are also moved through the month all together.
    together = np.mean([np.trace(np.roll(errors, shift, axis=1)) ** 2 for shift in range(1, days)])
    # The trials see no weather inside the gaps, and the mean that they depart from is itself uncertain.
    known = 1 - np.sum(unseen * unseen.sum(axis=0) / whole.sum(axis=0).clip(min=1e-9)) / unseen.sum()
    variance = max(one_by_one, together) / max(known, FEWEST) ** 3
    least = np.sum((LEAST_DOUBT / 2 * unseen.sum(axis=1)) ** 2)
    return float(coverage_factor(known * days - 1) * np.sqrt(max(variance, least)))


def _total(measured: float, estimated: float, u95: float, gap_u95: float, coverage: float) -> Total:
    """The sensor's uncertainty is the same share of what is estimated as of what is measured."""
    energy = measured + estimated
    return Total(energy, u95 * energy / measured if measured > 0 else u95, gap_u95, coverage)


def _share(part: float, whole: float) -> float:
    return part / whole if whole else nan
