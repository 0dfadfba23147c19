"""How far a record lies from the days and conditions on which its calibration was validated."""

from collections.abc import Mapping

import numpy as np

from calibration.conditions import Conditions
from calibration.series import Array, Integers
from calibration.sun import Sun

DAY_S = 86400
YEAR_S = 365.25 * DAY_S
SPELL_S = 3 * DAY_S
"""After about this long, the weather owes nothing to that of the calibration."""
SEASON_STEP_S = 60 * DAY_S
STEPS = {"zenith": 20.0, "temperature": 10.0, "clear_sky_index": 0.1}
"""Each such step beyond what was validated counts as much as one more spell of weather."""
TWILIGHT_W_M2 = 10.0
"""The least clear-sky irradiance, which keeps the index finite at night."""


def clear_sky_ghi(sun: Sun, air_mass: Array) -> Array:
    """A rough GHI of a cloudless sky, in W/m²."""
    clear = 0.95 * sun.extraterrestrial * sun.cos_zenith * np.exp(-0.158 * air_mass**0.7)
    return np.asarray(np.maximum(clear, TWILIGHT_W_M2))


def condition(name: str, value: Array, conditions: Conditions) -> Array | None:
    """One of `STEPS` for each record, or None where the model has no such input."""
    if name == "clear_sky_index":
        return np.clip(value / clear_sky_ghi(conditions.sun, conditions.sun.air_mass), 0.0, 1.5)
    if name == "zenith":
        return np.minimum(conditions.zenith, 90.0)
    return conditions.inputs.get(name)


def steps_beyond(ranges: Mapping[str, tuple[float, float]], value: Array, conditions: Conditions) -> Array:
    """The steps by which each record leaves the ranges, in quadrature."""
    squares = np.zeros(len(value))
    for name, (low, high) in sorted(ranges.items()):
        if (seen := condition(name, value, conditions)) is not None:
            squares += (np.maximum(np.maximum(low - seen, seen - high), 0.0) / STEPS[name]) ** 2
    return np.sqrt(squares)


def steps_in_time(time: Integers, first: float, last: float) -> Array:
    """Up to one step for other weather than the period's, with those for another time of year."""
    weather = np.clip(np.maximum(first - time, time - last) / SPELL_S, 0.0, 1.0)
    since = (time - first) % YEAR_S
    season = np.maximum(np.minimum(since - (last - first), YEAR_S - since), 0.0) / SEASON_STEP_S
    return np.asarray(np.sqrt(weather * weather + season * season))
