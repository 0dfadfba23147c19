"""Scores a calibration on days that its fit did not use, through the code that the daemon runs."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from calibration.entry import Calibration
from calibration.procedures.records import Records, Refusal
from calibration.series import Array, Integers, Mask

FOLDS = 5


class Scores(NamedTuple):
    """The statistics of errors, in W/m². An error is the calibrated value less the reference."""

    records: int
    mean_reference: float
    mbe: float
    mae: float
    rmse: float
    standard_error: float
    """The scatter about the bias."""

    @classmethod
    def of(cls, value: Array, reference: Array) -> "Scores":
        errors = value - reference
        figures = (
            reference.mean(),
            errors.mean(),
            np.abs(errors).mean(),
            np.sqrt(np.mean(errors**2)),
            errors.std(),
        )
        return cls(len(errors), *map(float, figures))

    def percent(self, figure: float) -> float:
        return 100 * figure / self.mean_reference


class LaterDays(NamedTuple):
    """The scores of a fit to the earlier days of the period, on the later ones."""

    first_day: int
    scores: Scores
    coverage_percent: float
    shift_percent: float
    """How far its values lie from those of the fits that saw those weeks."""


@dataclass(frozen=True)
class HeldOut:
    """The validating records, with values that do not rest on them."""

    records: Records
    value: Array
    """Each from a fit that saw nothing of the record's fold."""
    fold: Integers
    refits: Sequence[Calibration]
    """The entries that were fitted without a part of the data."""
    by_days: bool
    """False where there was one day only, so that the folds are parts of it."""

    def __getitem__(self, rows: Mask) -> "HeldOut":
        return replace(self, records=self.records[rows], value=self.value[rows], fold=self.fold[rows])


def hold_out(
    fit: Callable[[Records], Calibration],
    entry: Calibration,
    fitted: Records,
    validating: Records,
    dates: Integers,
) -> HeldOut:
    """Of the `dates` that have records, number i falls in fold i mod 5."""
    by_days = len(fitted.days) > 1 or len(validating.days) > 1

    def folds(records: Records) -> Integers:
        if by_days:
            return np.searchsorted(dates, records.day) % FOLDS
        # Fifteen stretches of the day, dealt out in turn.
        place = np.searchsorted(validating.raw.time, records.raw.time)
        return place * min(3 * FOLDS, len(validating)) // len(validating) % FOLDS

    fold, fitted_fold = folds(validating), folds(fitted)
    value = np.full(len(validating), np.nan)
    refits = []
    for number in np.unique(fold):
        rows, other = fold == number, entry
        if (unseen := fitted_fold != number).all():
            pass
        elif refit := _tried(fit, fitted[unseen]):
            refits.append(other := refit)
        else:
            rows &= ~np.isin(validating.day, fitted.days)
        value[rows] = validating[rows].under(other).value
    if not (known := ~np.isnan(value)).any():
        raise Refusal("No records are left to validate the fit on. One more day is needed.")
    return HeldOut(validating[known], value[known], fold[known], refits, by_days)


def _tried(fit: Callable[[Records], Calibration], records: Records) -> Calibration | None:
    try:
        return fit(records) if len(records) else None
    except Refusal:
        return None


def by_month(records: Records, value: Array) -> dict[str, Scores]:
    months = records.day.astype("datetime64[D]").astype("datetime64[M]")
    return {
        str(month): Scores.of(value[months == month], records.reference[months == month])
        for month in np.unique(months)
    }
