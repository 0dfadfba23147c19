"""The key `horizon`, of the station and of a channel."""

import math
from typing import Annotated

import pydantic

from calibration.horizon import outline

MOST_POINTS = 3600
EXAMPLE = "[[90, 12], [120, 3], [270, 5]]"


def _points(given: object) -> tuple[tuple[float, float], ...]:
    if not isinstance(given, list | tuple):
        raise ValueError(f"write a list of [azimuth, elevation] in degrees, as in {EXAMPLE}.")
    if len(given) > MOST_POINTS:
        raise ValueError(f"it has {len(given):,} points. Thin them out to {MOST_POINTS:,}.")
    return outline(_point(number, point) for number, point in enumerate(given, 1))


def _point(number: int, point: object) -> tuple[float, float]:
    pair = point if isinstance(point, list | tuple) else ()
    if len(pair) != 2 or not all(type(one) in (int, float) and math.isfinite(one) for one in pair):
        raise ValueError(
            f"point {number} is not a pair of numbers, [azimuth, elevation]. Write it like {EXAMPLE}."
        )
    azimuth, elevation = map(float, pair)
    if not 0 <= azimuth <= 360:
        raise ValueError(
            f"point {number} has the azimuth {azimuth:g}. Give 0 to 360, clockwise from north. "
            "If your survey counts from the south, add 180 to every azimuth."
        )
    if abs(elevation) > 90:
        raise ValueError(
            f"point {number} has the elevation {elevation:g}, beyond 90. The azimuth comes first."
        )
    return azimuth, elevation


HorizonPoints = Annotated[tuple[tuple[float, float], ...], pydantic.BeforeValidator(_points)]
