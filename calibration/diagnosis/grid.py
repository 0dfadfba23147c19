"""Puts every sensor's records on one grid, with a row for each day and a cell for about five minutes."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from calibration.diagnosis.findings import Period, date_in_words
from calibration.diagnosis.robust import row_quantile
from calibration.horizon import Horizon
from calibration.series import Array, Integers, Mask
from calibration.sun import Site, sun_position

DAY_S = 86_400
COMPONENTS = ("ghi", "dni", "dhi")
IRRADIANCE = (*COMPONENTS, "poa")
# Five minutes average out the sensors' different response times, and still show a mast's shadow.
STEPS_S = (300, 360, 400, 450, 600, 720, 900, 1200, 1800, 3600)
LARGEST_NIGHT_OFFSET = 15.0


@dataclass(frozen=True)
class Sensor:
    """One channel's records, flagged ones included."""

    name: str
    quantity: str
    """`ghi`, `dni`, `dhi`, `poa` or `temperature` (of the air, in °C). Others are ignored."""
    time: Integers
    """Unix seconds at the end of each record."""
    value: Array
    interval_s: Integers | int = 60
    calibrated: bool = True
    """False for a signal that is only proportional to irradiance, such as millivolts."""
    instrument: str = ""
    """Sensors of one instrument share its clock."""
    cleanings: Sequence[float] = ()
    """Unix seconds."""
    horizon: Horizon = ()
    """Records with the sun behind it are not judged."""

    def __getitem__(self, rows: Mask) -> "Sensor":
        length = np.broadcast_to(self.interval_s, np.shape(self.time))
        return replace(self, time=self.time[rows], value=self.value[rows], interval_s=length[rows])

    def between(self, start: float, end: float) -> "Sensor":
        return self[(self.time > start) & (self.time <= end)]


