"""The units that sources state, however loggers spell them, and the conversions between them."""

import math
import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple, TypeVar

from calibration.series import UNIT_SHIFT, Array

Number = TypeVar("Number", float, Array)


@dataclass(frozen=True)
class Unit:
    """A number in this unit, plus `shift` and times `size`, is in the first unit of its dimension."""

    code: int
    """Stored with each record, so it never changes. From 1 to 127."""
    symbol: str
    dimension: str
    size: float
    spellings: str = ""
    """Further ones, as `_plain` leaves them, with spaces between."""
    shift: float = 0.0


UNITS = (
    Unit(1, "W/m²", "irradiance", 1, "wm2 wpm2 w/m/m wh/m2/h j/m2/s j/s/m2 j/m2s"),
    Unit(2, "kW/m²", "irradiance", 1e3, "kwm2"),
    Unit(3, "mW/cm²", "irradiance", 10, "mwcm2"),
    Unit(4, "W/cm²", "irradiance", 1e4),
    Unit(5, "mW/m²", "irradiance", 1e-3),
    Unit(6, "Ly/min", "irradiance", 41840 / 60, "cal/cm2/min cal/cm2min cal/min/cm2"),
    Unit(7, "Btu/h/ft²", "irradiance", 1055.056 / 3600 / 0.3048**2, "btu/hft2 btu/ft2/h btu/ft2h"),
    Unit(10, "J/m²", "irradiation", 1, "jm2 ws/m2"),
    Unit(11, "kJ/m²", "irradiation", 1e3, "kjm2"),
    Unit(12, "MJ/m²", "irradiation", 1e6, "mjm2"),
    Unit(13, "Wh/m²", "irradiation", 3600, "whm2"),
    Unit(14, "kWh/m²", "irradiation", 3.6e6, "kwhm2"),
    Unit(15, "J/cm²", "irradiation", 1e4),
    Unit(16, "Ly", "irradiation", 41840, "cal/cm2"),
    Unit(20, "°C", "temperature", 1, "c oc c°"),
    Unit(21, "°F", "temperature", 5 / 9, "f of f°", shift=-32),
    Unit(22, "K", "temperature", 1, "°k", shift=-273.15),
    Unit(30, "hPa", "pressure", 1, "mbar mb"),
    Unit(31, "kPa", "pressure", 10),
    Unit(32, "Pa", "pressure", 0.01, "n/m2"),
    Unit(33, "bar", "pressure", 1000),
    Unit(34, "inHg", "pressure", 1.33322387415 * 25.4, '"hg'),
    Unit(35, "mmHg", "pressure", 1.33322387415),
    Unit(36, "Torr", "pressure", 1013.25 / 760),
    Unit(37, "atm", "pressure", 1013.25),
    Unit(38, "psi", "pressure", 0.45359237 * 9.80665 / 0.0254**2 / 100, "psia"),
    Unit(40, "m/s", "speed", 1, "mps ms"),
    Unit(41, "km/h", "speed", 1 / 3.6, "kmh kph kmph"),
    Unit(42, "mph", "speed", 0.44704, "mi/h"),
    Unit(43, "kn", "speed", 1852 / 3600, "kt kts"),
    Unit(44, "ft/s", "speed", 0.3048, "fps"),
    Unit(45, "cm/s", "speed", 0.01),
    Unit(46, "ft/min", "speed", 0.3048 / 60, "fpm"),
    Unit(50, "°", "angle", 1, "°n °fromn °fromnorth °north °true °t °eofn °cw ø"),
    Unit(51, "rad", "angle", 180 / math.pi),
    Unit(55, "%", "share", 1, "%rh rh% rh %rf %hr"),
    Unit(56, "fraction", "share", 100, "frac 0-1"),
    Unit(60, "mm", "depth", 1, "kg/m2 l/m2"),
    Unit(61, "cm", "depth", 10),
    Unit(62, "m", "depth", 1000),
    Unit(63, "in", "depth", 25.4, '"'),
    Unit(70, "s", "time", 1),
    Unit(71, "min", "time", 60),
    Unit(72, "h", "time", 3600),
    Unit(80, "V", "voltage", 1, "vdc"),
    Unit(81, "mV", "voltage", 1e-3, "mvdc"),
    Unit(82, "µV", "voltage", 1e-6, "uvdc"),
    Unit(83, "nV", "voltage", 1e-9),
    Unit(85, "A", "current", 1, "adc"),
    Unit(86, "mA", "current", 1e-3, "madc"),
    Unit(87, "µA", "current", 1e-6),
    Unit(90, "ohm", "resistance", 1),
    Unit(91, "kohm", "resistance", 1e3),
    # No quantity has these. They are known so that a channel which is given one is flagged.
    Unit(100, "mm/h", "rain rate", 1),
    Unit(101, "in/h", "rain rate", 25.4),
    Unit(102, "µmol/m²/s", "photon flux", 1, "umol/s/m2 umol/m2s umol/sm2"),
    Unit(103, "lx", "illuminance", 1, "lux"),
    Unit(104, "klx", "illuminance", 1e3, "klux"),
    # The rates of agricultural networks.
    Unit(105, "Ly/d", "irradiance", 41840 / 86400, "cal/cm2/d"),
    Unit(106, "Ly/h", "irradiance", 41840 / 3600, "cal/cm2/h"),
    Unit(107, "MJ/m²/d", "irradiance", 1e6 / 86400, "mj/m2d"),
    Unit(108, "MJ/m²/h", "irradiance", 1e6 / 3600, "mj/m2h"),
    Unit(109, "kJ/m²/h", "irradiance", 1e3 / 3600, "kj/m2h kj/h/m2 kj/hm2"),
    Unit(110, "kWh/m²/d", "irradiance", 3.6e6 / 86400, "kwh/m2d"),
    Unit(111, "W/ft²", "irradiance", 1 / 0.3048**2),
)
BY_CODE = {unit.code: unit for unit in UNITS}
ELECTRICAL = ("voltage", "current", "resistance")
AS_STORED = "as stored"
"""What a source states of values that need no converting, whatever unit their name suggests."""
_NO_UNIT = frozenset(
    {"", "-", "--", "1", "?", "none", "na", "n/a", "unitless", "dimensionless", "arb", "rn", AS_STORED}
)
# Applied in order, to text in lower case.
_REWRITES = (
    (r"[âî](?=[°2μ])|[\^*·_{}]", ""),
    # What is left of ² and ° after a trip through the wrong code page.
    (r"(?<=/m)[?\ufffdý]+$", "2"),
    (r"\ufffd+|\bdeg(ree)?s?|\bgrad\b|^[?'ø](?=[cf]$)", "°"),
    (r"per ?cent(age)?|pct", "%"),
    (r"\bper\b", "/"),
    (r"\bsq(?:uare)?\.? ?(m|cm|ft)[a-z]*|\b(m|cm|ft)[a-z]* ?sq(?:uared?)?\b", r"\1\2 2"),
    (r"celsius|celcius|centigrade", "c"),
    (r"fah?renh(ei|ie)t", "f"),
    (r"kelvins?", "k"),
    (r"μ|micro", "u"),
    (r"milli|mega(?=j)", "m"),
    (r"kilo", "k"),
    (r"centi", "c"),
    (r"hecto", "h"),
    (r"nano", "n"),
    (r"volts?|(?<=^[mun])vs$", "v"),
    (r"amp(ere)?s?", "a"),
    (r"ω|ohms", "ohm"),
    (r"watts?", "w"),
    (r"joules?", "j"),
    (r"pascals?", "pa"),
    (r"bars", "bar"),
    (r"atmospheres?", "atm"),
    (r"langleys?", "ly"),
    (r"met(er|re)s?", "m"),
    (r"miles?", "mi"),
    (r"feet|foot", "ft"),
    (r"inch(es)?", "in"),
    (r"(of )?mercury|of hg", "hg"),
    (r"knots?", "kn"),
    (r"radians?", "rad"),
    (r"mol(es?|s)", "mol"),
    (r"sec(ond)?s?", "s"),
    (r"min(ute)?s?", "min"),
    (r"hours?|(?<!%)hrs?", "h"),
    (r"days?", "d"),
    (r"[\s.()]", ""),
    (r"w-h", "wh"),
    (r"/?(cm|m|ft)-2", r"/\g<1>2"),
    (r"/?(s|h|min|d)-1", r"/\1"),
)


