"""Vaisala's barometers and humidity probes, whose lines the user can lay out with FORM."""

import math
import re
from collections.abc import Mapping, Sequence
from typing import ClassVar

from drivers.api import Field
from drivers.port import Line
from drivers.text.profile import HPA_PER, HUMIDITY, PRESSURE, TEMPERATURE, TextProfile, Values, celsius

# The decimal point is demanded, since there is no checksum to show that it was lost.
_VALUE = r"[+-]?[0-9]{1,7}\.[0-9]{1,6}|\*[*.]*"
_ITEM = re.compile(
    rf"(?:([A-Za-z]\w{{0,15}}) *= *)?({_VALUE})(?: *([A-Za-z%'°][\w%'/]*+)(?! *=))?(?:[ \t,;]+|$)"
)
_PRESSURE_UNITS = {unit.lower(): factor for unit, factor in HPA_PER.items()}


def _items(line: str) -> list[tuple[str, float, str]]:
    """The label, number and unit of each value, or none unless the line holds nothing else."""
    line, at, items = line.lstrip("> "), 0, []
    while match := _ITEM.match(line, at):
        number = math.nan if "*" in match[2] else float(match[2])
        items.append(((match[1] or "").lower(), number, (match[3] or "").lower()))
        at = match.end()
    return items if at == len(line) else []


def _hectopascals(number: float, unit: str) -> Values | None:
    if math.isnan(number) or unit in _PRESSURE_UNITS:
        return {"pressure": number * _PRESSURE_UNITS.get(unit, 1.0)}
    return None


class _AnswersSend(TextProfile):
    line = Line(4800, "even", data_bits=7)

    def queries(self) -> Sequence[str]:
        return super().queries() or [f"SEND {self.settings.address}\r" if self.settings.address else "SEND\r"]


class Ptb330(_AnswersSend):
    FIELDS: ClassVar[Mapping[str, Field]] = {"pressure": PRESSURE}

    def decode(self, line: str) -> Values | None:
        items = _items(line)
        # Among several values without labels, the pressure cannot be told from QNH or a tendency.
        labels = ("p", "pressure", "") if len(items) == 1 else ("p", "pressure")
        return next((_hectopascals(number, unit) for label, number, unit in items if label in labels), None)

    def mismatch(self) -> str:
        return f'{super().mismatch()} Set its FORM to give label and unit, as in "P= 1013.02 hPa".'


class Ptb210(TextProfile):
    line = Line(9600, "even", data_bits=7)
    FIELDS: ClassVar[Mapping[str, Field]] = {"pressure": PRESSURE}

    def queries(self) -> Sequence[str]:
        return super().queries() or [".P\r"]

    def decode(self, line: str) -> Values | None:
        match _items(line):
            case [("", number, unit)]:
                return _hectopascals(number, unit or "hpa")
        return None


class Hmp155(_AnswersSend):
    FIELDS: ClassVar[Mapping[str, Field]] = {"temperature": TEMPERATURE, "humidity": HUMIDITY}

    def decode(self, line: str) -> Values | None:
        found = {label: (number, unit) for label, number, unit in _items(line)}
        values = {}
        if "rh" in found and found["rh"][1] in ("%rh", "%", ""):
            values["humidity"] = found["rh"][0]
        # A warmed probe has the air's temperature from a second sensor, Ta.
        number, unit = found.get("ta") or found.get("t") or (0.0, "")
        if math.isnan(number) or unit in ("'c", "°c", "'f", "°f"):
            values["temperature"] = celsius(number) if unit.endswith("f") else number
        return values or None
