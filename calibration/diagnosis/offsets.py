"""Measures one instrument's clock on each day, and weighs a clock error against a leaning sensor."""

from collections.abc import Iterator, Sequence

import numpy as np

from calibration.diagnosis import timing
from calibration.diagnosis.grid import DayGrid
from calibration.diagnosis.robust import Estimate, median, scatter
from calibration.series import Array, Mask

# How large the two faults tend to be, which decides between them where the records do not.
USUAL_TILT_DEG, USUAL_CLOCK_MIN = 1.2, 20.0
# The first sunbeams reach an unshaded pyranometer, so this share of its lean shows in its twilight.
LEAN_IN_TWILIGHT = 0.4


def degrees_per_minute(latitude: float) -> float:
    """The lean to the west that does the same to GHI as stamps that are a minute ahead."""
    return 0.25 * float(np.cos(np.radians(latitude)))


class DailyOffsets:
    """Minutes by which the stamps are ahead: by the sun's course, or on cloudy days by dawn and dusk."""

    def __init__(self, grid: DayGrid, names: Sequence[str]) -> None:
        self.grid, self.names = grid, names
        light = timing.brightest(grid, names)
        self.twilight, lost_min, self._shaded = self._twilight(light)
        start = np.where(np.isnan(self.twilight), timing.rough_offset(grid, light), self.twilight)
        self.cosines = [timing.measured_mu(grid, name, names) for name in grid.named("ghi") if name in names]
        self._dials = [timing.sundial(grid, mu, noise, start) for mu, noise in self.cosines]
        self.lasting_min = 80 * min((noise for _, noise in self.cosines), default=0.04)
        """The standard uncertainty that no number of days removes."""
        self.dial, dial_sigma = self._least_dial()
        by_dial = np.isfinite(self.dial)
        minutes = np.where(by_dial, self.dial, self.twilight)
        # An error of about 12 hours must not be split between +12 and -12.
        centre = 360 * np.sign(median(minutes[np.abs(minutes) > 660], 0.0))
        self.minutes: Array = centre + timing.wrapped(minutes - centre)
        dial_sigma = np.hypot(dial_sigma, max(scatter(self.dial, 1.5), 0.7))
        self.sigma = np.where(by_dial, dial_sigma, self._twilight_sigma(lost_min))

    def _twilight(self, light: Array) -> tuple[Array, Array, bool]:
        """The midpoints, the minutes that each day is too short, and whether they are a shaded sensor's."""
        grid, shaded = self.grid, False
        midpoints, hours = timing.daylight(grid, light)
        if grid.leading("dhi") in self.names:
            by_diffuse = timing.daylight(grid, grid.component("dhi"))
            if shaded := bool(np.isfinite(by_diffuse[0]).sum() >= 0.8 * np.isfinite(midpoints).sum()):
                midpoints, hours = by_diffuse
        lost_min = 60 * ((grid.elevation > 0).mean(axis=1) * 24 - hours)
        return np.where(np.abs(lost_min) < 120 + grid.step_s / 60, midpoints, np.nan), lost_min, shaded

    def _twilight_sigma(self, lost_min: Array) -> Array:
        sigma = timing.twilight_scatter(self.grid, self.twilight)
        if np.isfinite(self.dial).sum() * 4 > np.isfinite(self.twilight).sum():
            # Then twilight only fills the cloudy days, and must not split what the sundial keeps whole.
            sigma = max(2 * sigma, 8.0)
        # Dark cloud that delays a dawn moves the midpoint by half of what it takes from the day.
        usual_min = median(lost_min) if np.isfinite(lost_min).sum() > 4 else 0.0
        return np.asarray(np.hypot(sigma, np.maximum(lost_min - usual_min, 0) / 3))

    def _least_dial(self) -> tuple[Array, Array]:
        """A clock moves every pyranometer, so the one that is moved least counts."""
        if not self._dials:
            return np.full(len(self.grid.day), np.nan), np.full(len(self.grid.day), np.nan)
        offsets, sigma = np.array(self._dials).transpose(1, 0, 2)
        least = np.nan_to_num(np.abs(offsets), nan=np.inf).argmin(axis=0)[None]
        return np.take_along_axis(offsets, least, 0)[0], np.take_along_axis(sigma, least, 0)[0]

    def odds(self, rows: slice, minutes: float, sound: Mask) -> float:
        """How much likelier it is that the clock made this offset than that a lean did."""
        if not np.isfinite(self.dial[rows]).any():
            return np.inf
        per_minute = degrees_per_minute(self.grid.site.latitude)
        lean = _density(minutes * per_minute, USUAL_TILT_DEG, 2) * per_minute
        odds = 0.5 * _density(minutes, USUAL_CLOCK_MIN, 1) / lean
        moved = [abs(median(dial[rows]) - minutes) < 0.3 * abs(minutes) for dial, _ in self._dials]
        odds *= 20 if sum(moved) > 1 else 1
        for (seen, sigma), leans in self._seen(rows, minutes, sound):
            odds *= _density(seen - minutes, sigma, 6) / _density(seen - leans * minutes, sigma, 6)
        return float(odds)

    def despite_lean(self, rows: slice, by_dial: Estimate, sound: Mask) -> Estimate:
        """The clock's part of an offset. That is all of it, unless the witnesses clearly say otherwise."""
        if not (seen := [one for one, _ in self._seen(rows, by_dial.value, sound)]):
            return by_dial
        values, sigmas = np.array(seen).T
        mean = Estimate(float(np.average(values, weights=sigmas**-2)), float((sigmas**-2).sum() ** -0.5))
        return mean if abs(mean.value - by_dial.value) > max(3.5 * mean.sigma, 6) else by_dial

    def _seen(self, rows: slice, near: float, sound: Mask) -> Iterator[tuple[Estimate, float]]:
        """Part of a witness's error is the site's own, and shows on the sound days too."""
        usual = [one for one, _ in self._witnesses(sound, 0.0)] if sound.sum() >= 3 else [None, None]
        for (found, leans), before in zip(self._witnesses(rows, near), usual, strict=False):
            if found:
                yield found._replace(value=found.value - (0.7 * before.value if before else 0.0)), leans

    def _witnesses(self, rows: slice | Mask, near: float) -> Iterator[tuple[Estimate | None, float]]:
        """The timings that hardly rest on a pyranometer's level, each with the share of a lean in it."""
        grid = self.grid
        yield timing.twilight_offset(grid, self.twilight, rows, near), 0 if self._shaded else LEAN_IN_TWILIGHT
        if grid.leading("dni") in self.names:
            dhi = grid.component("dhi") if grid.leading("dhi") in self.names else None
            yield timing.low_sun_offset(grid, grid.component("dni"), dhi, rows, near), 0.0


def _density(x: float, scale: float, freedom: int) -> float:
    """Student's t, near enough: the constant in front is between 0.32 and 0.38."""
    return float(0.35 / scale * (1 + (x / scale) ** 2 / freedom) ** (-(freedom + 1) / 2))
