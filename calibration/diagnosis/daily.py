"""Reduces a comparison to a few numbers a day: its ratio in sun and under cloud, and its lean to the east.

In each day, value / reference = gb f + gd (1 - f) + e DNI sin Z sin A / reference, where f is the beam's
share. A sensor's own cosine, spectral and thermal errors are the same on every day. They are fitted to the
changes within days only, so that they cannot take up a step or a drift.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from calibration.diagnosis.comparisons import Comparison
from calibration.diagnosis.robust import (
    beside,
    biweight,
    fit_rows,
    median,
    median_beside,
    ratio,
    row_quantile,
    running_median,
    spread,
)
from calibration.series import Array, Mask

LOWEST_SUN_DEG = 10.0
LEAST_REFERENCE = 30.0
SUNNY_SHARE = 0.4
ELEVATION_KNOTS_DEG = (10.0, 15.0, 22.0, 32.0, 45.0, 60.0, 90.0)


class DailyRatio(NamedTuple):
    """One kind of sky, with an item for each day."""

    log_ratio: Array
    sigma: Array
    beam_share: Array


@dataclass(frozen=True)
class DailyFit:
    comparison: Comparison
    scale: float
    """The usual ratio. The arrays of cells below are relative to it."""
    observed: Array
    noise: Array
    own_error: Array
    """The part of each cell's ratio that the sensor has on every day."""
    east_term: Array
    coefficients: Array
    """gb, gd and e for each day, with e in radians."""
    sigma: Array
    roughness: float
    """How much noisier the sensors are than good thermopiles. It is 0.5 at least."""

    @cached_property
    def tilt_deg(self) -> tuple[Array, Array]:
        """Each day's lean to the east and its uncertainty, or NaN where the day cannot tell."""
        told = self.sigma[:, 2] < np.radians(0.6)
        tilt = np.degrees(self.coefficients[:, 2] / np.maximum(self.coefficients[:, 0], 0.3))
        if self.comparison.basis == "clear sky":
            # Beside a cloudy afternoon, what looks clear is often veiled.
            high = (self.comparison.grid.elevation > LOWEST_SUN_DEG).sum(axis=1)
            told &= np.isfinite(self.observed).sum(axis=1) > 0.6 * high
        # With sun on one side of noon only, a cosine error passes for a lean, unless other days reveal it.
        leverage = np.where(np.isfinite(self.observed), self.east_term / self.noise, np.nan)
        sided = np.abs(ratio(np.nansum(leverage * np.abs(leverage), axis=1), np.nansum(leverage**2, axis=1)))
        cosine = sided**2 * self.roughness * (0.15 + 1 / max(told.sum(), 1))
        # So does a day that the model fits badly, as when a dome is wet for part of it.
        z = (self.observed - self.modelled(self.coefficients)) / self.noise
        misfit = np.maximum(
            1.5 * row_quantile(np.where(np.abs(self.east_term) > 0.3, np.abs(z), np.nan), 0.75), 1
        )
        sigma = np.hypot(np.degrees(self.sigma[:, 2]) * misfit, cosine)
        told &= np.isfinite(sigma)
        return np.where(told, tilt, np.nan), np.where(told, sigma, np.nan)

    def modelled(self, coefficients: Array) -> Array:
        """The ratio of each cell, by these daily coefficients."""
        share = self.comparison.beam_share
        gb, gd, east = coefficients.T[..., None]
        return np.asarray(gb * share + gd * (1 - share) + east * self.east_term + self.own_error)

    def usual(self) -> Array:
        """The ratio of each cell by the days around it, which a fault of a few days does not move."""
        return self._smoothed(lambda series: running_median(series, 6))

    def usual_beside(self, later: bool) -> Array:
        """The same by the week before or after, which holds right up to a lasting change."""
        return self._smoothed(lambda series: median_beside(series, 7, later))

    def _smoothed(self, smoother: Callable[[Array], Array]) -> Array:
        gb, gd, east = self.coefficients.T
        share = np.where(np.isfinite(self.observed), self.comparison.beam_share, np.nan)
        # A clear day fixes only the gain of its own mix of beam and diffuse.
        mix = median(share[share > SUNNY_SHARE], 0.8)
        sunny = np.where((share > SUNNY_SHARE).sum(axis=1) >= 3, mix * gb + (1 - mix) * gd, np.nan)
        cloudy = np.where((share < SUNNY_SHARE / 2).sum(axis=1) >= 3, gd, np.nan)
        apart = median(cloudy - sunny, median(gd - sunny, 0.0))
        sunny, cloudy = smoother(sunny), smoother(cloudy)
        sunny, cloudy = (
            np.where(np.isnan(sunny), cloudy - apart, sunny),
            np.where(np.isnan(cloudy), sunny + apart, cloudy),
        )
        east = smoother(np.where(self.sigma[:, 2] < np.radians(0.6), east, np.nan))
        return self.modelled(
            np.column_stack([(sunny - (1 - mix) * cloudy) / mix, cloudy, np.nan_to_num(east)])
        )

    def levelled(self, tilt_deg: Array) -> Array:
        """The ratio of each cell without the sensor's own errors and each day's lean."""
        lean = np.radians(tilt_deg) * self.coefficients[:, 0]
        return np.asarray(self.observed - self.own_error - lean[:, None] * self.east_term)

    def ratios(self, tilt_deg: Array) -> tuple[DailyRatio, DailyRatio]:
        """In sun and under cloud."""
        cells = self.levelled(tilt_deg)
        sunny = self.comparison.beam_share > SUNNY_SHARE
        return self._daily(cells, sunny), self._daily(cells, ~sunny)

    def _daily(self, cells: Array, chosen: Mask) -> DailyRatio:
        cells = np.where(chosen, cells, np.nan)
        apart = cells - row_quantile(cells)[:, None]
        noise = np.hypot(self.noise, 0.7 * row_quantile(np.abs(apart))[:, None])
        weight = np.nan_to_num(biweight(apart / noise) / noise**2)
        total, count = weight.sum(axis=1), (weight > 0).sum(axis=1)
        mean, share = (
            ratio((weight * np.nan_to_num(one)).sum(axis=1), total)
            for one in (cells, self.comparison.beam_share)
        )
        enough = (count * self.comparison.grid.step_s >= 1200) & (mean > 0.05)
        sigma = np.sqrt(ratio(np.full(len(total), _cells_alike(self.comparison)), total))
        return DailyRatio(np.log(np.where(enough, mean * self.scale, np.nan)), sigma, share)