def _plain(text: str) -> str:
    # Normalising would turn the ordinal sign, which many keyboards give for degrees, into a letter.
    plain = re.sub("[º˚]", "°", text)
    plain = unicodedata.normalize("NFKC", plain).casefold().replace("−", "-").strip(" []")
    for pattern, replacement in _REWRITES:
        plain = re.sub(pattern, replacement, plain)
    return plain


@lru_cache(maxsize=1)
def _by_spelling() -> dict[str, Unit]:
    return {word: unit for unit in UNITS for word in (_plain(unit.symbol), *unit.spellings.split())}


@lru_cache(maxsize=1024)
def parse_unit(text: str | None) -> Unit | None:
    """The unit that a text names, or None if it is not known. A remark in brackets may follow it."""
    if not text or len(text) > 80:
        return None
    known = _by_spelling()
    return known.get(_plain(text)) or known.get(_plain(re.sub(r"(?<=.)[(\[].*", "", text)))


def unit_bits(text: str | None) -> int:
    """What a record in this unit carries in its `raw_flags`."""
    return unit.code << UNIT_SHIFT if (unit := parse_unit(text)) else 0


def names_a_unit(text: str | None) -> bool:
    """False for an empty text and for words such as "unitless"."""
    return (text or "").strip().casefold() not in _NO_UNIT


def is_electrical(text: str | None) -> bool:
    return (unit := parse_unit(text)) is not None and unit.dimension in ELECTRICAL


class Conversion(NamedTuple):
    """From one unit to another: add `shift`, multiply by `scale`, and add `offset`."""

    scale: float = 1.0
    shift: float = 0.0
    offset: float = 0.0
    per_second: bool = False
    """From energy to power: the result is still to be divided by the seconds that it was gathered in."""

    def apply(self, number: Number) -> Number:
        return (number + self.shift) * self.scale + self.offset

    def reverse(self, number: float) -> float:
        return (number - self.offset) / self.scale - self.shift


SAME = Conversion()


@lru_cache(maxsize=1024)
def find_conversion(text: str | None, wanted: str | None) -> Conversion | None:
    """None where the two measure different things. Where either is not known, numbers stay as they are."""
    have, want = parse_unit(text), parse_unit(wanted)
    if have is None or want is None or have == want:
        return SAME
    # A bare "degrees" does not say which scale.
    if have.symbol == "°" and want.dimension == "temperature":
        return SAME
    per_second = (have.dimension, want.dimension) == ("irradiation", "irradiance")
    if have.dimension != want.dimension and not per_second:
        return None
    scale = have.size / want.size
    power_of_ten = float(f"{scale:.0e}")
    scale = power_of_ten if math.isclose(scale, power_of_ten, rel_tol=1e-14) else scale
    return Conversion(scale, have.shift, -want.shift, per_second)


def conversion(text: str, wanted: str) -> float | None:
    """The factor from one electrical unit to another, or None if they do not measure the same thing."""
    found = find_conversion(text, wanted) if is_electrical(text) and is_electrical(wanted) else None
    return None if found is None else found.scale
