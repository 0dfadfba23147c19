"""The Steinhart-Hart equation, from ohms to °C."""

from collections.abc import Mapping
from typing import ClassVar

import numpy as np

from calibration.conditions import Conditions
from calibration.entry import Calibration, Factor
from calibration.models.pyrgeometer import ZERO_CELSIUS_K
from calibration.series import Array


class Thermistor(Calibration):
    """The Steinhart-Hart model of a thermistor. 1/T = a + b ln R + c (ln R)³, with T in kelvin."""

    SOLAR: ClassVar[bool] = False

    model: str = "thermistor"
    a: float
    b: Factor
    c: float = 0.0

    @property
    def signal_unit(self) -> str:
        return "ohm"

    def apply(self, signal: Array, conditions: Conditions) -> Array:
        log = _logarithm(signal)
        inverse = self.a + log * (self.b + self.c * log * log)
        return 1 / np.where(inverse > 0, inverse, np.nan) - ZERO_CELSIUS_K

    def factors(self, signal: Array, conditions: Conditions) -> Mapping[str, Array | float]:
        return {"ln R": _logarithm(signal)}

    def bounded(self, name: str, value: Array, conditions: Conditions) -> Array | None:
        return value if name == "temperature" else super().bounded(name, value, conditions)


def _logarithm(ohms: Array) -> Array:
    return np.log(np.where(ohms > 0, ohms, np.nan))
