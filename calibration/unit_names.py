"""The unit in a column's name, such as "Air Temperature [deg F]" or "BP_kPa_Avg"."""

import re
from collections.abc import Collection
from functools import lru_cache

from calibration.units import parse_unit

# Words that are a unit wherever they stand after the first. "UV" is ultraviolet, and "uV" microvolts.
_PLAIN = (
    r"(?i:[km]?(?:w|j|wh)_?/?(?:c?m\^?[2²]| ?m\^?-2|sq ?m)|m[vb]|[kh]pa|m(?:illi)?bars?|(?:in|mm)[_ ]?hg|psi"
    r"|(?:deg(?:rees?)?[_ ]?|°|º)[cfk]|fahrenheit|celsius|kelvin|mph|km[_/]?hr?|km?ph|knots|kts|mps|m/s"
    r"|pct|%|k?ohms?|[µμ][va]|m(?:illi|icro)volts?)|u[VA]|mA"
)
_END = r"(?=$|[_ ,(\[)\]}>])"
_PLACED = (
    rf"(?:(?<=[_ ,.(\[{{<])|(?<=[a-z]{{4}}/))(?:{_PLAIN}){_END}",
    rf"(?:(?<=[A-Za-z])(?:[kh]Pa|(?:in|mm)Hg|[dD]eg[CFK]|mph|MPH)|(?<=[A-Z\d])[mu]V){_END}",
    # METER's loggers put the unit first.
    rf"^(?=°|kPa|\w+/)(?:{_PLAIN})(?= )",
)
_OPENS = r"(?:[_ ]| ?\()"
# Shorter ones mean other things too, as in SW_IN and TA_F. They count after a word for what is measured.
_AFTER = (
    (r"(?i:(?:temp(?:erature)?|tmp|dew_?p(?:oin)?t?)\d*[_ ]?([CFK]))", "{}"),
    (r"(?i:temp[a-z\d_ ]*?|air_?t|t_?(?:air|amb)|dew_?p[a-z]*)\d*(?i:(?<!tc)(?<!type))[_ ]([CFK])", "{}"),
    (r"(?:Air|Soil|Panel)T([CF])", "{}"),
    (rf"(?i:(?:rain|precip)[a-z_ .]*?{_OPENS}(in|inch(?:es)?|cm|mm))(?![_ ](?i:h|hr)(?![a-z]))", "{}"),
    (r"(?i:(?:bp|pres|baro)[a-z]*[_ ](pa|bar))", "{}"),
    (r"(?i:(?:ws|wind)[a-z_]*[_ ](m_?s))", "m/s"),
    (r"(?i:(?:batt|volt|signal|pyr|thermopile|[gd][hn]i)[a-z]*\d*[_ ](v|vdc|volts?))", "{}"),
    (r"Slr_?(k?W|[kM]J)", "{}/m²"),
    (r"(?i:sunshine[a-z_ ]*\((s|min|h)(?=\)))", "{}"),
    (r"(?i:dir[a-z]* ?\((rad)(?=\)))", "{}"),
)
# In round brackets these are more often a sensor's letter or a statistic.
_DOUBTFUL = frozenset({"a", "h", "m", "s", "in", "min", "rh", "rad"})
# The letters that show another to be a sensor's, a side's or a component's.
_IN_A_SERIES = {"C": "AB", "F": "BDE", "K": "IJ", "V": "HUW"}
_SCALED = re.compile(r"(?:0[.,]0*1|1/10+|10s|tenths?(?: of)?) ?(?!(?:c?m|s|h)$)(.+)")


def unit_in_name(name: str, neighbours: Collection[str] = ()) -> str:
    """Empty where the name gives none. Among `neighbours` such as Temp_A and Temp_B, Temp_C is a sensor."""
    unit, place = _find(name)
    letters = _IN_A_SERIES.get(unit.upper(), "")
    others = (name[:place] + letter + name[place + 1 :] for letter in letters + letters.lower())
    return "" if any(other in neighbours for other in others) else unit


@lru_cache(maxsize=8192)
def _find(name: str) -> tuple[str, int]:
    """The unit, and where it starts."""
    brackets = [(found[0], found.start() + 1) for found in re.finditer(r"\[[^\[\]]+\]|\([^()]+\)", name)]
    for bracket, place in reversed(brackets):
        text = bracket[1:-1].strip()
        if (parse_unit(text) and (bracket[0] == "[" or text.lower() not in _DOUBTFUL)) or _is_multiple(text):
            return text, place
    for pattern in _PLACED:
        for found in reversed(list(re.finditer(pattern, name))):
            if unit := parse_unit(found[0].replace("_", "")):
                return unit.symbol, found.start()
    for pattern, meaning in _AFTER:
        if match := re.search(pattern + _END, name):
            return meaning.format(match[1]), match.start(1)
    return next(((text[1:-1], place) for text, place in brackets if _is_ratio(text[1:-1])), ("", 0))


def _is_multiple(text: str) -> bool:
    """Such as "0.1 °C". It is no known unit, and so must be reported, and not passed over."""
    return bool((scaled := _SCALED.fullmatch(text)) and parse_unit(scaled[1]))


def _is_ratio(text: str) -> bool:
    """Such as "mm/day", which is reported in the same way."""
    above, slash, _ = text.partition("/")
    is_unit = re.fullmatch("[kM]?(W|J|Wh)", above) or (parse_unit(above) and above.lower() not in _DOUBTFUL)
    return bool(slash and is_unit)
