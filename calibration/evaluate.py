"""`value`, `u95`, `flags` and `calibration` as a pure function of raw records, the plan and the log.

A record's result is the same to the last bit in any batch that holds all within `Plan.reach_s` of it.
Values come first, each channel after its inputs. The tests that look at other records follow, and
change no value.
"""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from calibration import quality
from calibration.alignment import Alignment, same_times
from calibration.comparisons import Components, compare
from calibration.conditions import INPUTS, Input
from calibration.entry import Calibration
from calibration.flags import Flag
from calibration.horizon import behind
from calibration.limits import beyond_limits
from calibration.plan import Channel, Group, Plan, Span
from calibration.quality import FailedTest, flags_of
from calibration.quantities import unit_to_convert_to
from calibration.raw_records import as_amounts, by_unit, without_codes
from calibration.series import INSTANT, Array, Integers, Mask, Series
from calibration.sun import Sun, sun_position
from calibration.suspects import naming_the_suspect
from calibration.uncertainty import Budget, expanded
from calibration.units import SAME, find_conversion
from calibration.values import Reading, Valued, calibrated, derived, uncalibrated

UNFIT = (Flag.IMPOSSIBLE | Flag.OVERRANGE).value
"""A value with one of these is no input to another."""
INHERITED = (
    Flag.INCOMPLETE
    | Flag.OVERRANGE
    | Flag.UNSTABLE
    | Flag.CLOCK
    | Flag.MAINTENANCE
    | Flag.CALIBRATION_EXPIRED
    | Flag.OUTSIDE_CALIBRATION
    | Flag.CLOSURE
    | Flag.DIFFUSE_RATIO
    | Flag.STUCK
    | Flag.TRACKER
    | Flag.K_INDEX
    | Flag.RAYLEIGH
    | Flag.DEAD
    | Flag.HORIZON
)
"""What a derived value takes over from its inputs. It has limit and night tests of its own."""


def evaluate(
    plan: Plan,
    raw: Mapping[str, Series],
    maintenance: Sequence[Span] = (),
    only: Collection[str] | None = None,
) -> dict[str, Series]:
    """The records of every channel, or of `only` these. A channel that is not in `raw` has none."""
    evaluation = Evaluation(plan, raw, maintenance)
    # Any raw number may come in. What is not finite in the end is discarded and flagged.
    with np.errstate(all="ignore"):
        return {name: evaluation.result(name) for name in (plan.channels if only is None else only)}


@dataclass(frozen=True)
class Values:
    """One channel after the first step."""

    records: Series
    value: Array
    physical: Array
    """`value`, but NaN for a bare electrical signal."""
    budget: Budget
    known: Mask
    flags: Integers
    calibration: Integers