def fit_days(comparison: Comparison) -> DailyFit | None:
    """None where the sensors have no daylight in common."""
    grid, reference = comparison.grid, comparison.reference
    high = grid.elevation > LOWEST_SUN_DEG + (grid.step_s - 300) / 600
    observed = np.where(high, ratio(comparison.value, reference, LEAST_REFERENCE), np.nan)
    scale = median(observed)
    if np.isfinite(observed).sum() < 4 or not scale > 0.05:
        return None
    observed /= scale
    # Sun on the sensor with none on its reference is a shadow or a cover, and no kind of cloud.
    bright = comparison.value > 0.7 * scale * grid.clear_ghi
    observed[bright & (comparison.beam_share < SUNNY_SHARE) & (observed > 1.5)] = np.nan
    share = comparison.beam_share
    east_term = ratio(comparison.dni * grid.east, reference) * comparison.sees_tilt
    noise = _noise(comparison)
    day_terms = np.stack([share, 1 - share, east_term], axis=-1)
    coefficients, sigma, own_error, roughness = _fitted(comparison, observed, noise, day_terms)
    sigma *= _cells_alike(comparison) ** 0.5
    noise *= roughness
    return DailyFit(comparison, scale, observed, noise, own_error, east_term, coefficients, sigma, roughness)


def _fitted(
    comparison: Comparison, observed: Array, noise: Array, day_terms: Array
) -> tuple[Array, Array, Array, float]:
    """The daily terms, their uncertainty, the own errors and the roughness, by robust least squares."""
    seen = np.isfinite(observed)
    lit = np.asarray(seen.any(axis=0))
    known, noise = seen[:, lit], np.nan_to_num(noise[:, lit], nan=1.0)
    y, terms = np.nan_to_num(observed[:, lit]), np.nan_to_num(day_terms[:, lit])
    own_terms = np.nan_to_num(_own_terms(comparison, lit))
    prior, prior_sigma = _prior(comparison, observed)
    afternoon = comparison.grid.hour_angle[:, lit] > -0.1
    residual, own, roughness = y - prior[:, :1], np.zeros(y.shape), 1.0
    for turn in range(7):
        z = residual / noise
        if turn < 3:
            # Least absolute deviations first: they find the bulk of the day from any start.
            weight = known / np.maximum(np.abs(z), 1) / noise**2
        else:
            roughness = max(spread(z[known]), 0.5)
            weight = known * biweight(z / max(roughness, 1)) / (noise * roughness) ** 2
        if turn in (4, 5):
            own = _own_error(own_terms, terms, y, weight)
        coefficients, sigma = fit_rows(terms, y - own, weight, prior, prior_sigma)
        residual = y - own - (terms @ coefficients[..., None])[..., 0]
        if turn == 2:
            # Dew through much of the morning draws even that fit to a lean. The afternoon is free of it.
            dry = fit_rows(terms, y, weight * afternoon, prior, prior_sigma)[0]
            other = y - (terms @ dry[..., None])[..., 0]
            fitting = [(known * biweight(2.5 * one / noise)).sum(axis=1) for one in (residual, other)]
            residual = np.where((fitting[1] > 1.15 * fitting[0])[:, None], other, residual)
    own_error = np.zeros(observed.shape)
    own_error[:, lit] = own
    return coefficients, sigma, own_error, roughness


