"""The quality tests: BSRN's limits and comparisons (Long and Dutton), and three of our own.

They take the zenith without refraction, as pvanalytics does, so that the two flag the same records.
"""

from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

import numpy as np

from calibration.flags import Flag
from calibration.series import Array, Integers, Mask, Series
from calibration.sun import Sun

SHORTWAVE = ("ghi", "dni", "dhi", "poa")
LONGEST_S = 3600
"""The sun at the middle of a longer record says little about it."""
STUCK_S = 1200
STUCK_RECORDS = 3

# The lowest value, and the highest as (factor, power, margin) in factor Sa μ^power + margin.
SHORTWAVE_LIMITS = {
    "ghi": {Flag.IMPOSSIBLE: (-4, 1.5, 1.2, 100), Flag.RARE: (-2, 1.2, 1.2, 50)},
    "dhi": {Flag.IMPOSSIBLE: (-4, 0.95, 1.2, 50), Flag.RARE: (-2, 0.75, 1.2, 30)},
    "dni": {Flag.IMPOSSIBLE: (-4, 1.0, 0.0, 0), Flag.RARE: (-2, 0.95, 0.2, 10)},
}
LONGWAVE_LIMITS = {Flag.IMPOSSIBLE: (40, 700), Flag.RARE: (60, 500)}


class FailedTest(NamedTuple):
    flag: Flag
    rows: Mask
    reason: Callable[[int], str]
    """Says why, for one of the rows."""


def flags_of(findings: Iterable[FailedTest], size: int) -> Integers:
    flags = np.zeros(size, np.int64)
    for finding in findings:
        if np.count_nonzero(finding.rows):
            flags[finding.rows] |= finding.flag.value
    return flags


def limits(quantity: str | None, value: Array, sun: Sun, interval_s: Integers) -> Iterator[FailedTest]:
    """`impossible` and `rare`. The rare limits lie within the others, so the first implies the second."""
    if quantity == "longwave":
        for flag, (lowest, highest) in LONGWAVE_LIMITS.items():
            yield _beyond(flag, (value < lowest) | (value > highest), value, lowest, highest)
    elif quantity in SHORTWAVE_LIMITS:
        cosine = np.where(interval_s > LONGEST_S, 1.0, sun.cos_true_zenith)
        for flag, (lowest, factor, power, margin) in SHORTWAVE_LIMITS[quantity].items():
            ceiling = factor * sun.extraterrestrial * cosine**power + margin
            yield _beyond(flag, (value <= lowest) | (value >= ceiling), value, lowest, ceiling)


def night_offset(value: Array, allowed: tuple[float, float], sun: Sun, interval_s: Integers) -> FailedTest:
    # Civil twilight is over for the whole interval; the sun moves a degree in 240 s at most.
    night = sun.true_zenith > 96 + interval_s / 480
    return _beyond(Flag.NIGHT_OFFSET, night & ((value < allowed[0]) | (value > allowed[1])), value, *allowed)


def stuck(quantity: str | None, raw: Series, value: Array, sun: Sun) -> FailedTest:
    """Every record of an unbroken daytime run whose raw mean never changes."""
    rows = np.zeros(len(raw), np.bool_)
    same = raw.mean[1:] == raw.mean[:-1]
    if np.count_nonzero(same):
        # Under cloud the beam rightly stays at zero.
        still = value > 20 if quantity == "dni" else ~np.isnan(value)
        still &= (sun.true_zenith < 85) & (raw.interval_s <= LONGEST_S) & ~(raw.max > raw.min)
        same &= still[1:] & still[:-1] & (np.diff(raw.time) <= raw.interval_s[1:])
        first = np.flatnonzero(np.concatenate([[True], ~same]))
        records = np.diff(first, append=len(raw))
        lasted_s = raw.time[first + records - 1] - raw.time[first] + raw.interval_s[first]
        rows = np.repeat((lasted_s >= STUCK_S) & (records >= STUCK_RECORDS), records)
    return FailedTest(
        Flag.STUCK,
        rows,
        lambda row: f"the reading stayed at {raw.mean[row]:g} for {STUCK_S // 60} minutes or more, by day",
    )


def closure(ghi: Array, dni: Array, dhi: Array, sun: Sun) -> FailedTest:
    total = dni * sun.cos_true_zenith + dhi
    ratio = ghi / np.where((total >= 50) & (sun.true_zenith < 93), total, np.nan)
    high = sun.true_zenith < 75
    low_limit, high_limit = np.where(high, 0.92, 0.85), np.where(high, 1.08, 1.15)
    return FailedTest(
        Flag.CLOSURE,
        (ratio <= low_limit) | (ratio >= high_limit),
        lambda row: (
            f"GHI {ghi[row]:.1f} over the component sum {total[row]:.1f} is {ratio[row]:.3f}, "
            f"outside {low_limit[row]:g} to {high_limit[row]:g}"
        ),
    )


def diffuse_ratio(ghi: Array, dhi: Array, sun: Sun) -> FailedTest:
    ratio = dhi / np.where((ghi >= 50) & (sun.true_zenith < 93), ghi, np.nan)
    limit = np.where(sun.true_zenith < 75, 1.05, 1.10)
    return FailedTest(
        Flag.DIFFUSE_RATIO,
        ratio >= limit,
        lambda row: (
            f"DHI {dhi[row]:.1f} over GHI {ghi[row]:.1f} is {ratio[row]:.3f}, not under {limit[row]:g}"
        ),
    )


def tracker(ghi: Array, dni: Array, dhi: Array, sun: Sun) -> tuple[FailedTest, FailedTest]:
    """For the DNI, and for the DHI where it has lost its shade as well."""
    clearness = ghi / np.where(sun.true_zenith < 75, sun.extraterrestrial * sun.cos_true_zenith, np.nan)
    lost = (clearness > 0.6) & (dni < 10)

    def reason(row: int) -> str:
        return (
            f"GHI {ghi[row]:.1f} is {clearness[row]:.0%} of the extraterrestrial, as under a clear sky, "
            f"but DNI is {dni[row]:.1f}"
        )

    return FailedTest(Flag.TRACKER, lost, reason), FailedTest(Flag.TRACKER, lost & (dhi > 0.85 * ghi), reason)


def _beyond(flag: Flag, rows: Mask, value: Array, lowest: float, highest: Array | float) -> FailedTest:
    def reason(row: int) -> str:
        ceiling = np.broadcast_to(highest, value.shape)[row]
        return f"{value[row]:.6g} is not within {lowest:g} to {ceiling:.6g}"

    return FailedTest(flag, rows, reason)
