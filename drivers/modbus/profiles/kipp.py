"""Kipp & Zonen's smart sensors: the SMP pyranometers, the SHP1 and the SGR pyrgeometers."""

import math
from collections.abc import Collection, Mapping
from typing import ClassVar

from drivers.api import Identity
from drivers.errors import BadReply, Refused
from drivers.modbus.profiles.profile import Fetch, Profile
from drivers.modbus.registers import Register, register_at

# Each model has two codes: the even one above has a current output.
MODELS = {
    601: "SMP3",
    603: "SMP11",
    605: "SMP21",
    607: "SMP22",
    609: "SGR3",
    611: "SGR4",
    613: "SHP1",
    615: "SUV5",
    617: "SMP10",
    619: "SMP6",
    633: "SMP12",
    635: "SMP10x",
}
SMP22X = 636
TYPE_CODES = range(601, 700)
PROFILE_OF = {"SMP": "kipp-smp", "SHP": "kipp-shp1", "SGR": "kipp-sgr"}
MODES = {2: "service mode", 3: "calibration mode", 4: "factory mode", 5: "error mode"}

VOID, OVERFLOW, UNDERFLOW = 1, 2, 4
LATCHES = {f"flag {address}": register_at(address, "bit", table="discrete") for address in (2, 3, 4)}
"""Those three bits stay set until these inputs are read."""
FAULTS = {4: "an ADC error", 6: "a calibration error", 7: "an EEPROM error"}
TEMPERATURE_FAULT = 1 << 12
WARNINGS = {
    5: "a fault of its analogue output",
    9: "a fault of its tilt sensor",
    10: "a fault of its humidity sensor",
    11: "humidity inside its housing",
    **{bit: f"the undocumented status bit {bit}" for bit in (13, 14, 15)},
}
POWER_UP = {3: "the general error flag", 8: "the power failure flag"}
"""Only a write would clear these, so they say nothing about the present reading."""


def model_name(code: int) -> str | None:
    return "SMP22x" if code == SMP22X else MODELS.get((code - 1) | 1)


class KippSmp(Profile):
    quantities: ClassVar[Mapping[str, str]] = {"irradiance": "ghi", "temperature": "temperature"}
    RADIATION: ClassVar[Mapping[str, int]] = {"irradiance": 5, "uncompensated": 6}
    NEED_TEMPERATURE: ClassVar[tuple[str, ...]] = ("irradiance",)

    def signals(self) -> dict[str, Register]:
        radiation = {
            name: register_at(address, "int16", unit="W/m²") for name, address in self.RADIATION.items()
        }
        return radiation | {
            "temperature": register_at(8, "int16", 0.1, "°C"),
            "supply": register_at(9, "int16", 0.1, "V"),
        }

    def needs(self, names: Collection[str]) -> dict[str, Register]:
        # Auto-ranging can change the scale at any moment, so it comes in one request with the value.
        state = {
            "_mode": register_at(2, "uint16"),
            "_status": register_at(3, "uint16"),
            "_decimals": register_at(4, "int16"),
        }
        return state | {"_deviation": register_at(7, "int16")} | self.signals()

    def identify(self, fetch: Fetch, names: Collection[str]) -> Identity:
        model = self._check_model(int(fetch({"type": register_at(0, "uint16")})["type"]))
        found = fetch({"year": register_at(41, "uint16"), "number": register_at(42, "uint16")})
        return Identity(model, f"{found['year'] % 100:02.0f}{found['number']:04.0f}", is_sensor=True)

    def interpret(self, values: dict[str, float], fetch: Fetch) -> dict[str, float]:
        mode, status, decimals = int(values["_mode"]), int(values["_status"]), int(values["_decimals"])
        if not -1 <= decimals <= 2 or (mode != 1 and mode not in MODES):
            raise BadReply(f"mode {mode} and scale {decimals} are no Kipp & Zonen sensor's. Check `profile`.")
        faults = _set_in(status, FAULTS) + ([MODES[mode]] if mode != 1 else [])
        self._report(status, faults)
        for name in self.RADIATION:
            if not faults and status & (OVERFLOW | UNDERFLOW):
                values[name] = math.inf if status & OVERFLOW else -math.inf
            elif faults or status & VOID:
                values[name] = math.nan
            else:
                values[name] = values[name] * 10 / 10 ** (decimals + 1)
        if status & TEMPERATURE_FAULT:
            values |= dict.fromkeys(("temperature", *self.NEED_TEMPERATURE), math.nan)
        self._clear_latches(status, fetch)
        return values

    def _check_model(self, code: int) -> str:
        chosen, model = self.settings.profile, model_name(code)
        if code not in TYPE_CODES:
            raise Refused(
                f"it is the wrong model: its type code is {code}, which is no Kipp & Zonen sensor's. "
                "Check `profile` and `device_id`."
            )
        doubt = None
        if model is None:
            model = f"Kipp & Zonen type {code}"
            doubt = f'its type code {code} is unknown, and is read as "{chosen}". Check its model.'
        elif (fitting := PROFILE_OF.get(model[:3])) != chosen:
            remedy = f'set profile = "{fitting}"' if fitting else "describe it under `registers`"
            doubt = f'it is an {model}, the wrong model for "{chosen}". Check `device_id`, or {remedy}.'
            # An SMP and an SHP1 have one register map, so each reads rightly as the other.
            if {fitting, chosen} != {"kipp-smp", "kipp-shp1"}:
                raise Refused(doubt)
        self.context.problem("model", doubt)
        return model

    def _report(self, status: int, faults: list[str]) -> None:
        problem = self.context.problem
        report = f"it reports {' and '.join(faults)}, so it gives no irradiance. Switch it off and on."
        problem("status", report if faults else None)
        report = (
            "its body temperature sensor has failed, so it gives no temperature and no "
            f"{' or '.join(self.NEED_TEMPERATURE)}. Switch it off and on, or have it repaired."
        )
        problem("body_temperature", report if status & TEMPERATURE_FAULT else None)
        warnings = " and ".join(_set_in(status, WARNINGS))
        report = f"it reports {warnings}. Its readings are kept. Have it looked at."
        problem("warning", report if warnings else None)
        flags = " and ".join(_set_in(status, POWER_UP))
        self.context.health("flags", flags or None, f"{flags} set, as after every power-up")

    def _clear_latches(self, status: int, fetch: Fetch) -> None:
        report = None
        try:
            if status & (VOID | OVERFLOW | UNDERFLOW):
                fetch(LATCHES)
        except Refused:
            report = (
                "it marks its irradiance as void or out of range, and refuses the read of discrete inputs "
                "that clears the mark. Allow function 2 in the gateway, or switch the sensor off and on."
            )
        self.context.problem("latched", report)


class KippShp1(KippSmp):
    quantities: ClassVar[Mapping[str, str]] = {"irradiance": "dni", "temperature": "temperature"}


class KippSgr(KippSmp):
    quantities: ClassVar[Mapping[str, str]] = {
        "longwave": "longwave",
        "net": "net_infrared",
        "temperature": "temperature",
    }
    RADIATION: ClassVar[Mapping[str, int]] = {
        "longwave": 10,
        "longwave_uncompensated": 11,
        "net": 5,
        "net_uncompensated": 6,
    }
    NEED_TEMPERATURE = ("longwave", "longwave_uncompensated", "net")


def _set_in(status: int, meanings: Mapping[int, str]) -> list[str]:
    return [text for bit, text in meanings.items() if status >> bit & 1]
