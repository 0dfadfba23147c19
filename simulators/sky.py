"""The weather that every simulated instrument sees: seeded, and a pure function of time."""

from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from calibration.sun import Site, sun_position

Array: TypeAlias = NDArray[np.float64]

KINDS = ("clear", "broken", "overcast")
CLEAR, BROKEN, OVERCAST = range(3)
MIXED_SPELL = (CLEAR, CLEAR, BROKEN, BROKEN, OVERCAST)
"""Mixed weather deals these out in a new order every five days."""
CLOUD_COVER = np.array([0.0, 0.45, 1.0])
DAY_S = 86400.0
STEFAN_BOLTZMANN = 5.670374e-8

# How long each independent part of the weather takes to change.
PERIODS_S = {
    "haze": 1.3 * DAY_S,
    "water": 1.9 * DAY_S,
    "warmth": 2.7 * DAY_S,
    "pressure": 2.3 * DAY_S,
    "wind": 3.1 * 3600,
    "gust": 47.0,
    "heading": 7.3 * 3600,
    "veer": 83.0,
    "bank": 2900.0,
    "cloud": 410.0,
    "wisp": 53.0,
    "thickness": 5300.0,
}
_PERIODS_S = np.array(list(PERIODS_S.values()))[:, None]
_KNOTS = 32749
_FIRST_KNOTS = np.arange(len(PERIODS_S))[:, None] * (_KNOTS // len(PERIODS_S))


@dataclass(frozen=True)
class SkyState:
    """The truth. Each array has the shape of the time asked for, so `float()` reads a single instant."""

    zenith: Array
    """Apparent, in degrees."""
    azimuth: Array
    air_mass: Array
    """Pressure-corrected, as `sun_position` gives it."""
    ghi: Array
    """dni cos(zenith) + dhi, in W/m². All three are 0 while the sun is down."""
    dni: Array
    dhi: Array
    temperature: Array
    """°C."""
    pressure: Array
    """hPa, at the site."""
    humidity: Array
    """Relative, in %."""
    wind_speed: Array
    """m/s."""
    wind_direction: Array
    longwave: Array
    """Downwelling, in W/m²."""


class Sky:
    """A simulated sky. `weather` is "clear", "broken", "overcast", or "mixed" for whole days of each."""

    def __init__(
        self, latitude: float, longitude: float, elevation_m: float = 0, seed: int = 0, weather: str = "mixed"
    ) -> None:
        if weather not in (*KINDS, "mixed"):
            raise ValueError(f'"{weather}" is no weather. Choose from: {", ".join(KINDS)}, mixed.')
        self.latitude, self.longitude, self.elevation_m = latitude, longitude, elevation_m
        self._site = Site(latitude, longitude, elevation_m)
        random = np.random.default_rng(seed)
        self._knots = random.uniform(-1, 1, _KNOTS)
        spell = MIXED_SPELL if weather == "mixed" else (KINDS.index(weather),)
        self._days = random.permuted(np.tile(spell, (997, 1)), axis=1).ravel()

    def day_kind(self, time: float) -> str:
        """Whether the day of a Unix time, between local mean midnights, is clear, broken or overcast."""
        return KINDS[int(self._kind(self._local_day(np.asarray(time, dtype=float))))]

    def at(self, time: ArrayLike) -> SkyState:
        """The conditions at Unix seconds, a number or an array."""
        asked = np.asarray(time, dtype=float)
        seconds = asked.ravel()
        noise = self._noise(seconds)
        day = self._local_day(seconds)
        cover = self._cover(day)

        summer = np.cos((day - 200) * (2 * np.pi / 365.2422)) * (self.latitude / 45)
        afternoon = np.cos((day - 15 / 24) * (2 * np.pi)) * (1 - 0.7 * cover)
        normal_c = 27 - 0.006 * self.latitude**2 - 0.004 * self.elevation_m
        temperature = normal_c + 12 * summer + 7 * afternoon + 6 * noise["warmth"]
        pressure = 1013.25 * (1 - 2.25577e-5 * self.elevation_m) ** 5.25588 * (1 + 0.012 * noise["pressure"])
        humidity = 45 + 35 * cover - 18 * afternoon + 12 * noise["water"]

        sun = sun_position(self._site, seconds, pressure, temperature)
        cos_zenith = np.cos(np.radians(sun.zenith))
        dni, dhi = _clear_sky(
            sun.zenith,
            np.where(cos_zenith > 0, sun.extraterrestrial, 0.0),
            pressure,
            aerosol=0.101 + 0.02 * noise["haze"],
            water_cm=1.5 + 0.5 * noise["water"],
        )
        dni, dhi = _clouded(dni, dhi, cos_zenith, self._kind(day), noise)
        values = {
            "zenith": sun.zenith,
            "azimuth": sun.azimuth,
            "air_mass": sun.air_mass,
            "ghi": dni * cos_zenith + dhi,
            "dni": dni,
            "dhi": dhi,
            "temperature": temperature,
            "pressure": pressure,
            "humidity": humidity,
            "wind_speed": (3.5 + 2.4 * noise["wind"] + 0.8 * afternoon) * (1 + 0.3 * noise["gust"]),
            "wind_direction": (300 + 130 * noise["heading"] + 20 * noise["veer"]) % 360,
            "longwave": _longwave(temperature, humidity, cover * (1 + 1.5 * (1 - cover) * noise["bank"])),
        }
        return SkyState(**{name: np.reshape(value, asked.shape) for name, value in values.items()})

    def _local_day(self, seconds: Array) -> Array:
        return seconds / DAY_S + self.longitude / 360

    def _kind(self, day: Array) -> NDArray[np.int64]:
        return np.take(self._days, np.floor(day).astype(np.int64) % len(self._days))

    def _cover(self, day: Array) -> Array:
        """The share of the sky under cloud. It follows the day's kind in the two hours after midnight."""
        before, today = CLOUD_COVER[self._kind(day - 1)], CLOUD_COVER[self._kind(day)]
        return np.asarray(before + (today - before) * _ease(np.minimum(day % 1 * 12, 1)))

    def _noise(self, seconds: Array) -> dict[str, Array]:
        """Smooth curves within ±1, through random knots one period apart."""
        periods, share = np.divmod(seconds / _PERIODS_S, 1)
        knot = periods.astype(np.int64) + _FIRST_KNOTS
        left, right = self._knots[knot % _KNOTS], self._knots[(knot + 1) % _KNOTS]
        return dict(zip(PERIODS_S, left + (right - left) * _ease(share), strict=True))


def _ease(share: Array) -> Array:
    return share * share * (3 - 2 * share)


def _clear_sky(
    zenith: Array, extraterrestrial: Array, pressure: Array, aerosol: Array, water_cm: Array
) -> tuple[Array, Array]:
    """DNI and DHI after Bird and Hulstrom, with a broadband aerosol depth and a fixed ozone loss."""
    zenith = np.minimum(zenith, 90)
    cos_zenith = np.cos(np.radians(zenith))
    path = 1 / (cos_zenith + 0.50572 * (96.07995 - zenith) ** -1.6364)
    # Bird's Rayleigh fit turns upward again in the last degrees above the horizon.
    mass = np.minimum(path * pressure / 1013.25, 14)
    rayleigh = np.exp(-0.0903 * mass**0.84 * (1 + mass - mass**1.01))
    water = water_cm * path
    gases = np.exp(-0.0127 * mass**0.26 - 0.0163 * path**0.7)
    gases *= 1 - 2.4959 * water / ((1 + 79.034 * water) ** 0.6828 + 6.385 * water)
    haze = np.exp(-(aerosol**0.873) * (1 + aerosol - aerosol**0.7088) * path**0.9108)
    dni = 0.9662 * extraterrestrial * rayleigh * gases * haze
    scattered = (0.5 * (1 - rayleigh) + 0.77 * (1 - haze)) / (1 - path + path**1.02)
    dhi = 0.79 * extraterrestrial * cos_zenith * gases * scattered
    return dni, dhi + 0.017 * (dni * cos_zenith + dhi)


def _clouded(
    dni: Array, dhi: Array, cos_zenith: Array, kind: NDArray[np.int64], noise: dict[str, Array]
) -> tuple[Array, Array]:
    beam = dni * cos_zenith
    cloud = 0.45 * noise["bank"] + 0.6 * noise["cloud"] + 0.15 * noise["wisp"]
    sunlit = _ease(np.minimum(np.maximum(0.6 - 2.5 * cloud, 0), 1))
    # Broken cloud adds light, so global rises above its clear-sky level while the sun is out.
    broken = dhi + beam * (0.17 + 0.08 * noise["bank"] + 0.05 * noise["wisp"] + 0.08 * (1 - sunlit))
    overcast = (beam + dhi) * (0.3 + 0.15 * noise["thickness"] + 0.04 * noise["cloud"])
    sunlit = np.where(kind == BROKEN, sunlit, kind == CLEAR)
    return dni * sunlit, np.choose(kind, (dhi, broken, overcast))


def _longwave(temperature: Array, humidity: Array, cover: Array) -> Array:
    """Brutsaert's clear-sky emissivity, raised towards a black body's by cloud."""
    kelvin = temperature + 273.15
    vapour_hpa = humidity / 100 * 6.112 * np.exp(17.62 * temperature / (243.12 + temperature))
    clear = 1.24 * (vapour_hpa / kelvin) ** (1 / 7)
    return (clear + (0.98 - clear) * 0.93 * cover) * STEFAN_BOLTZMANN * kelvin**4
