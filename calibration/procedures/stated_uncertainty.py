"""The keys in which a fitted entry states its uncertainty, besides the scatter of its records."""

from datetime import UTC, datetime

import numpy as np

from calibration.entry import Calibration
from calibration.extrapolation import STEPS, clear_sky_ghi, condition
from calibration.procedures.procedure import Keys, Procedure
from calibration.procedures.records import Records
from calibration.procedures.scatter import bound, rounded
from calibration.procedures.validation import HeldOut
from calibration.series import Array
from calibration.uncertainty import K95, SYSTEMATIC, expanded

BOUND_TO_U95 = K95 / 3**0.5
"""For an error that may lie anywhere within a bound (GUM 4.3.7)."""
SUNNY_INDEX = 0.8
CARRIED = ("raw_u95_percent", "raw_u95_offset", "drift_u95_percent_per_year")


def lasting_shares(entry: Calibration, held: HeldOut) -> Keys:
    """How much of the scatter is common to each whole day, and how much to all of them."""
    records = held.records
    valued = records.under(entry)
    assert valued.signal is not None and valued.conditions is not None
    residual = entry.residual_budget(valued.signal, valued.value, valued.conditions)
    standard = expanded(residual, len(records)) / K95
    if not standard.all():
        return {}
    # A day has one error in its sunshine, from haze and water vapour, and another under its cloud.
    cloudy = records.reference < SUNNY_INDEX * clear_sky_ghi(records.sun, records.sun.air_mass)
    day, errors = np.unique(2 * records.day + cloudy, return_inverse=True)[1], held.value - records.reference
    bias = errors.sum() / standard.sum()
    sizes = np.bincount(day, standard)
    of_days = np.bincount(day, errors) / sizes - bias
    # Most days err little and a few much, which their variance alone would not cover.
    daily = max(
        float(np.average(of_days**2, weights=sizes)),
        (bound(of_days, np.bincount(day).astype(np.float64)) / K95) ** 2,
    )
    bias_share = min(round(float(bias) ** 2, 3), 1.0)
    return {"daily_share": round(min(daily, 1 - bias_share), 3), "bias_share": bias_share}


def validated(procedure: Procedure, entry: Calibration, records: Records, later_percent: float) -> Keys:
    """The period and conditions of the validating records. `later_percent` is the error seen beyond them."""
    valued = records.under(entry)
    assert valued.conditions is not None
    ranges = {}
    for name in procedure.conditions(records):
        if (seen := condition(name, valued.value, valued.conditions)) is not None and name in STEPS:
            # A few stray records do not validate a range.
            low, high = np.quantile(seen, (0.005, 0.995))
            tenth = STEPS[name] / 10
            ranges[name] = (rounded(tenth * (low // tenth)), rounded(tenth * (high // tenth + 1)))
    first, last = records.raw.time[0] - records.raw.interval_s[0], records.raw.time[-1]
    return {
        "validated_period": (_moment(first), _moment(last)),
        "validated_days": len(records.days),
        **({"validated_ranges": ranges} if ranges else {}),
        "untested_u95_percent": rounded(max(procedure.UNTESTED_PERCENT, BOUND_TO_U95 * later_percent), 2),
    }


def of_the_reference(procedure: Procedure, fitted: Records) -> Keys:
    """The reference's own uncertainty, and which of the reference's sources of error it consists of."""
    known = fitted[~np.isnan(fitted.reference_u95)]
    if not len(known):
        procedure.remarks.append(
            "The reference states no uncertainty (u95_percent), so U95 is only the scatter against it."
        )
        return {}
    if len(known) < len(fitted):
        procedure.remarks.append(
            f"The reference states its uncertainty for {len(known) / len(fitted):.0%} of the fitted records. "
            "The rest are taken to be as uncertain."
        )
    shared = []
    for source, correlation in sorted(known.reference_correlations.items()):
        if source.name in SYSTEMATIC and known.reference_u95.any():
            share = (
                np.trunc(1e4 * np.average(np.nan_to_num(correlation), weights=known.reference_u95) + 1e-6)
                / 1e4
            )
            freedom = [source.degrees_of_freedom] * bool(np.isfinite(source.degrees_of_freedom))
            shared += [(source.origin, source.name, float(share), *freedom)] * bool(share)
    return {
        **procedure.reference_uncertainty(known),
        **({"reference_correlations": shared} if shared else {}),
    }


def of_small_faults(procedure: Procedure, value: Array, levelled_value: Array) -> Keys:
    """From the values of the entry, and of one that was fitted to the records with their lean taken out."""
    inspection = procedure.inspection
    keys: Keys = {}
    percent = inspection.change_percent * inspection.change_is_fault
    if procedure.BY_HALF_DAY and inspection.lean_deg:
        keys["lean_u95_deg"] = rounded(BOUND_TO_U95 * abs(inspection.lean_deg), 2)
    percent = float(np.hypot(percent, 100 * bound((levelled_value - value) / np.maximum(value, 50.0))))
    if percent >= 0.05:
        keys["fault_u95_percent"] = rounded(BOUND_TO_U95 * percent, 2)
    return keys


def with_age(procedure: Procedure, replaced: Calibration | None, fitted: Records) -> Keys:
    """The drift and voltmeter terms: those of the entry that is replaced, or else what is known of drift."""
    keys = {key: figure for key in CARRIED if (figure := getattr(replaced, key, None)) is not None}
    rate, drift = keys.get(CARRIED[2], procedure.DRIFT_PERCENT), procedure.inspection.drift
    if drift and not drift.seasonal:
        rate = max(rate, rounded(BOUND_TO_U95 * abs(drift.percent_per_year) + drift.u95, 2))
    epoch = drift.until if drift else float(np.median(fitted.raw.time))
    return {**keys, CARRIED[2]: rate, "drift_from": _moment(epoch)}


def _moment(time: float | np.int64) -> datetime:
    return datetime.fromtimestamp(int(time), UTC)
