"""What a text profile says about a kind of instrument, and the profile that a user's pattern makes."""

import math
import re
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from typing import ClassVar, TypeAlias

from drivers.api import Field, Identity
from drivers.context import Context
from drivers.errors import BadReply
from drivers.port import Line
from drivers.text.checksums import CHECKS
from drivers.text.patterns import LinePattern, field_names
from drivers.text.settings import TextSettings

Values: TypeAlias = dict[str, float]
Ask: TypeAlias = Callable[[str, str], str | None]
"""Sends a query, and gives the first line that matches a regular expression, if one comes in time."""

DECIMAL = r"[+-]?[0-9]{1,9}(?:\.[0-9]{1,9})?"
_NUMBER = re.compile(r"[+-]? *(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]{1,2})?")
_NO_VALUE = re.compile(r"[-+*/#?.]*|nan|n/?a", re.IGNORECASE)

TEMPERATURE, HUMIDITY = Field("°C", "temperature"), Field("%", "humidity")
PRESSURE = Field("hPa", "pressure")
WIND = {"wind_speed": Field("m/s", "wind_speed"), "wind_direction": Field("°", "wind_direction")}

# An instrument can be set to another unit at any time, and says so in each line. Its fields keep one unit.
M_S_PER = {"m/s": 1.0, "km/h": 1 / 3.6, "mph": 0.44704, "kn": 1852 / 3600, "ft/min": 0.00508}
HPA_PER = {
    "hPa": 1.0,
    "mbar": 1.0,
    "Pa": 0.01,
    "kPa": 10.0,
    "bar": 1000.0,
    "mmHg": 1.33322387415,
    "torr": 1013.25 / 760,
    "inHg": 33.86388640341,
    "psi": 68.94757293168,
}


def celsius(fahrenheit: float) -> float:
    return (fahrenheit - 32) / 1.8


class TextProfile:
    """How one kind of instrument is asked, and what its lines mean."""

    line: ClassVar[Line] = Line(9600)
    FIELDS: ClassVar[Mapping[str, Field]] = {}
    MODEL: ClassVar[str] = ""
    silence_s: ClassVar[float] = 15.0
    """The longest pause between lines that come unasked."""
    may_talk_unasked = False
    """True where `identify` could not find out whether the instrument waits to be polled."""

    def __init__(self, settings: TextSettings, context: Context) -> None:
        self.settings = settings
        self.context = context

    def fields(self) -> Mapping[str, Field]:
        return self.FIELDS

    def identify(self, ask: Ask) -> Identity:
        """Called on each new connection, before any reading."""
        return Identity(self.MODEL)

    def queries(self) -> Sequence[str]:
        """What each sample sends. With none, the instrument is only listened to."""
        return [self.settings.query] if self.settings.query else []

    def decode(self, line: str) -> Values | None:
        """None for a line that is about something else. A damaged one raises `BadReply`."""
        raise NotImplementedError

    def answers(self, query: str, line: str) -> bool:
        """Whether a line that was decoded is the reply to this query."""
        return True

    def mismatch(self) -> str:
        """The next step, where no line can be decoded."""
        return f'It may be the wrong model for profile "{self.settings.profile}", or set to another format.'


class PatternProfile(TextProfile):
    """The station file's own description of a line."""

    def fields(self) -> Mapping[str, Field]:
        settings = self.settings
        return {
            name: Field(settings.units.get(name, ""), processing="counter" * (name in settings.counters))
            for name in field_names(settings.pattern or "")
        }

    def decode(self, line: str) -> Values | None:
        if self.settings.checksum:
            line = CHECKS[self.settings.checksum](line)
        if (groups := self._pattern.groups(line)) is None:
            return None
        return {name: self._number(name, text.strip()) for name, text in groups.items() if text is not None}

    def mismatch(self) -> str:
        return "`pattern` has to match the whole line. Check it, and that this is the right instrument."

    @cached_property
    def _pattern(self) -> LinePattern:
        return LinePattern(self.settings.pattern or "")

    def _number(self, name: str, text: str) -> float:
        if _NO_VALUE.fullmatch(text):
            return math.nan
        if len(text) > 40 or not _NUMBER.fullmatch(text):
            raise BadReply(f"{name} is {text[:40]!a}, which is no number. Check `pattern` and the cable.")
        number = float(text.replace(" ", ""))
        return math.nan if number in self.settings.missing else number
