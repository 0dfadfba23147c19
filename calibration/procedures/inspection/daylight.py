"""The inspection of a shortwave sensor, which leaves the daylight records in which all worked."""

import numpy as np

from calibration.procedures.inspection.faults import Inspection
from calibration.procedures.inspection.lean import judge_lag, judge_lean, judge_north
from calibration.procedures.inspection.levels import has_step, judge_levels
from calibration.procedures.inspection.passing import screen_passing
from calibration.procedures.inspection.response import in_steady_sun, sun_response
from calibration.procedures.records import Records, Refusal, Sieve, require

SCORED_ZENITH = 80.0
SCORED_W_M2 = 50.0
BRIGHT_W_M2 = 200.0
WRONG_SITE_DEG = 20.0
"""More of a lean to the north than any step feigns."""


def sound_daylight(
    sieve: Sieve,
    inspection: Inspection,
    zenith: float = SCORED_ZENITH,
    floor: float = SCORED_W_M2,
    tracking: bool = False,
) -> Records:
    """The records under `zenith` and over `floor` that have no fault. `tracking` is for a pyrheliometer."""
    dark = dark_signal(sieve.records)
    records = sieve.keep(f"Zenith of {zenith:g}° or more", sieve.records.sun.zenith < zenith)
    require(records.minutes, 60, f"usable minutes with the zenith under {zenith:g}°", "Use a longer period.")
    if inspection.left is None:
        _inspect(sieve, inspection, dark, tracking)
        inspection.left = sieve.records.raw.time
    else:
        sieve.keep("Passing faults", np.isin(records.raw.time, inspection.left))
    sieve.records = inspection.without_drift(sieve.records)
    return sieve.keep(f"Reference of {floor:g} W/m² or less", sieve.records.reference > floor)


def dark_signal(records: Records) -> float:
    """What the sensor reads at night. 0 without nights, or where it reads light in them."""
    night, day = records.signal[records.sun.zenith > 96], records.signal[records.sun.zenith < SCORED_ZENITH]
    if len(night) < 10 or not len(day):
        return 0.0
    low, middle, high = np.quantile(night, (0.1, 0.5, 0.9))
    return float(middle) if high - low < 0.05 * (np.quantile(day, 0.9) - middle) else 0.0


def _inspect(sieve: Sieve, inspection: Inspection, dark: float, tracking: bool) -> None:
    records = sieve.records.with_signal(sieve.records.signal - dark)
    estimate = rough_gain(records) * records.signal
    judge_lag(inspection, records, records.reference)
    light = np.maximum(records.reference, 1.0)
    # However wild a reading is, it counts as no more than plainly wrong.
    ratio = np.clip(estimate - records.reference, -2 * light - 200, 2 * light + 200) / light
    sunny = in_steady_sun(records, estimate, tracking)
    response = sun_response(records, ratio, sunny, tracking)
    if response is None:
        if not tracking:
            judge_lean(inspection, records, 0.0, np.inf)
    else:
        judge_lean(inspection, records, response.lean_deg, response.lean_u95_deg, response.misfit)
        # A step feigns a lean to the north, and that lean feigns a slow change.
        if abs(response.north_deg) > WRONG_SITE_DEG or not has_step(records, response.days, response.levels):
            judge_north(inspection, response.north_deg, response.north_u95_deg)
        judge_levels(inspection, records, response.days, response.levels)
    screen_passing(sieve, inspection, ratio, sunny, response)


def rough_gain(records: Records) -> float:
    """W/m² per raw unit, from the median of the bright records."""
    bright = records[records.reference > BRIGHT_W_M2]
    require(
        bright.minutes,
        30,
        f"minutes with the reference over {BRIGHT_W_M2:g} W/m²",
        f"It never reads more than {records.reference.max():.1f} W/m². Unless the sky stayed dark, "
        "the reference is dead, covered or not in W/m².",
    )
    if (response := float(np.median(bright.signal / bright.reference))) <= 0 or not np.ptp(bright.signal):
        raise Refusal(
            f"The sensor does not follow the light: it reads {np.median(bright.signal):.4g} while the "
            f"reference reads {np.median(bright.reference):.0f} W/m². Check its wiring and polarity."
        )
    return 1 / response
