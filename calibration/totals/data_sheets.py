"""Makers' accuracies that are better for a total than for the single readings in it."""

import numpy as np

from calibration.series import Array

# An SPN1's, as a share of the value and in W/m² (Wood, table 1).
SPN1_READING, SPN1_HOUR, SPN1_DAY = (0.08, 10.0), (0.05, 10.0), (0.05, 0.0)


def u95_in_total(value: Array, u95: Array, hourly: bool) -> Array:
    """What each record adds to the uncertainty of an hour, or else of a day or a month.

    That is its `u95`, unless this is the very figure of the SPN1's data sheet. Telling it by the figure works
    for an SPN1 behind a logger as well, and on a server or in an archive, where there is no station file.
    """
    size, (share, offset) = np.abs(value), SPN1_HOUR if hourly else SPN1_DAY
    of_an_spn1 = np.abs(u95 - (SPN1_READING[0] * size + SPN1_READING[1])) < 1e-5 * u95
    return np.where(of_an_spn1, share * size + offset, u95)
