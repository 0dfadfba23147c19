"""Thermopile radiometers whose errors are known, so that a calibration can be checked against the truth."""

from dataclasses import dataclass

import numpy as np

from simulators.sky import STEFAN_BOLTZMANN, Array, SkyState

KELVIN = 273.15


def net_infrared(sky: SkyState) -> Array:
    """What a black surface at air temperature gains from the sky, in W/m². It is negative."""
    return np.asarray(sky.longwave - STEFAN_BOLTZMANN * (sky.temperature + KELVIN) ** 4)


@dataclass(frozen=True)
class SimulatedPyranometer:
    """An all-black thermopile under two domes, with a cosine error, a tilt and a thermal offset."""

    overhead_uv: float = 9.3
    """µV per W/m² with the sun overhead."""
    cosine_loss: float = 0.13
    """The share of the beam that is lost at the horizon."""
    east_tilt_deg: float = 0.15
    net_responsivity_uv: float = 0.77
    """µV per W/m² of net infrared."""

    def responsivity(self, zenith: Array | float) -> Array:
        """To the beam, when level. Sky light counts as coming from 45°."""
        return np.asarray(self.overhead_uv * (1 - self.cosine_loss * (zenith / 90) ** 2.5))

    def microvolts(self, sky: SkyState, shaded: Array | float = 0.0) -> Array:
        """`shaded` is the share of the beam that a disk blocks."""
        eastward = np.sin(np.radians(sky.zenith)) * np.sin(np.radians(sky.azimuth))
        beam = np.maximum(sky.ghi - sky.dhi + sky.dni * eastward * np.radians(self.east_tilt_deg), 0)
        light = self.responsivity(sky.zenith) * beam * (1 - shaded) + self.responsivity(45.0) * sky.dhi
        return np.asarray(light + self.net_responsivity_uv * net_infrared(sky))


@dataclass(frozen=True)
class SimulatedPyrheliometer:
    """Its responsivity follows air mass and wind, by the amounts that Vignola and Lin found in a NIP."""

    responsivity_uv: float = 8.2
    """µV per W/m² at air mass 1.5 in still air."""
    per_air_mass: float = 0.00117
    per_m_s: float = -0.000596

    def microvolts(self, sky: SkyState) -> Array:
        air_mass = np.fmin(sky.air_mass, 40)
        error = self.per_air_mass * (air_mass - 1.5) + self.per_m_s * sky.wind_speed
        return np.asarray(self.responsivity_uv * (1 + error) * sky.dni)


@dataclass(frozen=True)
class SimulatedPyrgeometer:
    """A shaded PIR. The coefficients are those of the one in Reda and Andreas (2016)."""

    k0: float = -5.9489
    k1: float = 0.26832
    k2: float = 1.0119
    k3: float = -4.3778
    kr: float = 0.0007044

    def case_c(self, sky: SkyState) -> Array:
        return np.asarray(sky.temperature + 0.3 + 0.0008 * sky.dhi)

    def dome_c(self, sky: SkyState) -> Array:
        """The dome cools towards the sky, and the wind brings it back."""
        return np.asarray(self.case_c(sky) + 0.012 * net_infrared(sky) / (1 + 0.4 * sky.wind_speed))

    def microvolts(self, sky: SkyState) -> Array:
        dome = STEFAN_BOLTZMANN * (self.dome_c(sky) + KELVIN) ** 4
        signal = np.zeros_like(dome)
        # The receiver's temperature depends a little on the signal itself.
        for _ in range(12):
            receiver = STEFAN_BOLTZMANN * (self.case_c(sky) + KELVIN + self.kr * signal) ** 4
            signal = (sky.longwave - self.k0 - self.k2 * receiver - self.k3 * (dome - receiver)) / self.k1
        return signal
