"""An absolute cavity radiometer and its control box, wired to a simulated meter.

The sizes are typical ones and the wiring is made up: neither is Eppley's.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from simulators.meter import MULTIFUNCTION, MULTIPLEXER, SWITCH, TERMINALS, Meter

THERMOPILE, HEATER, SENSE = 101, 102, 103
SHUTTER_RELAY, HEATER_RELAY, DAC = 201, 202, 304
SUPPLY_V = 2.74
HEATER_OHM = 150.0
LEAD_OHM = 0.066
CONSTANT_PER_M2 = 20_000.0
VOLTS_PER_WATT = 0.02
MEMORY = 25
"""Time constants after which the past no longer counts."""


@dataclass
class SimulatedCavity:
    """Takes inputs 101 to 103 of a 34970A, and its slots 200 and 300. Set the faults at any time.

    `dni` gives the true beam in W/m² for an array of Unix times. With `voltmeter`, a 34401A, the
    34970A is only a switch, and connects the inputs to that.
    """

    meter: Meter
    dni: Callable[[NDArray[np.float64]], ArrayLike]
    voltmeter: Meter | None = None
    seed: int = 0
    sense_ohm: float = 10.0
    wrr_factor: float = 1.0
    settable: bool = False
    """The heater follows the DAC, volt for volt, and not a fixed supply."""
    inverted: bool = False
    """Open relays, not closed ones, open the shutter and turn the heater on."""
    time_constant_s: float = 2.0
    noise_v: float = 3e-8
    zero_v: float = 2e-6
    zero_drift_v_per_h: float = 0.0
    drift_percent_per_h: float = 0.0
    """Of the thermopile's sensitivity."""

    supply_v: float = SUPPLY_V
    stuck_shutter: bool | None = None
    """True for stuck open, False for stuck closed."""
    open_heater: bool = False
    stuck_heater: bool = False
    """The heater stays on, though its relay reads back as off."""
    overload: bool = False
    """The thermopile's circuit is open, and its input floats out of range."""

    def __post_init__(self) -> None:
        self._random = np.random.default_rng(self.seed)
        self._began = self._time = self.meter.now()
        self._absorbed_w = 0.0
        signals = {THERMOPILE: self._thermopile_v, HEATER: self._heater_v, SENSE: self._sense_v}
        self.meter.cards |= {100: MULTIPLEXER, 200: SWITCH, 300: MULTIFUNCTION}
        self.meter.inputs |= signals
        self.meter.before_switching.append(lambda: self._advance(self.meter.now()))
        if self.voltmeter:
            self.voltmeter.inputs[TERMINALS] = lambda time: sum(
                signal(time) for channel, signal in signals.items() if channel in self.meter.closed
            )

    def settings(self) -> dict[str, Any]:
        """The station-file keys that describe this cavity, less `driver` and `resource`."""
        return {
            "thermopile_input": THERMOPILE,
            "heater_input": HEATER,
            "sense_input": SENSE,
            "shutter_relay": SHUTTER_RELAY,
            "heater_relay": HEATER_RELAY,
            **({"shutter_open_when": "open", "heater_on_when": "open"} if self.inverted else {}),
            **({"heater_dac": DAC, "heater_dac_v": SUPPLY_V} if self.settable else {}),
            "sense_ohm": self.sense_ohm,
            "lead_ohm": LEAD_OHM,
            "constant_per_m2": CONSTANT_PER_M2,
            "wrr_factor": self.wrr_factor,
            "heater_ohm": HEATER_OHM,
            "heater_max_v": 4.0,
        }

    @property
    def shutter_is_open(self) -> bool:
        driven = (SHUTTER_RELAY in self.meter.closed) != self.inverted
        return driven if self.stuck_shutter is None else self.stuck_shutter

    @property
    def heater_is_on(self) -> bool:
        return self.stuck_heater or (HEATER_RELAY in self.meter.closed) != self.inverted

    def _heater_v(self, _: float = 0.0) -> float:
        """Across the heater and its leads."""
        return (self.meter.outputs.get(DAC, 0.0) if self.settable else self.supply_v) * self.heater_is_on

    def _current_a(self) -> float:
        return 0.0 if self.open_heater else self._heater_v() / (HEATER_OHM + LEAD_OHM)

    def _sense_v(self, _: float) -> float:
        return self._current_a() * self.sense_ohm + self._random.normal(0.0, self.noise_v)

    def _thermopile_v(self, time: float) -> float:
        if self.overload:
            return 1000.0
        self._advance(time)
        hours = (time - self._began) / 3600
        sensitivity = VOLTS_PER_WATT * (1 + self.drift_percent_per_h / 100 * hours)
        zero_v = self.zero_v + self.zero_drift_v_per_h * hours
        return sensitivity * self._absorbed_w + zero_v + self._random.normal(0.0, self.noise_v)

    def _advance(self, time: float) -> None:
        """The receiver follows the power that it absorbs with a first-order lag."""
        span = min((time - self._time) / self.time_constant_s, MEMORY)
        self._time = time
        if span <= 0:
            return
        ages = np.linspace(span, 0.0, math.ceil(8 * span) + 1)
        power_w = np.full(len(ages) - 1, self._current_a() ** 2 * HEATER_OHM)
        if self.shutter_is_open:
            times = time - self.time_constant_s * (ages[:-1] + ages[1:]) / 2
            power_w += np.asarray(self.dni(times)) / (CONSTANT_PER_M2 * self.wrr_factor)
        self._absorbed_w = self._absorbed_w * math.exp(-span) + float(np.diff(np.exp(-ages)) @ power_w)
