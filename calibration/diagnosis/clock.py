"""Finds the periods in which an instrument's stamps are wrong, and tells them from a leaning sensor."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from calibration.diagnosis import timing
from calibration.diagnosis.evidence import daily_plot
from calibration.diagnosis.findings import Finding, Period, names_in_words
from calibration.diagnosis.grid import DAY_S, DayGrid, Sensor
from calibration.diagnosis.robust import Estimate, median, scatter
from calibration.diagnosis.segments import Segment, segments
from calibration.series import Array, Mask

# Sound stations lean by up to 0.5°, which looks like 2 to 4 minutes.
LEAST_MIN, LEAST_DEG = 3.5, 0.6
# Hills cut a pyrheliometer's day short, and it sees no twilight.
LEAST_BY_DNI_MIN = 30.0
# How large the two faults tend to be, which decides between them where the records do not.
USUAL_TILT_DEG, USUAL_CLOCK_MIN = 1.2, 20.0
DECISIVE_ODDS = 50.0


def degrees_per_minute(latitude: float) -> float:
    """The lean to the west that does the same to GHI as stamps that are a minute ahead."""
    return 0.25 * float(np.cos(np.radians(latitude)))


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
    """One instrument's offset on each day, by the course of the sun, or else by dawn and dusk."""

    def __init__(self, grid: DayGrid, names: Sequence[str]) -> None:
        self.grid, self.names = grid, names
        self.per_minute = degrees_per_minute(grid.site.latitude)
        light = timing.brightest(grid, names)
        midpoints, hours = timing.daylight(grid, light)
        day_hours = (grid.elevation > 0).mean(axis=1) * 24
        self.twilight = np.where(np.abs(hours - day_hours) < 2 + grid.step_s / 3600, midpoints, np.nan)
        start = np.where(np.isnan(self.twilight), timing.rough_offset(grid, light), self.twilight)
        measured = [timing.measured_mu(grid, name, names) for name in grid.named("ghi") if name in names]
        self.dials = [timing.sundial(grid, mu, noise, start) for mu, noise in measured]
        self.lasting_min = 80 * min((noise for _, noise in measured), default=0.04)
        self.dial, dial_sigma = self._least_dial()
        twilight_sigma = timing.twilight_scatter(grid, self.twilight)
        if np.isfinite(self.dial).sum() * 4 > np.isfinite(self.twilight).sum():
            # Then twilight only fills the cloudy days, and must not split what the sundial keeps whole.
            twilight_sigma = max(2 * twilight_sigma, 8.0)
        # Dark cloud that delays a dawn moves the midpoint by half of what it takes from the day.
        lost_min = 60 * (day_hours - hours)
        usual_min = median(lost_min) if np.isfinite(lost_min).sum() > 4 else 0.0
        by_twilight = np.hypot(twilight_sigma, np.maximum(lost_min - usual_min, 0) / 3)
        by_dial = np.isfinite(self.dial)
        offsets = np.where(by_dial, self.dial, self.twilight)
        centre = 360 * np.sign(median(offsets[np.abs(offsets) > 660], 0.0))
        self.offsets = centre + timing.wrapped(offsets - centre)
        daily = max(scatter(self.dial, 1.5), 0.7)
        self.sigma = np.where(by_dial, np.hypot(dial_sigma, daily), by_twilight)
        self.segments = segments(self.offsets, self.sigma, least_change=2.5)
        only_dni = all(grid.sensors[name].quantity == "dni" for name in names)
        self.least = LEAST_BY_DNI_MIN if only_dni else max(LEAST_MIN, LEAST_DEG / max(self.per_minute, 0.03))

    def _least_dial(self) -> tuple[Array, Array]:
        """A clock moves every pyranometer, so the one that is moved least counts."""
        if not self.dials:
            return np.full(len(self.grid.day), np.nan), np.full(len(self.grid.day), np.nan)
        offsets, sigma = np.array(self.dials).transpose(1, 0, 2)
        least = np.nan_to_num(np.abs(offsets), nan=np.inf).argmin(axis=0)[None]
        return np.take_along_axis(offsets, least, 0)[0], np.take_along_axis(sigma, least, 0)[0]

    @property
    def judged(self) -> bool:
        return bool(self.segments)

    def errors(self) -> list[ClockError]:
        sound = np.zeros(len(self.offsets), np.bool_)
        runs: list[list[Segment]] = []
        for one in self.segments:
            if abs(one.level) < self._least(one):
                sound[one.rows] = True
            elif runs and runs[-1][-1].last + 1 == one.first and _alike(runs[-1][-1].level, one.level):
                runs[-1].append(one)
            else:
                runs.append([one])
        # What the sundial shows on the sound days is the sensor's small lean, not the clock's doing.
        base = median(self.dial[sound], 0.0)
        judged = [(run, self._odds(run, sound, base)) for run in runs]
        return [self._error(run, base, odds) for run, odds in judged if odds > 1]

    def _least(self, segment: Segment) -> float:
        """The smallest error to believe. Weather can move dawn or dusk one way for days on end."""
        least = max(self.least, float(np.hypot(3 * segment.sigma, 2 * self.lasting_min)))
        days = np.isfinite(self.offsets[segment.rows]).sum()
        if np.isfinite(self.dial[segment.rows]).sum() < max(days / 6, 1):
            least = max(least, 10 + 35 / max(days, 1) ** 0.7)
        return least

    def _odds(self, run: list[Segment], sound: Mask, base: float) -> float:
        """How much likelier a clock error is than a lean."""
        rows = slice(run[0].first, run[-1].last + 1)
        minutes = median(self.offsets[rows]) - base
        if not np.isfinite(self.dial[rows]).any():
            return np.inf
        tilt = _density(minutes * self.per_minute, USUAL_TILT_DEG, 2) * self.per_minute
        odds = 0.5 * _density(minutes, USUAL_CLOCK_MIN, 1) / tilt
        moved = [abs(median(dial[rows]) - minutes) < 0.3 * abs(minutes) for dial, _ in self.dials]
        odds *= 20 if sum(moved) > 1 else 1
        for witness in self._witnesses():
            if found := witness(rows, minutes):
                usual = witness(sound, 0.0) if sound.sum() >= 3 else None
                # Part of a witness's error is the site's own, and shows on the sound days too.
                seen = found.value - (0.7 * usual.value if usual else 0.0)
                odds *= _density(seen - minutes, found.sigma, 6) / _density(seen, found.sigma, 6)
        return float(odds)

    def _witnesses(self) -> list[Callable[[slice | Mask, float], Estimate | None]]:
        """The timings that do not rest on a pyranometer's level."""
        grid = self.grid
        found: list[Callable[[slice | Mask, float], Estimate | None]] = [
            lambda rows, near: timing.twilight_offset(grid, self.twilight, rows, near)
        ]
        if grid.leading("dni") in self.names:
            dhi = grid.component("dhi") if grid.leading("dhi") in self.names else None
            found.append(
                lambda rows, near: timing.low_sun_offset(grid, grid.component("dni"), dhi, rows, near)
            )
        return found

    def _error(self, run: list[Segment], base: float, odds: float) -> ClockError:
        grid = self.grid
        levels = [one.level - base for one in run]
        drifting = len(run) > 2 and abs(np.sign(np.diff(levels)).sum()) == len(run) - 1
        main = run[-1] if drifting else max(run, key=lambda one: one.last - one.first)
        minutes = float(timing.wrapped(np.array(main.level - base)))
        u95 = 2 * float(np.hypot(main.sigma, self.lasting_min * (1 if base else 1.5)))
        edges = [self._edge(one.first) for one in run] + [self._edge(run[-1].last + 1)]
        start, end = edges[0], edges[-1]
        summary = (
            f"The stamps of {names_in_words(self.names)} are {abs(minutes):.0f} ± {max(u95, 1):.0f} minutes "
            f"{'ahead of' if minutes > 0 else 'behind'} the sun {grid.during(start, end)}"
            f"{', and the error grows' if drifting else ''}."
        )
        tilt = -minutes * self.per_minute
        unsure = odds < DECISIVE_ODDS
        if unsure or abs(tilt) < 2:
            summary += (
                f" A pyranometer that leans {abs(tilt):.1f}° to the {'east' if tilt > 0 else 'west'} "
                "would look much the same, so check its level too."
            )
        constant = start <= grid.first and end >= grid.last and not drifting
        if constant:
            summary += f" A longitude set {abs(minutes) / 4:.1f}° too far {'east' if minutes > 0 else 'west'}"
            summary += " would look just the same."
        fitted = np.concatenate([np.full(one.last + 1 - one.first, one.level) for one in self.segments])
        points = {"By the sun's course": self.dial, "By dawn and dusk": self.twilight}
        finding = Finding(
            "clock",
            tuple(self.names),
            start,
            end,
            summary,
            self._advice(minutes, u95),
            daily_plot(grid, "The stamps against the sun", "Stamps ahead (minutes)", points, fitted),
            ongoing=end >= grid.last,
            size=minutes,
            u95=u95,
            alternative="level" if unsure or abs(tilt) < 2 else "site" if constant else None,
            tilt_deg=tilt,
            shift_s=None if drifting else -60 * whole_minutes(minutes, u95),
        )
        shifts = [
            (period, 60 * (level if drifting else minutes))
            for period, level in zip(pairwise(edges), levels, strict=True)
        ]
        changes = [row for row in (run[0].first, run[-1].last + 1) if 0 < row < len(grid.day)]
        return ClockError(finding, shifts, [self._unsure(row) for row in changes])

    def _advice(self, minutes: float, u95: float) -> str:
        interval_min = float(np.median(self.grid.sensors[self.names[0]].interval_s)) / 60
        if interval_min >= 5 and abs(minutes + interval_min) < max(u95, interval_min / 5):
            return 'That is one interval: if the source stamps the start of each, set stamps = "start".'
        if whole_minutes(minutes, u95) % 30 == 0:
            return "Check utc_offset, and whether the logger's clock follows daylight saving time."
        return "Compare the logger's clock with true time, and set it."

    def _edge(self, row: int) -> int:
        """When the offset changed to this row's: in a gap as long as the jump, or else in the night."""
        grid = self.grid
        if not 0 < row < len(grid.day):
            return grid.last if row else grid.first
        before, after = (next(one.level for one in self.segments if one.last >= at) for at in (row - 1, row))
        night = grid.period(row, row)[0] + round((before + after) / 120) * 3600
        sensor = grid.sensors[self.names[0]]
        start, end = self._unsure(row)
        near = sensor.time[(sensor.time > start) & (sensor.time <= end)]
        missing_min = (np.diff(near) - np.median(sensor.interval_s)) / 60
        jumps = np.flatnonzero(np.abs(missing_min - (after - before)) < 3 + 0.05 * abs(after - before))
        return int(near[jumps[0]]) if len(jumps) == 1 and after - before > 6 else night

    def _unsure(self, row: int) -> Period:
        """From the last day that clearly has the old offset to the first that clearly has the new one."""
        clear = np.flatnonzero(np.isfinite(self.dial) & (self.sigma < 4))
        before, after = clear[clear < row], clear[clear >= row]
        first = max(before[-1] if len(before) else 0, row - 3)
        last = min(after[0] if len(after) else row, row + 2)
        start, end = self.grid.period(int(first), int(last))
        return start - DAY_S // 24, end + DAY_S // 24


def whole_minutes(minutes: float, u95: float) -> int:
    """The error to repair. Zones differ by half hours, so one that near to a half hour is taken as such."""
    half_hours = 30 * round(minutes / 30)
    return half_hours if half_hours and abs(minutes - half_hours) <= max(u95, 4) else round(minutes)


def _alike(one: float, other: float) -> bool:
    return one * other > 0 and abs(one - other) < max(8, 0.2 * abs(one))


def _density(x: float, scale: float, freedom: int) -> float:
    """Student's t, near enough: the constant in front is between 0.32 and 0.38."""
    return float(0.35 / scale * (1 + (x / scale) ** 2 / freedom) ** (-(freedom + 1) / 2))
