"""From raw records and their inputs to values, with their budgets and the flags that this step finds."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from calibration.conditions import Conditions
from calibration.derivations import DERIVATIONS, Operands, share_error
from calibration.entry import Calibration
from calibration.flags import Flag
from calibration.plan import Channel
from calibration.quality import LONGEST_S, FailedTest, flags_of
from calibration.series import Array, Mask, Series
from calibration.sun import Site, Sun
from calibration.uncertainty import K95, Budget, Source, add, expanded
from calibration.units import SAME, Conversion, is_electrical

# Beyond a range, the uncertainty grows by its own size for each such step. A convention, not a measurement.
WIDENING_STEPS = {"zenith": 10.0, "air_mass": 3.0, "temperature": 20.0, "pressure": 20.0, "wind_speed": 10.0}
INPUT_NUDGE = 1e-3


@dataclass(frozen=True)
class Reading:
    """An input, at the times of the records that use it."""

    channel: str | None
    value: Array
    """NaN where it is missing or unfit."""
    budget: Budget
    known: Mask
    """Where the budget is the whole of its uncertainty."""
    provisional: Mask

    @cached_property
    def missing(self) -> Mask:
        return np.isnan(self.value)

    @cached_property
    def u95(self) -> Array:
        return np.where(self.known, expanded(self.budget, len(self.value)), np.nan)


@dataclass
class Valued:
    """Records under one calibration, one derivation, or neither."""

    value: Array
    budget: Budget = field(default_factory=dict)
    known: Mask | bool = False
    """Where there is an uncertainty to give."""
    findings: list[FailedTest] = field(default_factory=list)
    physical: bool = True
    """False for a bare signal, or one in a unit that does not fit: no use to another channel or a test."""
    conditions: Conditions | None = None
    signal: Array | None = None
    sensitivities: Mapping[str, Array | float] = field(default_factory=dict)


def uncalibrated(channel: Channel, raw: Series) -> Valued:
    """The records must all be in one unit, which is converted to the channel's."""
    present = ~np.isnan(raw.mean)
    unit = channel.unit_of(raw)
    change = channel.conversion(unit)
    fits = change is not None or channel.quantity is None
    result = Valued(
        _converted(raw, change or SAME), physical=fits and not is_electrical(channel.unit or unit)
    )
    if unit is None and channel.history and channel.history[0].converts_signal:
        since = f"{channel.history[0].valid_from:%Y-%m-%dT%H:%M:%SZ}"
        reason = f"this is the sensor's bare signal, as the channel's first calibration holds from {since}"
        result.physical = False
        result.findings.append(FailedTest(Flag.NO_CALIBRATION, present, lambda _: reason))
    elif fits:
        result.budget = _data_sheet(channel, result.value)
        result.known = bool(result.budget)
    else:
        reason = f"the reading is in {unit}, and no calibration turns it into {channel.quantity}"
        result.findings.append(FailedTest(Flag.NO_CALIBRATION, present, lambda _: reason))
    _discard_unreal(result, present)
    return result


def _converted(raw: Series, change: Conversion) -> Array:
    if change == SAME:
        return raw.mean.copy()
    if not change.per_second:
        return change.apply(raw.mean)
    # A record that is the mean of a faster table's rows holds the energy of one row.
    return change.apply(raw.mean) / raw.interval_s * np.where(raw.expected > 0, raw.expected, 1.0)


def calibrated(
    channel: Channel, entry: Calibration, raw: Series, site: Site, sun: Sun, readings: Mapping[str, Reading]
) -> Valued:
    """The records must all be in one unit."""
    unit = channel.unit_of(raw)
    if (scale := channel.signal_scale(entry, unit)) is None:
        misfit = (
            f"the reading is in {unit or 'no stated unit'}, and its calibration is for {entry.signal_unit}"
        )
        failed = FailedTest(Flag.NO_CALIBRATION, ~np.isnan(raw.mean), lambda _: misfit)
        return Valued(np.full(len(raw), np.nan), findings=[failed])
    signal = raw.mean * scale
    conditions = entry.conditions(site, sun, {role: reading.value for role, reading in readings.items()})
    present = ~np.isnan(signal)
    value = np.where(present, entry.apply(signal, conditions), np.nan)
    if channel.quantity == "wind_direction":
        value %= 360
    result = Valued(value, conditions=conditions, signal=signal)

    result.findings += _lacking(readings, present)
    # A model may have no fallback for an input. That is no fault of the reading.
    excused = np.isnan(value) & (flags_of(result.findings, len(raw)) != 0)
    _discard_unreal(result, present & ~excused)
    if entry is not channel.default_calibration and len(raw) and raw.time[-1] > entry.expires:
        reason = f"the calibration expired at {np.datetime64(entry.expires, 's')}Z"
        result.findings.append(
            FailedTest(Flag.CALIBRATION_EXPIRED, present & (raw.time > entry.expires), lambda _: reason)
        )
    if entry.SUSPECT_SIGNAL and not (entry.raw_unit or unit):
        doubt = f"no raw_unit is given, and a reading this small may not be in {entry.signal_unit}"
        small = np.abs(signal) < entry.SUSPECT_SIGNAL
        result.findings.append(FailedTest(Flag.OUTSIDE_CALIBRATION, small, lambda _: doubt))
    widening = None
    for finding, steps in _outside(entry, raw, value, conditions):
        result.findings.append(finding)
        widening = steps if widening is None else np.maximum(widening, steps)

    stated = {} if entry.states_uncertainty else _data_sheet(channel, value)
    if stated or entry.states_uncertainty:
        result.known = True
        result.budget = budget = {**stated, **entry.budget(raw, signal, value, conditions)}
        if widening is not None:
            own = expanded(budget, len(raw)) / K95
            budget[Source(channel.name, "outside the calibration")] = own * np.sqrt(widening * (widening + 2))
        add(budget, _voltmeter(channel, entry, signal, scale, conditions))
        for role, reading in readings.items():
            add(budget, _through_model(channel, entry, role, reading, signal, value, conditions))
    return result


