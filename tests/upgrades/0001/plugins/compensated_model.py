from calibration.conditions import inputs_named
from calibration.entry import Calibration


class Compensated(Calibration):
    INPUTS = inputs_named("temperature")

    gain: float
    per_kelvin: float

    def apply(self, signal, conditions):
        return self.gain * signal / (1 + self.per_kelvin * (conditions["temperature"] - 20))
