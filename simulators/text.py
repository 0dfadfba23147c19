"""Instruments that speak in lines: Vaisala's WXT, PTB and HMP155, a Gill WindSonic and an NMEA anemometer."""

import re
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Self, TypeAlias

from simulators.sky import Sky

Weather: TypeAlias = Callable[[], Mapping[str, float]]
"""Temperature (°C), humidity (%), pressure (hPa), wind_speed (m/s), wind_direction (°) and rain (mm)."""

CALM_M_S = 0.05


def weather_of(sky: Sky, now: Callable[[], float] = time.time) -> Weather:
    def weather() -> dict[str, float]:
        state = sky.at(now())
        names = ("temperature", "humidity", "pressure", "wind_speed", "wind_direction")
        return {name: float(getattr(state, name)) for name in names} | {"rain": 0.0}

    return weather


@dataclass
class LineDevice:
    """A simulated instrument that speaks in lines.

    It is its own session. With `period_s` it also sends its reading unasked.
    """

    weather: Weather
    period_s: float | None = None
    endless: bool = False
    """Its lines run on without an end."""
    heard: bytes = field(default=b"", init=False)

    def connect(self) -> Self:
        self.heard = b""
        return self

    def greeting(self) -> bytes:
        return b""

    def receive(self, data: bytes) -> bytes:
        *commands, self.heard = re.split(rb"[\r\n]", self.heard + data)
        return self._encode("".join(self.answer(one.decode("latin-1")) for one in commands if one))

    def unasked(self) -> bytes:
        return self._encode(self.reading())

    def answer(self, command: str) -> str:
        return ""

    def reading(self) -> str:
        raise NotImplementedError

    def _encode(self, text: str) -> bytes:
        return (text.replace("\r\n", "") * 200 if self.endless else text).encode("latin-1")


@dataclass
class WxtDevice(LineDevice):
    address: str = "0"
    crc: bool = False
    imperial: bool = False
    """It is set to °F, inHg, mph and inches."""
    resets_rain: bool = False
    """It zeroes its rain total after each message."""
    invalid: frozenset[str] = frozenset()
    """The fields, such as "Ta", that carry the mark #."""
    _rain_sent: float = 0.0

    def answer(self, command: str) -> str:
        if command == "?":
            return f"{self.address}\r\n"
        if command[:1] != self.address:
            return ""
        if self.crc and command != _with_crc(command[:3]):
            return self._line(f"TX,Use chksum {_with_crc(command[:3])[3:]}")
        match command[1:3].upper():
            case "XU":
                mode = "A" if self.period_s else "P"
                return self._line(
                    f"XU,A={self.address},M={mode.lower() if self.crc else mode},N=WXT530,V=3.86"
                )
            case "RU":
                return self._line(f"RU,I=60,U=M,S=M,M=T,Z={'A' if self.resets_rain else 'M'}")
            case "R1" | "R2" | "R3" as name:
                return self._message(name)
        return self._line("TX,Unknown cmd error")

    def reading(self) -> str:
        return "".join(map(self._message, ("R1", "R2", "R3")))

    def _message(self, name: str) -> str:
        now, us = self.weather(), self.imperial
        if name == "R1":
            speed = f"{now['wind_speed'] * 2.236936:.1f}S" if us else f"{now['wind_speed']:.1f}M"
            mark = "#" if now["wind_speed"] < CALM_M_S else "D"
            fields = {"Dm": f"{now['wind_direction']:03.0f}{mark}", "Sm": speed, "Sx": speed}
        elif name == "R2":
            fields = {
                "Ta": f"{now['temperature'] * 9 / 5 + 32:.1f}F" if us else f"{now['temperature']:.1f}C",
                "Ua": f"{now['humidity']:.1f}P",
                "Pa": f"{now['pressure'] * 0.02953:.2f}I" if us else f"{now['pressure']:.1f}H",
            }
        else:
            rain = now["rain"] - self._rain_sent
            self._rain_sent = now["rain"] * self.resets_rain
            fields = {"Rc": f"{rain / 25.4:.3f}I" if us else f"{rain:.2f}M", "Rd": "0s"}
        items = (f"{key}={text[:-1] + '#' if key in self.invalid else text}" for key, text in fields.items())
        return self._line(",".join([name, *items]))

    def _line(self, text: str) -> str:
        return (_with_crc(self.address + text) if self.crc else self.address + text) + "\r\n"


@dataclass
class Ptb330Device(LineDevice):
    """A simulated Vaisala PTB330. It echoes each command, and prompts for the next."""

    def answer(self, command: str) -> str:
        return f"{command}\r\n{self.reading() if command.upper() == 'SEND' else ''}>"

    def reading(self) -> str:
        return f"P= {self.weather()['pressure']:7.2f} hPa\r\n"


class Hmp155Device(Ptb330Device):
    def reading(self) -> str:
        now = self.weather()
        return f"RH={now['humidity']:5.1f} %RH T={now['temperature']:5.1f} 'C\r\n"


class Ptb210Device(LineDevice):
    def answer(self, command: str) -> str:
        return self.reading() if command == ".P" else ""

    def reading(self) -> str:
        return f"{self.weather()['pressure']:7.2f}\r\n"


@dataclass
class WindSonicDevice(LineDevice):
    period_s: float | None = 1.0
    status: str = "00"

    def reading(self) -> str:
        now = self.weather()
        direction = "" if now["wind_speed"] < CALM_M_S else f"{now['wind_direction']:03.0f}"
        values = f"{direction},{now['wind_speed']:06.2f}" if self.status == "00" else ","
        body = f"Q,{values},M,{self.status},"
        return f"\x02{body}\x03{_parity(body)}\r\n"


@dataclass
class NmeaDevice(LineDevice):
    """A simulated NMEA wind sensor. It speaks in knots, and also sends a sentence of another kind."""

    period_s: float | None = 1.0

    def reading(self) -> str:
        now = self.weather()
        wind = f"WIMWV,{now['wind_direction']:.0f},R,{now['wind_speed'] * 1.943844:.2f},N,A"
        return "".join(
            f"${body}*{_parity(body)}\r\n" for body in (f"WIXDR,C,{now['temperature']:.1f},C,0", wind)
        )


DEVICES: dict[str, type[LineDevice]] = {
    "vaisala-wxt": WxtDevice,
    "vaisala-ptb330": Ptb330Device,
    "vaisala-ptb210": Ptb210Device,
    "vaisala-hmp155": Hmp155Device,
    "gill-windsonic": WindSonicDevice,
    "nmea-wind": NmeaDevice,
}


def _parity(text: str) -> str:
    bits = (sum(ord(character) >> place & 1 for character in text) % 2 << place for place in range(8))
    return f"{sum(bits):02X}"


def _with_crc(text: str) -> str:
    """The WXT's checked form: the first letter in lower case, and the CRC as three characters."""
    text = text[0] + text[1:2].lower() + text[2:]
    register = 0
    for bit in (ord(character) >> place & 1 for character in text for place in range(8)):
        register = register // 2 ^ 0xA001 * (register % 2 != bit)
    return text + "".join(chr(64 + part) for part in (register // 4096, register // 64 % 64, register % 64))