def derived(channel: Channel, times: Series, sun: Sun, readings: Mapping[str, Reading]) -> Valued:
    derivation = DERIVATIONS[str(channel.derive)]
    values = {role: reading.value for role, reading in readings.items()}
    u95 = {role: reading.u95 for role, reading in readings.items()}
    value, sensitivities = derivation.compute(Operands(values, u95, sun, times.interval_s))
    result = Valued(value, known=True, sensitivities=sensitivities)
    for role in derivation.inputs:
        if (reading := readings.get(role)) is not None:
            add(
                result.budget,
                ((source, term * sensitivities[role]) for source, term in reading.budget.items()),
            )
            if role not in derivation.minor:
                result.known = result.known & reading.known
            # An input that the value does without, such as the beam at night, is not missed.
            result.findings += _lacking({role: reading}, np.isnan(value) | reading.provisional)
    for reading in readings.values():
        share_error(result.budget, str(reading.channel), reading.budget)
    return result


def _data_sheet(channel: Channel, value: Array) -> Budget:
    if channel.u95_percent is None and channel.u95_offset is None:
        return {}
    u95 = np.abs(value) * ((channel.u95_percent or 0.0) / 100) + (channel.u95_offset or 0.0)
    return {Source(channel.name, "stated accuracy"): u95 / K95}


def _discard_unreal(result: Valued, expected: Mask) -> None:
    unreal = ~np.isfinite(result.value)
    result.value[unreal] = np.nan
    if np.count_nonzero(rows := unreal & expected):
        for flag in Flag.IMPOSSIBLE, Flag.RARE:
            result.findings.append(FailedTest(flag, rows, lambda _: "this reading gives no finite value"))


def _lacking(readings: Mapping[str, Reading], rows: Mask) -> Iterator[FailedTest]:
    for role, reading in readings.items():

        def reason(row: int, role: str = role, reading: Reading = reading) -> str:
            if reading.channel is None:
                return f"the calibration names no channel for {role} in its inputs"
            state = "is missing, absurd or impossible" if reading.missing[row] else "is itself provisional"
            return f"{role} from {reading.channel} {state}"

        yield FailedTest(Flag.MISSING_INPUT, rows & (reading.missing | reading.provisional), reason)


def _outside(
    entry: Calibration, raw: Series, value: Array, conditions: Conditions
) -> Iterator[tuple[FailedTest, Array]]:
    """For each range that some record leaves: which records, and by how many widening steps."""
    if not conditions.ranges:
        return
    counted = ~np.isnan(value)
    long = counted & (raw.interval_s > LONGEST_S)
    if np.count_nonzero(long) and conditions.ranges.keys() & {"zenith", "air_mass"}:
        reason = "one position of the sun cannot stand for a record of over an hour"
        yield FailedTest(Flag.OUTSIDE_CALIBRATION, long, lambda _: reason), long.astype(np.float64)
    if entry.SOLAR:
        counted &= conditions.sun.zenith < 90
    for name, (low, high) in conditions.ranges.items():
        if (seen := entry.bounded(name, value, conditions)) is None:
            continue
        beyond = np.maximum(low - seen, seen - high)
        if np.count_nonzero(rows := counted & (beyond > 0)):
            finding = FailedTest(Flag.OUTSIDE_CALIBRATION, rows, _Beyond(name, seen, beyond))
            step = WIDENING_STEPS.get(name, high - low)
            yield finding, np.where(rows, beyond / step, 0.0)


@dataclass(frozen=True)
class _Beyond:
    name: str
    seen: Array
    beyond: Array

    def __call__(self, row: int) -> str:
        return f"{self.name} {self.seen[row]:.4g} is {self.beyond[row]:.3g} beyond the calibration's range"


def _voltmeter(
    channel: Channel, entry: Calibration, signal: Array, scale: float, conditions: Conditions
) -> Iterator[tuple[Source, Array]]:
    if entry.raw_u95_percent or entry.raw_u95_offset:
        u95 = np.abs(signal) * ((entry.raw_u95_percent or 0.0) / 100) + (entry.raw_u95_offset or 0.0) * scale
        nudge = u95 / K95 * INPUT_NUDGE
        change = entry.apply(signal + nudge, conditions) - entry.apply(signal - nudge, conditions)
        yield Source(channel.name, "voltmeter"), change / (2 * INPUT_NUDGE)


def _through_model(
    channel: Channel,
    entry: Calibration,
    role: str,
    reading: Reading,
    signal: Array,
    value: Array,
    conditions: Conditions,
) -> Iterator[tuple[Source, Array]]:
    """Sensitivities are found by moving the input, so that a model needs to give only its equation."""

    def moved(by: float) -> Array:
        return entry.apply(signal, conditions.moved(role, by))

    if reading.budget:
        slope = (moved(INPUT_NUDGE) - moved(-INPUT_NUDGE)) / (2 * INPUT_NUDGE)
        for source, term in reading.budget.items():
            yield source, np.where(term == 0, 0.0, term * slope)
    if (doubt := entry.INPUTS[role].fallback_u95) and np.count_nonzero(reading.missing):
        change = np.maximum(np.abs(moved(doubt) - value), np.abs(moved(-doubt) - value))
        yield Source(channel.name, f"missing {role}"), np.where(reading.missing, change / K95, 0.0)
