"""A sensor's errors as found, under the calibration that it came with, and as left, under the new one."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from calibration.entry import LARGEST_CORRECTION, Calibration, Unsuited
from calibration.procedures.outcome import Outcome
from calibration.procedures.records import Records
from calibration.procedures.validation import Scores
from calibration.series import Array
from calibration.uncertainty import coverage_factor
from calibration.values import uncalibrated

Verdict = Literal["pass", "fail", "undecided"]


class MeanError(NamedTuple):
    """How a sensor read against its reference, under one calibration."""

    scores: Scores
    u95_percent: float
    """Of the mean error: the reference's uncertainty, and how the days differ."""

    @property
    def error_percent(self) -> float:
        return self.scores.percent(self.scores.mbe)

    def verdict(self, tolerance_percent: float) -> Verdict:
        """With a guard band of U95 on either side of the tolerance."""
        if abs(self.error_percent) + self.u95_percent <= tolerance_percent:
            return "pass"
        return "fail" if abs(self.error_percent) - self.u95_percent > tolerance_percent else "undecided"


@dataclass(frozen=True)
class FoundAndLeft:
    """A sensor's errors under its old calibration and under its new one.

    Both are scored on the same records.
    """

    found: MeanError | None
    """None where the sensor gave no irradiance before."""
    left: MeanError
    entry: Calibration | None
    """That of `found`; None for readings that are in W/m² as they come."""


def found_and_left(outcome: Outcome, entry: Calibration | None, records: Records) -> FoundAndLeft:
    """`records` are the outcome's scored ones, with the inputs that `entry` takes."""
    value = values_under(entry, records, outcome.procedure.NAME == "shade-unshade")
    left = _mean_error(records, outcome.value)
    if value is None or not (known := np.isfinite(value)).any():
        return FoundAndLeft(None, left, None)
    ratio = value[known].sum() / records.reference[known].sum()
    if entry is None and not 1 / LARGEST_CORRECTION < ratio < LARGEST_CORRECTION:
        return FoundAndLeft(None, left, None)
    return FoundAndLeft(_mean_error(records[known], value[known]), left, entry)


def values_under(entry: Calibration | None, records: Records, differences: bool = False) -> Array | None:
    """None where they are no irradiance. With `differences`, each signal is sun less shade."""
    if entry is None:
        plain = uncalibrated(records.channel, records.raw)
        return plain.value if plain.physical else None
    try:
        value = records.under(entry).value
        return value - records.with_signal(0 * records.signal).under(entry).value if differences else value
    except Unsuited:
        return None


def _mean_error(records: Records, value: Array) -> MeanError:
    reference, errors = records.reference, value - records.reference
    known = np.isfinite(records.reference_u95)
    stated = records.reference_u95[known].sum() / reference[known].sum() if known.any() else 0.0
    # Records of one day err together. With a single day, hours stand in for days.
    spells = records.day if len(records.days) > 1 else records.raw.time // 3600
    number = np.unique(spells, return_inverse=True)[1]
    departures = np.bincount(number, errors - reference * errors.sum() / reference.sum()) / reference.sum()
    size = len(departures)
    spread = np.sqrt(np.sum(departures**2) * size / max(size - 1, 1)) * coverage_factor(size - 1)
    return MeanError(Scores.of(value, reference), 100 * float(np.hypot(stated, spread)))
