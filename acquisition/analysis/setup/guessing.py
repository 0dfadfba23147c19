"""Guesses what a field measures from its name, its unit and its numbers."""

import re
from dataclasses import dataclass, field

import numpy as np

from calibration.limits import is_code
from calibration.quantities import QUANTITIES, unit_to_convert_to
from calibration.series import Array
from calibration.units import find_conversion, is_electrical, names_a_unit, parse_unit
from drivers import Field

# Each pattern is searched for in the name's words, which are in lower case with a space on either side.
_NOT_A_MEAN = (
    r" (std|stdev|stddev|sd|sdev|sigma|dev|max|min|tmx|tmn|gust|peak|flags?|qc|qf|count|status|[a-z]{2,}max) "
    r"| (sn|serial|cf|k [0-3]|kr|gain|mult\w*|offset|sens|sensitivity|u 95|uncert\w*|source) "
)
_OTHER_LIGHT = (
    r" (up|uw|upwelling|out|outgoing|reflected|refl|albedo|net\w*|uv\w*|par|ppfd|heat|flux soil|shf|cum\w*"
    r"|accum\w*|clear|clearsky|extra\w*|etr|toa|dif?ference|gni|global normal) | [sl]w(u|up|out) "
)
_NAMES = (
    ("net_infrared", r" net (ir|infrared) | netir "),
    ("longwave", r" (lw|long ?wave|ir) ?(radiation )?(in|d|dn|down|downwelling) "),
    ("longwave", r" (dw|down|downwelling) (ir|long)|pyrg| (longwave|dlr|pir|cgr) "),
    ("poa", r" (poa|gti|tilt(ed)?|plane) "),
    ("dhi", r" (dhi|dif|diff|diffuse|difuse|shaded) "),
    ("dni", r" (dni|direct|dir|beam|nip|chp|shp|pyrheliometer) "),
    ("ghi", r" (ghi|global|glob|glo|slr|slrk|solar|sol ?rad|irradiance|irr) "),
    ("ghi", r" (pyr|pyrano(meter)?|psp\w*|spn tot|cmp?|smp \d+|li 200) "),
    ("ghi", r" (sw|short ?wave) ?(radiation )?(in|d|dn|down|downwelling) "),
    ("ghi", r" (dw|down|downwelling) (solar|short|sw)"),
    ("wind_direction", r" (wd|wdir|wnddir|winddir(ection)?) | (wind|wnd) (\w+ )*(dir|direction) "),
    ("wind_speed", r" (ws|wspd|wsp|wsmean|windspeed) | (wind|wnd) (\w+ )*(speed|spd|vel|velocity) | wind "),
    ("humidity", r" (rh|relhum|humidity|hum|humid) "),
    ("pressure", r" (bp|baro\w*|pressure|press|pres|patm|pa) "),
    ("precipitation", r" (rain\w*|precip\w*|prcp|ppt) "),
    ("temperature", r" (\w*temp(erature)?|t ?air|air ?t[cfk]?|tamb|t[cf]?|ta|dew ?point) "),
)
# Words that make a name something else than its quantity's pattern says.
_UNLESS = {
    "pressure": r" (vapou?r|vp|vpd|sat\w*|water|diff\w*|tendency) ",
    "humidity": r" (abs\w*|specific|soil) ",
    "wind_speed": r" (u|v|w|u[xyz]|x|y|z|vertical|sound|sos|east\w*|north\w*) ",
    "precipitation": r" (rate|intensity|duration|type) ",
    "temperature": r" (delta|diff\w*|gradient) ",
    **dict.fromkeys(("ghi", "dni", "dhi", "poa", "longwave"), _OTHER_LIGHT),
}
_NO_LIGHT = r" (\w*temp(erature)?|zenith|azimuth|angle|elevation|time|wind|wnd|batt\w*) "
_BY_DIMENSION = {"temperature": ("temperature",), "speed": ("wind_speed",)}
# The units that a field may be in if it states none, in order of likelihood.
_UNSTATED = {"temperature": ("K",), "pressure": ("kPa", "Pa", "inHg")}


@dataclass
class Guess:
    """The keys of a channel, each with the reason where it is a guess, and remarks on it."""

    keys: dict[str, str] = field(default_factory=dict)
    reasons: dict[str, str] = field(default_factory=dict)
    remarks: list[str] = field(default_factory=list)

    def set(self, key: str, value: str, reason: str = "") -> None:
        self.keys[key] = value
        if reason:
            self.reasons[key] = reason


def guess_channel(name: str, stated: Field, numbers: Array, is_sampled: bool) -> Guess:
    """`numbers` are some of the field's, in order of time. There may be none."""
    guess, words = Guess(), _words(name)
    numbers = (
        numbers[~(is_code(numbers) & (np.abs(numbers) > 1100))] if len(numbers) < 10 else _sound(numbers)
    )
    if stated.quantity:
        guess.set("quantity", stated.quantity)
    elif re.search(r"_wvc\([2-9]\)$", name.lower()):
        _guess_wind_vector(guess, numbers)
    elif name.endswith(".raw"):
        guess.remarks.append("The raw mean of an exported channel.")
    elif stated.processing.lower() not in ("max", "min", "std") and not re.search(_NOT_A_MEAN, words):
        _guess_quantity(guess, words, stated.unit, numbers)
    quantity = guess.keys.get("quantity")
    if quantity == "precipitation":
        _guess_running_total(guess, words, stated, numbers, is_sampled)
    elif quantity is None:
        if names_a_unit(stated.unit):
            guess.set("unit", unit.symbol if (unit := parse_unit(stated.unit)) else stated.unit)
        if stated.processing.lower() == "tot":
            guess.set("average", "sum")
    return guess