def _prior(comparison: Comparison, observed: Array) -> tuple[Array, Array]:
    """A clear day cannot tell its gain for diffuse light, so it takes that of the cloudy days around it."""
    level = np.nan_to_num(row_quantile(observed), nan=1.0)
    cloudy = np.where(comparison.beam_share < SUNNY_SHARE, observed, np.nan)
    has_cloud = np.isfinite(cloudy).sum(axis=1) >= 3
    own = np.where(has_cloud, row_quantile(cloudy), np.nan)
    diffuse = np.where(has_cloud, own, running_median(own, 3))
    prior = np.column_stack([level, np.where(np.isnan(diffuse), level, diffuse), 0 * level])
    return prior, np.column_stack([0.1 + 0 * level, np.where(has_cloud, 0.1, 0.005), 0.1 + 0 * level])


def _noise(comparison: Comparison) -> Array:
    """What sound sensors differ by: more in dim light, with the sun low, and as clouds pass."""
    reference = np.where(comparison.reference > 1, comparison.reference, np.nan)
    bend = np.abs(beside(reference, -1) - 2 * reference + beside(reference, 1))
    passing = np.nan_to_num(bend / reference, nan=0.1)
    if comparison.basis == "twin" and comparison.sees_tilt:
        # The beam's share is a guess, which is poor in thin or broken cloud.
        passing = passing + 2 * comparison.beam_share * (0.88 - comparison.beam_share) * (passing > 0.01)
    low_sun = comparison.beam_share / np.maximum(comparison.grid.mu, 0.05)
    return np.asarray(
        np.sqrt(0.005**2 + (1.5 / reference) ** 2 + (0.03 * passing) ** 2 + (0.002 * low_sun) ** 2)
    )


def _cells_alike(comparison: Comparison) -> float:
    """Errors last about half an hour, so this many cells count as one."""
    return max(1800 / comparison.grid.step_s, 1.0)


def _own_terms(comparison: Comparison, lit: Mask) -> Array:
    """The beam's response by elevation, the thermal offset, and the colours of blue sky and thick cloud."""
    grid, share = comparison.grid, comparison.beam_share[:, lit]
    reference = np.maximum(comparison.reference[:, lit], LEAST_REFERENCE)
    elevation = grid.elevation[:, lit]
    knots = np.eye(len(ELEVATION_KNOTS_DEG))
    thickness = np.log(np.clip(reference / np.maximum(grid.clear_ghi[:, lit], 1), 0.05, 1.3))
    columns = [share * np.interp(elevation, ELEVATION_KNOTS_DEG, knot) for knot in knots]
    columns += [(1 - share) * one for one in (share, thickness, grid.mu[:, lit], 30 / reference)]
    return np.stack(columns, axis=-1)


def _own_error(own_terms: Array, day_terms: Array, y: Array, weight: Array) -> Array:
    """The fit of the terms that all days share, with each day's own terms free."""
    both = np.concatenate([own_terms, y[..., None]], axis=-1)
    weighted = (day_terms * weight[..., None]).transpose(0, 2, 1)
    within = both - day_terms @ np.linalg.solve(weighted @ day_terms + np.eye(3), weighted @ both)
    flat = (within * np.sqrt(weight)[..., None]).reshape(-1, both.shape[-1])
    normal = flat.T @ flat
    stiffness = np.eye(len(normal) - 1) / 0.03**2
    own = own_terms @ np.linalg.solve(normal[:-1, :-1] + stiffness, normal[:-1, -1])
    # The mean in sun and the mean under cloud belong to the sensitivity.
    skies = day_terms[..., :2].reshape(-1, 2)
    weighted_skies = skies.T * weight.ravel()
    means = np.linalg.solve(weighted_skies @ skies + np.eye(2), weighted_skies @ own.ravel())
    return np.asarray(own - day_terms[..., :2] @ means)