class Evaluation:
    """Computes each step once, when it is first asked for."""

    def __init__(self, plan: Plan, raw: Mapping[str, Series], maintenance: Sequence[Span]) -> None:
        self.plan = plan
        self.raw = {
            name: plan.channels[name].as_timed(one) if name in plan.channels else one
            for name, one in raw.items()
        }
        self._stored = raw
        self._amounts: dict[str, tuple[Series, list[FailedTest]]] = {}
        self.maintenance = maintenance
        self._suns: dict[bytes, Sun] = {}
        self._values: dict[str, Values] = {}
        self._flags: dict[str, Integers] = {}
        self._readings: dict[tuple[str, Input, bytes], Reading] = {}
        self._compared: dict[Group, dict[str, list[FailedTest]]] = {}

    def result(self, name: str) -> Series:
        values = self.values(name)
        u95 = expanded(values.budget, len(values.value))
        u95[~(values.known & np.isfinite(u95))] = np.nan
        computed = {
            "value": values.value,
            "u95": u95,
            "flags": self.flags(name),
            "calibration": values.calibration,
        }
        measured = name in self._stored and not self.plan.channels[name].derive
        return Series(**{**vars(self._stored[name] if measured else values.records), **computed})

    def records(self, name: str) -> Series:
        channel = self.plan.channels[name]
        if channel.timed_by:
            times = self.values(channel.timed_by).records
            return Series.of(times.time, times.interval_s, raw_flags=times.raw_flags & INSTANT)
        return self.raw[name] if name in self.raw and not channel.derive else Series.of()

    def amounts(self, name: str) -> tuple[Series, list[FailedTest]]:
        """The records, and for a running total what it gained in each. See `as_amounts`."""
        if name not in self._amounts:
            self._amounts[name] = as_amounts(self.plan.channels[name], self.records(name))
        return self._amounts[name]

    def sun(self, records: Series) -> Sun:
        """At the middle of each interval, or at the stamp of an instant."""
        if (key := _times_key(records)) not in self._suns:
            middles, sun = self._whole_sun
            self._suns[key] = sun[np.searchsorted(middles, records.sun_time)]
        return self._suns[key]

    def periods(self, channel: Channel, records: Series) -> Iterator[tuple[slice, Calibration | None]]:
        """The runs of records under one entry and at one site."""
        return channel.periods(records.time, [until for until, _ in self.plan.site.former])

    def readings(self, channel: Channel, entry: Calibration | None, records: Series) -> dict[str, Reading]:
        """By input name."""
        if entry is None:
            return {role: self._reading(name, INPUTS[role], records) for role, name in channel.inputs.items()}
        return {
            role: self._reading(entry.inputs.get(role), wanted, records)
            for role, wanted in entry.INPUTS.items()
            if role in entry.inputs or role in entry.required_inputs
        }

    def valued(self, channel: Channel, entry: Calibration | None, records: Series) -> Valued:
        """The first step for records under one entry and in one unit, with the limit tests."""
        readings, sun = self.readings(channel, entry, records), self.sun(records)
        records, coded = (records, []) if channel.derive else without_codes(channel, entry, records)
        if channel.derive:
            valued = derived(channel, records, sun, readings)
        elif entry is None:
            valued = uncalibrated(channel, records)
        else:
            site = self.plan.site.at(records.time[0]) if len(records) else self.plan.site
            valued = calibrated(channel, entry, records, site, sun, readings)
        valued.findings += coded
        if valued.physical or channel.limits:
            valued.findings += beyond_limits(channel, valued.value, records.interval_s)
        if valued.physical:
            valued.findings += quality.limits(channel.quantity, valued.value, sun, records.interval_s)
        return valued

    def values(self, name: str) -> Values:
        if name in self._values:
            return self._values[name]
        channel, records = self.plan.channels[name], self.records(name)
        size = len(records)
        value, known = np.empty(size), np.empty(size, np.bool_)
        flags, calibration = records.arrived_flags, np.zeros(size, np.int64)
        budget: Budget = {}
        physical = np.empty(size)
        amounts = self.amounts(name)[0]
        periods = self.periods(channel, records) if size else ()
        for rows, entry in ((rows, entry) for run, entry in periods for rows in by_unit(records, run)):
            count = len(value[rows])
            part = self.valued(channel, entry, amounts if count == size else amounts[rows])
            value[rows], known[rows] = part.value, part.known
            physical[rows] = part.value if part.physical else np.nan
            flags[rows] |= flags_of(part.findings, count)
            if entry is not None:
                calibration[rows] = entry.id
            for source, term in part.budget.items():
                budget.setdefault(source, np.zeros(size))[rows] = term
        if np.count_nonzero(blank := np.isnan(value)):
            known[blank], calibration[blank] = False, 0
        self._values[name] = Values(records, value, physical, budget, known, flags, calibration)
        return self._values[name]

    def flags(self, name: str) -> Integers:
        if name not in self._flags:
            flags = self.values(name).flags
            self._flags[name] = flags | flags_of(self.findings(name), len(flags))
        return self._flags[name]

    def findings(self, name: str) -> Iterator[FailedTest]:
        """The second step: all that bears on no value."""
        channel, values = self.plan.channels[name], self.values(name)
        if not len(records := values.records):
            return
        yield FailedTest(
            Flag.INCOMPLETE,
            records.count < self.plan.min_coverage * records.expected - 1e-9,
            lambda row: f"it has only {records.count[row]:g} of {records.expected[row]:g} samples",
        )
        yield from self.amounts(name)[1]
        for span in self.maintenance:
            if span.channels is None or name in span.channels:
                during = (records.time > span.start) & (records.time - records.interval_s < span.end)
                yield FailedTest(Flag.MAINTENANCE, during, lambda _: "the log has maintenance at this time")
        if channel.night_range:
            # A fitted intercept is no fault of the wiring.
            dark = values.physical.copy()
            for entry in channel.entries:
                dark[values.calibration == entry.id] -= entry.intercept
            yield quality.night_offset(dark, channel.night_range, self.sun(records), records.interval_s)
        if channel.derive:
            for source in channel.sources:
                yield from self._inherited(records, source, exact=source == channel.timed_by)
        elif channel.quantity in quality.SHORTWAVE:
            sun = self.sun(records)
            yield quality.stuck(channel.quantity, records, values.physical, sun)
            yield from quality.dead(channel.quantity, records, values.physical, sun)
            yield from quality.k_limit(channel.quantity, records, values.physical, sun, self.plan.site)
        if channel.horizon:
            yield behind(channel.horizon, self.sun(records), records.interval_s)
        for group in self.plan.groups_of(name):
            if group not in self._compared:
                self._compared[group] = self._compare(group)
            yield from self._compared[group][name]

    @cached_property
    def _whole_sun(self) -> tuple[Array, Sun]:
        distinct = {_times_key(records): records for records in self.raw.values()}.values()
        middles = np.unique(np.concatenate([[], *(one.sun_time for one in distinct)]))
        return middles, sun_position(self.plan.site, middles)

    def _reading(self, name: str | None, wanted: Input, records: Series) -> Reading:
        if name is None:
            nowhere = np.zeros(len(records), np.bool_)
            return Reading(None, np.full(len(records), np.nan), {}, nowhere, nowhere)
        if (key := (name, wanted, _times_key(records))) not in self._readings:
            source = self.values(name)
            low, high = wanted.plausible
            converted = partial(
                as_quantity, self.plan.channels[name], source.records, quantity=wanted.quantity
            )
            value = converted(source.physical)
            fit = (value >= low) & (value <= high) & (source.flags & UNFIT == 0)
            alignment = Alignment(records, source.records, fit, self.plan.min_coverage)
            budget = {
                origin: alignment.mean(np.where(source.known, converted(term, shift=False), 0.0), 0.0)
                for origin, term in source.budget.items()
            }
            self._readings[key] = Reading(
                name,
                alignment.mean(value),
                budget,
                known=alignment.covered & (alignment.flags((fit & ~source.known).astype(np.int64)) == 0),
                provisional=alignment.flags(source.flags * fit) & Flag.MISSING_INPUT.value != 0,
            )
        return self._readings[key]

    def _inherited(self, records: Series, source: str, exact: bool) -> Iterator[FailedTest]:
        flags = self.flags(source)
        if not exact:
            flags = Alignment(records, self.values(source).records, flags >= 0, 0.0).flags(flags)
        for flag in INHERITED & int(np.bitwise_or.reduce(flags)):
            yield FailedTest(flag, flags & flag.value != 0, lambda _: f"its input {source} has this flag")

    def _components(self, group: Group, frame: Series) -> tuple[Components, dict[str, Alignment]]:
        """The group's values at the times of `frame`, from the records that exactly fill them.

        A sensor that is behind its horizon is no measure for the others, nor they for it.
        """
        means = dict.fromkeys(("ghi", "dni", "dhi"), np.full(len(frame), np.nan))
        aligned = {}
        for quantity, name in group.members.items():
            one = self.values(name)
            usable = ~np.isnan(one.physical)
            if horizon := self.plan.channels[name].horizon:
                usable &= ~behind(horizon, self.sun(one.records), one.records.interval_s).rows
            aligned[quantity] = Alignment(frame, one.records, usable, 1.0, inside=True)
            means[quantity] = aligned[quantity].mean(one.physical)
        pressure_hpa = quality.along(self.plan.site, frame, lambda place: place.pressure_hpa)
        return Components(**means, sun=self.sun(frame), pressure_hpa=pressure_hpa), aligned

    def _frames(self, group: Group) -> Iterator[Series]:
        """The distinct times at which a group's members have records that can be compared."""
        frames: list[Series] = []
        for name in group.members.values():
            records = self.values(name).records
            if not any(same_times(records, frame) for frame in frames):
                frames.append(records)
                short = records.interval_s <= quality.LONGEST_S
                yield records if short.all() else records[short]

    def _compare(self, group: Group) -> dict[str, list[FailedTest]]:
        """Each member's records are compared with the mean of the others' that exactly fill them."""
        findings: dict[str, list[FailedTest]] = {name: [] for name in group.members.values()}
        beam_is_measured = group.dni is not None and not self.plan.channels[group.dni].derive
        for frame in self._frames(group):
            seen, aligned = self._components(group, frame)
            for finding, quantities in compare(seen, beam_is_measured):
                if finding.flag is Flag.CLOSURE:
                    finding = naming_the_suspect(finding, seen, group.members)
                for quantity in quantities if np.count_nonzero(finding.rows) else ():
                    findings[group.members[quantity]].append(_carried(finding, aligned[quantity]))
        return findings