def _words(name: str) -> str:
    """ "AirTC_Avg(2)" becomes " air tc avg 2 "."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])|(?<=[A-Z]{2})(?=[A-Z][a-z]{2})", " ", name.split("[")[0] or name)
    return f" {' '.join(re.findall(r'[a-z]+|[0-9]+', spaced.lower()))} "


def _sound(numbers: Array) -> Array:
    """Some thousands of them at most, without what may be codes for "missing"."""
    numbers = numbers[:: len(numbers) // 5000 + 1]
    return numbers[~is_code(numbers)]


def _guess_quantity(guess: Guess, words: str, unit: str, numbers: Array) -> None:
    for quantity in dict.fromkeys(_candidates(words, unit)):
        if is_electrical(unit):
            if QUANTITIES[quantity].unit == "W/m²":
                guess.remarks.append(
                    f"A guess: a radiometer's signal in {unit}. To get W/m², replace unit with "
                    f'quantity = "{quantity}", and add its calibration.'
                )
                return
        elif parse_unit(unit):
            if _fits(quantity, unit, numbers):
                return guess.set("quantity", quantity, f'from its name and its unit, "{unit}"')
        elif _guess_unit(guess, quantity, unit, numbers):
            return


def _guess_wind_vector(guess: Guess, numbers: Array) -> None:
    """The later elements of a logger's wind vector all state the speed's unit, whatever they hold."""
    if len(numbers) and 120 < numbers.max() <= 360:
        guess.set("quantity", "wind_direction", "a part of a wind vector, with numbers up to 360")
        guess.set("raw_unit", "°")
    else:
        guess.remarks.append(
            'If this part of the wind vector is the direction, write quantity = "wind_direction"'
        )
        guess.remarks.append('and raw_unit = "°" in place of its unit.')


def _candidates(words: str, unit: str) -> list[str]:
    """The quantities that the name suggests, and then any that the unit alone does."""
    found = [quantity for quantity, pattern in _NAMES if re.search(pattern, words)]
    known = parse_unit(unit)
    found += _BY_DIMENSION.get(known.dimension, ()) if known else ()
    if re.search(_NO_LIGHT, words) and not (known and known.dimension == "irradiance"):
        found = [quantity for quantity in found if QUANTITIES[quantity].unit != "W/m²"]
    if known and known.dimension == "irradiation":
        return []  # It may be an interval's energy or the day's so far, and the name does not tell.
    return [quantity for quantity in found if not re.search(_UNLESS.get(quantity, "^$"), words)]


def _guess_unit(guess: Guess, quantity: str, stated: str, numbers: Array) -> bool:
    """For a field with no known unit. False if its numbers fit the quantity in none."""
    own = unit_to_convert_to(quantity)
    if names_a_unit(stated):
        guess.remarks.append(
            f'A guess: {quantity}, but its unit "{stated}" is not known. Set quantity and raw_unit.'
        )
        return True
    for unit in (own, *_UNSTATED.get(quantity, ())):
        if _fits(quantity, unit, numbers):
            guess.set("quantity", quantity, "from its name")
            if unit != own:
                guess.set("raw_unit", unit, "from the size of its numbers")
            elif quantity != "wind_direction":
                guess.remarks.append(
                    f"A guess: no unit is stated, so it is taken as {own}. If not, set raw_unit."
                )
            return True
    return False


def _fits(quantity: str, unit: str, numbers: Array) -> bool:
    """Whether the unit is one of the quantity's, and most numbers are possible in it."""
    if (change := find_conversion(unit, unit_to_convert_to(quantity))) is None:
        return False
    low, high = QUANTITIES[quantity].limits
    values = change.apply(numbers)
    is_possible = (values >= low) & ((values <= high) | (quantity == "precipitation"))
    return not len(values) or bool(is_possible.mean() >= 0.75)


def _guess_running_total(guess: Guess, words: str, stated: Field, numbers: Array, is_sampled: bool) -> None:
    steps = np.diff(numbers)
    # Rain by the interval falls as often as it rises, and does not hold a level for long.
    holds = np.count_nonzero((steps == 0) & (numbers[1:] > 0))
    rises, falls = np.count_nonzero(steps > 0), np.count_nonzero(steps < 0)
    processing = stated.processing.lower()
    if processing == "counter":
        guess.set("average", "difference")
    elif processing == "tot":
        return
    elif holds + rises >= 10 * (falls + 1):
        guess.set("average", "difference", "its numbers only rise, as a running total's do")
    elif re.search(r" (daily|day|cum\w*|accum\w*|counter|running|ytd|\w*year\w*) ", words):
        guess.set("average", "difference", "its name is that of a running total")
    elif is_sampled and processing == "smp":
        guess.set("average", "difference", 'a register usually holds a running total; if not, write "sum"')
    else:
        guess.set("average", "sum", 'each number is new rain; for a running total, write "difference"')
