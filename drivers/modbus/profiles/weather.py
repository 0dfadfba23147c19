"""The weather stations and rain gauges of Lufft, Vaisala and Lambrecht."""

from collections.abc import Mapping
from typing import ClassVar

from drivers.modbus.profiles.profile import Profile
from drivers.modbus.registers import Register, register_at

UNITS = {
    "temperature": "°C",
    "dew_point": "°C",
    "humidity": "%",
    "pressure": "hPa",
    "sea_level_pressure": "hPa",
    "wind_speed": "m/s",
    "wind_direction": "°",
    "irradiance": "W/m²",
}


class WeatherStation(Profile):
    """A compact weather station's registers.

    Signed tenths, with a marker for a value that is invalid or not fitted.
    """

    quantities: ClassVar[Mapping[str, str]] = {
        **{name: name for name in ("temperature", "humidity", "pressure", "wind_speed", "wind_direction")},
        "irradiance": "ghi",
        "rain": "precipitation",
    }
    counters = ("rain",)
    INVALID: ClassVar[int]
    TENTHS: ClassVar[Mapping[str, int]] = {}
    RAIN: ClassVar[Register | None] = None

    def signals(self) -> dict[str, Register]:
        tenths = {
            name: register_at(address, "int16", 0.1, UNITS[name], "input", self.INVALID)
            for name, address in self.TENTHS.items()
        }
        return tenths | ({"rain": self.RAIN} if self.RAIN else {})


class VaisalaWxtModbus(WeatherStation):
    INVALID = 32767
    TENTHS: ClassVar[Mapping[str, int]] = {
        "temperature": 31,
        "dew_point": 35,
        "humidity": 10,
        "sea_level_pressure": 14,
        "wind_direction": 18,
        "irradiance": 27,
    }


class LufftWs(VaisalaWxtModbus):
    TENTHS: ClassVar[Mapping[str, int]] = {**VaisalaWxtModbus.TENTHS, "wind_speed": 42}
    RAIN = register_at(48, "uint16", 0.01, "mm", "input", 65535)


class LambrechtWs6(WeatherStation):
    """The register numbers that Lambrecht prints are the addresses on the wire."""

    INVALID = -9999
    TENTHS: ClassVar[Mapping[str, int]] = {
        "temperature": 30401,
        "humidity": 30601,
        "pressure": 30801,
        "wind_speed": 30001,
        "wind_direction": 30201,
    }


class LambrechtWs7(LambrechtWs6):
    TENTHS: ClassVar[Mapping[str, int]] = {**LambrechtWs6.TENTHS, "irradiance": 31401}


class LambrechtRainE(WeatherStation):
    RAIN = register_at(31101, "int32", 0.001, "mm", "input", -9999999)
