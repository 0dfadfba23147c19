"""Where one record's value, uncertainty and flags come from, by the code that computes them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from math import nan

import numpy as np

from calibration.derivations import DERIVATIONS
from calibration.entry import Calibration
from calibration.evaluate import Evaluation
from calibration.flags import Flag, flag_names
from calibration.plan import Plan, Span
from calibration.series import Array, Series
from calibration.uncertainty import Source, combine, coverage_factor
from calibration.values import Valued

RAW_REASONS = {
    Flag.INCOMPLETE: "the record arrived with part of its interval missing",
    Flag.OVERRANGE: "the instrument reported a reading beyond its range",
    Flag.UNSTABLE: "the readings or the self-calibrations failed their stability test",
    Flag.CLOCK: "the clock that stamped it was in doubt",
    Flag.MISSING_INPUT: "the reading is provisional: its run has no closing self-calibration",
}


@dataclass(frozen=True)
class InputUsed:
    name: str
    channel: str | None
    measured: float
    """NaN where it is missing or unfit."""
    u95: float
    used: float
    """After the fallback and the calibration's range."""


@dataclass(frozen=True)
class Explanation:
    """Where one record's value, uncertainty and flags come from. NaN stands for NULL."""

    channel: str
    record: Series
    """One row, evaluated."""
    sun: Mapping[str, float]
    calibration: Calibration | None
    formula: str | None
    """A derived channel's."""
    inputs: Sequence[InputUsed]
    factors: Mapping[str, float]
    budget: Mapping[Source, float]
    """Standard uncertainties in the value's unit, largest first."""
    combined: float
    degrees_of_freedom: float
    coverage_factor: float
    reasons: Sequence[tuple[str, str]]
    """(flag, why); a flag can have several."""
    is_instant: bool = False


def explain(
    plan: Plan, raw: Mapping[str, Series], maintenance: Sequence[Span], channel: str, time: float
) -> Explanation:
    """The record whose interval holds `time`. Raises `LookupError` if there is none."""
    evaluation = Evaluation(plan, raw, maintenance)
    settings = plan.channels[channel]
    with np.errstate(all="ignore"):
        records = evaluation.result(channel)
        holding = np.flatnonzero((records.time >= time) & (records.time - records.interval_s < time))
        if not len(holding):
            raise LookupError(f"{channel} has no record at that time")
        row = int(holding[0])
        record = records[row : row + 1]
        ((_, entry),) = evaluation.periods(settings, record)
        amount = evaluation.amounts(channel)[0][row : row + 1]
        valued = evaluation.valued(settings, entry, amount)
        inputs = [
            InputUsed(
                role,
                reading.channel,
                _one(reading.value),
                _one(reading.u95),
                _one(reading.value if valued.conditions is None else valued.conditions[role]),
            )
            for role, reading in evaluation.readings(settings, entry, amount).items()
        ]
        factors = _factors(entry, valued)
        reasons = [
            (flag, RAW_REASONS.get(flag, "the record arrived with this flag"))
            for flag in Flag(int(record.arrived_flags[0]))
        ]
        reasons += [(one.flag, one.reason(0)) for one in valued.findings if one.rows[0]]
        reasons += [(one.flag, one.reason(row)) for one in evaluation.findings(channel) if one.rows[row]]
        budget = {} if np.isnan(record.u95[0]) else valued.budget
        combined, freedom = combine(budget, 1) if budget else (nan, nan)
    sizes = {source: abs(_one(term)) for source, term in budget.items() if term[0]}
    sun = evaluation.sun(amount)
    return Explanation(
        channel,
        record,
        {name: _one(getattr(sun, name)) for name in ("zenith", "azimuth", "air_mass", "extraterrestrial")},
        entry,
        DERIVATIONS[settings.derive].formula if settings.derive else None,
        inputs,
        factors,
        dict(sorted(sizes.items(), key=lambda item: -item[1])),
        _one(combined),
        _one(freedom),
        _one(coverage_factor(freedom)),
        [(flag_names(flag)[0], why) for flag, why in sorted(set(reasons))],
        bool(amount.sun_time[0] == amount.time[0]),
    )


def _factors(entry: Calibration | None, valued: Valued) -> dict[str, float]:
    factors = {f"sensitivity to {role}": slope for role, slope in valued.sensitivities.items()}
    conditions = valued.conditions
    if entry is not None and conditions is not None and valued.signal is not None:
        if entry.signal_unit:
            factors[f"signal ({entry.signal_unit})"] = valued.signal
        if "zenith" in conditions.ranges:
            factors["zenith used"] = conditions.zenith
        if "air_mass" in conditions.ranges:
            factors["air mass used"] = conditions.air_mass
        factors.update(entry.factors(valued.signal, conditions))
    return {name: _one(factor) for name, factor in factors.items()}


def _one(values: Array | float) -> float:
    return float(np.ravel(values)[0])
