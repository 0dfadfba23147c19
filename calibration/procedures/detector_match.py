"""Wood's test of an SPN1's seven detectors, which needs nothing but its two outputs."""

from dataclasses import dataclass

import numpy as np

from calibration.procedures.figures import FigureTable, Plot, Trace, curve, shown
from calibration.procedures.inspection.daylight import BRIGHT_W_M2
from calibration.procedures.records import require
from calibration.series import Array, Integers, Series
from calibration.units import conversion, is_electrical

OFFSET_W_M2 = 3.0
ANALOGUE_SHARE = 0.01
OVERCAST_FRACTION = 0.8


@dataclass(frozen=True)
class DetectorMatch:
    """The result of checking that an SPN1's detectors agree.

    Under an even sky, global and diffuse are equal only if all detectors read alike.
    """

    excess_w_m2: float
    """How far the densest cluster of global − diffuse lies above the limit."""
    message: str
    figures: list[FigureTable | Plot]

    @property
    def matched(self) -> bool:
        return self.excess_w_m2 < 0


def detector_match(
    records: Series, diffuse: Array, day: Integers, raw_unit: str | None, analogue: bool
) -> DetectorMatch:
    """`records` are the total output's. Raises `Refusal` where there is too little overcast to tell."""
    # The analogue outputs give 1 mV for each W/m².
    scale = conversion(raw_unit or "", "mV") or 1.0
    lit = scale * records.mean > 10
    total, diffuse, day = scale * records.mean[lit], scale * diffuse[lit], day[lit]
    overcast, minutes = diffuse > OVERCAST_FRACTION * total, records.interval_s[lit] / 60
    days = np.count_nonzero(np.bincount(day - day.min(initial=2**31), overcast * minutes) >= 10)
    require(int(days), 5, "partly overcast days for the detector match", "Wait for cloud.")
    # In dim light any mismatch hides under the 3 W/m² that the electronics are allowed.
    bright = overcast & (total > BRIGHT_W_M2)
    what = f"overcast minutes over {BRIGHT_W_M2:g} W/m² for the detector match"
    require(minutes[bright].sum(), 60, what, "Wait for bright overcast.")

    analogue = analogue or is_electrical(raw_unit)
    allowed = OFFSET_W_M2 + ANALOGUE_SHARE * analogue * total
    limit = f"{OFFSET_W_M2:g} W/m²" + " plus 1 % of global" * analogue
    excess = _densest((total - diffuse - allowed)[bright])
    place = f"{shown(abs(excess), '.1f')} W/m² {'under' if excess < 0 else 'above'} the limit"
    rows = [
        ["Limit of global − diffuse", limit],
        ["Densest cluster under bright overcast", place],
        ["Bright overcast", f"{minutes[bright].sum():,.0f} minutes on {len(np.unique(day[bright]))} days"],
        ["Verdict", "Matched" if excess < 0 else "Mismatched"],
    ]
    near = (np.abs(total - diffuse) < max(40, 2 * excess)) & (total < 2000)
    traces = [
        Trace("", total[near], (total - diffuse)[near], "density"),
        curve("Limit", total[near], allowed[near]),
    ]
    figures: list[FigureTable | Plot] = [
        FigureTable("Detector match", ["Test", "Result"], rows),
        Plot("Detector match: density of records", "Global (W/m²)", "Global − diffuse (W/m²)", traces),
    ]
    message = (
        f"The SPN1's detectors are {'' if excess < 0 else 'mis'}matched: under bright overcast, "
        f"global − diffuse clusters {place} of {limit}."
    )
    if excess >= 0:
        message += " No slope can mend that. Clean the dome and try again, or return it to its maker."
        message += "" if analogue else " If these are its analogue outputs, add --analogue."
    return DetectorMatch(excess, message, figures)


def _densest(values: Array) -> float:
    """The middle of the narrowest span that holds a quarter of the values."""
    ordered, size = np.sort(values), len(values) // 4
    first = int(np.argmin(ordered[size:] - ordered[: len(values) - size]))
    return float(ordered[first + size // 2])
