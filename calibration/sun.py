"""The sun's position, the air mass and the extraterrestrial irradiance."""

from dataclasses import dataclass, field, fields, replace
from functools import cached_property

import numpy as np
import sg2
from numpy.typing import ArrayLike, NDArray

SOLAR_CONSTANT = 1366.1
"""W/m². pvlib's default, so that the quality limits fall where its users have them."""
SEA_LEVEL_HPA = 1013.25
MEAN_AIR_C = 12.0

# sg2 has no answer outside the years 1949 to 2101. The sun repeats itself almost exactly after
# 33 years of 12,053 days, so other dates are moved by whole such cycles into 1950 to 2100.
_FIRST_S, _LAST_S = -631_152_000.0, 4_133_980_800.0
_CYCLE_S = 12_053 * 86_400.0
# The sun's radius plus the refraction at the horizon: below this no part of the disc is seen.
_SET_DEG = 90.83337


@dataclass(frozen=True)
class Site:
    """Where a station stands now, and where it stood before. `sun_position` follows its moves."""

    latitude: float
    longitude: float
    """East is positive."""
    elevation_m: float = 0.0
    former: tuple[tuple[int, "Site"], ...] = field(default=(), repr=False)
    """Earlier places, oldest first, each with the Unix time up to which it holds."""

    def at(self, time: float) -> "Site":
        """The one place at which the station stood at this time."""
        if not self.former:
            return self
        return next((site for until, site in self.former if time <= until), replace(self, former=()))

    def moves(self, start: float, end: float) -> list[int]:
        """The times of the moves that lie between a record stamped `start` and one stamped `end`."""
        return [until for until, _ in self.former if start <= until < end]

    @property
    def pressure_hpa(self) -> float:
        """The standard atmosphere's pressure at this elevation."""
        return float(SEA_LEVEL_HPA * (1 - 2.25577e-5 * self.elevation_m) ** 5.25588)


@dataclass(frozen=True)
class Sun:
    """Angles are in degrees."""

    zenith: NDArray[np.float64]
    """Apparent: with refraction."""
    true_zenith: NDArray[np.float64]
    azimuth: NDArray[np.float64]
    """Clockwise from north, so under 180 in the morning."""
    air_mass: NDArray[np.float64]
    """Kasten and Young's, times pressure / 1013.25 hPa. At night it keeps its value at the horizon."""
    extraterrestrial: NDArray[np.float64]
    """Normal irradiance in W/m²."""

    @cached_property
    def cos_zenith(self) -> NDArray[np.float64]:
        """0 at night."""
        return np.maximum(np.cos(np.radians(self.zenith)), 0.0)

    @cached_property
    def cos_true_zenith(self) -> NDArray[np.float64]:
        """0 at night."""
        return np.maximum(np.cos(np.radians(self.true_zenith)), 0.0)

    def __getitem__(self, rows: NDArray[np.bool_] | NDArray[np.intp] | slice) -> "Sun":
        return Sun(*(getattr(self, column.name)[rows] for column in fields(self)))


def sun_position(
    site: Site, time: ArrayLike, pressure_hpa: ArrayLike | None = None, temperature_c: ArrayLike | None = None
) -> Sun:
    """The sun at Unix seconds; each array has the shape of `time`.

    Where the pressure is None or NaN it comes from the elevation, and the temperature is 12 °C.
    """
    shape = np.shape(time)
    seconds = np.asarray(time, dtype=np.float64).ravel()
    if site.former:
        true_zenith, azimuth, distance_au, usual_hpa = _at_each_place(site, seconds)
    else:
        (true_zenith, azimuth, distance_au), usual_hpa = _geometry(site, seconds), site.pressure_hpa
    pressure = _filled(pressure_hpa, usual_hpa, shape)
    zenith = refracted(true_zenith, pressure, _filled(temperature_c, MEAN_AIR_C, shape))
    columns = zenith, true_zenith, azimuth, air_mass(zenith, pressure), SOLAR_CONSTANT / distance_au**2
    return Sun(*(column.reshape(shape) for column in columns))


def refracted(
    true_zenith: NDArray[np.float64],
    pressure_hpa: NDArray[np.float64] | float,
    temperature_c: NDArray[np.float64] | float = MEAN_AIR_C,
) -> NDArray[np.float64]:
    """The apparent zenith, by the refraction formula of NREL's solar position algorithm."""
    height = 90 - np.minimum(true_zenith, _SET_DEG)
    bending = 1.02 / (60 * np.tan(np.radians(height + 10.3 / (height + 5.11))))
    density = pressure_hpa / 1010 * 283 / (273 + temperature_c)
    return np.where(true_zenith <= _SET_DEG, true_zenith - density * bending, true_zenith)


def air_mass(zenith: NDArray[np.float64], pressure_hpa: NDArray[np.float64] | float) -> NDArray[np.float64]:
    """Kasten and Young's air mass at an apparent zenith, corrected for pressure."""
    zenith = np.minimum(zenith, 90.0)
    relative = 1 / (np.cos(np.radians(zenith)) + 0.50572 * (96.07995 - zenith) ** -1.6364)
    return np.asarray(relative * (pressure_hpa / SEA_LEVEL_HPA))


def _geometry(site: Site, seconds: NDArray[np.float64]) -> tuple[NDArray[np.float64], ...]:
    """True zenith, azimuth and the distance in astronomical units."""
    if not len(seconds):
        return seconds, seconds, seconds
    cycles = np.ceil(np.maximum(seconds - _LAST_S, 0) / _CYCLE_S)
    cycles -= np.ceil(np.maximum(_FIRST_S - seconds, 0) / _CYCLE_S)
    stamps = np.rint((seconds - cycles * _CYCLE_S) * 1000).astype(np.int64).view("datetime64[ms]")
    place = [[float(site.longitude), float(site.latitude), float(site.elevation_m)]]
    found = sg2.sun_position(place, stamps, ["topoc.gamma_S0", "topoc.alpha_S", "geoc.R"])
    return 90 - np.degrees(found.topoc.gamma_S0[0]), np.degrees(found.topoc.alpha_S[0]) % 360, found.geoc.R


def _at_each_place(site: Site, seconds: NDArray[np.float64]) -> NDArray[np.float64]:
    """The rows of `_geometry` and the standard pressure, for a station that has moved."""
    places = np.searchsorted([until for until, _ in site.former], seconds)
    found = np.empty((4, len(seconds)))
    for number, place in enumerate([*(place for _, place in site.former), site]):
        rows = places == number
        found[:3, rows], found[3, rows] = _geometry(place, seconds[rows]), place.pressure_hpa
    return found


def _filled(
    given: ArrayLike | None, default: NDArray[np.float64] | float, shape: tuple[int, ...]
) -> NDArray[np.float64] | float:
    if given is None:
        return default
    values = np.broadcast_to(np.asarray(given, dtype=np.float64), shape).ravel()
    return np.where(np.isnan(values), default, values)
