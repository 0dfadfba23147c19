"""How the sensor's ratio to its reference moves from day to day: steps, soiling and drift."""

import numpy as np

from calibration.extrapolation import DAY_S, YEAR_S
from calibration.procedures.inspection.faults import Drift, Inspection, LastingFault
from calibration.procedures.records import Records, date_of
from calibration.procedures.regression import clustered_errors, least_deviations
from calibration.series import Array, Integers
from calibration.uncertainty import coverage_factor

NOTICED_PERCENT = 2.0
LIMIT_PERCENT = 3.0
NO_THERMOMETER_PERCENT = 1.0
"""What a change of weather can add to that, where the sensor's temperature is not known."""
SEASON_PERCENT_PER_DAY, SEASON_PERCENT = 1 / 30, 3.0
COVERED = 0.12
"""A few days this far from the rest are snow or the like, and no change of the sensor."""
LONG_DAYS = 150
"""Over less, even a photodiode drifts too little to matter."""
SEASONS_APART_DAYS = 430
FASTEST_DRIFT_PERCENT = 10.0
"""A year. What is faster is dirt or damage."""


def usual_levels(levels: Array) -> Array:
    """A running median, which follows a step but not a day or two of dew or snow."""
    apart = np.abs(levels - np.median(levels)) > COVERED
    kept = np.flatnonzero(~apart if apart.mean() < 1 / 3 else np.ones_like(apart))
    width = 7 if len(kept) >= 20 else 5
    starts = np.clip(np.arange(len(kept)) - width // 2, 0, max(len(kept) - width, 0))
    return np.interp(np.arange(len(levels)), kept, [np.median(levels[kept[i : i + width]]) for i in starts])


def has_step(records: Records, days: Integers, levels: Array) -> bool:
    return abs(_greatest_jump(days, 100 * levels)[0]) > _sudden_limit(records)


def _sudden_limit(records: Records) -> float:
    return LIMIT_PERCENT + NO_THERMOMETER_PERCENT * ("temperature" not in records.inputs)


def judge_levels(inspection: Inspection, records: Records, days: Integers, levels: Array) -> None:
    """Refuses a change beyond the limit. A smaller one is noted for the uncertainty, and drift as such."""
    usual = 100 * usual_levels(levels)
    kept = np.abs(100 * levels - usual) < (100 * COVERED if len(days) > 2 else np.inf)
    if np.count_nonzero(kept) < 2:
        return
    days, percent, usual = days[kept], 100 * levels[kept], usual[kept]
    span = int(np.ptp(days))
    sudden = _sudden_limit(records)
    limit = sudden + min(max(span - 30, 0) * SEASON_PERCENT_PER_DAY, SEASON_PERCENT)
    jump, row = _greatest_jump(days, percent)
    if span >= LONG_DAYS and abs(jump) <= sudden:
        inspection.drift = _drift(days, percent, int(records.raw.time[-1]))
    if inspection.drift:
        slope = inspection.drift.percent_per_year * DAY_S / YEAR_S
        percent, usual = percent - slope * (days - days[-1]), usual - slope * (days - days[-1])
        _remark_on_drift(inspection, inspection.drift)
    design = np.column_stack([np.ones(len(days)), (days - days[0]) / span])
    line = least_deviations(design, percent)
    trend = float(line[1])
    change = max(float(np.ptp(usual)), abs(trend), abs(jump))
    # Dirt that is cleaned off every few days comes and goes too fast for the running median.
    wander = max(change, float(np.ptp(np.quantile(percent, (0.1, 0.9)))) if len(days) >= 8 else 0.0)
    # A little over half, as medians shave the extremes.
    inspection.change_percent = max(float(np.abs(usual - usual.mean()).max()), 0.6 * wander)
    if wander < NOTICED_PERCENT:
        return
    inspection.change_is_fault, inspection.usual_percent = True, (days, usual)
    stepwise = abs(jump) > 0.5 * change and _off_a_step(percent, row) < np.abs(percent - design @ line).sum()
    fault = _step(days, jump, row) if stepwise else _creep(days, wander, trend)
    if change > limit or abs(jump) > sudden:
        inspection.refuse(fault)
    else:
        inspection.remarks.append(f"{fault.message} Weather can do as much; the uncertainty allows for it.")


def _greatest_jump(days: Integers, percent: Array) -> tuple[float, int]:
    """Between the three days before and the three after, and the row of the first after."""
    rows = [row for row in range(3, len(days) - 2) if days[row + 2] - days[row - 3] <= 30]
    jumps = [float(np.median(percent[row : row + 3]) - np.median(percent[row - 3 : row])) for row in rows]
    if not jumps:
        return 0.0, 0
    # Medians give the rows beside a step the same figure.
    sharpness = [
        abs(jump) + 0.5 * abs(percent[row] - percent[row - 1]) for row, jump in zip(rows, jumps, strict=True)
    ]
    best = int(np.argmax(np.where(np.abs(jumps) >= 0.8 * np.abs(jumps).max(), sharpness, 0.0)))
    return float(np.copysign(np.abs(jumps).max(), jumps[best])), rows[best]


def _off_a_step(percent: Array, row: int) -> float:
    return sum(float(np.abs(side - np.median(side)).sum()) for side in (percent[:row], percent[row:]))


def _step(days: Integers, jump: float, row: int) -> LastingFault:
    return LastingFault(
        ("step", "soiling"),
        f"Against its reference, the sensor {'rose' if jump > 0 else 'fell'} by {abs(jump):.1f} % between "
        f"{date_of(days[row - 1])} and {date_of(days[row])}.",
        "One of them was changed, moved, soiled or cleaned. Calibrate on the days on which both were "
        f"clean and as they are now, as with --from {date_of(days[row])}.",
    )


def _creep(days: Integers, change: float, trend: float) -> LastingFault:
    steady = abs(trend) > 0.6 * change
    return LastingFault(
        ("soiling", "drift", "step"),
        f"Against its reference, the sensor {('rose' if trend > 0 else 'fell') if steady else 'wandered'} by "
        f"{change:.1f} % from {date_of(days[0])} to {date_of(days[-1])}.",
        f"Most likely {('the reference' if trend > 0 else 'the sensor') if steady else 'one of them'} grew "
        "dirty. Clean both every day or two, and calibrate on those days.",
    )


def _drift(days: Integers, percent: Array, until: int) -> Drift | None:
    """None where the records show none, or a change that is too fast to be one."""
    years = (days - days[-1]) * DAY_S / YEAR_S
    months = np.unique(days // 30)
    columns = [np.ones(len(days)), years]
    seasonal = np.ptp(days) < YEAR_S / DAY_S - 30
    if np.ptp(days) >= SEASONS_APART_DAYS and len(np.unique(months % 12)) >= 5 and len(months) >= 7:
        columns += [np.cos(2 * np.pi * years), np.sin(2 * np.pi * years)]
    design = np.column_stack(columns)
    found = least_deviations(design, percent)
    freedom = max(len(months) - len(columns), 2)
    error = clustered_errors(design, percent - design @ found, days // 30 if len(months) > 3 else days)[1]
    # As a share of the latest sensitivity.
    rate, u95 = (float(one / (1 + found[0] / 100)) for one in (found[1], error * coverage_factor(freedom)))
    if abs(rate) > FASTEST_DRIFT_PERCENT or (seasonal and (abs(rate) < u95 or abs(rate * years[0]) < 0.5)):
        return None
    return Drift(rate, u95, until, bool(seasonal))


def _remark_on_drift(inspection: Inspection, drift: Drift) -> None:
    rate = f"{drift.percent_per_year:+.2f} % a year (±{drift.u95:.2f})".replace("-", "−")
    found = (
        f"The sensitivity moved at {rate} in this period. Under a year, that may be drift or the season."
        if drift.seasonal
        else f"Drift: {rate}, from the records themselves."
    )
    inspection.remarks.append(f"{found} The result is for the sensor as it was on the last day.")
