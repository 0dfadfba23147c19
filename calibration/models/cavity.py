"""An absolute cavity radiometer, whose readings are W/m² on its own scale."""

from collections.abc import Mapping

import numpy as np
import pydantic

from calibration.conditions import Conditions
from calibration.entry import Calibration, Size
from calibration.flags import Flag
from calibration.series import Array, Series
from calibration.uncertainty import K95, Budget, Source


class Cavity(Calibration):
    """The model of an absolute cavity, whose records are irradiance already."""

    model: str = "cavity"
    wrr_factor: float = pydantic.Field(ge=0.95, le=1.05)
    """From its own scale to the World Radiometric Reference."""
    provisional_u95_percent: Size = 0.5
    """How far the cavity may drift in a run that has no second self-calibration to show it."""

    def apply(self, signal: Array, conditions: Conditions) -> Array:
        return self.wrr_factor * signal

    def factors(self, signal: Array, conditions: Conditions) -> Mapping[str, Array | float]:
        return {"WRR factor": self.wrr_factor}

    def budget(self, raw: Series, signal: Array, value: Array, conditions: Conditions) -> Budget:
        """The few readings of a record add the standard error of their mean."""
        budget = super().budget(raw, signal, value, conditions)
        scattered = (raw.count >= 2) & (raw.std > 0)
        for count in np.unique(raw.count[scattered]).tolist():
            error = np.where(scattered & (raw.count == count), self.wrr_factor * raw.std / count**0.5, 0.0)
            budget[Source(self.channel, "scatter of the readings", count - 1)] = error
        if (provisional := raw.raw_flags & Flag.MISSING_INPUT.value != 0).any():
            drift = np.where(provisional, value * (self.provisional_u95_percent / 100 / K95), 0.0)
            budget[Source(self.channel, "drift since the self-calibration")] = drift
        return budget
