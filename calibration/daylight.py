"""Holds a few days of irradiance against the sun, to find a wrong offset from UTC.

Cloud, shade and snow only take light away. So the evidence is light that the sun cannot have given, and
a shift of the stamps is named only if it accounts for that light.
"""

from dataclasses import dataclass

import numpy as np

from calibration.series import Array, Integers, Mask
from calibration.sun import Site, sun_position

LONGEST_INTERVAL_S = 3 * 3600
_SHIFTS_S = np.arange(-48, 49) * 900
_NIGHT_ZENITH = 91.5
_HIGH_SUN_ZENITH = 78.0
_LIT_W_M2, _DARK_W_M2, _DAYLIGHT_W_M2 = 10.0, 2.0, 50.0
_LEAST_S = 900
_WHOLE_DAY_S = 20 * 3600


@dataclass(frozen=True)
class Contradiction:
    """Light that was recorded when the sun could not give it."""

    late_s: int | None
    """How much later than the sun the daylight comes. None where no one shift stands out."""
    first: float
    """The time of the first such record."""


def find_contradiction(
    site: Site, quantity: str, middle: Array, interval_s: Integers, value: Array, is_signal: bool = False
) -> Contradiction | None:
    """`middle` is each record's `sun_time`, in order. `value` is in W/m², or with `is_signal` in any unit."""
    usable = np.isfinite(value) & (interval_s <= LONGEST_INTERVAL_S)
    middle, interval_s, value = middle[usable], interval_s[usable], value[usable]
    if len(value) < 3:
        return None
    whole_day = bool(middle[-1] - middle[0] >= _WHOLE_DAY_S)
    light = _light(value, is_signal, whole_day)
    if light is None:
        return None
    horizontal = quantity in ("ghi", "dhi")
    sky = _Sky(site, middle, interval_s, light, capped=horizontal and whole_day and not is_signal)
    excess = sky.too_bright(0)
    if np.count_nonzero(excess) < 2 or (wrong_s := interval_s[excess].sum()) < _LEAST_S:
        return None

    bright_s = np.array([interval_s[sky.too_bright(shift)].sum() for shift in _SHIFTS_S.tolist()])
    dark_s = np.array([interval_s[sky.too_dark(shift)].sum() * horizontal for shift in _SHIFTS_S.tolist()])
    misfit_s = np.where(bright_s <= 0.2 * wrong_s, bright_s + dark_s, np.inf)
    if misfit_s.min() < wrong_s + dark_s[_SHIFTS_S == 0][0]:
        best = _SHIFTS_S[misfit_s <= misfit_s.min() + min(0.05 * wrong_s, 600)]
        return Contradiction(_roundest(best), float(middle[excess][0]))
    daylight_at_night = sky.is_night(0) & (light > _DAYLIGHT_W_M2)
    if not is_signal and interval_s[daylight_at_night].sum() >= 2 * 3600:
        return Contradiction(None, float(middle[daylight_at_night][0]))
    return None


def lit_at_night(site: Site, middle: float, interval_s: float, value: float) -> bool:
    """Whether a single reading in W/m² shows daylight while the sun is well down."""
    zenith = sun_position(site, [middle]).true_zenith[0]
    return bool(value > _DAYLIGHT_W_M2 and zenith > 93 + interval_s / 480)


def _light(value: Array, is_signal: bool, whole_day: bool) -> Array | None:
    """About W/m² above the sensor's zero. None where the records show no daylight to judge by."""
    lowest, low, peak = np.percentile(value, [5, 20, 99])
    if not is_signal:
        return value - np.clip(lowest, 0, 20) if peak >= _DAYLIGHT_W_M2 and peak > lowest else None
    # Without a scale, only a flat night tells daylight from noise. The peak is taken to be a dull day's.
    if not whole_day or low - lowest >= 0.01 * (peak - lowest):
        return None
    return np.asarray((value - low) / (peak - low) * 400)


def _roundest(shifts_s: Integers) -> int | None:
    """Of shifts that fit alike, the whole, half or quarter hour nearest their middle."""
    # Twelve hours late and twelve hours early are the same.
    if np.ptp(shifts_s) > 12 * 3600:
        shifts_s = shifts_s % 86400
    if np.ptp(shifts_s) > 2.5 * 3600:
        return None
    middle_s, leeway_s = float(shifts_s.mean()), max(np.ptp(shifts_s) / 3, 450)
    nearest = (round(middle_s / step_s) * step_s for step_s in (3600, 1800, 900))
    return next(shift_s for shift_s in nearest if abs(shift_s - middle_s) <= leeway_s) or None


class _Sky:
    """The records beside the sun, with their stamps taken to be late by some shift."""

    def __init__(self, site: Site, middle: Array, interval_s: Integers, light: Array, capped: bool) -> None:
        self._light, self._capped = light, capped
        self._moments = np.array([middle + interval_s * share for share in (-0.5, 0, 0.5)])
        self._grid = np.arange(middle[0] - 54_000, middle[-1] + 54_000, 600.0)
        self._zenith = sun_position(site, self._grid).true_zenith

    def is_night(self, shift_s: int) -> Mask:
        return np.asarray(self._zeniths(shift_s).min(axis=0) > _NIGHT_ZENITH)

    def too_bright(self, shift_s: int) -> Mask:
        zeniths = self._zeniths(shift_s)
        cosine = np.maximum(np.cos(np.radians(zeniths)), 0).mean(axis=0)
        # On a level surface, not even bright cloud edges give this much more than the top of the atmosphere.
        by_day = 1800 * cosine + 40 if self._capped else np.inf
        return np.asarray(self._light > np.where(zeniths.min(axis=0) > _NIGHT_ZENITH, _LIT_W_M2, by_day))

    def too_dark(self, shift_s: int) -> Mask:
        return np.asarray(
            (self._light < _DARK_W_M2) & (self._zeniths(shift_s).max(axis=0) < _HIGH_SUN_ZENITH)
        )

    def _zeniths(self, shift_s: int) -> Array:
        return np.asarray(np.interp(self._moments - shift_s, self._grid, self._zenith))
