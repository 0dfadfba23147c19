"""Runs a procedure from screening to a validated entry."""

import copy
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from functools import cached_property, partial

import numpy as np
import pydantic

from calibration.entry import Calibration
from calibration.extrapolation import DAY_S
from calibration.models.registry import model_class
from calibration.procedures import stated_uncertainty as stated
from calibration.procedures.coefficients import Coefficient, coefficients
from calibration.procedures.figures import FigureTable, Plot
from calibration.procedures.history import Past, drift_percent_per_year, history
from calibration.procedures.inspection.faults import KINDS
from calibration.procedures.inspection.response import EAST, NORTH, lean_effect
from calibration.procedures.procedure import Keys, Procedure
from calibration.procedures.records import Records, Refusal, Screen, Sieve
from calibration.procedures.validation import FOLDS, HeldOut, LaterDays, Scores, hold_out
from calibration.procedures.voltage import microvolts, with_unit
from calibration.series import Array, Integers
from calibration.uncertainty import expanded

ABSURD_PERCENT, ABSURD_DIFFUSE_PERCENT = 12.0, 30.0
"""An RMSE that no radiometer has under any model. Diffuse light is weak, and its share of error larger."""
FEWEST_DAYS_TO_SPLIT = 6
LATEST_S = 30 * DAY_S
"""How far back a drifting sensor's latest sensitivity is applied, unless the user says."""


@dataclass(frozen=True)
class Subject:
    """What the station knows of one channel under test."""

    identity: Keys
    """`channel`, `serial`, `valid_from` and the like."""
    earlier: Sequence[Calibration]
    """The sensor's other calibrations."""
    replaced: Calibration | None = None
    """The channel's entry at the end of the period."""
    start_given: bool = False
    """Whether the user chose `valid_from`."""


@dataclass(frozen=True)
class Outcome:
    """A fitted entry, with all that was found on the way to it."""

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
    later: LaterDays | None = None

    @cached_property
    def scores(self) -> Scores:
        return Scores.of(self.value, self.scored.reference)

    @property
    def coverage_percent(self) -> float:
        return float(100 * np.mean(np.abs(self.value - self.scored.reference) <= self.scatter_u95))

    @property
    def drift_percent_per_year(self) -> float | None:
        """From a year or more of records, or else from the sensor's earlier calibrations."""
        drift = self.procedure.inspection.drift
        return (
            drift.percent_per_year if drift and not drift.seasonal else drift_percent_per_year(self.history)
        )


def calibrate(
    procedure: Procedure, sieve: Sieve, subjects: Mapping[str, Subject], dates: Integers
) -> list[Outcome]:
    """One outcome for each output of the instrument. `dates` are the days that have any record."""
    outcomes = [_one(procedure, sieve, subjects[sieve.records.channel.name], dates)]
    if second := procedure.second_output(sieve):
        outcomes += calibrate(*second, subjects, dates)
    return outcomes


def _one(procedure: Procedure, sieve: Sieve, subject: Subject, dates: Integers) -> Outcome:
    identity = {**subject.identity, **_unit(procedure, sieve)}
    unscreened = sieve.records
    validating = procedure.screen(sieve)
    fitted, fit = sieve.records, partial(_fit, procedure, identity)
    procedure.inspection.note_fitted(fitted)
    bare = fit(fitted)
    held = hold_out(fit, bare, fitted, validating, dates)
    scored = procedure.scored(held.records)
    _require_sense(held.value[scored], held.records[scored])
    _remark_on_few_days(procedure, held)
    later = _later_days(procedure, identity, unscreened, held)
    levelled = _levelled(procedure, identity, fitted) or bare
    keys = {
        **stated.validated(procedure, bare, held.records, later.shift_percent if later else 0.0),
        **stated.of_the_reference(procedure, fitted),
        **stated.of_small_faults(procedure, *(validating.under(one).value for one in (bare, levelled))),
        **stated.with_age(procedure, subject.replaced, fitted),
        **procedure.further_uncertainty(bare),
        **_latest_start(procedure, subject, bare, fitted),
    }
    entry = _with_scatter(procedure, bare, held).model_copy(update=keys)
    return Outcome(
        procedure,
        entry,
        sieve.screens,
        fitted,
        coefficients(procedure, entry, fitted, held.refits, levelled),
        procedure.figures(entry, fitted),
        history(entry, subject.earlier, validating),
        held.by_days,
        held.records[scored],
        held.value[scored],
        _predicted_scatter(procedure, bare, held)[scored],
        later,
    )


def _unit(procedure: Procedure, sieve: Sieve) -> Keys:
    """The `raw_unit` of an entry whose channel states none."""
    keys = {}
    if procedure.VOLTAGE:
        if sieve.records.channel.raw_unit is None:
            sieve.records = with_unit(sieve.records, procedure.remarks)
            keys["raw_unit"] = sieve.records.channel.raw_unit
        # A wrong unit is the first thing to tell, before any lack of records.
        microvolts(sieve.records)
    return keys


