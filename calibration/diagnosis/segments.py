"""Splits a daily series into stretches of constant level, and groups marked cells into episodes."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from calibration.diagnosis.findings import Period
from calibration.diagnosis.grid import DAY_S, DayGrid
from calibration.diagnosis.robust import weighted_mean
from calibration.series import Array, Integers, Mask

# In squared standard deviations. A wild day costs less than a change, so a new level needs two days at
# the end of the records and three in the middle.
WILD_DAY = 9.0
CHANGE = 12.0


class Segment(NamedTuple):
    first: int
    last: int
    """Rows of the grid, both included."""
    level: float
    sigma: float

    @property
    def rows(self) -> slice:
        return slice(self.first, self.last + 1)


def segments(series: Array, sigma: Array, least_change: float) -> list[Segment]:
    """Segments that cover every row. A change between two days with values is put halfway between them."""
    known = np.flatnonzero(np.isfinite(series) & np.isfinite(sigma))
    if not len(known):
        return []
    values, sigma = series[known], sigma[known]
    cuts = [0, *_changes(values, sigma), len(known)]
    while True:
        levels = [weighted_mean(values[a:b], sigma[a:b]) for a, b in pairwise(cuts)]
        margins = [
            abs(a.value - b.value) / max(least_change, 3 * np.hypot(a.sigma, b.sigma))
            for a, b in pairwise(levels)
        ]
        if min(margins, default=1) >= 1:
            break
        del cuts[int(np.argmin(margins)) + 1]
    rows = [0, *(int(known[cut - 1] + known[cut] + 1) // 2 for cut in cuts[1:-1]), len(series)]
    return [Segment(a, b - 1, *level) for (a, b), level in zip(pairwise(rows), levels, strict=True)]


def _changes(values: Array, sigma: Array) -> list[int]:
    """Where the cheapest path through the possible levels changes level (Viterbi's algorithm)."""
    levels = np.unique(np.quantile(values, np.linspace(0, 1, 400), method="nearest"))
    costs = np.minimum(((values[:, None] - levels) / sigma[:, None]) ** 2, WILD_DAY)
    total = np.zeros(len(levels))
    came_from = np.empty(costs.shape, np.intp)
    for day, cost in enumerate(costs):
        best = int(total.argmin())
        came_from[day] = np.where(total <= total[best] + CHANGE, np.arange(len(levels)), best)
        total = np.minimum(total, total[best] + CHANGE) + cost
    level, changes = int(total.argmin()), []
    for day in range(len(values) - 1, 0, -1):
        if came_from[day, level] != level:
            changes.append(day)
            level = came_from[day, level]
    return changes[::-1]


class Episode(NamedTuple):
    """Cells that show one fault, with little between them that speaks against it."""

    cells: Integers
    """Places in the flattened grid."""
    sound_before: int | None
    sound_after: int | None
    """The nearest cells on each side that show no fault."""

    def extent(self, grid: DayGrid) -> Mask:
        """Every cell from the first to the last."""
        inside = np.zeros(grid.end.size, np.bool_)
        inside[self.cells[0] : self.cells[-1] + 1] = True
        return inside.reshape(grid.end.shape)

    def period(self, grid: DayGrid) -> Period:
        """Where days on end could not have shown the fault, it is taken to reach halfway across them."""
        ends = grid.end.ravel()
        first, last = int(self.cells[0]), int(self.cells[-1])
        days = 1.5 * DAY_S / grid.step_s
        if self.sound_before is not None and first - self.sound_before > days:
            first = (first + self.sound_before + 1) // 2
        if self.sound_after is not None and self.sound_after - last > days:
            last = (last + self.sound_after) // 2
        return (
            grid.first if self.sound_before is None else int(ends[first]) - grid.step_s,
            grid.last if self.sound_after is None else int(ends[last]),
        )


def episodes(grid: DayGrid, faulty: Mask, sound: Mask, least_s: float, pause_s: float = 900) -> list[Episode]:
    """Episodes with `least_s` of faulty cells. More than `pause_s` of sound cells ends one."""
    marked, clean = np.flatnonzero(faulty), np.flatnonzero(sound & ~faulty)
    passed = np.searchsorted(clean, marked)
    found = []
    for part in np.split(np.arange(len(marked)), np.flatnonzero(np.diff(passed) * grid.step_s > pause_s) + 1):
        if len(part) * grid.step_s >= least_s and len(part) > 1:
            before, after = passed[part[0]] - 1, passed[part[-1]]
            found.append(
                Episode(
                    marked[part],
                    int(clean[before]) if before >= 0 else None,
                    int(clean[after]) if after < len(clean) else None,
                )
            )
    return found


def joined(grid: DayGrid, found: list[Episode], within_s: float) -> list[list[Episode]]:
    """Episodes that follow each other closely are one fault that comes and goes."""
    groups: list[list[Episode]] = []
    for one in sorted(found, key=lambda one: one.cells[0]):
        if groups and one.period(grid)[0] - groups[-1][-1].period(grid)[1] <= within_s:
            groups[-1].append(one)
        else:
            groups.append([one])
    return groups
