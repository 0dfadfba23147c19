"""The radiometers of Hukseflux, EKO, Apogee and IMT."""

from collections.abc import Collection, Mapping
from typing import ClassVar

from drivers.api import Identity
from drivers.errors import Refused
from drivers.modbus.profiles.kipp import TYPE_CODES
from drivers.modbus.profiles.profile import Fetch, Profile
from drivers.modbus.registers import Register, register_at
from drivers.port import Line

PYRANOMETER = {"irradiance": "ghi", "temperature": "temperature"}
MS_80S_CODE = 0x0110


class HuksefluxSr20(Profile):
    most_registers = 5
    quantities = PYRANOMETER
    MODEL: ClassVar[str] = "SR20-D2"
    FIRST: ClassVar[int] = 0
    """Where the map starts."""

    def signals(self) -> dict[str, Register]:
        return {
            "irradiance": register_at(self.FIRST + 2, "int32", 0.01, "W/m²", "holding"),
            "uncompensated": register_at(self.FIRST + 4, "int32", 0.01, "W/m²", "holding"),
            "temperature": register_at(self.FIRST + 6, "int16", 0.01, "°C", "holding"),
            "signal": register_at(self.FIRST + 10, "int32", 1e-6, "mV", "holding"),
        }

    def identify(self, fetch: Fetch, names: Collection[str]) -> Identity:
        def read(**places: tuple[int, str]) -> dict[str, float]:
            return fetch(
                {
                    name: register_at(self.FIRST + at, kind, table="holding")
                    for name, (at, kind) in places.items()
                }
            )

        if (factor := read(factor=(8, "uint16"))["factor"]) != 100:
            raise Refused(
                f"its irradiance scaling factor is {factor:g}, not an {self.MODEL}'s 100, so it may be the "
                "wrong model. Check `profile`, or describe the device under `registers`."
            )
        found = read(serial=(40, "uint16"), sensitivity=(41, "float32"), date=(46, "uint32"))
        return _radiometer(self.MODEL, found)


class HuksefluxSr05(HuksefluxSr20):
    MODEL = "SR05-D1A3"

    def signals(self) -> dict[str, Register]:
        return {name: item for name, item in super().signals().items() if name != "uncompensated"}


class HuksefluxSr05Pv(HuksefluxSr05):
    MODEL = "SR05-D1A3-PV"
    FIRST = 0x1000


class EkoMs80s(Profile):
    quantities = PYRANOMETER
    optional: ClassVar[tuple[str, ...]] = ("_humidity_alert",)
    MODEL: ClassVar[str] = "MS-80S"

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
        return {name: register_at(address, "float32", unit=unit) for name, (address, unit) in places.items()}

    def needs(self, names: Collection[str]) -> dict[str, Register]:
        return super().needs(names) | dict.fromkeys(self.optional, register_at(26, "uint32"))

    def identify(self, fetch: Fetch, names: Collection[str]) -> Identity:
        if not self._is_own(code := int(fetch({"model": register_at(0, "uint16")})["model"])):
            raise Refused(
                f"it is the wrong model: its model register holds {code:#06x}, which is not an "
                f"{self.MODEL}'s. Check `profile`, and that the sensor is set to the S-series register map."
            )
        places = {"serial": register_at(164, "uint32"), "date": register_at(190, "uint32")}
        return _radiometer(self.MODEL, fetch(places | {"sensitivity": register_at(192, "float32")}))

    def interpret(self, values: dict[str, float], fetch: Fetch) -> dict[str, float]:
        report = "it reports humidity inside its housing. Its readings are kept. Have it looked at."
        self.context.problem("warning", report if values.get("_humidity_alert") else None)
        return values

    def _is_own(self, code: int) -> bool:
        return code == MS_80S_CODE


class EkoMs60s(EkoMs80s):
    optional = ()
    MODEL = "MS-60S"

    def signals(self) -> dict[str, Register]:
        return {name: item for name, item in super().signals().items() if name != "temperature"}

    def _is_own(self, code: int) -> bool:
        """Its own code is not published, so only those of other models are refused."""
        return code != MS_80S_CODE and code not in TYPE_CODES


class ApogeeSp522(Profile):
    quantities = PYRANOMETER

    def signals(self) -> dict[str, Register]:
        return {
            "irradiance": register_at(0, "float32", 1, "W/m²", "holding"),
            "signal": register_at(2, "float32", 1, "mV", "holding"),
        }

    def identify(self, fetch: Fetch, names: Collection[str]) -> Identity:
        places = {"model": 18, "serial": 20}
        found = fetch(
            {name: register_at(address, "float32", table="holding") for name, address in places.items()}
        )
        if not (found["serial"].is_integer() and 0 <= found["serial"] < 1e8):
            raise Refused(
                f"it is the wrong model: an SP-522's serial number cannot be {found['serial']:g}. "
                "Check `profile` and `device_id`."
            )
        details = {"model number": f"{found['model']:g}"}
        return Identity("SP-522", f"{found['serial']:.0f}", is_sensor=True, details=details)


class ImtSiRs485(Profile):
    """A silicon reference cell. Its temperatures need firmware 1.53 or later."""

    line = Line(9600)
    quantities: ClassVar[Mapping[str, str]] = {**PYRANOMETER, "external_temperature": "temperature"}
    optional = ("temperature", "external_temperature")

    def signals(self) -> dict[str, Register]:
        return {
            "irradiance": register_at(0, "uint16", 0.1, "W/m²"),
            "temperature": register_at(7, "int16", 0.1, "°C"),
            "external_temperature": register_at(8, "int16", 0.1, "°C"),
        }

    def identify(self, fetch: Fetch, names: Collection[str]) -> Identity:
        return Identity("Si-RS485")


def _radiometer(model: str, found: Mapping[str, float]) -> Identity:
    details = {"sensitivity": f"{found['sensitivity']:g} µV per W/m²", "calibrated": f"{found['date']:.0f}"}
    return Identity(model, f"{found['serial']:.0f}", is_sensor=True, details=details)
