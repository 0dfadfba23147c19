"""The Vaisala WXT520 and WXT530 weather transmitters, in their ASCII protocol."""

import math
import re
from collections.abc import Mapping, Sequence
from typing import ClassVar

from drivers.api import Field, Identity
from drivers.context import Context
from drivers.errors import BadReply
from drivers.port import Line
from drivers.text.checksums import check_sdi12, sdi12_crc
from drivers.text.profile import (
    DECIMAL,
    HPA_PER,
    HUMIDITY,
    M_S_PER,
    PRESSURE,
    TEMPERATURE,
    WIND,
    Ask,
    TextProfile,
    Values,
    celsius,
)
from drivers.text.settings import TextSettings

# For each unit of ours, the factor of each unit letter. Fahrenheit also needs an offset.
FACTORS = {
    "°": {"D": 1.0},
    "m/s": {"M": 1.0, "K": M_S_PER["km/h"], "S": M_S_PER["mph"], "N": M_S_PER["kn"]},
    "°C": {"C": 1.0, "F": 1.0},
    "%": {"P": 1.0},
    "hPa": {"H": 1.0, "P": 0.01, "B": 1000.0, "M": HPA_PER["mmHg"], "I": HPA_PER["inHg"]},
    "mm": {"M": 1.0, "I": 25.4},
    "mm/h": {"M": 1.0, "I": 25.4},
    "V": {"V": 1.0},
}
SIGNALS = {
    "Ta": ("temperature", TEMPERATURE),
    "Ua": ("humidity", HUMIDITY),
    "Pa": ("pressure", PRESSURE),
    "Sm": ("wind_speed", WIND["wind_speed"]),
    "Dm": ("wind_direction", WIND["wind_direction"]),
    "Rc": ("rain", Field("mm", "precipitation", processing="counter")),
    "Ri": ("rain_intensity", Field("mm/h")),
    "Sn": ("wind_speed_min", Field("m/s")),
    "Sx": ("wind_speed_max", Field("m/s")),
    "Dn": ("wind_direction_min", Field("°")),
    "Dx": ("wind_direction_max", Field("°")),
    "Th": ("heater_temperature", Field("°C")),
    "Vs": ("supply", Field("V")),
}
MEASUREMENT = re.compile(rf"({DECIMAL})([A-Za-z#])")
NO_FIELDS = "Unable to measure"


class Wxt(TextProfile):
    line = Line(19200)
    FIELDS: ClassVar[Mapping[str, Field]] = dict(SIGNALS.values())
    silence_s = 130.0

    def __init__(self, settings: TextSettings, context: Context) -> None:
        super().__init__(settings, context)
        self._address = settings.address or "0"
        self._has_crc = bool(settings.checksum)
        self._is_automatic = False
        self._rain_sum: float | None = None
        """Our own total, where the transmitter zeroes its own after each message."""

    def identify(self, ask: Ask) -> Identity:
        self._has_crc, self._is_automatic = bool(self.settings.checksum), False
        setup = self._read_settings(ask, "XU")
        mode = setup.get("M", "P")
        self._has_crc |= mode in ("a", "p")
        self._is_automatic = mode in ("A", "a") and self.settings.mode != "polled"
        if setup:
            resets = self._read_settings(ask, "RU").get("Z") == "A"
            self._rain_sum = (self._rain_sum or 0.0) if resets else None
        return Identity(setup.get("N", ""), details={"firmware": setup["V"]} if "V" in setup else {})

    def queries(self) -> Sequence[str]:
        own = [] if self._is_automatic else [self._command(f"R{number}") for number in (1, 2, 3)]
        return super().queries() or own

    def decode(self, line: str) -> Values | None:
        if not re.match(rf"{self._address}(?:[Rr][0-5]|[Tt]X),", line):
            return None
        if self._has_crc or line[1].islower():
            line = check_sdi12(line)
        if line[1] in "Tt":
            # With no field of a message enabled, this is its whole reply.
            return {} if NO_FIELDS in line else None
        values = {}
        for item in line.split(",")[1:]:
            if not re.fullmatch(r"[A-Z][a-z]=[^=]*", item):
                raise _garbled(line)
            if item[:2] in SIGNALS:
                name, field = SIGNALS[item[:2]]
                values[name] = _convert(item[3:], field.unit, line)
        if self._rain_sum is not None and math.isfinite(values.get("rain", math.nan)):
            values["rain"] = self._rain_sum = round(self._rain_sum + values["rain"], 6)
        return values

    def answers(self, query: str, line: str) -> bool:
        return line[1] in "Tt" or line[2] == query[2:3] or query[2:3] not in tuple("01235")

    def mismatch(self) -> str:
        return f'{super().mismatch()} It must speak ASCII, at `address` "{self._address}".'

    def _read_settings(self, ask: Ask, name: str) -> dict[str, str]:
        wanted = rf"(?i:{self._address}(?:{name},|TX,Use chksum|TX,Unknown).*)"
        reply = ask(self._command(name), wanted) or ""
        if "chksum" in reply and not self._has_crc:
            self._has_crc = True
            reply = ask(self._command(name), wanted) or ""
        if name == "XU":
            # With only its transmit wire connected, it hears no command.
            self.may_talk_unasked = not reply and self.settings.mode is None and not self.settings.query
        if reply[1:2].islower():
            reply = check_sdi12(reply)
        return dict(re.findall(r",([A-Z])=([^,]*)", reply))

    def _command(self, name: str) -> str:
        if not self._has_crc:
            return f"{self._address}{name}\r\n"
        command = self._address + name[0].lower() + name[1:]
        return f"{command}{sdi12_crc(command)}\r\n"


def _convert(text: str, unit: str, line: str) -> float:
    """A # in place of the unit letter marks the number before it as invalid."""
    if not (match := MEASUREMENT.fullmatch(text)) or match[2] not in ("#", *FACTORS[unit]):
        raise _garbled(line)
    number = float(match[1]) * FACTORS[unit].get(match[2], math.nan)
    return celsius(number) if match[2] == "F" else number


def _garbled(line: str) -> BadReply:
    return BadReply(f"{line[:100]!a} is garbled. Check the cable.")
