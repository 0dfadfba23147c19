"""NREL's pyrgeometer equation (Reda and Andreas)."""

from collections.abc import Collection, Mapping
from typing import ClassVar

import numpy as np

from calibration.conditions import Conditions, Input, inputs_named
from calibration.entry import Calibration, Factor
from calibration.series import Array, Series
from calibration.uncertainty import K95, Budget, Source

STEFAN_BOLTZMANN = 5.670374419e-8
ZERO_CELSIUS_K = 273.15
DOME_TO_CASE_K = 1.0
"""How far apart the two temperatures may be, at 95 %, when only one is known."""


def black_body(celsius: Array) -> Array:
    """σT⁴ in W/m²."""
    square = (celsius + ZERO_CELSIUS_K) ** 2
    return STEFAN_BOLTZMANN * square * square


class Pyrgeometer(Calibration):
    """The model of a pyrgeometer, from its thermopile and its temperatures."""

    INPUTS: ClassVar[Mapping[str, Input]] = inputs_named("case_temperature", "dome_temperature")
    SOLAR: ClassVar[bool] = False
    # No sky gives 3 mV, and few give under 3 µV.
    SUSPECT_SIGNAL: ClassVar[float] = 3.0

    model: str = "pyrgeometer"
    k0: float = 0.0
    k1: Factor
    """W/m² per µV."""
    k2: float = 1.0
    k3: float = 0.0
    kr: float = 0.0007044
    """Kelvin per µV, from the case to the receiver."""

    @property
    def signal_unit(self) -> str:
        return "µV"

    @property
    def required_inputs(self) -> Collection[str]:
        return ("case_temperature", "dome_temperature") if self.k3 else ("case_temperature",)

    def is_per_raw_unit(self, stated_unit: str) -> bool:
        """K1 is under 1 W/m² per µV, so one of over 10 is per mV or V."""
        return abs(self.k1) > 10

    def apply(self, signal: Array, conditions: Conditions) -> Array:
        thermopile, receiver, dome = self._terms(signal, conditions)
        return self.k0 + thermopile + receiver + dome

    def factors(self, signal: Array, conditions: Conditions) -> Mapping[str, Array | float]:
        names = "thermopile term K1 V", "receiver term K2 Wr", "dome term K3 (Wd − Wr)"
        return {"K0": self.k0, **dict(zip(names, self._terms(signal, conditions), strict=True))}

    def bounded(self, name: str, value: Array, conditions: Conditions) -> Array | None:
        """The range is the case's. Its radiation is physics and no fit, so it is flagged but not held."""
        return _case(conditions) if name == "temperature" else super().bounded(name, value, conditions)

    def budget(self, raw: Series, signal: Array, value: Array, conditions: Conditions) -> Budget:
        budget = super().budget(raw, signal, value, conditions)
        weight = np.where(np.isnan(conditions["dome_temperature"]), self.k3, 0.0)
        weight = np.where(np.isnan(conditions["case_temperature"]), self.k2 - self.k3, weight)
        if weight.any():
            case = _case(conditions)
            step = black_body(case + DOME_TO_CASE_K) - black_body(case)
            budget[Source(self.channel, "missing temperature")] = weight * step / K95
        return budget

    def _terms(self, signal: Array, conditions: Conditions) -> tuple[Array, Array, Array]:
        receiver = black_body(_case(conditions) + self.kr * signal)
        dome = conditions["dome_temperature"]
        excess = np.where(np.isnan(dome), 0.0, black_body(dome) - receiver)
        return self.k1 * signal, self.k2 * receiver, self.k3 * excess


def _case(conditions: Conditions) -> Array:
    case = conditions["case_temperature"]
    return np.where(np.isnan(case), conditions["dome_temperature"], case)
