"""Finds the periods in which an instrument's stamps are wrong."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from calibration.diagnosis.evidence import daily_plot
from calibration.diagnosis.findings import Finding, Kind, Period, names_in_words
from calibration.diagnosis.grid import DayGrid, Sensor
from calibration.diagnosis.offsets import DailyOffsets, degrees_per_minute
from calibration.diagnosis.robust import Estimate, median, ratio
from calibration.diagnosis.segments import Segment, segments
from calibration.diagnosis.timing import wrapped
from calibration.series import Array, Mask

# Sound stations lean by up to 0.5°, which looks like 2 to 4 minutes.
LEAST_MIN, LEAST_DEG = 3.5, 0.6
# Hills cut a pyrheliometer's day short, and it sees no twilight.
LEAST_BY_DNI_MIN = 30.0
DECISIVE_ODDS = 50.0


@dataclass(frozen=True)
class ClockError:
    finding: Finding
    shifts: Sequence[tuple[Period, float]]
    """Periods of the stamps, and the seconds by which they are ahead."""
    unsure: Sequence[Period]
    """The days in which the error began or ended."""

    def corrected(self, sensor: Sensor) -> Sensor:
        time, keep = sensor.time.copy(), np.ones(len(sensor.time), np.bool_)
        for (start, end), ahead_s in self.shifts:
            time[(sensor.time > start) & (sensor.time <= end)] -= round(ahead_s)
        for start, end in self.unsure:
            keep &= (sensor.time <= start) | (sensor.time > end)
        return replace(sensor, time=time)[keep]


class ClockCheck:
    """Splits one instrument's daily offsets into periods, and judges each."""

    def __init__(self, grid: DayGrid, names: Sequence[str]) -> None:
        self.grid, self.names = grid, names
        self.per_minute = degrees_per_minute(grid.site.latitude)
        self.offsets = DailyOffsets(grid, names)
        self.segments = segments(self.offsets.minutes, self.offsets.sigma, least_change=2.5)
        self.fitted = np.zeros(len(grid.day))
        for one in self.segments:
            self.fitted[one.rows] = one.level

    @property
    def judged(self) -> bool:
        return bool(self.segments)

    def errors(self) -> list[ClockError]:
        sound = np.zeros(len(self.fitted), np.bool_)
        runs: list[list[Segment]] = []
        for one in self.segments:
            if abs(one.level) < self._least(one):
                sound[one.rows] = True
            elif runs and runs[-1][-1].last + 1 == one.first and _alike(runs[-1][-1].level, one.level):
                runs[-1].append(one)
            else:
                runs.append([one])
        # What the sundial shows on the sound days is the sensor's small lean, not the clock's doing.
        base = median(self.offsets.dial[sound], 0.0)
        found = []
        for run in runs:
            rows = slice(run[0].first, run[-1].last + 1)
            odds = self.offsets.odds(rows, median(self.offsets.minutes[rows]) - base, sound)
            if odds > 1:
                steady = (
                    len(run) < 3 or abs(np.sign(np.diff([one.level for one in run])).sum()) < len(run) - 2
                )
                found.append(self._steady(run, base, sound, odds) if steady else self._drifting(run, odds))
        return found

    def _least(self, segment: Segment) -> float:
        """The smallest error to believe. Weather can move dawn or dusk one way for days on end."""
        only_dni = all(self.grid.sensors[name].quantity == "dni" for name in self.names)
        least = LEAST_BY_DNI_MIN if only_dni else max(LEAST_MIN, LEAST_DEG / max(self.per_minute, 0.03))
        least = max(least, float(np.hypot(3 * segment.sigma, 2 * self.offsets.lasting_min)))
        days = np.isfinite(self.offsets.minutes[segment.rows]).sum()
        if np.isfinite(self.offsets.dial[segment.rows]).sum() < max(days / 6, 1):
            least = max(least, 10 + 35 / max(days, 1) ** 0.7)
        return least

    def _steady(self, run: list[Segment], base: float, sound: Mask, odds: float) -> ClockError:
        main = max(run, key=lambda one: one.last - one.first)
        sigma = float(np.hypot(main.sigma, self.offsets.lasting_min * (1 if base else 1.5)))
        found = self.offsets.despite_lean(main.rows, Estimate(main.level - base, sigma), sound)
        minutes, u95 = float(wrapped(np.array(found.value))), 2 * found.sigma
        edges = run[0].first, run[-1].last + 1
        period = self._edge(edges[0]), self._edge(edges[1])
        finding = self._finding(period, minutes, u95, odds, self.fitted, "")
        finding = replace(finding, shift_s=-60 * whole_minutes(minutes, u95))
        unsure = [self._unsure(row) for row in edges if 0 < row < len(self.fitted)]
        return ClockError(finding, [(period, 60 * minutes)], unsure)

    def _drifting(self, run: list[Segment], odds: float) -> ClockError:
        """A clock that runs fast or slow. It began where the line through its offsets meets zero."""
        day, last = self.grid.day, run[-1].last
        middles = [(day[one.first] + day[one.last]) / 2 - day[0] for one in run]
        lengths = [one.last + 1 - one.first for one in run]
        rate, at_first = np.polyfit(middles, [one.level for one in run], 1, w=np.sqrt(lengths))
        line = at_first + rate * (day - day[0])
        first = run[0].first
        earlier = [
            one for one in self.segments if one.last + 1 == first and abs(one.level) < self._least(one)
        ]
        while earlier and first > earlier[0].first and 0 < line[first - 1] / line[last] < 0.5:
            first -= 1
        fitted = self.fitted.copy()
        fitted[first : last + 1] = line[first : last + 1]
        period = self.grid.period(first, last)[0], self._edge(last + 1)
        u95 = 2 * float(np.hypot(run[-1].sigma, 1.5 * self.offsets.lasting_min))
        change = (
            f" That is at the end: the clock {'gains' if rate > 0 else 'loses'} {abs(60 * rate):.0f} s a day."
        )
        finding = self._finding(period, float(line[last]), u95, odds, fitted, change)
        shifts = [(self.grid.period(row, row), 60 * float(line[row])) for row in range(first, last + 1)]
        return ClockError(finding, shifts, [self._unsure(last + 1)] if last + 1 < len(day) else [])

    def _finding(
        self, period: Period, minutes: float, u95: float, odds: float, fitted: Array, change: str
    ) -> Finding:
        grid, tilt = self.grid, -minutes * self.per_minute
        summary = (
            f"The stamps of {names_in_words(self.names)} are {abs(minutes):.0f} ± {max(u95, 1):.0f} minutes "
            f"{'ahead of' if minutes > 0 else 'behind'} the sun {grid.during(*period)}.{change}"
        )
        alternative: Kind | None = None
        if odds < DECISIVE_ODDS or abs(tilt) < 2:
            alternative = "level"
            summary += (
                f" A pyranometer that leans {abs(tilt):.1f}° to the {'east' if tilt > 0 else 'west'} "
                "would look much the same, so check its level too."
            )
        if period == (grid.first, grid.last) and not change:
            alternative = alternative or "site"
            summary += (
                f" A longitude set {abs(minutes) / 4:.1f}° too far {'east' if minutes > 0 else 'west'} "
                "would look just the same."
            )
        points = {"By the sun's course": self.offsets.dial, "By dawn and dusk": self.offsets.twilight}
        return Finding(
            "clock",
            tuple(self.names),
            *period,
            summary,
            self._advice(minutes, u95),
            daily_plot(grid, "The stamps against the sun", "Stamps ahead (minutes)", points, fitted),
            ongoing=period[1] >= grid.last,
            size=minutes,
            u95=u95,
            alternative=alternative,
            tilt_deg=tilt,
        )

    def _advice(self, minutes: float, u95: float) -> str:
        interval_min = float(np.median(self.grid.sensors[self.names[0]].interval_s)) / 60
        if interval_min >= 5 and abs(minutes + interval_min) < max(u95, interval_min / 5):
            return 'That is one interval: if the source stamps the start of each, set stamps = "start".'
        if whole_minutes(minutes, u95) % 30 == 0:
            return "Check utc_offset, and whether the logger's clock follows daylight saving time."
        return "Compare the logger's clock with true time, and set it."

    def _edge(self, row: int) -> int:
        """When the offset changed to this row's: in a gap as long as the jump, or else as the sun shows."""
        grid = self.grid
        if not 0 < row < len(grid.day):
            return grid.last if row else grid.first
        before, after = self.fitted[row - 1 : row + 1]
        sensor = grid.sensors[self.names[0]]
        near = sensor.between(*self._unsure(row)).time
        missing_min = (np.diff(near) - np.median(sensor.interval_s)) / 60
        jumps = np.flatnonzero(np.abs(missing_min - (after - before)) < 3 + 0.05 * abs(after - before))
        if len(jumps) == 1 and after - before > 6:
            return int(near[jumps[0]])
        return self._by_sun(row, grid.period(row, row)[0] + round((before + after) / 120) * 3600)

    def _by_sun(self, row: int, night: int) -> int:
        """The time nearest to `night` that has the old offset's sun before it and the new one's after."""
        if not self.offsets.cosines:
            return night
        grid, (mu, noise) = self.grid, self.offsets.cosines[0]
        expected = [grid.mu_at(minutes) for minutes in self.fitted[row - 1 : row + 1]]
        gain = median(ratio(mu, grid.mu_at(self.fitted[:, None]), 0.2), 1.0)
        old, new = (np.nan_to_num(np.minimum(np.abs(mu / gain - one) / noise, 3)) for one in expected)
        start, end = self._unsure(row)
        near = (grid.end > start) & (grid.end <= end)
        cost = np.cumsum((old - new)[near])
        fitting = grid.end[near][cost < cost.min() + 6]
        return night if fitting[0] <= night <= fitting[-1] else int(grid.end[near][cost.argmin()])

    def _unsure(self, row: int) -> Period:
        """From the last day that clearly has the old offset to the first that clearly has the new one."""
        clear = np.flatnonzero(np.isfinite(self.offsets.dial) & (self.offsets.sigma < 4))
        before, after = clear[clear < row], clear[clear >= row]
        first = max(before[-1] if len(before) else 0, row - 3)
        last = min(after[0] if len(after) else row, row + 2)
        start, end = self.grid.period(int(first), int(last))
        return start - 3600, end + 3600


def whole_minutes(minutes: float, u95: float) -> int:
    """The error to repair. Zones differ by half hours, so one that near to a half hour is taken as such."""
    half_hours = 30 * round(minutes / 30)
    return half_hours if half_hours and abs(minutes - half_hours) <= max(u95, 4) else round(minutes)


def _alike(one: float, other: float) -> bool:
    return one * other > 0 and abs(one - other) < max(8, 0.3 * abs(one))
