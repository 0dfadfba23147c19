"""Which numbers cannot be true for a channel: codes for "missing", and those beyond physical limits."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from calibration.entry import Calibration
from calibration.flags import Flag
from calibration.plan import Channel
from calibration.quality import FailedTest
from calibration.quantities import QUANTITIES, highest_value
from calibration.series import Array, Integers, Mask
from calibration.sun import Site, Sun
from calibration.units import Conversion, parse_unit

OVERLOAD = 1e30
"""Meters give 9.9E+37 for an overload, and netCDF 9.97E+36 for a gap. Nothing that we measure comes near."""
_NINES = [10.0**digits - last for digits in range(2, 10) for last in (1, 0.1, 0.01, 0.001)]
CODES = np.array([*_NINES, 6999, 7999, 8888, 8888.8, 88888, 32767, 32768, 65535, 2**31 - 1, 2**31, 2**32 - 1])
"""With either sign."""

# Where nothing sets physical limits, a code is believed only within these, by the unit of the readings.
_BELIEVED = (-998.5, OVERLOAD)
_BELIEVED_IN = {
    **dict.fromkeys(("µV", "nV", "µA"), (-90_000.0, OVERLOAD)),
    **dict.fromkeys(("°C", "°F", "K", "m/s", "km/h", "mph", "kn", "%", "°"), (-900.0, 900.0)),
    "W/m²": (-900.0, 5000.0),
}
_BELIEVED_OF_A_SENSOR = {"mV": (-900.0, 5500.0), "V": (-90.0, 90.0), "mA": (-90.0, 90.0)}
# A true reading that is taken for a code costs a running total nothing: the next difference makes it up.
_BELIEVED_OF_A_COUNTER = (-90.0, 6000.0)
_SAMPLE_MARGIN = 0.02
_USUAL_INPUTS = {"case_temperature": 20.0, "dome_temperature": 20.0}


@dataclass(frozen=True)
class RawLimits:
    """The range of a channel's raw numbers that can be true."""

    low: float
    high: float
    margin: float = np.inf
    """How much further noise may take one sample. Infinite where the range only serves to tell codes."""

    def codes(self, raw: Array) -> Mask:
        """Where a number is one of the usual codes, and cannot be true."""
        found = (raw < self.low) | (raw > self.high)
        if np.count_nonzero(found):
            found[found] = is_code(raw[found])
        return found

    def impossible(self, samples: Array) -> Mask:
        return (samples < self.low - self.margin) | (samples > self.high + self.margin)


def is_code(numbers: Array) -> Mask:
    """Also as they come out of a 32-bit float, in which −999.9 is −999.900024."""
    sizes = np.abs(numbers)
    near = np.abs(sizes[:, None] - CODES) <= 1e-7 * CODES
    return np.asarray(near.any(axis=1) | (sizes >= OVERLOAD))


def beyond_limits(channel: Channel, value: Array, interval_s: Integers) -> Iterator[FailedTest]:
    """`impossible`, and with it `rare`, for values beyond the channel's or the quantity's limits."""
    if (limits := _value_limits(channel.quantity, channel.limits, interval_s)) is None:
        return
    low, high = limits
    if np.count_nonzero(rows := (value < low) | (value > high)):

        def reason(row: int) -> str:
            highest = np.broadcast_to(high, value.shape)[row]
            return f"{value[row]:.6g} is beyond the physical limits, {low:g} to {highest:.4g}"

        yield from impossible(rows, reason)


def impossible(rows: Mask, reason: Callable[[int], str]) -> list[FailedTest]:
    """What is impossible is rare too, as in BSRN's tests."""
    return [FailedTest(flag, rows, reason) for flag in (Flag.IMPOSSIBLE, Flag.RARE)]


def raw_limits(channel: Channel, entry: Calibration | None, unit: str | None, interval_s: int) -> RawLimits:
    """For readings in `unit` under a calibration entry or none, as parts of records of this length."""
    if channel.counter:
        return RawLimits(*_BELIEVED_OF_A_COUNTER)
    entry = channel.entry_for_signal(entry, unit)
    if entry is None:
        return _raw_limits(channel.quantity, channel.limits, channel.conversion(unit), unit, interval_s)
    route = entry, channel.signal_scale(entry, unit)
    return _raw_limits(channel.quantity, channel.limits, route, unit, interval_s)


@lru_cache(maxsize=2048)
def _raw_limits(
    quantity: str | None,
    own: tuple[float, float] | None,
    route: Conversion | tuple[Calibration, float | None] | None,
    unit: str | None,
    interval_s: int,
) -> RawLimits:
    """`route` leads from raw numbers to values: a conversion, or an entry with its signal's scale."""
    found = None
    if route and (limits := _value_limits(quantity, own, interval_s)):
        low, high = map(float, limits)
        if isinstance(route, Conversion):
            seconds = interval_s if route.per_second else 1
            found = route.reverse(low * seconds), route.reverse(high * seconds)
        elif route[1]:
            # A direction's offset may take it round the circle.
            turn = 360 if quantity == "wind_direction" else 0
            found = _through_model(route[0], route[1], low - turn, high + turn)
    if found:
        # A vane may count from −180°, or on to 540°, and a vector mean takes both.
        share = 0.5 if quantity == "wind_direction" and isinstance(route, Conversion) else _SAMPLE_MARGIN
        return RawLimits(*found, share * (found[1] - found[0]))
    symbol = known.symbol if (known := parse_unit(unit)) else ""
    of_sensor = _BELIEVED_OF_A_SENSOR.get(symbol) if quantity else None
    return RawLimits(*(of_sensor or _BELIEVED_IN.get(symbol, _BELIEVED)))


def _value_limits(
    quantity: str | None, own: tuple[float, float] | None, interval_s: Integers | int
) -> tuple[float, Array | float] | None:
    if own or quantity is None:
        return own
    return QUANTITIES[quantity].limits[0], highest_value(quantity, interval_s)


def _through_model(entry: Calibration, scale: float, low: float, high: float) -> tuple[float, float] | None:
    """The raw numbers that give values within the limits, under a usual sky, to the next step of 2 %."""
    sizes = np.logspace(-9, 9, 2100)
    raw = np.concatenate([-sizes[::-1], sizes])
    sun = Sun(*(np.full(len(raw), usual) for usual in (45.0, 45.0, 135.0, 1.41, 1366.0)))
    inputs = {name: np.full(len(raw), usual) for name, usual in _USUAL_INPUTS.items()}
    try:
        with np.errstate(all="ignore"):
            value = entry.apply(raw * scale, entry.conditions(Site(0, 0), sun, inputs))
    except Exception:
        return None  # A plugin's model that fails is reported when its values are computed.
    if not len(within := np.flatnonzero((value >= low) & (value <= high))):
        return None
    # A model may come back within the limits far from its working range, so take the longest run.
    run = max(np.split(within, np.flatnonzero(np.diff(within) > 1) + 1), key=len)
    return float(raw[max(run[0] - 1, 0)]), float(raw[min(run[-1] + 1, len(raw) - 1)])