class DayGrid:
    """Each array has the shape (days, cells). Only local solar days that have records get a row.

    The tests blank the cells of `values` that a fault explains, so that later tests do not find it again.
    """

    def __init__(self, site: Site, sensors: Sequence[Sensor]) -> None:
        self.site = site
        self.sensors = {one.name: one for one in sensors if one.quantity in IRRADIANCE}
        lit = list(self.sensors.values())
        slowest = max(float(np.median(one.interval_s)) for one in lit)
        self.step_s = next((step for step in STEPS_S if step % slowest == 0), STEPS_S[-1])
        self.first = int(min((one.time - one.interval_s).min() for one in lit))
        self.last = int(max(one.time.max() for one in lit))
        self._midnight = -round(240 * site.longitude / self.step_s) * self.step_s
        self.day: Integers = np.unique(np.concatenate([np.unique(self._days(one)) for one in lit]))
        self.end: Integers = (self.day[:, None] * DAY_S + self._midnight) + np.arange(
            self.step_s, DAY_S + 1, self.step_s
        )
        self.values: dict[str, Array] = {}
        self.middle: Array = self.end.astype(np.float64) - self.step_s / 2
        for one in reversed(lit):
            self.values[one.name], middle = self._averaged(one)
            self.middle = np.where(np.isnan(middle), self.middle, middle)
        air = next((one for one in sensors if one.quantity == "temperature"), None)
        self.temperature = self._averaged(air)[0] if air else np.full(self.end.shape, np.nan)
        self._place_sun()
        for one in lit:
            self._normalise(one)
        self.measured: Mapping[str, Array] = {name: cells.copy() for name, cells in self.values.items()}

    def _days(self, sensor: Sensor) -> Integers:
        return np.asarray((sensor.time - sensor.interval_s // 2 - 1 - self._midnight) // DAY_S)

    def _averaged(self, sensor: Sensor) -> tuple[Array, Array]:
        """The mean value and the mean time in each cell that the records more than half cover."""
        length = np.broadcast_to(sensor.interval_s, sensor.time.shape)
        middle = sensor.time - length / 2
        cell = np.minimum(np.searchsorted(self.end.ravel(), middle), self.end.size - 1)
        early = self.end.ravel()[cell] - middle
        inside = (early >= 0) & (early < self.step_s)
        if sensor.quantity in IRRADIANCE:
            inside &= length <= self.step_s
        cell, length = cell[inside], length[inside]
        covered = np.bincount(cell, length, self.end.size).astype(np.float64)
        covered[covered <= self.step_s / 2] = np.nan
        value, before = (
            (np.bincount(cell, length * column[inside], self.end.size) / covered).reshape(self.end.shape)
            for column in (sensor.value, early)
        )
        return value, self.end - before

    def _place_sun(self) -> None:
        sun = sun_position(self.site, self.middle)
        zenith, azimuth = np.radians(sun.zenith), np.radians(sun.azimuth)
        self.elevation: Array = 90 - sun.zenith
        self.azimuth = sun.azimuth
        self.mu = sun.cos_zenith
        self.east: Array = np.sin(zenith) * np.sin(azimuth)
        self.north: Array = np.sin(zenith) * np.cos(azimuth)
        up, latitude = np.cos(zenith), np.radians(self.site.latitude)
        self.hour_angle: Array = np.arctan2(-self.east, up * np.cos(latitude) - self.north * np.sin(latitude))
        polar = up * np.sin(latitude) + self.north * np.cos(latitude)
        self.declination: Array = np.arcsin(np.median(polar, axis=1, keepdims=True))
        self.top: Array = sun.extraterrestrial * self.mu
        # Kasten's and Meinel's forms. They only set a scale: each test takes its level from the records.
        self.clear_ghi: Array = 0.84 * self.top * np.exp(-0.07 * sun.air_mass)
        self.clear_dni: Array = sun.extraterrestrial * 0.72 ** (sun.air_mass**0.62) * (self.mu > 0)

    def _normalise(self, sensor: Sensor) -> None:
        """Brings a raw signal to about W/m², and takes each day's night offset away."""
        cells = self.values[sensor.name]
        if sensor.calibrated and self._is_raw(cells):
            sensor = self.sensors[sensor.name] = replace(sensor, calibrated=False)
        if not sensor.calibrated and np.isfinite(cells).any():
            peers = [
                self.values[name] for name in self.named(sensor.quantity) if self.sensors[name].calibrated
            ]
            peer = next((one for one in peers if np.isfinite(one).any()), self.clear(sensor.name))
            if (high := np.nanquantile(cells, 0.98)) > 0:
                cells *= np.nanquantile(peer, 0.98) / high
        night = row_quantile(cells, 0.08)
        whole = (np.isfinite(cells).mean(axis=1) > 0.8) & ((self.elevation < -3).mean(axis=1) > 0.12)
        cells -= np.where(whole & (np.abs(night) < LARGEST_NIGHT_OFFSET), night, 0.0)[:, None]

    def _is_raw(self, cells: Array) -> bool:
        """Whether a channel follows the sun for days, but on a scale such as millivolts or kW/m²."""
        known = np.isfinite(cells)
        clear, values = self.clear_ghi[known], cells[known]
        if known.any(axis=1).sum() < 5 or not 0 < np.ptp(values) < 0.03 * clear.max() or np.ptp(clear) < 300:
            return False
        return bool(np.corrcoef(clear, values)[0, 1] > 0.6)

    def named(self, *quantities: str) -> list[str]:
        """The channels of these quantities, the calibrated ones first."""
        found = [one for one in self.sensors.values() if one.quantity in quantities]
        return [one.name for one in sorted(found, key=lambda one: not one.calibrated)]

    def leading(self, quantity: str) -> str | None:
        """The channel that stands for a component."""
        return next(iter(self.named(quantity)), None)

    def component(self, quantity: str) -> Array:
        """The leading channel's values, or NaN where the station has none."""
        name = self.leading(quantity)
        return self.values[name] if name else np.full(self.end.shape, np.nan)

    def clear(self, name: str) -> Array:
        """About what a channel reads under a clear sky."""
        quantity = self.sensors[name].quantity
        if quantity == "dhi":
            return np.maximum(self.clear_ghi - self.clear_dni * self.mu, 0.1 * self.clear_ghi)
        return self.clear_dni if quantity == "dni" else self.clear_ghi

    def mu_at(self, ahead_min: Array | float) -> Array:
        """The cosine of the zenith, negative at night, if the stamps are this far ahead of true time."""
        latitude = np.radians(self.site.latitude)
        swing = np.cos(latitude) * np.cos(self.declination)
        turned = np.cos(self.hour_angle - np.radians(ahead_min / 4)) - np.cos(self.hour_angle)
        return np.asarray(np.sin(np.radians(self.elevation)) + swing * turned)

    def blank(self, names: Iterable[str], cells: Mask) -> None:
        for name in names:
            self.values[name][cells] = np.nan

    @cached_property
    def noon(self) -> Array:
        """Each row's middle, in Unix seconds."""
        return np.asarray(self.end[:, -1] - DAY_S / 2)

    def spans(self, cells: Mask) -> tuple[Period, ...]:
        """The stretches of time that these cells cover."""
        ends = self.end[cells]
        breaks = np.flatnonzero(np.diff(ends) > self.step_s)
        starts = np.concatenate([ends[:1], ends[breaks + 1]]) - self.step_s
        return tuple(zip(starts.tolist(), np.concatenate([ends[breaks], ends[-1:]]).tolist(), strict=True))

    def period(self, first_row: int, last_row: int) -> Period:
        """From the start of one row to the end of another, within the records."""
        start, end = int(self.end[first_row, -1]) - DAY_S, int(self.end[last_row, -1])
        return max(start, self.first), min(end, self.last)

    def during(self, start: int, end: int) -> str:
        """A period in words. Dates are the station's own, by the sun."""
        local = 240 * self.site.longitude
        first, last = date_in_words(start + local + 3600), date_in_words(end + local - 3600)
        if start <= self.first:
            return f"from the first record ({first}) " + ("on" if end >= self.last else f"to about {last}")
        if end >= self.last:
            return f"since about {first}"
        return f"on {first}" if first == last or end - start < 7200 else f"from about {first} to {last}"
