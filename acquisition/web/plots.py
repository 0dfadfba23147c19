"""Channels over a range, on a grid that a screen can show."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from acquisition.health.quality import without_offsets
from acquisition.storage.reader import Reader
from acquisition.storage.rows import StoredChannel
from calibration.flags import flag_names
from calibration.series import Array, Integers

MOST_POINTS = 1500
# Longer ranges are drawn from the hourly summaries.
MOST_RECORDS = 6000


@dataclass(frozen=True)
class PlotGrid:
    """The times at which a chart has its points. Point i covers (start + i step, start + (i + 1) step]."""

    start: int
    step_s: int
    points: int
    hourly: bool

    @classmethod
    def over(cls, start: int, end: int, interval_s: int) -> Self:
        hourly = end - start > max(86400, MOST_RECORDS * interval_s)
        unit_s = 3600 if hourly else interval_s
        step_s = unit_s * max(1, math.ceil((end - start) / unit_s / MOST_POINTS))
        first = start // unit_s * unit_s
        return cls(first, step_s, max(1, math.ceil((end - first) / step_s)), hourly)

    @property
    def ends(self) -> Integers:
        return self.start + self.step_s * np.arange(1, self.points + 1)


def plot(reader: Reader, names: Sequence[str], start: int, end: int, grid: PlotGrid) -> dict[str, Any]:
    stored = reader.channels()
    found: Mapping[str, Mapping[str, Any]]
    if grid.hourly:
        found = reader.hours(names, start, end + 3599)
    else:
        found = {
            name: {"time": one.time, "covered_s": one.interval_s, "u95": one.u95, "flags": one.flags}
            | dict.fromkeys(("mean", "min", "max"), one.value)
            for name, one in reader.series(names, start, end).items()
        }
    nothing = dict.fromkeys(("time", "covered_s", "mean", "min", "max", "u95", "flags"), np.empty(0))
    return {
        "step_s": grid.step_s,
        "hourly": grid.hourly,
        "time": grid.ends.tolist(),
        "channels": {name: _trace(found.get(name, nothing), stored[name], grid) for name in names},
    }


def _trace(rows: Mapping[str, Any], channel: StoredChannel, grid: PlotGrid) -> dict[str, Any]:
    row, point = _placed(rows["time"], rows["covered_s"], grid)
    values, weight = rows["mean"][row], rows["covered_s"][row]

    def mean(column: Array) -> Array:
        known = np.isfinite(column)
        seconds = np.bincount(point[known], weight[known], grid.points)
        total = np.bincount(point[known], (column * weight)[known], grid.points)
        return np.asarray(total / np.where(seconds > 0, seconds, np.nan))

    def extreme(pick: np.ufunc, column: str) -> Array:
        result = np.full(grid.points, np.nan)
        pick.at(result, point, rows[column][row])
        return result

    if channel.is_direction:
        east, north = (mean(part(np.radians(values))) for part in (np.sin, np.cos))
        middle = np.degrees(np.arctan2(east, north)).round(6) % 360
    else:
        middle = mean(values)
    flags = np.zeros(grid.points, np.int64)
    np.bitwise_or.at(
        flags, point, without_offsets(rows["flags"].astype(int), rows["min"], channel.quantity)[row]
    )
    return {
        "quantity": channel.quantity,
        "unit": channel.unit,
        "value": listed(middle),
        "min": listed(extreme(np.fmin, "min")),
        "max": listed(extreme(np.fmax, "max")),
        "u95": listed(mean(rows["u95"][row])),
        "flagged": _spans(flags, grid),
    }


def _placed(time: Array, covered_s: Array, grid: PlotGrid) -> tuple[Integers, Integers]:
    """Pairs of a row and a point. A record of a slow table fills every point of its interval."""
    last = np.ceil((time - grid.start) / grid.step_s).astype(np.int64) - 1
    count = np.clip(covered_s // grid.step_s, 1, grid.points).astype(np.int64)
    row = np.repeat(np.arange(len(time)), count)
    point = last[row] - (np.cumsum(count)[row] - 1 - np.arange(len(row)))
    inside = (point >= 0) & (point < grid.points)
    return row[inside], point[inside]


def _spans(flags: Integers, grid: PlotGrid) -> list[dict[str, Any]]:
    edges = np.flatnonzero(np.diff(flags, prepend=0, append=0))
    times = (grid.start + edges * grid.step_s).tolist()
    return [
        {"start": start, "end": end, "flags": flag_names(int(flags[first]))}
        for first, start, end in zip(edges, times, times[1:], strict=False)
        if flags[first]
    ]


def listed(values: Array) -> list[float | None]:
    """For JSON: seven significant digits, and null for a gap."""
    return [float(f"{value:.7g}") if math.isfinite(value) else None for value in values.tolist()]
