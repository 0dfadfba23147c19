"""A pyrheliometer whose responsivity moves with air mass and the weather (Vignola and Lin)."""

from collections.abc import Collection, Mapping
from typing import ClassVar, Self

import pydantic

from calibration.conditions import Conditions, Input, Limits, inputs_named
from calibration.entry import Calibration, Range
from calibration.series import Array
from calibration.sun import Sun


class Pyrheliometer(Calibration):
    """The model of a pyrheliometer."""

    INPUTS: ClassVar[Mapping[str, Input]] = inputs_named("pressure", "wind_speed", "temperature", "humidity")

    model: str = "pyrheliometer"
    responsivity: pydantic.PositiveFloat
    """µV per W/m²."""
    g0: float = 1.0
    g_air_mass: float = 0.0
    g_pressure: float = 0.0
    g_pressure_squared: float = 0.0
    g_wind_speed: float = 0.0
    g_temperature: float = 0.0
    g_humidity: float = 0.0
    air_mass_centre: float = 0.0
    """Each variable enters the polynomial less its centre."""
    pressure_centre: float = 0.0
    wind_speed_centre: float = 0.0
    temperature_centre: float = 0.0
    humidity_centre: float = 0.0
    humidity_range: Range | None = None

    @pydantic.model_validator(mode="after")
    def _pressure_is_bounded(self) -> Self:
        # Vignola's own polynomial is 1.00 at 1005 hPa and 0.09 at 900 hPa.
        if "pressure" in self.required_inputs and self.pressure_range is None:
            raise ValueError("a pressure term needs pressure_range: the [lowest, highest] hPa of the fit.")
        return self

    @property
    def signal_unit(self) -> str:
        return "µV"

    @property
    def required_inputs(self) -> Collection[str]:
        terms = {"pressure": self.g_pressure or self.g_pressure_squared, "wind_speed": self.g_wind_speed}
        terms |= {"temperature": self.g_temperature, "humidity": self.g_humidity}
        return [name for name, coefficient in terms.items() if coefficient]

    def ranges(self, sun: Sun) -> dict[str, Limits]:
        ranges = super().ranges(sun)
        if self.g_air_mass:
            ranges.setdefault("air_mass", (0.4, 10.0))
        if self.g_wind_speed:
            ranges.setdefault("wind_speed", (0.0, 15.0))
        if self.humidity_range:
            ranges["humidity"] = self.humidity_range
        return ranges

    def apply(self, signal: Array, conditions: Conditions) -> Array:
        return signal / (self.responsivity * self._g(conditions))

    def factors(self, signal: Array, conditions: Conditions) -> Mapping[str, Array | float]:
        return {"responsivity (µV per W/m²)": self.responsivity, "correction g": self._g(conditions)}

    def _g(self, conditions: Conditions) -> Array:
        pressure = conditions["pressure"] - self.pressure_centre
        return (
            self.g0
            + self.g_air_mass * (conditions.air_mass - self.air_mass_centre)
            + pressure * (self.g_pressure + pressure * self.g_pressure_squared)
            + self.g_wind_speed * (conditions["wind_speed"] - self.wind_speed_centre)
            + self.g_temperature * (conditions["temperature"] - self.temperature_centre)
            + self.g_humidity * (conditions["humidity"] - self.humidity_centre)
        )
