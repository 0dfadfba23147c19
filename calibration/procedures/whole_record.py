"""What all of a sensor's records show: how each of its calibrations does on them, and how it has aged."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from calibration.entry import YEAR_S, Calibration
from calibration.extrapolation import DAY_S
from calibration.procedures.inspection.levels import LONG_DAYS, SEASONS_APART_DAYS
from calibration.procedures.records import Records
from calibration.procedures.regression import least_deviations
from calibration.series import Array

LEVEL_W_M2 = 500.0
HALF_WIDTHS_W_M2 = (1.0, 10.0)
"""Walter-Shea's band, and a wider one for where that holds too few records."""
FEWEST_AT_LEVEL = 100


class Trial(NamedTuple):
    """One calibration on all the records, by the measures of Kern's tables 4 and 5."""

    entry: Calibration
    bias_percent: float
    """The mean value against the mean reference."""
    relative_std_percent: float
    """The standard deviation of each record's error as a share of its reference."""

    @classmethod
    def of(cls, entry: Calibration, value: Array, reference: Array) -> "Trial":
        bias, relative = value.mean() / reference.mean() - 1, value / reference - 1
        return cls(entry, 100 * float(bias), 100 * float(relative.std()))


class SignalTrend(NamedTuple):
    """The raw signal whenever the reference reads 500 W/m², under all skies (Walter-Shea, figure 8)."""

    half_width_w_m2: float
    time: Array
    signal: Array
    line: Array
    percent_per_year: float
    """As a share of the latest signal."""


@dataclass(frozen=True)
class WholeRecord:
    """The figures of the records from `period[0]` to `period[1]`, in Unix seconds."""

    period: tuple[int, int]
    records: int
    trials: Sequence[Trial]
    trend: SignalTrend | None


def signal_trend(records: Records) -> SignalTrend | None:
    """None unless the records at that level span five months."""
    for half_width in HALF_WIDTHS_W_M2:
        near = records[np.abs(records.reference - LEVEL_W_M2) <= half_width]
        if len(near) >= FEWEST_AT_LEVEL and np.ptp(near.raw.time) >= LONG_DAYS * DAY_S:
            break
    else:
        return None
    time, signal = near.raw.time.astype(np.float64), near.signal * LEVEL_W_M2 / near.reference
    years = (time - time[-1]) / YEAR_S
    columns = [np.ones(len(time)), years]
    # The same irradiance comes from another sun and sky in each season.
    if np.ptp(time) >= SEASONS_APART_DAYS * DAY_S and len(np.unique(years * 12 // 1 % 12)) >= 5:
        columns += [np.cos(2 * np.pi * years), np.sin(2 * np.pi * years)]
    latest, slope = least_deviations(np.column_stack(columns), signal)[:2]
    return SignalTrend(half_width, time, signal, latest + slope * years, 100 * float(slope / latest))
