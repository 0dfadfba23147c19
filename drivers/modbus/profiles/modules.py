"""Millivolt input modules, and the array that a Campbell logger serves."""

import math
from collections.abc import Collection
from typing import ClassVar

from drivers.api import Identity
from drivers.context import Context
from drivers.errors import Refused
from drivers.modbus.profiles.profile import Fetch, Profile
from drivers.modbus.registers import Register, register_at
from drivers.modbus.settings import ModbusSettings
from drivers.port import Line

RANGES_MV = {0: 15, 1: 50, 2: 100, 3: 500, 4: 1000, 5: 2500, 8: 10000, 9: 5000, 10: 1000, 11: 500, 12: 150}


class Module(Profile):
    """An analogue input module.

    Eight voltage inputs of 16 bits. The stated range must agree with the module's own codes.
    """

    line = Line(9600)
    MODEL: ClassVar[str]
    FIRST_RANGE_CODE: ClassVar[int]

    def __init__(self, settings: ModbusSettings, context: Context) -> None:
        super().__init__(settings, context)
        assert settings.range_mv, "the settings demand it"
        self._range_mv = settings.range_mv
        self._inputs = [str(number) for number in settings.inputs or range(8)]
        self._full_counts = 32767.0

    def signals(self) -> dict[str, Register]:
        coding = "uint16" if self.settings.coding == "offset" else "int16"
        return {name: register_at(int(name), coding, unit="mV", table="holding") for name in self._inputs}

    def identify(self, fetch: Fetch, names: Collection[str]) -> Identity:
        used = [name for name in self._inputs if name in names]
        codes = fetch(
            {name: register_at(self.FIRST_RANGE_CODE + int(name), "uint16", table="holding") for name in used}
        )
        for name, code in codes.items():
            if (range_mv := RANGES_MV.get(int(code))) != self._range_mv:
                meaning = f"±{range_mv} mV" if range_mv else "no known millivolt range"
                raise Refused(
                    f"input {name} has range code {int(code):#04x}, which is {meaning}, but range_mv is "
                    f"{self._range_mv:g}. Correct it, or set the module's range with its maker's utility."
                )
        return Identity(self.MODEL)

    def interpret(self, values: dict[str, float], fetch: Fetch) -> dict[str, float]:
        for name in values.keys() & self._inputs:
            counts = values[name] - (32768 if self.settings.coding == "offset" else 0)
            is_beyond = abs(counts) >= 32767 or abs(counts) > self._full_counts
            values[name] = counts * (math.inf if is_beyond else self._range_mv) / self._full_counts
        return values


class IcpDasM7019r(Module):
    MODEL = "M-7019R"
    FIRST_RANGE_CODE = 256

    def signals(self) -> dict[str, Register]:
        return super().signals() | {"cold_junction": register_at(128, "int16", 0.01, "°C", "holding")}

    def identify(self, fetch: Fetch, names: Collection[str]) -> Identity:
        super().identify(fetch, names)
        engineering = fetch({"format": register_at(268, "bit", table="coil")})["format"]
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
        return {name: register_at(2 * place, "float32", table="holding") for place, name in names if name}
