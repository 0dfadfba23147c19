"""Checks the station's latitude against the length of its days and the height of its sun."""

import numpy as np

from calibration.diagnosis.comparisons import smooth
from calibration.diagnosis.grid import DayGrid
from calibration.diagnosis.robust import Estimate, biweight, fit_rows, row_quantile
from calibration.diagnosis.timing import brightest, daylight, measured_mu
from calibration.series import Array

TRIALS_DEG = np.arange(-89.0, 89.1, 0.25)
# A pyranometer passes 5 W/m² with the sun about here. Clouds and hills move that by a degree or so.
DAWN = Estimate(0.3, 1.3)
# Standard uncertainties that a sound station has, from cosine errors, calibrations and haze.
SUNDIAL_DAWN_DEG = 0.9
SUNDIAL_NOON = 0.07
CLEAR_NOON = 0.1
CONVINCING, POOR_FIT = 9.0, 14.0
LEAST_ERROR_DEG = 3.0


def true_latitude(grid: DayGrid) -> Estimate | None:
    """The latitude that the records show, if it is clearly not the station's. No clock error affects it."""
    misfit = np.zeros(len(TRIALS_DEG))
    by_length = _by_day_length(grid)
    if by_length is not None:
        misfit += by_length
    if ghi := grid.leading("ghi"):
        dawn, noon = _by_sundial(grid, ghi)
        # A wrong calibration can make any level, so levels alone must not convince.
        levels = noon + _by_brightness(grid, ghi) if grid.sensors[ghi].calibrated else 0.0
        misfit += dawn + 8.5 * levels / (levels + 8.5)
    stated = int(np.abs(TRIALS_DEG - grid.site.latitude).argmin())
    # Near an equinox both hemispheres fit, and the nearer one is meant.
    best = int((misfit + np.abs(TRIALS_DEG - grid.site.latitude) / 200).argmin())
    if misfit[stated] - misfit[best] < CONVINCING or misfit[best] > POOR_FIT:
        return None
    # Days of the right length clear the latitude, unless they would be right at the other one too.
    if by_length is not None and by_length[stated] < min(2, by_length[best] - 1):
        return None
    near = (misfit < misfit[best] + 4) & (np.abs(TRIALS_DEG - TRIALS_DEG[best]) < 20)
    found = Estimate(float(TRIALS_DEG[best]), max(float(np.ptp(TRIALS_DEG[near])) / 4, 0.25))
    return found if abs(found.value - grid.site.latitude) >= LEAST_ERROR_DEG else None


def _sun_height(grid: DayGrid, cos_hour_angle: Array | float) -> Array:
    """The sine of the elevation, for each trial latitude and each day."""
    latitude, declination = np.radians(TRIALS_DEG)[:, None], grid.declination[:, 0]
    return np.asarray(
        np.sin(latitude) * np.sin(declination) + np.cos(latitude) * np.cos(declination) * cos_hour_angle
    )


def _by_season(grid: DayGrid, z: Array, share: float = 0.5) -> Array | None:
    """The mean square of each season's typical misfit. Days of one season repeat one error."""
    season = np.round(np.degrees(grid.declination[:, 0]) / 12)
    told = np.isfinite(z).any(axis=0)
    parts = [(told & (season == one)) for one in np.unique(season[told])]
    if not parts:
        return None
    squares = [np.nan_to_num(row_quantile(z[:, days], share), nan=30) ** 2 for days in parts]
    few_days = min(told.sum() / 3, 1.0)
    mean = np.average(squares, axis=0, weights=[days.sum() for days in parts])
    # Near an equinox every latitude has the same day, so the most telling season counts double.
    worst = np.max(
        [mean, *(one for one, days in zip(squares, parts, strict=True) if days.sum() >= 4)], axis=0
    )
    return np.asarray((mean + worst) / 2 * few_days**0.5)


def _by_day_length(grid: DayGrid) -> Array | None:
    if not (names := grid.named("ghi", "dhi", "poa")):
        return None
    hours = daylight(grid, brightest(grid, names))[1]
    elevation = np.degrees(_sun_height(grid, np.cos(np.pi * hours / 24)))
    # A record's mean is lit if any part of it is, so long records lengthen the day.
    sigma = np.hypot(DAWN.sigma, grid.step_s / 900)
    return _by_season(grid, (elevation - DAWN.value) / sigma, share=0.25)


def _by_sundial(grid: DayGrid, ghi: str) -> tuple[Array | float, Array | float]:
    """(GHI - DHI) / DNI is a + b cos(h - h0). It must be 0 at sunrise, and peak as high as the sun."""
    if not (grid.leading("dni") and grid.leading("dhi")):
        return 0.0, 0.0
    mu = measured_mu(grid, ghi, list(grid.sensors))[0]
    known, y = np.isfinite(mu), np.nan_to_num(mu)
    terms = np.stack([np.ones(y.shape), np.cos(grid.hour_angle), np.sin(grid.hour_angle)], axis=-1)
    weight = known * 1.0
    for turn in range(4):
        found, sigma = fit_rows(terms, y, weight / 0.01**2, np.zeros(3), np.full(3, 10.0))
        z = (y - (terms @ found[..., None])[..., 0]) / 0.01
        weight = known * (biweight(z) if turn > 1 else 1 / np.maximum(np.abs(z), 1))
    swing = np.hypot(found[:, 1], found[:, 2])
    told = (sigma[:, 0] < 0.012) & (weight.sum(axis=1) > 0.6 * known.sum(axis=1)) & (swing > 0.05)
    dawn = np.degrees(_sun_height(grid, -found[:, 0] / np.where(told, swing, np.nan)))
    # A short winter day is too flat an arc to give its ends, but gives its top.
    arched = (known.sum(axis=1) * grid.step_s > 3 * 3600) & (weight.sum(axis=1) > 0.6 * known.sum(axis=1))
    arched &= found[:, 0] + swing < 1.03 * row_quantile(mu, 1.0)
    top = np.where(told | arched, np.maximum(found[:, 0] + swing, 0.01), np.nan)
    noon = np.log(top / np.maximum(_sun_height(grid, 1.0), 0.01))
    return _or_nothing(_by_season(grid, dawn / SUNDIAL_DAWN_DEG)), _or_nothing(
        _by_season(grid, noon / SUNDIAL_NOON)
    )


def _by_brightness(grid: DayGrid, ghi: str) -> Array | float:
    """Steady sunlight cannot be much brighter than a clear noon. Clouds can make it as dim as they like."""
    value = grid.values[ghi]
    peak = row_quantile(np.where(smooth(grid, value) & (value > 50), value, np.nan), 1.0)
    noon = 1120 * np.maximum(_sun_height(grid, 1.0), 0.02) ** 1.1 + 20
    return _or_nothing(_by_season(grid, np.maximum(np.log(peak / noon), 0) / CLEAR_NOON, share=0.75))


def _or_nothing(misfit: Array | None) -> Array | float:
    return 0.0 if misfit is None else misfit
