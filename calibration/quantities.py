"""What a channel can measure."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np

from calibration.series import Array, Integers


@dataclass(frozen=True)
class Quantity:
    """Something that a channel can measure, with its unit and limits."""

    unit: str
    limits: tuple[float, float]
    """No sensor on Earth truly gives a value beyond these. They leave room for a sound sensor's offset."""
    average: Literal["mean", "vector", "sum"] = "mean"
    """How readings combine into a longer interval."""


_SHORTWAVE = Quantity("W/m²", (-50, 2500))

QUANTITIES: Mapping[str, Quantity] = {
    "ghi": _SHORTWAVE,
    "dni": _SHORTWAVE,
    "dhi": _SHORTWAVE,
    "poa": _SHORTWAVE,
    "longwave": Quantity("W/m²", (40, 700)),
    "net_infrared": Quantity("W/m²", (-400, 200)),
    # Of the air, of a radiometer's case and of a module in the sun.
    "temperature": Quantity("°C", (-95, 120)),
    "pressure": Quantity("hPa", (300, 1100)),
    "humidity": Quantity("%", (-2, 110)),
    # Above any mean on record, and below the codes 99 and 99.9.
    "wind_speed": Quantity("m/s", (-0.5, 95)),
    "wind_direction": Quantity("°", (-1, 361), "vector"),
    # The upper limit is for an hour; see `highest_value`.
    "precipitation": Quantity("mm", (0, 600), "sum"),
    # The sunny share of the interval, from 0 to 1.
    "sunshine": Quantity("", (-0.01, 1.01)),
    "sunshine_duration": Quantity("s", (0, 3636), "sum"),
}


def highest_value(quantity: str, interval_s: Integers | int) -> Array | float:
    """The upper limit for records of this length."""
    highest = QUANTITIES[quantity].limits[1]
    if QUANTITIES[quantity].average != "sum":
        return highest
    # The world's record rainfalls grow with about the square root of their duration.
    power = 0.5 if quantity == "precipitation" else 1.0
    return np.asarray(highest * (np.maximum(interval_s, 1) / 3600) ** power)


def unit_to_convert_to(quantity: str) -> str:
    """The quantity's unit, under a name that `units.parse_unit` knows."""
    return QUANTITIES[quantity].unit or "fraction"
