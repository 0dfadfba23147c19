"""The rows of a BORCAL table under a low sun, which a certificate gives for information only."""

import numpy as np

from calibration.procedures.clear_sky import steady
from calibration.procedures.inspection.daylight import SCORED_ZENITH
from calibration.procedures.records import Records
from calibration.procedures.regression import least_deviations
from calibration.series import Array

LAST_ZENITH = 88.0
LEAST_W_M2 = 10.0
LEAST_DNI_W_M2 = 50.0
"""A model of the clear sky is no guide so near the horizon."""
REACH_DEG = 1.5
"""Either side of a row."""
FEWEST = 3


def low_sun_records(records: Records) -> Records:
    """The steady records in sunshine from the edge of the valid range down to the horizon."""
    zenith = records.sun.zenith
    low = records[(zenith > SCORED_ZENITH - REACH_DEG) & (zenith < LAST_ZENITH + REACH_DEG)]
    return low[steady(low) & (low.reference > LEAST_W_M2) & (low.dni > LEAST_DNI_W_M2)]


def low_sun_rows(low: Records, responsivity: Array, fitted: Records) -> list[Array]:
    """Rows of zenith, responsivity, NaN for u(B), and azimuth: the morning's, then the afternoon's."""
    halves = []
    for morning in True, False:
        # A morning or an evening counts only if its higher sun passed every screen.
        edge = fitted[(fitted.morning == morning) & (fitted.sun.zenith > SCORED_ZENITH - 4)]
        sound, rows = (low.morning == morning) & np.isin(low.day, edge.days), []
        for knot in np.arange(SCORED_ZENITH, LAST_ZENITH + 1, 2):
            away = low.sun.zenith - knot
            near = sound & (np.abs(away) < REACH_DEG)
            if np.count_nonzero(near) < FEWEST or not away[near].min() < 0 < away[near].max():
                break
            design = np.column_stack([np.ones(np.count_nonzero(near)), away[near]])
            at_knot = [least_deviations(design, one[near])[0] for one in (responsivity, low.sun.azimuth)]
            rows.append([knot, at_knot[0], np.nan, at_knot[1]])
        halves.append(np.reshape(rows, (-1, 4)))
    return halves
