"""Records to diagnose: real ones, and simulated ones whose sun and sky come from pvlib."""

from dataclasses import dataclass, field, replace
from functools import cache

import numpy as np
import pandas as pd
import pvlib

from calibration.diagnosis.grid import Sensor
from calibration.diagnosis.run import diagnose
from calibration.sun import Site

DAY = 86_400
LYNGBY = Site(55.79064, 12.52505, 50)
GOLDEN = Site(39.742, -105.18, 1829)
REAL = {
    "DTU 2016": ("dtu_lyngby_2016_may_to_august", LYNGBY, 0),
    "DTU 2017": ("dtu_lyngby_2017_may_to_october", LYNGBY, 0),
    "DTU fault days": ("dtu_lyngby_fault_days", LYNGBY, 0),
    "NREL": ("srrl_bms_li200_2019", GOLDEN, -7),
}


def seconds(text):
    return int(pd.Timestamp(text, tz="UTC").timestamp())


@dataclass(frozen=True)
class Measurements:
    """One-minute records. A channel's quantity is its name without digits."""

    site: Site
    time: np.ndarray
    values: dict
    zenith: np.ndarray
    azimuth: np.ndarray
    true: dict
    """The values before any fault."""
    cleanings: dict = field(default_factory=dict)

    @property
    def mu(self):
        return np.maximum(np.cos(np.radians(self.zenith)), 0)

    def day(self, number):
        """The local midnight that begins a day, counted from 0."""
        local = round(240 * self.site.longitude / 3600) * 3600
        return int((self.time[0] + local + 3600) // DAY * DAY - local + number * DAY)

    def during(self, start=-np.inf, end=np.inf):
        return (self.time > start) & (self.time <= end)

    def changed(self, rows=True, **values):
        new = {name: np.where(rows, value, self.values.get(name, np.nan)) for name, value in values.items()}
        return replace(self, values={**self.values, **new})

    def only(self, *names):
        return replace(self, values={name: self.values[name] for name in names})

    def __getitem__(self, rows):
        cut = {
            key: {name: one[rows] for name, one in getattr(self, key).items()} for key in ("values", "true")
        }
        return replace(
            self, time=self.time[rows], zenith=self.zenith[rows], azimuth=self.azimuth[rows], **cut
        )

    def sensors(self, interval_s=60, **settings):
        """`settings` maps a channel to further fields of its Sensor."""
        ends, which = np.unique(-(-self.time // interval_s) * interval_s, return_inverse=True)
        return [
            Sensor(
                name,
                name.rstrip("0123456789"),
                ends,
                np.bincount(which, value) / np.bincount(which),
                interval_s,
                cleanings=self.cleanings.get(name, ()),
                **settings.get(name, {}),
            )
            for name, value in self.values.items()
        ]

    def diagnosed(self, interval_s=60, **settings):
        return diagnose(self.site, self.sensors(interval_s, **settings))


def _sun(site, time):
    middle = pd.to_datetime(time - 30, unit="s", utc=True)
    pressure = pvlib.atmosphere.alt2pres(site.elevation_m)
    sun = pvlib.solarposition.ephemeris(middle, site.latitude, site.longitude, pressure)
    return sun.apparent_zenith.to_numpy(), sun.azimuth.to_numpy()


@cache
def real(data, name):
    file, site, offset_h = REAL[name]
    table = pd.read_csv(data / "radiometry" / f"{file}.csv.gz")
    time = table.timestamp.to_numpy().astype("datetime64[s]").astype(np.int64) - offset_h * 3600
    values = {column: table[column].to_numpy() for column in ("ghi", "dni", "dhi", "temperature")}
    return Measurements(site, time, values, *_sun(site, time), values)


@cache
def simulated(site=GOLDEN, start="2025-06-01", days=20, cloudy=0.4, seed=0):
    """Sound sensors under Ineichen's clear sky, with haze that changes by day and clouds on some days."""
    rng = np.random.default_rng(seed)
    first = seconds(start) - round(site.longitude / 15) * 3600
    time = first + 60 * np.arange(1, 1440 * days + 1)
    zenith, azimuth = _sun(site, time)
    up, mu = zenith < 90, np.maximum(np.cos(np.radians(zenith)), 0)
    mass = pvlib.atmosphere.get_relative_airmass(np.minimum(zenith, 89.9)) * site.pressure_hpa / 1013.25
    haze = np.repeat(rng.uniform(2.4, 3.2, days), 1440)
    clear = pvlib.clearsky.ineichen(np.minimum(zenith, 89.9), mass, haze, site.elevation_m)
    twilight = 6 * np.exp(np.minimum(90 - zenith, 0) / 1.5)
    wave = np.convolve(rng.normal(size=len(time) + 89), np.hanning(90), "valid")
    cover = np.clip(3 * (wave / wave.std() + 0.5), 0, 1) * np.repeat(rng.random(days) < cloudy, 1440)
    dni = clear["dni"] * up * (1 - cover)
    dhi = (clear["dhi"] * (1 - cover) + 0.35 * cover * clear["ghi"]) * up + twilight
    true = {"ghi": dni * mu + dhi, "dni": dni, "dhi": dhi, "ghi2": dni * mu + dhi, "dni2": dni}
    true = {
        name: one * rng.normal(1, 0.002, len(time)) + rng.normal(0, 0.3, len(time))
        for name, one in true.items()
    }
    return Measurements(
        site, time, {name: true[name] for name in ("ghi", "dni", "dhi")}, zenith, azimuth, true
    )
