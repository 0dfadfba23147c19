"""The outline of what hides the sun from a sensor."""

from collections.abc import Iterable, Sequence
from typing import TypeAlias

import numpy as np

from calibration.flags import Flag
from calibration.quality import LONGEST_S, FailedTest
from calibration.series import Array, Integers
from calibration.sun import Sun

Horizon: TypeAlias = Sequence[tuple[float, float]]
"""(azimuth, elevation) in degrees. It runs straight between the points, and on across north."""

# Points of one azimuth are set this far apart, so that they make an upright edge.
_EDGE_DEG = 1e-6


def outline(points: Iterable[tuple[float, float]]) -> tuple[tuple[float, float], ...]:
    """The points in clockwise order from north, each with an azimuth of its own under 360."""
    given = list(points)
    steps = np.diff([azimuth for azimuth, _ in given])
    # The order of the two points of an edge depends on the direction in which the list runs.
    if (steps < 0).sum() > (steps > 0).sum():
        given.reverse()
    ordered: list[tuple[float, float]] = []
    for azimuth, elevation in sorted(given, key=lambda point: point[0]):
        earliest = ordered[-1][0] + _EDGE_DEG if ordered else 0.0
        ordered.append((max(min(azimuth, 360 - len(given) * _EDGE_DEG), earliest), float(elevation)))
    return tuple(ordered)


def horizon_at(horizon: Horizon, azimuth: Array) -> Array:
    """Its elevation in these directions; 0 if it has no points."""
    if not horizon:
        return np.zeros(np.shape(azimuth))
    azimuths, elevations = np.array(horizon, np.float64).T
    return np.asarray(np.interp(azimuth, azimuths, elevations, period=360))


def higher(one: Horizon, other: Horizon) -> Horizon:
    """The outline of both together."""
    if not (one and other):
        return one or other
    corners = np.unique([azimuth % 360 for azimuth, _ in (*one, *other)])
    ends = np.append(corners, corners[0] + 360)
    above = horizon_at(one, ends) - horizon_at(other, ends)
    crossed = np.flatnonzero(above[:-1] * above[1:] < 0)
    crossings = ends[crossed] + np.diff(ends)[crossed] * above[crossed] / -np.diff(above)[crossed]
    azimuths = np.union1d(corners, crossings % 360)
    elevations = np.maximum(horizon_at(one, azimuths), horizon_at(other, azimuths))
    return tuple(zip(azimuths.tolist(), elevations.tolist(), strict=True))


def behind(horizon: Horizon, sun: Sun, interval_s: Integers) -> FailedTest:
    """The records in which the sun has risen, and its centre is hidden."""
    elevation, hidden_to = 90 - sun.zenith, horizon_at(horizon, sun.azimuth)
    return FailedTest(
        Flag.HORIZON,
        (elevation > 0) & (elevation < hidden_to) & (interval_s <= LONGEST_S),
        lambda row: (
            f"the sun is {elevation[row]:.1f}° high at azimuth {sun.azimuth[row]:.1f}°, "
            f"where the horizon is {hidden_to[row]:.1f}° high"
        ),
    )
