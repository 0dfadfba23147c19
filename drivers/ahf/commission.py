"""Steps through shutter and heater, and tells whether the wiring answers as it is configured."""

from collections.abc import Iterator

from drivers.ahf.box import Box, Fault
from drivers.ahf.reduction import SelfCalibration
from drivers.ahf.settings import AhfSettings
from drivers.ahf.steps import Steps, heater_ohm
from drivers.clock import Clock

SOLAR_MAXIMUM = 1415.0
"""W/m² above the atmosphere, at perihelion."""


def check_wiring(box: Box, settings: AhfSettings, clock: Clock) -> Iterator[str]:
    """What each step has shown. The first that fails raises; the caller sees to the safe state."""
    steps = Steps(box, settings, clock)
    zero = steps.zero()
    yield f"Shutter closed, heater off: the thermopile reads {zero['thermopile_v'] * 1e6:.1f} µV."

    heated = steps.heat()
    calibration = SelfCalibration.of(zero, heated, settings)
    yield (
        f"Heater on: {abs(calibration.heater_v):.4f} V, {calibration.power_w * 1e3:.3f} mW, "
        f"{heater_ohm(heated, settings):.1f} Ω. It stands for "
        f"{settings.constant_per_m2 * calibration.power_w:.0f} W/m², "
        f"and the thermopile reads {calibration.thermopile_v * 1e6:.1f} µV."
    )
    yield f"Heater off: the thermopile is back at {steps.zero()['thermopile_v'] * 1e6:.1f} µV."

    dni = calibration.gain * (steps.look()["thermopile_v"] - calibration.zero_v)
    if dni < settings.min_dni:
        raise Fault(
            f"with the shutter open the cavity sees {dni:.0f} W/m², under min_dni. Point it at a clear sun, "
            "and check shutter_relay, sense_ohm, and whether the shutter is stuck closed."
        )
    if dni > SOLAR_MAXIMUM:
        raise Fault(
            f"with the shutter open the cavity sees {dni:.0f} W/m², more than the sun can give. "
            "Check sense_ohm (10 Ω or 1 Ω?) and constant_per_m2."
        )
    yield f"Shutter open: the cavity sees {dni:.1f} W/m²."
    yield f"Shutter closed: the thermopile is back at {steps.zero()['thermopile_v'] * 1e6:.1f} µV."
