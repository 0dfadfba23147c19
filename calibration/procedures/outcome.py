"""Runs a procedure from screening to a validated entry."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pydantic

from calibration.entry import Calibration
from calibration.models.registry import model_class
from calibration.procedures.figures import FigureTable, Plot
from calibration.procedures.history import Past, history
from calibration.procedures.procedure import Keys, Procedure
from calibration.procedures.records import Records, Refusal, Screen, Sieve
from calibration.procedures.validation import FOLDS, HeldOut, Scores, hold_out
from calibration.procedures.voltage import microvolts, with_unit
from calibration.series import Array, Integers
from calibration.uncertainty import coverage_factor, expanded


@dataclass(frozen=True)
class Subject:
    """What the station knows of one channel under test."""

    identity: Keys
    """`channel`, `serial`, `valid_from` and the like."""
    earlier: Sequence[Calibration]
    """The sensor's other calibrations."""


class Coefficient(NamedTuple):
    name: str
    value: float
    u95: float | None
    """From refits that each leave days out. It excludes the reference's own uncertainty."""
    unit: str


@dataclass(frozen=True)
class Outcome:
    procedure: Procedure
    entry: Calibration
    screens: Sequence[Screen]
    fitted: Records
    coefficients: Sequence[Coefficient]
    figures: Sequence[FigureTable | Plot]
    history: Sequence[Past]
    by_days: bool
    scored: Records
    """The held-out records, with their `value` and the `scatter_u95` that the other folds predict."""
    value: Array
    scatter_u95: Array

    @cached_property
    def scores(self) -> Scores:
        return Scores.of(self.value, self.scored.reference)

    @property
    def coverage_percent(self) -> float:
        return float(100 * np.mean(np.abs(self.value - self.scored.reference) <= self.scatter_u95))


def calibrate(
    procedure: Procedure, sieve: Sieve, subjects: Mapping[str, Subject], dates: Integers
) -> list[Outcome]:
    """One outcome for each output of the instrument. `dates` are the days that have any record."""
    outcomes = [_one(procedure, sieve, subjects[sieve.records.channel.name], dates)]
    if second := procedure.second_output(sieve):
        outcomes += calibrate(*second, subjects, dates)
    return outcomes


def _one(procedure: Procedure, sieve: Sieve, subject: Subject, dates: Integers) -> Outcome:
    identity = subject.identity
    if procedure.VOLTAGE:
        if sieve.records.channel.raw_unit is None:
            sieve.records = with_unit(sieve.records, procedure.remarks)
            identity = {**identity, "raw_unit": sieve.records.channel.raw_unit}
        # A wrong unit is the first thing to tell, before any lack of records.
        microvolts(sieve.records)

    def fit(records: Records) -> Calibration:
        keys = procedure.fit(records)
        try:
            return model_class(keys["model"]).model_validate({**identity, **keys})
        except pydantic.ValidationError as error:
            key = error.errors()[0]["loc"][:1] or ("result",)
            raise Refusal(
                f"The fit gives an impossible {key[0]}. Check the sensor and the reference."
            ) from None

    validating = procedure.screen(sieve)
    fitted = sieve.records
    bare = fit(fitted)
    held = hold_out(fit, bare, fitted, validating, dates)
    if not held.by_days:
        procedure.remarks.append(
            "There is one day only, so the validation leaves out parts of it and not whole days."
        )
    elif (days := len(held.records.days)) < FOLDS:
        procedure.remarks.append(
            f"The validation has only {days} days, so other weather may scatter more than is stated."
        )
    scatter = procedure.scatter(bare, held.records, held.value)
    entry = bare.model_copy(update={**scatter, **_reference_uncertainty(procedure, fitted)})
    scored = procedure.scored(held.records)
    return Outcome(
        procedure,
        entry,
        sieve.screens,
        fitted,
        _coefficients(procedure, entry, held.refits, fitted.channel.raw_unit or "raw unit"),
        procedure.figures(entry, fitted),
        history(entry, subject.earlier, validating),
        held.by_days,
        held.records[scored],
        held.value[scored],
        _predicted_scatter(procedure, bare, held)[scored],
    )


def _reference_uncertainty(procedure: Procedure, fitted: Records) -> Keys:
    if np.isnan(fitted.reference_u95).any():
        procedure.remarks.append(
            "The reference states no uncertainty (u95_percent), so U95 is only the scatter against it."
        )
        return {}
    return procedure.reference_uncertainty(fitted)


def _predicted_scatter(procedure: Procedure, bare: Calibration, held: HeldOut) -> Array:
    """A bound that was set from the very errors that test it could not fail."""
    u95 = np.empty(len(held.records))
    for number in np.unique(held.fold):
        rows = held.fold == number
        others = ~rows if np.count_nonzero(~rows) > 1 else np.ones_like(rows)
        entry = bare.model_copy(update=procedure.scatter(bare, held.records[others], held.value[others]))
        u95[rows] = expanded(held.records[rows].under(entry).budget, int(np.count_nonzero(rows)))
    return u95


def _coefficients(
    procedure: Procedure, entry: Calibration, refits: Sequence[Calibration], raw_unit: str
) -> list[Coefficient]:
    """With the jackknife's uncertainty, which takes in how whole days err together."""
    found = []
    for key, units in procedure.COEFFICIENTS.items():
        if key not in entry.model_fields_set:
            continue
        values = np.atleast_1d(getattr(entry, key))
        u95 = np.zeros(len(values))
        if (size := len(refits)) > 1:
            spread = np.array([np.atleast_1d(getattr(refit, key)) for refit in refits])
            u95 = (spread - spread[0]).std(axis=0) * np.sqrt(size - 1) * coverage_factor(size - 1)
        for number, (value, doubt) in enumerate(zip(values.tolist(), u95.tolist(), strict=True)):
            name, _, unit = units.split("; ")[number].rpartition(": ")
            found.append(Coefficient(name or key, value, doubt or None, unit.format(raw=raw_unit)))
    return found
