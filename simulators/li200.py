"""A LI-COR LI-200 photodiode and its shunt. A simulated meter or module puts it on a wire."""

from dataclasses import dataclass

import numpy as np

from simulators.sky import Array, SkyState

LAST_AIR_MASS = 10.0
"""King's spectral polynomial runs away beyond this."""


@dataclass(frozen=True)
class Li200Sensor:
    """Its errors are King's (1998) spectral, cosine and temperature functions, applied in reverse."""

    constant_ua: float = 87.0
    """µA per kW/m² of beam, where those three functions are 1."""
    shunt_ohm: float = 100.0
    diffuse_response: float = 0.95
    """To sky light, relative to the beam. Silicon is less sensitive to blue."""
    temperature_per_c: float = 0.00082

    @property
    def gain(self) -> float:
        """The true W/m² per mV."""
        return 1e6 / (self.constant_ua * self.shunt_ohm)

    def millivolts(self, sky: SkyState) -> Array:
        air_mass = np.fmin(sky.air_mass, LAST_AIR_MASS)
        spectral = 0.932 + air_mass * (0.05401 + air_mass * (-0.006319 + air_mass * 0.0002631))
        cosine = 1 + sky.zenith * (6.074e-4 + sky.zenith * (1.357e-5 - sky.zenith * 4.504e-7))
        seen = spectral * ((sky.ghi - sky.dhi) * cosine + sky.dhi * self.diffuse_response)
        return np.asarray(seen / (1 - self.temperature_per_c * (sky.temperature - 25)) / self.gain)
