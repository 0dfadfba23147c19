"""An all-sky photodiode model: King's factors, times a table by sky state and zenith."""

from collections.abc import Collection, Mapping, Sequence
from itertools import pairwise
from typing import Annotated, ClassVar, Self

import numpy as np
import pydantic

from calibration.conditions import Conditions, Input, Limits, inputs_named
from calibration.entry import Calibration, Range
from calibration.extrapolation import TWILIGHT_W_M2, clear_sky_ghi
from calibration.models.king import cosine_factor, spectral_factor, temperature_factor
from calibration.series import Array, Series
from calibration.sun import Sun
from calibration.uncertainty import K95, Budget, Source


def _ascending(knots: tuple[float, ...]) -> tuple[float, ...]:
    if len(knots) < 2 or any(low >= high for low, high in pairwise(knots)):
        raise ValueError("give two or more numbers, in ascending order.")
    return knots


Knots = Annotated[tuple[float, ...], pydantic.AfterValidator(_ascending)]
Row = tuple[pydantic.PositiveFloat, ...]


def clear_sky_index(irradiance: Array, conditions: Conditions) -> Array:
    """About 1 under a cloudless sky. It rests on the real sun, whatever the ranges."""
    sun = conditions.sun
    air_mass = sun.air_mass * conditions.inputs["pressure"] / conditions.site.pressure_hpa
    return irradiance / clear_sky_ghi(sun, air_mass)


def king_correction(conditions: Conditions) -> Array:
    response = spectral_factor(conditions.air_mass) * cosine_factor(conditions.zenith)
    return temperature_factor(conditions["temperature"]) / response


def weights(values: Array, knots: Sequence[float]) -> Array:
    """Each knot's share in a linear interpolation that is level beyond the ends; a column for each."""
    return np.column_stack([np.interp(values, knots, unit) for unit in np.eye(len(knots))])


class SkyModel(Calibration):
    """A photodiode's model for all skies."""

    INPUTS: ClassVar[Mapping[str, Input]] = inputs_named("temperature", "pressure", "ghi", "dhi")

    model: str = "sky"
    gain: pydantic.PositiveFloat
    """W/m² per raw unit."""
    index_knots: Knots
    zenith_knots: Knots
    sky_factors: tuple[Row, ...]
    """A row for each of `index_knots`, with a column for each of `zenith_knots`."""
    temperature_centre: float = 25.0
    temperature_coefficients: tuple[float, float] = (0.0, 0.0)
    """Per °C, of 1 and ln AM. Warm air holds more water, which dims the infrared that silicon misses."""
    diffuse_knots: Knots | None = None
    diffuse_terms: tuple[float, ...] | None = None
    """Added to the table's factor, by diffuse fraction."""
    index_u95_percent: Row | None = None
    """The scatter against the reference at each of `index_knots`."""
    zenith_u95_factors: Row | None = None
    """What that is multiplied by at each of `zenith_knots`."""
    air_mass_range: Range = (0.4, 10.0)
    temperature_range: Range = (-40.0, 65.0)

    @pydantic.model_validator(mode="after")
    def _tables_match_their_knots(self) -> Self:
        lists = [
            ("sky_factors", self.sky_factors, "index_knots"),
            *(("each row of sky_factors", row, "zenith_knots") for row in self.sky_factors),
            ("diffuse_terms", self.diffuse_terms or (), "diffuse_knots"),
        ]
        if self.index_u95_percent or self.zenith_u95_factors:
            lists.append(("index_u95_percent", self.index_u95_percent or (), "index_knots"))
            lists.append(("zenith_u95_factors", self.zenith_u95_factors or (), "zenith_knots"))
        for name, items, knots in lists:
            if len(items) != (wanted := len(getattr(self, knots) or ())):
                raise ValueError(f"{name} needs one item for each of the {wanted} {knots}, not {len(items)}.")
        return self

    @property
    def required_inputs(self) -> Collection[str]:
        return ("temperature", "ghi", "dhi") if self.diffuse_terms else ("temperature",)

    @property
    def states_uncertainty(self) -> bool:
        return self.index_u95_percent is not None or super().states_uncertainty

    def ranges(self, sun: Sun) -> dict[str, Limits]:
        return {"zenith": (self.zenith_knots[0], self.zenith_knots[-1]), **super().ranges(sun)}

    def apply(self, signal: Array, conditions: Conditions) -> Array:
        return self.gain * signal * king_correction(conditions) * self._sky_factor(signal, conditions)

    def factors(self, signal: Array, conditions: Conditions) -> Mapping[str, Array | float]:
        return {
            "gain": self.gain,
            "King's correction": king_correction(conditions),
            "clear-sky index": self.index(signal, conditions),
            "sky factor": self._sky_factor(signal, conditions),
        }

    def index(self, signal: Array, conditions: Conditions) -> Array:
        return clear_sky_index(self.gain * signal * temperature_factor(conditions["temperature"]), conditions)

    def residual_budget(self, signal: Array, value: Array, conditions: Conditions) -> Budget:
        budget = super().residual_budget(signal, value, conditions)
        if self.index_u95_percent and self.zenith_u95_factors:
            percent = np.interp(self.index(signal, conditions), self.index_knots, self.index_u95_percent)
            percent *= np.interp(conditions.zenith, self.zenith_knots, self.zenith_u95_factors)
            # In the dark a percentage would claim that the zero is exact.
            size = np.maximum(np.abs(value), TWILIGHT_W_M2)
            budget[Source(self.channel, "residual by sky")] = size * percent / (100 * K95)
        return budget

    def budget(self, raw: Series, signal: Array, value: Array, conditions: Conditions) -> Budget:
        budget = super().budget(raw, signal, value, conditions)
        if self.diffuse_terms and (unknown := np.isnan(conditions.diffuse_fraction)).any():
            doubt = value * (max(self.diffuse_terms) - min(self.diffuse_terms)) / 2
            budget[Source(self.channel, "missing diffuse fraction")] = np.where(unknown, doubt / K95, 0.0)
        return budget

    def _sky_factor(self, signal: Array, conditions: Conditions) -> Array:
        index = self.index(signal, conditions)
        by_index, by_temperature = weights(index, self.index_knots), self.temperature_coefficients
        factor = (conditions["temperature"] - self.temperature_centre) * (
            by_temperature[0] + by_temperature[1] * np.log(conditions.air_mass)
        )
        # Row by row, as a matrix product would round differently from one batch to the next.
        for share, row in zip(by_index.T, self.sky_factors, strict=True):
            factor += share * np.interp(conditions.zenith, self.zenith_knots, row)
        if self.diffuse_knots and self.diffuse_terms:
            measured, typical = conditions.diffuse_fraction, np.interp(index, (0.3, 1.0), (1.0, 0.15))
            diffuse = np.where(np.isnan(measured), typical, measured)
            factor += np.interp(diffuse, self.diffuse_knots, self.diffuse_terms)
        return np.asarray(factor)
