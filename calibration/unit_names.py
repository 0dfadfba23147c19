"""The unit in a column's name, such as "Air Temperature [deg F]" or "BP_kPa_Avg"."""

import re
from collections.abc import Collection
from functools import lru_cache

from calibration.units import parse_unit

# Words that are a unit wherever they stand after the first. "UV" is ultraviolet, and "uV" microvolts.
_PLAIN = re.compile(
    r"(?i:[km]?w_?/?c?m\^?[2²]|[km]?(?:j|wh)_?/?m\^?[2²]|m[vb]|[kh]pa|mbars?|(?:in|mm)_?hg|psi"
    r"|(?:deg_? ?|°)[cfk]|mph|km_?/?h|kph|knots|kts|mps|m/s|pct|%|k?ohms?|[µμ][va])|u[VA]|mA"
)
# Shorter ones mean other things too, as in SW_IN and TA_F. They count after a word for what is measured.
_AFTER = (
    (r"(?i:temp[a-z]*|air_?t|dew_?p[a-z]*)\d*[_ ]([CFK])", None),
    (r"(?:Air|Soil|Panel)T([CF])", None),
    (r"(?i:(?:rain|precip)[a-z_ ]*?[_ ](in|inch(?:es)?|cm|mm))(?![_ ](?i:h|hr)(?![a-z]))", None),
    (r"(?i:(?:bp|pres|baro)[a-z]*[_ ](pa|bar))", None),
    (r"(?i:(?:ws|wind)[a-z_]*[_ ](m_?s))", "m/s"),
    (r"(?i:(?:batt|volt)[a-z]*[_ ](v|vdc|volts?))", None),
)
_END = r"(?=$|[_ ,(\[])"
# In round brackets these are more often a sensor's letter or a statistic.
_DOUBTFUL = frozenset({"a", "h", "m", "s", "v", "in", "min", "rh", "rad"})


def unit_in_name(name: str, neighbours: Collection[str] = ()) -> str:
    """Empty where the name gives none. Among `neighbours` such as Temp_A and Temp_B, Temp_C is a sensor."""
    unit, place = _find(name)
    if unit in ("C", "F", "K"):
        others = (name[:place] + chr(ord(unit) - step) + name[place + 1 :] for step in (1, 2))
        if any(other in neighbours for other in others):
            return ""
    return unit


@lru_cache(maxsize=8192)
def _find(name: str) -> tuple[str, int]:
    """The unit, and where it starts."""
    for found in reversed(list(re.finditer(r"\[([^\[\]]+)\]|\(([^()]+)\)", name))):
        text = (found[1] or found[2]).strip()
        if parse_unit(text) and (found[1] or text.lower() not in _DOUBTFUL):
            return text, found.start() + 1
    for found in reversed(list(re.finditer(rf"(?<=[_ ,])(?:{_PLAIN.pattern}){_END}", name))):
        if unit := parse_unit(found[0].replace("_", "")):
            return unit.symbol, found.start()
    for pattern, meaning in _AFTER:
        if match := re.search(pattern + _END, name):
            return meaning or match[1], match.start(1)
    return "", 0
