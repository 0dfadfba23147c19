"""A leaning sensor, and the clock errors that look like one or part two instruments."""

import numpy as np

from calibration.procedures.inspection.faults import Inspection, LastingFault
from calibration.procedures.records import Records
from calibration.series import Array, Integers

LIMIT_DEG = 0.7
USUAL_DEG = 0.4
"""Sound stations lean by up to this much."""
WARM_AFTERNOON_DEG = 0.15
"""Without a thermometer, a photodiode that reads higher in the warm afternoon seems to lean west."""
NOTICED_DEG = 0.2
POOR_FIT = 0.025
SUN_DEG_PER_MINUTE = 0.25
LONGEST_LAG_S = 3 * 3600
STAMPS = 'If the records are stamped at the start of their interval, give the instrument stamps = "start".'


def judge_lean(
    inspection: Inspection, records: Records, lean_deg: float, u95_deg: float, misfit: float = 0.0
) -> None:
    """Refuses a lean beyond the limit, and notes a smaller one. `misfit` is what it leaves unexplained."""
    size = abs(lean_deg)
    if u95_deg > max(size, USUAL_DEG):
        inspection.lean_deg = USUAL_DEG
        inspection.remarks.append(
            "There is too little sun in both morning and afternoon to check the level and the clock. "
            f"The uncertainty allows for a lean of {USUAL_DEG:g}°."
        )
        return
    inspection.lean_deg = float(np.copysign(size + u95_deg, lean_deg))
    if size < NOTICED_DEG:
        return
    ahead = -lean_deg / (SUN_DEG_PER_MINUTE * max(np.cos(np.radians(records.site.latitude)), 0.05))
    message = (
        f"Morning and afternoon disagree: the sensor leans {size:.1f}° to the "
        f"{'east' if lean_deg > 0 else 'west'}, or "
    )
    kinds: tuple[str, ...]
    if np.isnan(records.dni).all():
        message += "its reference leans the other way."
        kinds, advice = ("level",), "Level both"
    else:
        message += f"the clock is {abs(ahead):.1f} minutes {'ahead' if ahead > 0 else 'behind'}."
        kinds, advice = ("level", "clock"), "Check the level, the clock and the station's longitude"
        interval = float(np.median(records.raw.interval_s)) / 60
        if abs(-ahead - interval) < max(0.3 * interval, 1.0):
            kinds, advice = ("clock", "level"), f"{STAMPS} Otherwise check the clock and the level"
        elif abs(ahead) > 30:
            kinds, advice = ("clock", "level"), "Check utc_offset, the clock and the station's longitude"
    limit = LIMIT_DEG + WARM_AFTERNOON_DEG * (lean_deg < 0 and "temperature" not in records.inputs)
    if size <= limit or size - u95_deg <= USUAL_DEG:
        excuse = "Sound stations show the like" if size <= limit else "There is too little sun to be sure"
        inspection.remarks.append(f"{message} {excuse}, and the uncertainty allows for it.")
        return
    advice = f"The limit is {limit:g}°. {advice}, and calibrate on records from after the cure."
    if misfit > POOR_FIT:
        kinds += ("covered", "shadow")
        message += " That fits poorly, so it may instead be dew or a shadow in the same half of most days."
    if "clock" in kinds:
        advice += " `heliodaq repair shift` corrects the times of stored records."
    inspection.refuse(LastingFault(kinds, message, advice))


def judge_north(inspection: Inspection, north_deg: float, u95_deg: float) -> None:
    """As `judge_lean`, for a lean to the north or south."""
    if (size := abs(north_deg)) < max(USUAL_DEG, u95_deg / 2):
        return
    inspection.north_deg = float(np.copysign(size + u95_deg / 2, north_deg))
    message = (
        f"The cosine response changes with the season as if the sensor leaned {size:.1f}° ± {u95_deg:.1f}° "
        f"to the {'north' if north_deg > 0 else 'south'}."
    )
    if size > LIMIT_DEG and size - u95_deg > USUAL_DEG:
        advice = (
            "Check the level and the station's coordinates, and calibrate on records from after the cure."
        )
        message += " Dew on most mornings can do the same."
        inspection.refuse(
            LastingFault(("level", "site", "covered"), message, f"The limit is {LIMIT_DEG:g}°. {advice}")
        )
    elif size > u95_deg:
        inspection.remarks.append(f"{message} The uncertainty allows for it.")


def judge_lag(inspection: Inspection, records: Records, reference: Array) -> None:
    """Refuses a sensor that sees each cloud at another time than its reference does."""
    interval_s = int(np.median(records.raw.interval_s))
    step_s = interval_s * -(-60 // interval_s)
    slot = (records.raw.time - records.raw.time[0]) // step_s
    sensor, other = _changes(slot, records.signal), _changes(slot, reference)
    if not (scale := float(np.linalg.norm(sensor) * np.linalg.norm(other))):
        return
    reach = max(LONGEST_LAG_S // step_s, 1)
    size = 1 << (len(sensor) + reach).bit_length()
    whole = np.fft.irfft(np.fft.rfft(sensor, size) * np.conj(np.fft.rfft(other, size)), size) / scale
    lags = np.arange(-reach, reach + 1)
    lag = int(lags[np.argmax(whole[lags])])
    # Chance alone gives a correlation of about one over the root of the number of changes that count.
    counted = float(np.sum(other**2) ** 2 / np.sum(other**4))
    if lag and whole[lag] > max(0.4, 2 * whole[0], 6 / counted**0.5):
        minutes = abs(lag) * step_s / 60
        message = (
            f"The sensor sees each cloud {minutes:g} minute{'s' * (minutes != 1)} "
            f"{'after' if lag > 0 else 'before'} its reference, so their clocks differ."
        )
        advice = "Check each instrument's clock and utc_offset, and correct it with `heliodaq repair shift`."
        inspection.refuse(
            LastingFault(("clock",), message, f"{STAMPS} {advice}" if abs(lag) == 1 else advice)
        )


def _changes(slot: Integers, values: Array) -> Array:
    """Second differences on an even grid, which leave the clouds without the sun's course."""
    counts = np.bincount(slot)
    grid = np.bincount(slot, values) / np.where(counts > 0, counts, np.nan)
    changes = np.diff(grid, 2)
    if not (known := np.abs(changes[~np.isnan(changes)])).size:
        return np.zeros(len(changes))
    # A wild reading must not outweigh them.
    most = np.quantile(known, 0.97)
    return np.asarray(np.clip(np.nan_to_num(changes), -most, most))
