"""Tells a clear sky from cloud: whole clear days, and stable stretches of sun on other days."""

import numpy as np
from pvlib.clearsky import bird
from scipy.ndimage import maximum_filter1d, minimum_filter1d

from calibration.procedures.records import Records, Sieve, require
from calibration.series import Array, Mask
from calibration.sun import SEA_LEVEL_HPA

STEADY_W_M2 = 10.0
"""A minute. Kern's limit."""
SCALE_HEIGHT_M = 2000.0
"""Of haze and of water vapour."""
FOURIER_W_M2 = 36.0
BIN_S = 600
CLEAR_DAY_HOURS = 5
CLEAR_LEVEL = (0.85, 1.25)
STRETCH_S = 300
"""Before and after a record."""
STRETCH_MINUTES = 120
"""So many take the place of one clear day."""
STRETCH_BEAM, STRETCH_GLOBAL = 0.04, 0.03
"""How far each may move in a stretch, as a share of the clear sky's."""
LEAST_BEAM = 0.55
"""Of the clear sky's. It lets a hazy sky pass, but no veil of cloud."""


def clear_sky(records: Records) -> tuple[Array, Array]:
    """GHI and DNI by Bird and Hulstrom's model, for a clean atmosphere that thins with elevation."""
    sun, pressure_hpa = records.sun, records.site.pressure_hpa
    thinning = np.exp(-max(records.site.elevation_m, 0.0) / SCALE_HEIGHT_M)
    model = bird(
        sun.zenith,
        sun.air_mass * SEA_LEVEL_HPA / pressure_hpa,
        aod380=0.15 * thinning,
        aod500=0.1 * thinning,
        precipitable_water=1.5 * thinning,
        pressure=100 * pressure_hpa,
        dni_extra=sun.extraterrestrial,
    )
    return np.asarray(model["ghi"]), np.asarray(model["dni"])


def steady(records: Records) -> Mask:
    return np.abs(records.step) < STEADY_W_M2


def stable_stretches(records: Records) -> Mask:
    """The records with the sun out and the sky unchanged for five minutes before and after."""
    ghi, dni = clear_sky(records)
    level, beam = _global(records) / ghi, records.dni / dni
    if np.isnan(beam).all():
        return (level > CLEAR_LEVEL[0]) & (level < CLEAR_LEVEL[1]) & (_range(records, level) < STRETCH_GLOBAL)
    return (
        (beam > LEAST_BEAM)
        & (_range(records, beam) < STRETCH_BEAM)
        & (_range(records, level) < STRETCH_GLOBAL)
    )


def _range(records: Records, values: Array) -> Array:
    """From the lowest to the highest value about each record. A lone record has no range, so infinity."""
    interval_s = int(np.median(records.raw.interval_s))
    slot = (records.raw.time - records.raw.time[0]) // interval_s
    width, known = 2 * max(STRETCH_S // interval_s, 1) + 1, np.isfinite(values)
    highest, lowest = np.full(slot[-1] + 1, -np.inf), np.full(slot[-1] + 1, np.inf)
    highest[slot[known]] = lowest[slot[known]] = values[known]
    spread = (maximum_filter1d(highest, width) - minimum_filter1d(lowest, width))[slot]
    gap_s = np.diff(records.raw.time, prepend=-(2**62), append=2**62)
    # Longer records hide the sky's changes, and show more of the sun's own course.
    scale = min(max(interval_s / STRETCH_S, 1.0), 3.0)
    return np.where(np.minimum(gap_s[:-1], gap_s[1:]) <= 2 * interval_s, spread / scale, np.inf)


def _global(records: Records) -> Array:
    ghi = records.dni * records.sun.cos_zenith + records.dhi
    return np.where(np.isnan(ghi), records.reference, ghi)


def day_faults(records: Records) -> dict[int, str | None]:
    """Why each day is not clear: Walter-Shea's test of the global irradiance, made automatic."""
    ghi, model, hour = _global(records), clear_sky(records)[0], records.solar_hour
    return {
        day: cloudiness(hour[rows], ghi[rows], model[rows])
        for day in records.days.tolist()
        if (rows := records.day == day).any()
    }


def clear_days(sieve: Sieve, needed: int) -> Records:
    """Leaves the whole clear days, and refuses fewer than `needed`."""
    faults = day_faults(sieve.records)
    clear = [day for day, fault in faults.items() if fault is None]
    records = sieve.keep("Days that are not clear", np.isin(sieve.records.day, clear))
    causes = [fault for fault in faults.values() if fault]
    tally = "; ".join(f"{causes.count(cause)} {cause}" for cause in dict.fromkeys(causes))
    require(len(clear), needed, "clear days", f"Other days: {tally}." if tally else "Use a longer period.")
    return records


def clear_stretches(sieve: Sieve, remarks: list[str], needed: int, enough: bool = False) -> Records:
    """Leaves the clear days and, where they have under half of the sun, the stable stretches of other days.

    With `enough`, the `needed` clear days do alone, however much sun the others have.
    """
    records = sieve.records
    clear = [day for day, fault in day_faults(records).items() if fault is None]
    whole = np.isin(records.day, clear)
    stable = stable_stretches(records) & ~whole if len(records) else whole
    if len(clear) >= needed and (enough or whole.sum() >= stable.sum()):
        return sieve.keep("Days that are not clear", whole)
    records = sieve.keep("Neither a clear day nor a stable stretch of sun", whole | stable)
    days = f"{len(clear)} whole clear day{'s' * (len(clear) != 1)}"
    advice = f"The period has {days}, and {needed} would do instead. Wait for more sun."
    require(records.minutes, STRETCH_MINUTES * needed, "minutes in stable stretches of sun", advice)
    remarks.append(
        f"The period has {days}, so the fit takes {records.minutes / 60:.0f} hours of stable sun from "
        f"{len(records.days)} days. The uncertainty takes in how those days differ."
    )
    return records


def cloudiness(hour: Array, ghi: Array, clear_ghi: Array) -> str | None:
    """Why a day is not clear, or None if it is. `hour` is solar time."""
    _, number, counts = np.unique(hour * 3600 // BIN_S, return_inverse=True, return_counts=True)
    bin_hours = max(BIN_S / 3600, float(np.diff(hour).min()) if len(hour) > 1 else 0.0)
    if len(counts) * bin_hours < CLEAR_DAY_HOURS or len(counts) < 8:
        return f"with under {CLEAR_DAY_HOURS} hours of records"
    hour, ghi, clear_ghi = (np.bincount(number, values) / counts for values in (hour, ghi, clear_ghi))
    angle = hour * (2 * np.pi / 24)
    design = np.column_stack([wave(n * angle) for n in (0, 1, 2) for wave in (np.cos, np.sin)])
    smooth = design @ np.linalg.lstsq(design, ghi)[0]
    if np.abs(ghi - smooth).max() > FOURIER_W_M2:
        return f"more than {FOURIER_W_M2:g} W/m² off a smooth curve"
    rising = np.diff(smooth) > 0
    if np.count_nonzero(np.diff(rising)) != 1 or abs(hour[smooth.argmax()] - 12) > 1:
        return "without a single peak near noon"
    # Near the horizon the model's own error is larger than the band.
    level = (ghi / clear_ghi)[clear_ghi > 0.4 * clear_ghi.max()]
    if level.min() < CLEAR_LEVEL[0] or level.max() > CLEAR_LEVEL[1]:
        return "smooth, but not at the level of a clear sky"
    return None