def _carried(finding: FailedTest, alignment: Alignment) -> FailedTest:
    """A finding on the target's records, as one on the source's."""
    origins = alignment.origins(finding.rows)
    return FailedTest(finding.flag, origins >= 0, lambda row: finding.reason(origins[row]))


def _times_key(records: Series) -> bytes:
    instants = records.raw_flags & INSTANT
    marks = instants.tobytes() if np.count_nonzero(instants) else b""
    return records.time.tobytes() + records.interval_s.tobytes() + marks


def as_quantity(
    channel: Channel, records: Series, numbers: Array, quantity: str, shift: bool = True
) -> Array:
    """The values of a channel that has no quantity, in the unit of the quantity that they are used as.

    They are NaN where their unit is not one of that quantity. Without `shift` they are differences.
    """
    if channel.quantity or not len(records):
        return numbers
    numbers = numbers.copy()
    for rows in by_unit(records, slice(None)):
        unit = channel.unit or (None if channel.entries else channel.unit_of(records[rows]))
        change = find_conversion(unit, unit_to_convert_to(quantity))
        if change is None or change.per_second:
            numbers[rows] = np.nan
        elif change != SAME:
            numbers[rows] = change.apply(numbers[rows]) if shift else numbers[rows] * change.scale
    return numbers