def _fit(procedure: Procedure, identity: Keys, records: Records) -> Calibration:
    keys = procedure.fit(records)
    try:
        return model_class(keys["model"]).model_validate({**identity, **keys})
    except pydantic.ValidationError as error:
        key = error.errors()[0]["loc"][:1] or ("result",)
        raise Refusal(f"The fit gives an impossible {key[0]}. Check the sensor and the reference.") from None


def _require_sense(value: Array, records: Records) -> None:
    """Whatever was overridden, an entry that does not describe its sensor is never written."""
    if not len(value):
        raise Refusal("No records are left to score the fit on. Use a longer period.")
    scores = Scores.of(value, records.reference)
    limit = ABSURD_DIFFUSE_PERCENT if records.channel.quantity == "dhi" else ABSURD_PERCENT
    if not scores.percent(scores.rmse) <= limit:
        raise Refusal(
            f"The result is absurd: on records left out of the fit, its RMSE is {scores.rmse:,.0f} W/m², or "
            f"{scores.percent(scores.rmse):,.0f} % of the reference, and the limit is {limit:g} %. "
            "If the sensor gives a large signal in the dark, use a method with an offset, such as "
            "clear-pair. Otherwise run `heliodaq diagnose`."
        )


def _remark_on_few_days(procedure: Procedure, held: HeldOut) -> None:
    if not held.by_days:
        procedure.remarks.append(
            "There is one day only, so the validation leaves out parts of it and not whole days."
        )
    elif (days := len(held.records.days)) < FOLDS:
        procedure.remarks.append(
            f"The validation has only {days} days, so other weather may scatter more than is stated."
        )


def _with_scatter(procedure: Procedure, bare: Calibration, held: HeldOut) -> Calibration:
    entry = bare.model_copy(update=procedure.scatter(bare, held.records, held.value))
    return entry.model_copy(update=stated.lasting_shares(entry, held))


def _levelled(procedure: Procedure, identity: Keys, fitted: Records) -> Calibration | None:
    """The entry that the records would have given without their lean."""
    inspection = procedure.inspection
    # Tables for morning and afternoon state their lean to the east in a key of its own.
    east, north = np.radians([inspection.lean_deg * (not procedure.BY_HALF_DAY), inspection.north_deg])
    if not (east or north):
        return None
    effect = 1 + east * lean_effect(fitted, EAST) + north * lean_effect(fitted, NORTH)
    try:
        return _fit(procedure, identity, fitted.with_signal(fitted.signal / np.maximum(effect, 0.2)))
    except Refusal:
        return None


def _later_days(procedure: Procedure, identity: Keys, unscreened: Records, held: HeldOut) -> LaterDays | None:
    """Walter-Shea's validation: a fit to the first two thirds of the days, scored on the rest."""
    if len(days := held.records.days) < FEWEST_DAYS_TO_SPLIT:
        return None
    split = int(days[2 * len(days) // 3])
    trial = copy.copy(procedure)
    trial.inspection = replace(procedure.inspection, despite=KINDS, remarks=[], overridden=[], passing=[])
    sieve = Sieve(unscreened[unscreened.day < split])
    try:
        trial.screen(sieve)
        bare = _fit(trial, identity, sieve.records)
    except Refusal:
        return None
    earlier, rows = (
        held[held.records.day < split],
        (held.records.day >= split) & procedure.scored(held.records),
    )
    if not rows.any():
        return None
    entry = _with_scatter(trial, bare, earlier).model_copy(
        update=stated.validated(trial, bare, earlier.records, 0.0)
    )
    records = held.records[rows]
    valued = records.under(entry)
    within = np.abs(valued.value - records.reference) <= expanded(valued.budget, len(records))
    shift = 100 * abs(float(valued.value.sum() / held.value[rows].sum()) - 1)
    return LaterDays(split, Scores.of(valued.value, records.reference), 100 * float(within.mean()), shift)


def _latest_start(procedure: Procedure, subject: Subject, entry: Calibration, fitted: Records) -> Keys:
    """The latest sensitivity of a sensor that has drifted would be wrong for the start of the period."""
    drift = procedure.inspection.drift
    if drift is None or subject.start_given or abs(drift.sensitivity(fitted.raw.time[:1])[0] - 1) < 0.005:
        return {}
    return {"valid_from": datetime.fromtimestamp(max(entry.starts, drift.until - LATEST_S), UTC)}


def _predicted_scatter(procedure: Procedure, bare: Calibration, held: HeldOut) -> Array:
    """A bound that was set from the very errors that test it could not fail."""
    u95 = np.empty(len(held.records))
    for number in np.unique(held.fold):
        rows = held.fold == number
        others = ~rows if np.count_nonzero(~rows) > 1 else np.ones_like(rows)
        entry = bare.model_copy(update=procedure.scatter(bare, held.records[others], held.value[others]))
        u95[rows] = expanded(held.records[rows].under(entry).budget, int(np.count_nonzero(rows)))
    return u95
