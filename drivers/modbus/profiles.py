"""The register maps of known instruments, and what their status registers mean."""

import math
from collections.abc import Callable, Collection, Mapping
from typing import Any, ClassVar, TypeAlias

from drivers.api import Field, Identity
from drivers.context import Context
from drivers.errors import BadReply, Refused
from drivers.modbus.registers import Register
from drivers.modbus.settings import ModbusSettings
from drivers.port import Line

Fetch: TypeAlias = Callable[[Mapping[str, Register]], dict[str, float]]
"""Reads some registers now."""


def _at(address: int, type: Any, scale: float = 1.0, unit: str = "", table: Any = "input") -> Register:
    return Register(address=address, type=type, scale=scale, unit=unit, table=table)


class Profile:
    """A device of which nothing is known. Its line settings are the default of the Modbus standard."""

    line: ClassVar[Line] = Line(19200, "even")
    most_registers: ClassVar[int] = 125
    quantities: ClassVar[Mapping[str, str]] = {}

    def __init__(self, settings: ModbusSettings, context: Context) -> None:
        self.settings = settings
        self.context = context

    def signals(self) -> dict[str, Register]:
        """The register of each field."""
        return {}

    def fields(self) -> dict[str, Field]:
        return {name: Field(item.unit, self.quantities.get(name)) for name, item in self.signals().items()}

    def needs(self, names: Collection[str]) -> dict[str, Register]:
        """What has to be read, at every sample, for these fields."""
        return {name: register for name, register in self.signals().items() if name in names}

    def identify(self, fetch: Fetch, names: Collection[str]) -> Identity:
        """Read who the device is, and refuse it if it is not set up as these fields assume."""
        return Identity()

    def interpret(self, values: dict[str, float]) -> dict[str, float]:
        """The fields' values, from those of the registers that were needed."""
        return values


class KippSmp(Profile):
    quantities: ClassVar[Mapping[str, str]] = {"irradiance": "ghi", "temperature": "temperature"}
    MODELS: ClassVar = {
        601: "SMP3",
        603: "SMP11",
        605: "SMP21",
        607: "SMP22",
        613: "SHP1",
        617: "SMP10",
        619: "SMP6",
        633: "SMP12",
    }
    MODES: ClassVar = {2: "service mode", 3: "calibration mode", 4: "factory mode", 5: "error mode"}
    # Bits 3 and 8 are set by every power-up, and bit 5 concerns the analogue output alone.
    FAULTS: ClassVar = {4: "an ADC error", 6: "a calibration error", 7: "an EEPROM error"}
    VOID, OVERFLOW, UNDERFLOW = 1, 2, 4

    def signals(self) -> dict[str, Register]:
        return {
            "irradiance": _at(5, "int16", unit="W/m²"),
            "uncompensated": _at(6, "int16", unit="W/m²"),
            "temperature": _at(8, "int16", 0.1, "°C"),
            "supply": _at(9, "int16", 0.1, "V"),
        }

    def needs(self, names: Collection[str]) -> dict[str, Register]:
        # Auto-ranging can change the scale at any moment, so it comes in one request with the value.
        state = {"_mode": _at(2, "uint16"), "_status": _at(3, "uint16"), "_decimals": _at(4, "int16")}
        return state | {"_deviation": _at(7, "int16")} | self.signals()

    def identify(self, fetch: Fetch, names: Collection[str]) -> Identity:
        found = fetch({"type": _at(0, "uint16"), "year": _at(41, "uint16"), "number": _at(42, "uint16")})
        code = int(found["type"])
        # Each model has two codes: the even one has a current output.
        model = self.MODELS.get((code - 1) | 1, f"Kipp & Zonen type {code}")
        return Identity(model, f"{found['year'] % 100:02.0f}{found['number']:04.0f}", is_sensor=True)

    def interpret(self, values: dict[str, float]) -> dict[str, float]:
        mode, status, decimals = int(values["_mode"]), int(values["_status"]), int(values["_decimals"])
        if not -1 <= decimals <= 2 or (mode != 1 and mode not in self.MODES):
            raise BadReply(f"mode {mode} and scale {decimals} are no SMP's or SHP1's. Check `profile`.")
        faults = [text for bit, text in self.FAULTS.items() if status >> bit & 1]
        faults += [self.MODES[mode]] if mode != 1 else []
        report = f"it reports {' and '.join(faults)}, so it gives no irradiance. Switch it off and on."
        self.context.problem("status", report if faults else None)
        for name in ("irradiance", "uncompensated"):
            if not faults and status & (self.OVERFLOW | self.UNDERFLOW):
                values[name] = math.inf if status & self.OVERFLOW else -math.inf
            elif faults or status & self.VOID:
                values[name] = math.nan
            else:
                values[name] = values[name] * 10 / 10 ** (decimals + 1)
        return values


class KippShp1(KippSmp):
    quantities: ClassVar[Mapping[str, str]] = {"irradiance": "dni", "temperature": "temperature"}


class HuksefluxSr20(Profile):
    most_registers = 5
    quantities = KippSmp.quantities

    def signals(self) -> dict[str, Register]:
        return {
            "irradiance": _at(2, "int32", 0.01, "W/m²", "holding"),
            "uncompensated": _at(4, "int32", 0.01, "W/m²", "holding"),
            "temperature": _at(6, "int16", 0.01, "°C", "holding"),
            "signal": _at(10, "int32", 1e-6, "mV", "holding"),
        }

    def identify(self, fetch: Fetch, names: Collection[str]) -> Identity:
        places = {"factor": (8, "uint16"), "serial": (40, "uint16")}
        places |= {"sensitivity": (41, "float32"), "date": (46, "uint32")}
        found = fetch({name: _at(*place, table="holding") for name, place in places.items()})
        if found["factor"] != 100:
            raise Refused(
                f"its irradiance scaling factor is {found['factor']:g}, not an SR20-D2's 100. "
                "Check `profile`, or describe the device under `registers`."
            )
        return _radiometer("SR20-D2", found)


