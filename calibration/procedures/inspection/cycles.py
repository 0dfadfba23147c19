"""The inspection of shading cycles, of which there are too few for that of whole days."""

import numpy as np

from calibration.procedures.inspection.faults import Inspection
from calibration.procedures.inspection.lean import judge_lean
from calibration.procedures.inspection.levels import judge_levels
from calibration.procedures.inspection.passing import list_stretches
from calibration.procedures.inspection.response import lean_effect
from calibration.procedures.records import Records, Sieve
from calibration.procedures.regression import group_medians, inliers, robust_std
from calibration.series import Array

LEAST_SPREAD = 0.5
"""Of the effect of a lean, from the mornings' cycles to the afternoons'. Near noon there is none."""


def inspect_cycles(sieve: Sieve, inspection: Inspection, ratio: Array) -> Records:
    """Each record is one cycle, and `ratio` its responsivity's departure from the median."""
    records = sieve.records
    east, rest = lean_effect(records), ratio.copy()
    halves = [rows for rows in (records.morning, ~records.morning) if rows.any()]
    # Each half of the day is held against itself, so that one can never outvote the other.
    for rows in halves:
        rest[rows] -= np.median(ratio[rows])
    if (spread := float(np.median(east[halves[0]]) - np.median(east[halves[-1]]))) > LEAST_SPREAD:
        lean = float(np.median(ratio[halves[0]]) - np.median(ratio[halves[1]])) / spread
        u95 = 2.5 * robust_std(rest) * sum(1 / np.count_nonzero(rows) for rows in halves) ** 0.5 / spread
        judge_lean(inspection, records, float(np.degrees(lean)), float(np.degrees(u95)))
    else:
        judge_lean(inspection, records, 0.0, np.inf)
    days, day = np.unique(records.day, return_inverse=True)
    levels = group_medians(day, rest)
    if inspection.left is None:
        judge_levels(inspection, records, days, levels)
    sound = inliers(rest - levels[day], 0.01) & inliers(rest, 0.03)
    list_stretches(inspection, records, ~sound, rest)
    sieve.keep("Outlying cycles", sound)
    inspection.left = sieve.records.raw.time
    sieve.records = inspection.without_drift(sieve.records)
    return sieve.records
