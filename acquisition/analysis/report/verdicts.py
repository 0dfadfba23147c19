"""A word on how far each day's records can be trusted."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np

from acquisition.analysis.report.gridded import MonthGrid
from acquisition.analysis.report.totals import ChannelTotals
from acquisition.health.quality import MAX_ZENITH
from calibration.diagnosis.findings import Finding
from calibration.flags import Flag
from calibration.series import Mask

DOUBTFUL_SHARE = 0.1
"""Of the time with a good sun."""
WHOLE_SHARE = 0.95
# In order of how well each names the cause.
FAILED_TESTS = {
    Flag.DEAD: "dead sensor",
    Flag.STUCK: "stuck sensor",
    Flag.TRACKER: "tracker",
    Flag.CLOCK: "clock",
    Flag.OVERRANGE: "over range",
    Flag.IMPOSSIBLE: "impossible values",
    Flag.RAYLEIGH: "low diffuse",
    Flag.CLOSURE: "closure",
    Flag.DIFFUSE_RATIO: "diffuse ratio",
    Flag.K_INDEX: "K-tests",
}


class DayVerdict(NamedTuple):
    """How far one day's records can be trusted."""

    word: Literal["Sound", "Gaps", "Doubtful", "No values", "Not judged"]
    why: str = ""


def daily_verdicts(
    grid: MonthGrid, totals: Sequence[ChannelTotals], findings: Sequence[Finding], now: float
) -> list[DayVerdict]:
    """Of the channels in `totals`. The grid has those of them that measure sunlight."""
    days = grid.month.days
    good_sun = (grid.sun.true_zenith < MAX_ZENITH).reshape(days, -1)
    risen = (grid.sun.true_zenith < 90).reshape(days, -1)
    # Far north in winter, the low sun is all that there is to judge by.
    judged = np.where(good_sun.any(axis=1, keepdims=True), good_sun, risen)
    doubts = _doubts(grid, findings, judged)
    verdicts = []
    for day in range(days):
        if not any(one.days["coverage"][day] for one in totals) and not doubts[day]:
            verdicts.append(
                DayVerdict("Not judged", "to come")
                if grid.month.start + day * 86400 >= now
                else DayVerdict("No values")
            )
        elif doubts[day]:
            verdicts.append(DayVerdict("Doubtful", doubts[day]))
        elif lacking := [one.channel.name for one in totals if _lacks(one, day)]:
            verdicts.append(
                DayVerdict("Gaps", ", ".join(lacking) if len(lacking) < min(len(totals), 3) else "")
            )
        elif not grid.values:
            verdicts.append(DayVerdict("Not judged", "complete"))
        else:
            verdicts.append(DayVerdict("Sound") if risen[day].any() else DayVerdict("Not judged", "no sun"))
    return verdicts


def _lacks(totals: ChannelTotals, day: int) -> bool:
    if not totals.is_sunlight:
        return bool(totals.days["coverage"][day] < WHOLE_SHARE)
    energy, gap_u95 = totals.days["insolation"][day], totals.days["insolation_gap_u95"][day]
    thin = totals.days["daylight_coverage"][day] < WHOLE_SHARE
    # What is missing around sunrise and sunset matters little.
    return bool(np.isnan(energy) or (thin and gap_u95 > (1 - WHOLE_SHARE) * energy))


def _doubts(grid: MonthGrid, findings: Sequence[Finding], judged: Mask) -> list[str]:
    """For each day, the first finding or test that spoils a tenth of it, or ""."""
    flags = np.bitwise_or.reduce([np.zeros(judged.size, np.int64), *grid.flags.values()])
    flags[flags & Flag.MAINTENANCE != 0] = 0
    recorded = np.isfinite([np.full(judged.size, np.nan), *grid.values.values()]).any(axis=0)
    causes = [
        (one.kind, one.affects(grid.ends) & recorded)
        for one in sorted(findings, key=lambda one: not one.passing)
        if not one.note and not grid.values.keys().isdisjoint(one.channels)
    ]
    tests = [(words, flags & flag != 0) for flag, words in FAILED_TESTS.items()]
    doubts = [""] * len(judged)
    for words, rows in [*causes, *tests, ("several tests", flags & sum(FAILED_TESTS) != 0)]:
        spoilt = (rows.reshape(judged.shape) & judged).sum(axis=1)
        for day in np.flatnonzero(spoilt > DOUBTFUL_SHARE * judged.sum(axis=1)):
            doubts[day] = doubts[day] or words
    return doubts