class EkoMs80s(Profile):
    quantities = KippSmp.quantities

    def signals(self) -> dict[str, Register]:
        places = {
            "irradiance": (2, "W/m²"),
            "temperature": (8, "°C"),
            "tilt_x": (14, "°"),
            "tilt_y": (16, "°"),
            "uncompensated": (18, "W/m²"),
            "signal": (20, "mV"),
            "internal_temperature": (22, "°C"),
            "internal_humidity": (24, "%"),
        }
        return {name: _at(address, "float32", unit=unit) for name, (address, unit) in places.items()}

    def identify(self, fetch: Fetch, names: Collection[str]) -> Identity:
        if (model := int(fetch({"model": _at(0, "uint16")})["model"])) != 0x0110:
            raise Refused(
                f"its model register holds {model:#06x}, not an MS-80S's 0x0110. Set the sensor to the "
                "S-series register map, or describe it under `registers`."
            )
        places = {"serial": _at(164, "uint32"), "date": _at(190, "uint32")}
        return _radiometer("MS-80S", fetch(places | {"sensitivity": _at(192, "float32")}))


def _radiometer(model: str, found: Mapping[str, float]) -> Identity:
    details = {"sensitivity": f"{found['sensitivity']:g} µV per W/m²", "calibrated": f"{found['date']:.0f}"}
    return Identity(model, f"{found['serial']:.0f}", is_sensor=True, details=details)


class Module(Profile):
    """Eight voltage inputs of 16 bits. The stated range must agree with the module's own codes."""

    line = Line(9600)
    MODEL: ClassVar[str]
    FIRST_RANGE_CODE: ClassVar[int]
    RANGES_MV: ClassVar = {0: 15, 1: 50, 2: 100, 3: 500, 4: 1000, 5: 2500, 11: 500, 12: 150}

    def __init__(self, settings: ModbusSettings, context: Context) -> None:
        super().__init__(settings, context)
        assert settings.range_mv, "the settings demand it"
        self._range_mv = settings.range_mv
        self._inputs = [str(number) for number in settings.inputs or range(8)]
        self._full_counts = 32767.0

    def signals(self) -> dict[str, Register]:
        coding = "uint16" if self.settings.coding == "offset" else "int16"
        return {name: _at(int(name), coding, unit="mV", table="holding") for name in self._inputs}

    def identify(self, fetch: Fetch, names: Collection[str]) -> Identity:
        used = [name for name in self._inputs if name in names]
        codes = fetch(
            {name: _at(self.FIRST_RANGE_CODE + int(name), "uint16", table="holding") for name in used}
        )
        for name, code in codes.items():
            if (range_mv := self.RANGES_MV.get(int(code))) != self._range_mv:
                meaning = f"±{range_mv} mV" if range_mv else "no known millivolt range"
                raise Refused(
                    f"input {name} has range code {int(code):#04x}, which is {meaning}, but range_mv is "
                    f"{self._range_mv:g}. Correct it, or set the module's range with its maker's utility."
                )
        return Identity(self.MODEL)

    def interpret(self, values: dict[str, float]) -> dict[str, float]:
        for name in values.keys() & self._inputs:
            counts = values[name] - (32768 if self.settings.coding == "offset" else 0)
            is_beyond = abs(counts) >= 32767 or abs(counts) > self._full_counts
            values[name] = counts * (math.inf if is_beyond else self._range_mv) / self._full_counts
        return values


class IcpDasM7019r(Module):
    MODEL = "M-7019R"
    FIRST_RANGE_CODE = 256

    def signals(self) -> dict[str, Register]:
        return super().signals() | {"cold_junction": _at(128, "int16", 0.01, "°C", "holding")}

    def identify(self, fetch: Fetch, names: Collection[str]) -> Identity:
        super().identify(fetch, names)
        engineering = fetch({"format": _at(268, "bit", table="coil")})["format"]
        # Engineering format is the reading with as many decimals as fit: 15000 for 15 mV, 5000 for 50.
        decimals = math.floor(math.log10(32767 / self._range_mv))
        self._full_counts = self._range_mv * 10**decimals if engineering else 32767
        return Identity(self.MODEL, details={"format": "engineering" if engineering else "hex"})


class AdvantechAdam4017(Module):
    MODEL = "ADAM-4017+ or 4018+"
    FIRST_RANGE_CODE = 200


class CampbellArray(Profile):
    """The present values of the array that the logger's program serves."""

    line = Line(9600)

    def signals(self) -> dict[str, Register]:
        names = enumerate(self.settings.variables or ())
        return {name: _at(2 * place, "float32", table="holding") for place, name in names if name}


PROFILES: dict[str | None, type[Profile]] = {
    None: Profile,
    "kipp-smp": KippSmp,
    "kipp-shp1": KippShp1,
    "hukseflux-sr20-d2": HuksefluxSr20,
    "eko-ms-80s": EkoMs80s,
    "icpdas-m-7019r": IcpDasM7019r,
    "advantech-adam-4017": AdvantechAdam4017,
    "campbell": CampbellArray,
}
