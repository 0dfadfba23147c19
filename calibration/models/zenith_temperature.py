"""Walter-Shea's adjustment of a photodiode for zenith angle and temperature (her equation 3)."""

from collections.abc import Collection, Mapping
from typing import ClassVar

from calibration.conditions import Conditions, Input, inputs_named
from calibration.entry import Calibration, Factor, Range
from calibration.series import Array


class ZenithTemperature(Calibration):
    """Walter-Shea's model of a photodiode, in zenith angle and temperature."""

    INPUTS: ClassVar[Mapping[str, Input]] = inputs_named("temperature")

    model: str = "zenith-temperature"
    gain: Factor
    """W/m² per raw unit."""
    zenith_coefficients: tuple[float, float, float]
    """Of 1, Z and Z², with Z in degrees."""
    alpha: float = 0.0
    beta: Factor = 1.0
    zenith_range: Range = (0.0, 80.0)
    temperature_range: Range = (-40.0, 65.0)

    @property
    def required_inputs(self) -> Collection[str]:
        return ("temperature",) if self.alpha else ()

    def apply(self, signal: Array, conditions: Conditions) -> Array:
        return self.gain * signal * self._temperature_factor(conditions) * self._zenith_factor(conditions)

    def factors(self, signal: Array, conditions: Conditions) -> Mapping[str, Array | float]:
        return {
            "gain": self.gain,
            "temperature factor": self._temperature_factor(conditions),
            "zenith factor f": self._zenith_factor(conditions),
        }

    def _temperature_factor(self, conditions: Conditions) -> Array:
        return self.beta - self.alpha * (conditions["temperature"] - 25)

    def _zenith_factor(self, conditions: Conditions) -> Array:
        constant, linear, square = self.zenith_coefficients
        return constant + conditions.zenith * (linear + conditions.zenith * square)
