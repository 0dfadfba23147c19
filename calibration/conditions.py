"""What a model sees of the sun and of other channels, held within the ranges that it is valid for."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from math import nan
from typing import TypeAlias

import numpy as np

from calibration.series import Array
from calibration.sun import Site, Sun, air_mass

Limits: TypeAlias = tuple[Array | float, Array | float]


@dataclass(frozen=True)
class Input:
    """A reading that a model or a derived channel takes from another channel."""

    quantity: str
    plausible: tuple[float, float]
    """A reading beyond these counts as missing."""
    fallback: float = nan
    """Stands in for a missing reading. With NaN the model decides what to do."""
    fallback_u95: float = 0.0


_IRRADIANCE = (-50.0, 2500.0)
_CELSIUS = (-90.0, 100.0)

INPUTS: Mapping[str, Input] = {
    "temperature": Input("temperature", _CELSIUS, 25.0, 30.0),
    # Its fallback is the site's own.
    "pressure": Input("pressure", (300.0, 1100.0), nan, 20.0),
    "wind_speed": Input("wind_speed", (0.0, 100.0), 2.0, 5.0),
    "humidity": Input("humidity", (0.0, 110.0), 50.0, 45.0),
    "ghi": Input("ghi", _IRRADIANCE),
    "dni": Input("dni", _IRRADIANCE),
    "dhi": Input("dhi", _IRRADIANCE),
    "longwave": Input("longwave", (40.0, 700.0)),
    "net_infrared": Input("net_infrared", (-400.0, 200.0), 0.0, 150.0),
    "case_temperature": Input("temperature", _CELSIUS),
    "dome_temperature": Input("temperature", _CELSIUS),
    "sunshine": Input("sunshine", (0.0, 1.0)),
}


def inputs_named(*names: str) -> dict[str, Input]:
    return {name: INPUTS[name] for name in names}


@dataclass(frozen=True)
class Conditions:
    """The sun and the inputs that a model may use for some records.

    `conditions["temperature"]`, `zenith` and `air_mass` never leave their ranges.
    """

    site: Site
    sun: Sun
    """As it is, whatever the ranges."""
    inputs: Mapping[str, Array]
    """Each input that the model can take: as measured, or else its fallback."""
    ranges: Mapping[str, Limits]

    def __getitem__(self, name: str) -> Array:
        return self._held(name, self.inputs[name])

    @cached_property
    def zenith(self) -> Array:
        return self._held("zenith", self.sun.zenith)

    @cached_property
    def air_mass(self) -> Array:
        return self._held("air_mass", self._air_mass)

    @cached_property
    def diffuse_fraction(self) -> Array:
        """From the inputs `ghi` and `dhi`; NaN without them. It goes smoothly to 1 in the dark."""
        ghi, dhi = self.inputs["ghi"], self.inputs["dhi"]
        return 1 - np.clip((ghi - dhi) / np.maximum(ghi, 10.0), 0.0, 1.0)

    def unheld(self, name: str) -> Array | None:
        """What the range of this name bounds, or None where the model has no such input."""
        if name == "zenith":
            return self.sun.zenith
        return self._air_mass if name == "air_mass" else self.inputs.get(name)

    def moved(self, name: str, by: Array | float) -> "Conditions":
        return replace(self, inputs={**self.inputs, name: self.inputs[name] + by})

    @cached_property
    def _air_mass(self) -> Array:
        return air_mass(self.zenith, self.inputs.get("pressure", self.site.pressure_hpa))

    def _held(self, name: str, values: Array) -> Array:
        if name not in self.ranges:
            return values
        low, high = self.ranges[name]
        return np.minimum(np.maximum(values, low), high)
