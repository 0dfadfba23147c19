"""A thermopile radiometer as a BORCAL certificate describes it (Reda and Andreas)."""

from collections.abc import Collection, Mapping
from itertools import pairwise
from typing import Annotated, ClassVar, Self

import numpy as np
import pydantic

from calibration.conditions import Conditions, Input, Limits, inputs_named
from calibration.entry import Calibration, Moment
from calibration.series import Array
from calibration.sun import Sun
from calibration.units import is_electrical


def _by_zenith(rows: tuple[tuple[float, float], ...]) -> tuple[tuple[float, float], ...]:
    if len(rows) < 2 or any(above[0] >= below[0] for above, below in pairwise(rows)):
        raise ValueError("give two or more rows of [zenith, responsivity], in order of zenith.")
    if not all(0 <= zenith <= 90 and responsivity > 0 for zenith, responsivity in rows):
        raise ValueError("each row is [zenith, responsivity]: 0 to 90°, and a positive number.")
    return rows


Table = Annotated[tuple[tuple[float, float], ...], pydantic.AfterValidator(_by_zenith)]


class Thermopile(Calibration):
    """A pyranometer's responsivity against the zenith angle."""

    INPUTS: ClassVar[Mapping[str, Input]] = inputs_named("net_infrared")

    model: str = "thermopile"
    responsivity: pydantic.PositiveFloat | None = None
    """µV per W/m², as are the tables' and `net_responsivity`."""
    morning: Table | None = None
    afternoon: Table | None = None
    net_responsivity: float = 0.0
    net_responsivity_date: Moment | None = None
    """When it was found. It is often years older than the responsivity."""

    @pydantic.model_validator(mode="after")
    def _number_or_tables(self) -> Self:
        tables = (self.morning is not None) + (self.afternoon is not None)
        if tables != (2 if self.responsivity is None else 0):
            raise ValueError("give either responsivity, or both the morning and the afternoon table.")
        return self

    @property
    def signal_unit(self) -> str:
        return "µV"

    @property
    def required_inputs(self) -> Collection[str]:
        return ("net_infrared",) if self.net_responsivity else ()

    def is_per_raw_unit(self, stated_unit: str) -> bool:
        """Thermopiles give 2 µV per W/m² or more. Near 1 is a ratio, and far less is in mV or V."""
        usual = self.responsivity or (self.morning or ((0.0, 0.0),))[0][1]
        return usual < (0.3 if is_electrical(stated_unit) else 2.0)

    def ranges(self, sun: Sun) -> dict[str, Limits]:
        """Each half of the day holds as far as its own table goes."""
        ranges = super().ranges(sun)
        if self.morning and self.afternoon:
            low, high = self.zenith_range or (0.0, 90.0)
            first, last = (
                np.where(sun.azimuth < 180, self.morning[i][0], self.afternoon[i][0]) for i in (0, -1)
            )
            ranges["zenith"] = np.maximum(first, low), np.minimum(last, high)
        return ranges

    def apply(self, signal: Array, conditions: Conditions) -> Array:
        return (signal - self.net_responsivity * conditions["net_infrared"]) / self._responsivity(conditions)

    def factors(self, signal: Array, conditions: Conditions) -> Mapping[str, Array | float]:
        return {
            "responsivity (µV per W/m²)": self._responsivity(conditions),
            "thermal offset (µV)": self.net_responsivity * conditions["net_infrared"],
        }

    def _responsivity(self, conditions: Conditions) -> Array | float:
        if self.responsivity is not None:
            return self.responsivity
        morning, afternoon = (
            np.interp(conditions.zenith, *np.array(table).T) for table in (self.morning, self.afternoon)
        )
        return np.asarray(np.where(conditions.sun.azimuth < 180, morning, afternoon))
