"""Statistics that wild values do not move. NaN stands for a value that is missing."""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from calibration.series import Array, Mask


class Estimate(NamedTuple):
    value: float
    sigma: float
    """The standard uncertainty."""


def row_quantile(cells: Array, share: float = 0.5) -> Array:
    """The quantile along the last axis, and NaN for an empty row. It is far faster than numpy's own."""
    ordered = np.sort(cells, axis=-1)
    place = share * np.maximum(np.isfinite(ordered).sum(axis=-1, keepdims=True) - 1, 0)
    low, high = (np.take_along_axis(ordered, f(place).astype(np.intp), -1) for f in (np.floor, np.ceil))
    return np.asarray(low + (high - low) * (place % 1))[..., 0]


def median(values: Array, default: float = np.nan) -> float:
    found = values[np.isfinite(values)]
    return float(np.median(found)) if len(found) else default


def spread(values: Array, default: float = np.nan) -> float:
    """The standard deviation, from the median absolute deviation."""
    return 1.4826 * median(np.abs(values - median(values)), default / 1.4826)


def scatter(series: Array, default: float) -> float:
    """The standard deviation of a series about its own level, which steps and trends do not enlarge."""
    found = series[np.isfinite(series)]
    return 1.4826 * median(np.abs(np.diff(found))) / 2**0.5 if len(found) > 4 else default


def running_median(series: Array, reach: int) -> Array:
    """The median of each value and `reach` others on each side. A gap takes its neighbours' value."""
    known = np.flatnonzero(np.isfinite(series))
    if not len(known):
        return series
    windows = sliding_window_view(np.pad(series[known], reach, constant_values=np.nan), 2 * reach + 1)
    return np.asarray(np.interp(np.arange(len(series)), known, row_quantile(windows)))


def median_beside(series: Array, days: int, later: bool) -> Array:
    """The median of the nearest values on one side, each value's own included. It takes three of them."""
    if later:
        return median_beside(series[::-1], days, later=False)[::-1]
    known = np.isfinite(series)
    windows = sliding_window_view(np.pad(series[known], (days, 0), constant_values=np.nan), days)
    enough = np.isfinite(windows).sum(axis=1) >= min(3, max(len(series) // 2, 2))
    return np.asarray(np.where(enough, row_quantile(windows), np.nan)[np.cumsum(known)])


def biweight(z: Array) -> Array:
    """Tukey's weight of a residual that is z standard deviations."""
    return np.maximum(1 - (z / 4.685) ** 2, 0) ** 2


def weighted_mean(values: Array, sigma: Array) -> Estimate:
    """The mean of the values that lie near the weighted median."""
    order = np.argsort(values)
    passed = np.cumsum(sigma[order] ** -2.0)
    centre = values[order][np.searchsorted(passed, passed[-1] / 2)]
    weight = biweight((values - centre) / sigma) / sigma**2
    return Estimate(float(weight @ values / weight.sum()), float(weight.sum() ** -0.5))


def beside(cells: Array, by: int) -> Array:
    """Each cell's neighbour `by` places later in its row."""
    moved = np.full(cells.shape, np.nan)
    if by > 0:
        moved[:, :-by] = cells[:, by:]
    else:
        moved[:, -by:] = cells[:, :by]
    return moved


def widened(cells: Mask, reach: int = 1) -> Mask:
    """The cells, and those within `reach` of them in their row."""
    wide = cells.copy()
    for by in range(1, reach + 1):
        wide[:, by:] |= cells[:, :-by]
        wide[:, :-by] |= cells[:, by:]
    return wide


def ratio(above: Array, below: Array, least: float = 0.0) -> Array:
    """NaN where the divisor is not over `least`."""
    return np.asarray(above / np.where(below > least, below, np.nan))


def fit_rows(
    columns: Array, values: Array, weight: Array, prior: Array, prior_sigma: Array
) -> tuple[Array, Array]:
    """Least squares in each row, drawn to a prior. Gives the coefficients and their standard uncertainties.

    `columns` has the shape (rows, cells, terms). Nothing may be NaN: a missing cell has no weight.
    """
    weighted = (columns * weight[..., None]).transpose(0, 2, 1)
    stiffness = np.broadcast_to(prior_sigma**-2.0, weighted.shape[:2])
    covariance = np.linalg.inv(weighted @ columns + stiffness[..., None] * np.eye(columns.shape[-1]))
    found = covariance @ (weighted @ values[..., None] + (stiffness * prior)[..., None])
    return found[..., 0], np.sqrt(np.diagonal(covariance, axis1=1, axis2=2))
