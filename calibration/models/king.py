"""King's corrections for silicon photodiodes, as Kern gives them, less his misprints (docs/models.md)."""

from collections.abc import Collection, Mapping
from typing import ClassVar

import numpy as np

from calibration.conditions import Conditions, Input, inputs_named
from calibration.entry import Calibration, Factor, Range
from calibration.series import Array, Series
from calibration.uncertainty import K95, Budget, Source

UNKNOWN_DIFFUSE_FRACTION = 0.5


def temperature_factor(temperature: Array) -> Array:
    """For °C."""
    return 1 - 0.00082 * (temperature - 25)


def spectral_factor(air_mass: Array) -> Array:
    """f1, for the pressure-corrected air mass."""
    return 0.932 + air_mass * (0.05401 + air_mass * (-0.006319 + air_mass * 0.0002631))


def cosine_factor(zenith: Array) -> Array:
    """f2, for degrees."""
    return 1 + zenith * (6.074e-4 + zenith * (1.357e-5 - zenith * 4.504e-7))


class _Photodiode(Calibration):
    zenith_range: Range = (0.0, 85.0)
    air_mass_range: Range = (0.4, 10.0)
    temperature_range: Range = (-40.0, 65.0)

    def factors(self, signal: Array, conditions: Conditions) -> Mapping[str, Array | float]:
        return {
            "temperature factor": temperature_factor(conditions["temperature"]),
            "spectral factor f1": spectral_factor(conditions.air_mass),
            "cosine factor f2": cosine_factor(conditions.zenith),
        }


class King(_Photodiode):
    """King's model of a photodiode, with temperature, spectral and cosine corrections."""

    INPUTS: ClassVar[Mapping[str, Input]] = inputs_named("temperature", "pressure")

    model: str = "king"
    gain: Factor
    """W/m² per raw unit."""

    @property
    def required_inputs(self) -> Collection[str]:
        return ("temperature",)

    def apply(self, signal: Array, conditions: Conditions) -> Array:
        response = spectral_factor(conditions.air_mass) * cosine_factor(conditions.zenith)
        return self.gain * signal * temperature_factor(conditions["temperature"]) / response

    def factors(self, signal: Array, conditions: Conditions) -> Mapping[str, Array | float]:
        return {"gain": self.gain, **super().factors(signal, conditions)}


class KingMyers(_Photodiode):
    """King and Myers's model of a photodiode.

    Beam and diffuse light each have a gain, and only the beam has a cosine error.
    """

    INPUTS: ClassVar[Mapping[str, Input]] = inputs_named("temperature", "pressure", "ghi", "dhi")

    model: str = "king-myers"
    gain_beam: Factor
    gain_diffuse: Factor

    @property
    def required_inputs(self) -> Collection[str]:
        return ("temperature", "ghi", "dhi")

    def apply(self, signal: Array, conditions: Conditions) -> Array:
        return self._under(_diffuse_fraction(conditions), signal, conditions)

    def factors(self, signal: Array, conditions: Conditions) -> Mapping[str, Array | float]:
        return {
            "gain_beam": self.gain_beam,
            "gain_diffuse": self.gain_diffuse,
            "diffuse fraction k": _diffuse_fraction(conditions),
            **super().factors(signal, conditions),
        }

    def budget(self, raw: Series, signal: Array, value: Array, conditions: Conditions) -> Budget:
        budget = super().budget(raw, signal, value, conditions)
        if (unknown := np.isnan(conditions.diffuse_fraction)).any():
            span = self._under(1.0, signal, conditions) - self._under(0.0, signal, conditions)
            budget[Source(self.channel, "missing diffuse fraction")] = np.where(unknown, span / 2 / K95, 0.0)
        return budget

    def _under(self, diffuse: Array | float, signal: Array, conditions: Conditions) -> Array:
        response = (1 - diffuse) * cosine_factor(conditions.zenith) / self.gain_beam
        response = spectral_factor(conditions.air_mass) * (response + diffuse / self.gain_diffuse)
        return signal * temperature_factor(conditions["temperature"]) / response


def _diffuse_fraction(conditions: Conditions) -> Array:
    measured = conditions.diffuse_fraction
    return np.where(np.isnan(measured), UNKNOWN_DIFFUSE_FRACTION, measured)
