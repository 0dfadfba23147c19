"""Reads the time of day from the light. Offsets are in minutes, positive when the stamps are ahead."""

from collections.abc import Sequence

import numpy as np

from calibration.diagnosis.comparisons import smooth
from calibration.diagnosis.grid import DayGrid
from calibration.diagnosis.robust import (
    Estimate,
    biweight,
    fit_rows,
    median,
    ratio,
    row_quantile,
    scatter,
    spread,
)
from calibration.series import Array, Mask

MINUTES_PER_RADIAN = 720 / np.pi
# GHI under a clear sky goes about as this power of the cosine of the zenith.
CLEAR_SKY_POWER = 1.15


def wrapped(minutes: Array) -> Array:
    return (minutes + 720) % 1440 - 720


def brightest(grid: DayGrid, names: Sequence[str]) -> Array:
    """The highest of the horizontal pyranometers, or else of any sensor, so that a dead one does no harm."""
    level = [name for name in names if grid.sensors[name].quantity in ("ghi", "dhi")] or names
    return np.asarray(np.fmax.reduce([grid.values[name] for name in level]))


def daylight(grid: DayGrid, light: Array) -> tuple[Array, Array]:
    """For each day with a dawn and a dusk: the offset of their midpoint, and the hours between them."""
    lit = np.clip((light - 2) / 6, 0, 1)
    lit, whole = _bridged(lit)
    hours = lit.sum(axis=1) * grid.step_s / 3600
    offset, strength = _phase(grid, lit)
    # One unbroken stretch of light has this strength; snow or an outage in the middle of the day lowers it.
    unbroken = strength > 0.97 * np.sin(np.pi * hours / 24) / np.pi
    told = whole & unbroken & (hours > 3) & (hours < 22.5)
    return np.where(told, offset, np.nan), np.where(told, hours, np.nan)


def rough_offset(grid: DayGrid, light: Array) -> Array:
    """The offset of each day's centre of light. It needs no night, and clouds move it by an hour."""
    offset, strength = _phase(grid, np.sqrt(np.clip(np.nan_to_num(light), 0, None)))
    return np.where(strength > 0.5, offset, np.nan)


def _phase(grid: DayGrid, cells: Array) -> tuple[Array, Array]:
    harmonic = (cells * np.exp(1j * grid.hour_angle)).mean(axis=1)
    return np.angle(harmonic) * MINUTES_PER_RADIAN, np.abs(harmonic)


