"""The inspection of a pyrgeometer beside its reference."""

from collections.abc import Mapping

import numpy as np

from calibration.procedures.inspection.faults import Inspection, LastingFault
from calibration.procedures.inspection.levels import judge_levels
from calibration.procedures.records import Records
from calibration.procedures.regression import group_medians, inliers, least_deviations, robust_std
from calibration.series import Array, Mask

LEAST_W_M2 = 2.0
"""No smaller departure counts as a fault."""
CLEAR_NET_W_M2 = -40.0
MOST_FAULTY = 0.25
WILD = 20
"""A signal this many times further from the median than nine in ten are is no reading of the sky."""


def sound_longwave(
    records: Records, inspection: Inspection, columns: Mapping[str, Array], net: Array
) -> tuple[Mask, Array]:
    """Which records have no passing fault, and each one's departure as a share of the reference."""
    design = np.column_stack(list(columns.values()))
    apart = np.abs(design - np.median(design, axis=0))
    sound = (apart <= WILD * np.quantile(apart, 0.9, axis=0) + 1e-9).all(axis=1)
    for _ in range(2):
        found = least_deviations(design[sound], records.reference[sound])
        residuals = design @ found - records.reference
        sound &= np.abs(residuals - np.median(residuals[sound])) <= max(
            10 * robust_std(residuals[sound]), 10.0
        )
    # Under a clear sky, a change of the thermopile's response is a share of the net infrared.
    clear = sound & (net < CLEAR_NET_W_M2)
    days, day, counts = np.unique(records.day[clear], return_inverse=True, return_counts=True)
    if len(days) > 1:
        enough = counts * np.median(records.raw.interval_s) >= 7200
        if np.count_nonzero(enough) > 1:
            judge_levels(
                inspection, records, days[enough], group_medians(day, residuals[clear] / net[clear])[enough]
            )
    if inspection.drift:
        residuals -= net * (inspection.drift.sensitivity(records.raw.time) - 1)
    sound[sound] = inliers(residuals[sound], LEAST_W_M2)
    if (faulty := 1 - sound.mean()) > MOST_FAULTY:
        message = f"In {faulty:.0%} of the records the sensor leaves its usual course beside the reference."
        advice = (
            "Look for dew or frost on both domes, and ventilate them, or leave out wet nights with --exclude."
        )
        inspection.refuse(LastingFault(("covered",), message, advice))
    return sound, residuals / records.reference
