"""The quality tests of one channel by itself. Those that compare channels are in `comparisons`.

The limits are BSRN's (Long and Dutton) and IEA PVPS Task 16's; the other tests are our own. All take the
zenith without refraction, as pvanalytics does, so that the two flag the same records.
"""

from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

import numpy as np

from calibration.flags import Flag
from calibration.series import Array, Integers, Mask, Series
from calibration.sun import Site, Sun

SHORTWAVE = ("ghi", "dni", "dhi", "poa")
LONGEST_S = 3600
"""The sun at the middle of a longer record says little about it."""
STUCK_S = 1200
STUCK_RECORDS = 3
"""A run of both this many seconds and this many records is no weather, whether it is flat or dark."""
BRIGHT_W_M2 = 50.0
"""Ratios of irradiances mean little below this."""
DEEPEST_OFFSET_W_M2 = -30.0
"""A thermopile that faces a cold sky reads below zero, often beyond the limits of `rare` and `impossible`."""
# The share of the extraterrestrial irradiance that thunderstorms stay under for minutes at most.
# A tilted sensor sees only a part of the sky.
DARKEST = {"ghi": 0.005, "dhi": 0.005, "poa": 0.002}

# The lowest value, and the highest as (factor, power, margin) in factor Sa μ^power + margin.
SHORTWAVE_LIMITS = {
    "ghi": {Flag.IMPOSSIBLE: (-4, 1.5, 1.2, 100), Flag.RARE: (-2, 1.2, 1.2, 50)},
    "dhi": {Flag.IMPOSSIBLE: (-4, 0.95, 1.2, 50), Flag.RARE: (-2, 0.75, 1.2, 30)},
    "dni": {Flag.IMPOSSIBLE: (-4, 1.0, 0.0, 0), Flag.RARE: (-2, 0.95, 0.2, 10)},
}
LONGWAVE_LIMITS = {Flag.IMPOSSIBLE: (40, 700), Flag.RARE: (60, 500)}


class FailedTest(NamedTuple):
    """The records that fail one test, and the flag that they get for it."""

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
        rows = _lasting(raw, same & still[1:] & still[:-1])
    return FailedTest(
        Flag.STUCK,
        rows,
        lambda row: f"the reading stayed at {raw.mean[row]:g} for {STUCK_S // 60} minutes or more, by day",
    )


def dead(quantity: str | None, raw: Series, value: Array, sun: Sun) -> Iterator[FailedTest]:
    """Every record of an unbroken run in which a pyranometer reads less than the darkest sky gives."""
    if quantity not in DARKEST:
        return
    least = DARKEST[quantity] * sun.extraterrestrial * sun.cos_true_zenith
    dark = (value < least) & (sun.true_zenith < 80)
    if np.count_nonzero(dark) >= STUCK_RECORDS:
        dark &= raw.interval_s <= LONGEST_S
        yield FailedTest(
            Flag.DEAD,
            _lasting(raw, dark[1:] & dark[:-1]),
            lambda row: (
                f"it read less than the darkest sky gives ({least[row]:.1f} at this time) "
                f"for {STUCK_S // 60} minutes or more"
            ),
        )


def k_limit(quantity: str | None, raw: Series, value: Array, sun: Sun, site: Site) -> Iterator[FailedTest]:
    """Task 16's upper limits on the clearness index Kt and on the beam's transmittance Kn."""
    if quantity == "ghi":
        highest = np.maximum(1.35 * sun.extraterrestrial * sun.cos_true_zenith, BRIGHT_W_M2)
    elif quantity == "dni":
        highest = np.broadcast_to(1100 + 0.03 * along(site, raw, lambda place: place.elevation_m), len(raw))
    else:
        return
    if np.count_nonzero(rows := value > highest):
        yield FailedTest(
            Flag.K_INDEX,
            rows & (sun.true_zenith < 90) & (raw.interval_s <= LONGEST_S),
            lambda row: f"{value[row]:.1f} is over the {highest[row]:.1f} that the atmosphere lets through",
        )


def along(site: Site, raw: Series, of_place: Callable[[Site], float]) -> Array | float:
    """A figure of the place at which the station stood for each record."""
    if not site.former:
        return of_place(site)
    figures = np.array([*(of_place(place) for _, place in site.former), of_place(site)])
    return np.asarray(figures[np.searchsorted([until for until, _ in site.former], raw.time)])


def _lasting(raw: Series, joined: Mask) -> Mask:
    """The records of long runs. `joined` says of each record but the first whether it continues a run."""
    joined = joined & (np.diff(raw.time) <= raw.interval_s[1:])
    first = np.flatnonzero(np.concatenate([[True], ~joined]))
    records = np.diff(first, append=len(raw))
    lasted_s = raw.time[first + records - 1] - raw.time[first] + raw.interval_s[first]
    return np.repeat((lasted_s >= STUCK_S) & (records >= STUCK_RECORDS), records)


def _beyond(flag: Flag, rows: Mask, value: Array, lowest: float, highest: Array | float) -> FailedTest:
    def reason(row: int) -> str:
        ceiling = np.broadcast_to(highest, value.shape)[row]
        return f"{value[row]:.6g} is not within {lowest:g} to {ceiling:.6g}"

    return FailedTest(flag, rows, reason)
