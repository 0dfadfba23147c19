"""Anemometers that send a line unasked: the Gill WindSonic, and any that speaks NMEA 0183."""

import math
import re

from drivers.port import Line
from drivers.text.checksums import check_nmea, check_stx_etx
from drivers.text.profile import DECIMAL, M_S_PER, WIND, TextProfile, Values

SPEED_UNITS = {"M": "m/s", "N": "kn", "K": "km/h", "P": "mph", "F": "ft/min"}
POLAR = re.compile(rf"([A-Z]),({DECIMAL})?,({DECIMAL})?,([MNKPF]),([0-9A-F]{{2}}),")
MWV = re.compile(rf"[A-Z]{{2}}MWV,({DECIMAL})?,[RT],({DECIMAL})?,([MNK]?),([AV])")
GILL_FAULTS = {
    "01": "a failed axis 1",
    "02": "a failed axis 2",
    "04": "two failed axes",
    "08": "a memory error",
    "09": "a memory error",
}
NO_WIND = dict.fromkeys(WIND, math.nan)


class GillWindSonic(TextProfile):
    """Its factory format, Gill polar."""

    FIELDS = WIND
    MODEL = "WindSonic"

    def decode(self, line: str) -> Values | None:
        if not re.search(r"[\x02\x03]", line) or not (match := POLAR.fullmatch(check_stx_etx(line))):
            return None
        node, direction, speed, unit, status = match.groups()
        if self.settings.address not in (None, node):
            return None
        fault = GILL_FAULTS.get(status, "a fault")
        report = f"it reports {fault} (status {status}), so it gives no wind. Check for ice, dirt or a bird."
        self.context.problem("status", None if status == "00" else report)
        return _wind(direction, speed, unit) if status == "00" else dict(NO_WIND)


class NmeaWind(TextProfile):
    """The sentence MWV. On a mast that stands still, relative and true wind are the same."""

    line = Line(4800)
    FIELDS = WIND

    def decode(self, line: str) -> Values | None:
        if not line.startswith("$") or not (match := MWV.fullmatch(check_nmea(line))):
            return None
        direction, speed, unit, validity = match.groups()
        return _wind(direction, speed, unit) if validity == "A" and unit else dict(NO_WIND)


def _wind(direction: str | None, speed: str | None, unit: str) -> Values:
    """A direction is left empty in a calm. All nines stand for no value."""
    degrees, amount = float(direction or "nan"), float(speed or "nan")
    return {
        "wind_speed": math.nan if amount in (999.99, 9999.9) else amount * M_S_PER[SPEED_UNITS[unit]],
        "wind_direction": degrees if 0 <= degrees <= 360 else math.nan,
    }