def _bridged(lit: Array) -> tuple[Array, Mask]:
    """Fills the gaps that lie wholly in the dark or in the light, and says which rows have no others."""
    flat = lit.ravel()
    known = np.flatnonzero(np.isfinite(flat))
    if not len(known):
        return np.zeros(lit.shape), np.zeros(len(lit), np.bool_)
    filled = np.interp(np.arange(len(flat)), known, flat[known]).reshape(lit.shape)
    guessed = np.isnan(lit) & (filled > 0.02) & (filled < 0.98)
    return filled, (guessed.sum(axis=1) <= lit.shape[1] // 100) & (np.isfinite(lit).mean(axis=1) > 0.7)


def measured_mu(grid: DayGrid, ghi: str, names: Sequence[str]) -> tuple[Array, float]:
    """Something proportional to the cosine of the zenith in sunny cells, and its relative noise.

    Three components give the cosine itself, as (GHI - DHI) / DNI. A lone pyranometer needs a clear sky.
    """
    value, dni, dhi = grid.values[ghi], grid.leading("dni"), grid.leading("dhi")
    if dni in names and dhi in names and all(grid.sensors[str(name)].calibrated for name in (dni, dhi)):
        found = ratio(value - grid.component("dhi"), grid.component("dni"), 200)
        return np.where(found > 0.15, found, np.nan), 0.012
    high = row_quantile(grid.clear_ghi, 1.0)[:, None]
    clear = smooth(grid, value) & (value > 0.15 * high) & (row_quantile(value, 0.97)[:, None] > 0.65 * high)
    return (np.where(clear, value, np.nan) / 1050) ** (1 / CLEAR_SKY_POWER), 0.025


def sundial(grid: DayGrid, mu: Array, noise: float, start: Array) -> tuple[Array, Array]:
    """Each day's offset and its uncertainty, from the course of a measured cosine of the zenith.

    A lean to the east or west moves it just as a clock error does.
    """
    lit = np.isfinite(mu).any(axis=0)
    if not lit.any():
        return np.full(len(mu), np.nan), np.full(len(mu), np.nan)
    known, y = np.isfinite(mu[:, lit]), np.nan_to_num(mu[:, lit])
    hour_angle, latitude = grid.hour_angle[:, lit], np.radians(grid.site.latitude)
    swing = np.cos(latitude) * np.cos(grid.declination)
    base = np.sin(np.radians(grid.elevation[:, lit])) - swing * np.cos(hour_angle)
    offset, gain = np.nan_to_num(start), np.ones(len(mu))
    sigma, weight = noise * np.hypot(y, 0.3) * 0.8, known.astype(np.float64)
    usual = 1.0
    for turn in range(9):
        turned = hour_angle - offset[:, None] / MINUTES_PER_RADIAN
        expected = base + swing * np.cos(turned)
        slope = gain[:, None] * swing * np.sin(turned) / MINUTES_PER_RADIAN
        terms = np.stack([expected, np.ones(y.shape), slope], axis=-1)
        prior_sigma = np.array([0.3 if turn < 6 else 4 * noise, noise, 200.0])
        found, error = fit_rows(terms, y, weight / sigma**2 / 6, np.array([usual, 0, 0]), prior_sigma)
        gain, offset = np.clip(found[:, 0], 0.3, 3), offset + np.clip(found[:, 2], -120, 120)
        z = (y - (terms @ found[..., None])[..., 0]) / sigma
        weight = known * (1 / np.maximum(np.abs(z), 1) if turn < 5 else biweight(z))
        usual = median(gain[known.sum(axis=1) * grid.step_s > 4 * 3600], 1.0)
    fitting = (weight > 0.3).sum(axis=1)
    told = (fitting * grid.step_s >= 5400) & (fitting >= 4) & (fitting > 0.6 * known.sum(axis=1))
    told &= (error[:, 2] < 8) & (np.abs(gain / usual - 1) < 0.25)
    return np.where(told, wrapped(offset), np.nan), np.where(told, error[:, 2], np.nan)


def twilight_scatter(grid: DayGrid, midpoints: Array) -> float:
    """What clouds do to one day's midpoint of dawn and dusk."""
    return max(scatter(midpoints, 4 / np.cos(np.radians(grid.site.latitude))), 1.5, grid.step_s / 400)


def twilight_offset(grid: DayGrid, midpoints: Array, rows: slice | Mask, near: float) -> Estimate | None:
    """The offset by dawn and dusk, which no tilt moves. Hills and morning fog do, by a few minutes."""
    found = near + wrapped(midpoints[rows] - near)
    if not (count := int(np.isfinite(found).sum())):
        return None
    daily = twilight_scatter(grid, midpoints)
    lasting = max(0.4 * daily, 1.2, grid.step_s / 400)
    return Estimate(median(found), float(np.hypot(1.25 * daily / count**0.5, lasting)))


def low_sun_offset(
    grid: DayGrid, dni: Array, dhi: Array | None, rows: slice | Mask, near: float
) -> Estimate | None:
    """The offset at which clear mornings and evenings are equally bright at the same low sun.

    Afternoon haze lowers the beam and raises the diffuse, so their sum is far steadier than the beam alone.
    """
    trials = near + np.arange(-30.0, 31.0, 10.0)
    morning = np.sin(grid.hour_angle - near / MINUTES_PER_RADIAN)[rows] < 0
    beam = np.where(smooth(grid, dni) & (dni > 100), dni, np.nan)[rows]
    differences, days, daily = [], 0, 0.0
    for trial in trials:
        mu = grid.mu_at(trial)[rows]
        mu = np.where((mu > 0.12) & (mu < 0.35), mu, np.nan)
        light = beam if dhi is None else beam + np.maximum(dhi[rows], 0) / mu
        depth = -np.log(light / 1366) * mu**0.62
        halves = [row_quantile(np.where(half, depth, np.nan)) for half in (morning, ~morning)]
        early, late = (float(row_quantile(half, 0.3 if dhi is None else 0.5)) for half in halves)
        differences.append(early - late)
        if trial == near:
            days, daily = min(int(np.isfinite(half).sum()) for half in halves), spread(np.concatenate(halves))
    if not days or not np.isfinite(differences).all():
        return None
    slope, at_near = np.polyfit(trials - near, differences, 1)
    if slope >= 0:
        return None
    lasting = 6.0 if dhi is None else 3.0
    return Estimate(near - at_near / slope, float(np.hypot(1.8 * daily / slope / days**0.5, lasting)))
