"""A station as the science sees it: its site, its channels, and what depends on what."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from calibration.counters import LONGEST_GAP_S, Counter
from calibration.derivations import DERIVATIONS
from calibration.entry import Calibration, Unsuited
from calibration.horizon import Horizon
from calibration.quality import LONGEST_S, SHORTWAVE, STUCK_RECORDS, STUCK_S
from calibration.quantities import unit_to_convert_to
from calibration.series import INSTANT, UNIT_BITS, UNIT_SHIFT, Integers, Series
from calibration.sun import Site
from calibration.units import BY_CODE, Conversion, find_conversion

__all__ = ["DERIVATIONS", "Channel", "Group", "Plan", "Span"]

Reach = tuple[int, int]


@dataclass(frozen=True)
class Channel:
    """All that a channel's values depend on, apart from its records."""

    name: str
    quantity: str | None = None
    raw_unit: str | None = None
    """The station file's, which overrules what the source states, or else the driver's."""
    calibrations: Sequence[Calibration] = ()
    derive: str | None = None
    """One of `DERIVATIONS`."""
    inputs: Mapping[str, str] = field(default_factory=dict)
    """A derived channel's, by input name."""
    u95_percent: float | None = None
    """A data sheet's accuracy: this share of the value plus `u95_offset`, where no entry states one."""
    u95_offset: float | None = None
    night_range: tuple[float, float] | None = None
    shunt_ohm: float | None = None
    default_calibration: Calibration | None = None
    """The driver's. It holds before the first entry and never expires."""
    raw_unit_is_drivers: bool = False
    """Then it holds only for records that carry no unit of their own."""
    source_may_state_unit: bool = False
    """True where only the instrument or its files know their fields."""
    unit: str | None = None
    """Of the values of a channel that has no quantity."""
    average: str = "mean"
    limits: tuple[float, float] | None = None
    """The lowest and highest possible value, in place of the quantity's."""
    counter: Counter | None = None
    instant: bool | None = None
    """Whether each reading is that of its stamp's instant. None leaves it to the source."""
    horizon: Horizon = ()
    """What hides the sun from this sensor: its own obstacles and the station's."""

    @property
    def settings(self) -> list[object]:
        """What makes stored values stale when it changes, apart from calibrations.

        A digest of it is stored. So a key that is added counts only where a station file sets it, or an
        upgrade would compute every value again unasked.
        """
        first = "name quantity raw_unit derive inputs u95_percent u95_offset night_range shunt_ohm"
        counter = None if self.counter and self.counter.is_assumed else self.counter
        added = {
            "limits": self.limits,
            "counter": counter,
            "instant": self.instant,
            "horizon": self.horizon or None,
        }
        return [
            *(getattr(self, key) for key in first.split()),
            *(pair for pair in added.items() if pair[1] is not None),
        ]

    @property
    def value_unit(self) -> str | None:
        """What readings with no calibration are converted to."""
        return unit_to_convert_to(self.quantity) if self.quantity else self.unit

    def unit_for(self, code: int) -> str | None:
        """The unit of raw readings that carry this `Unit.code`."""
        if code in BY_CODE and (self.raw_unit is None or self.raw_unit_is_drivers):
            return BY_CODE[code].symbol
        return self.raw_unit

    def unit_of(self, records: Series) -> str | None:
        """The unit of the last of these raw records."""
        return self.unit_for((int(records.raw_flags[-1]) & UNIT_BITS) >> UNIT_SHIFT if len(records) else 0)

    def as_timed(self, records: Series) -> Series:
        """With the station file's word on whether they are instants, where it gives one."""
        if self.instant is None:
            return records
        return replace(records, raw_flags=records.raw_flags & ~INSTANT | INSTANT * self.instant)

    def conversion(self, unit: str | None) -> Conversion | None:
        """From readings in `unit` to values, with no calibration. None if it does not fit the channel."""
        found = find_conversion(unit, self.value_unit)
        return None if found and found.per_second and self.average == "sum" else found

    def signal_scale(self, entry: Calibration, unit: str | None) -> float | None:
        """From readings in `unit` to an entry's signal. None if the model cannot take that unit."""
        if unit and self.raw_unit is None and entry.is_per_raw_unit(unit):
            unit = None
        try:
            return entry.signal_scale(unit, self.shunt_ohm)
        except Unsuited:
            return None

    @cached_property
    def history(self) -> tuple[Calibration, ...]:
        """The entries in order of time."""
        return tuple(sorted(self.calibrations, key=lambda entry: entry.starts))

    @cached_property
    def entries(self) -> tuple[Calibration, ...]:
        """The default calibration, if any, and the history."""
        return (self.default_calibration, *self.history) if self.default_calibration else self.history

    def entry_at(self, time: float) -> Calibration | None:
        """The entry of a record with this stamp."""
        return next((one for one in reversed(self.history) if one.starts < time), self.default_calibration)

    def periods(
        self, time: Integers, cuts: Iterable[float] = ()
    ) -> Iterator[tuple[slice, Calibration | None]]:
        """The runs of these record times that are under one entry. A run also ends at each of `cuts`."""
        changes = {*(entry.starts for entry in self.history), *cuts}
        if not changes or not len(time):
            yield slice(None), self.default_calibration
            return
        ends = np.searchsorted(time, sorted(changes), side="right").tolist()
        for first, end in pairwise([0, *ends, len(time)]):
            if first < end:
                yield slice(first, end), self.entry_at(time[first])

    def entry_for_signal(self, entry: Calibration | None, unit: str | None) -> Calibration | None:
        """`entry` or, for a bare signal from before the first entry, that one: it tells the signal's size."""
        if entry or not self.history:
            return entry
        is_bare = self.conversion(unit) is None if unit else self.history[0].converts_signal
        return self.history[0] if is_bare else None

    @cached_property
    def sources(self) -> tuple[str, ...]:
        """The channels that its values are computed from, at any time."""
        tables = [self.inputs] if self.derive else [entry.inputs for entry in self.entries]
        return tuple(dict.fromkeys(name for table in tables for name in table.values()))

    @cached_property
    def timed_by(self) -> str | None:
        """The channel at whose times a derived channel has its records."""
        roles = DERIVATIONS[self.derive].inputs if self.derive else ()
        return next((self.inputs[role] for role in roles if role in self.inputs), None)


@dataclass(frozen=True)
class Group:
    """Channels that are compared with each other."""

    ghi: str
    dni: str | None
    dhi: str | None

    @property
    def members(self) -> dict[str, str]:
        """Channel names by quantity."""
        return {quantity: name for quantity, name in vars(self).items() if name is not None}


@dataclass(frozen=True)
class Span:
    """Logged maintenance, in Unix seconds, of some channels or (None) of all."""

    start: float
    end: float
    channels: frozenset[str] | None = None


@dataclass(frozen=True)
class Plan:
    """A site with its channels. Its methods assume that `plan_checks.find_problems` finds nothing."""

    site: Site
    channels: Mapping[str, Channel]
    groups: Sequence[Group] | None = None
    """None compares the first `ghi`, `dni` and `dhi` channels."""
    min_coverage: float = 0.8

    @cached_property
    def comparisons(self) -> tuple[Group, ...]:
        """The groups in force."""
        if self.groups is not None:
            return tuple(self.groups)
        first = {channel.quantity: name for name, channel in reversed(list(self.channels.items()))}
        if "ghi" not in first or first.keys().isdisjoint({"dni", "dhi"}):
            return ()
        return (Group(first["ghi"], first.get("dni"), first.get("dhi")),)

    def groups_of(self, name: str) -> Sequence[Group]:
        return self._groups.get(name, ())

    def needed(self, names: Iterable[str]) -> frozenset[str]:
        """These channels, and all whose raw records it takes to evaluate them."""
        return frozenset().union(*(self._needs[name] for name in names))

    def affected(self, names: Iterable[str]) -> frozenset[str]:
        """These channels, and all whose value, u95 or flags can change with their raw records."""
        changed = frozenset(names)
        return changed.union(name for name, needs in self._needs.items() if not needs.isdisjoint(changed))

    def reach_s(self, names: Iterable[str], intervals: Mapping[str, int]) -> Reach:
        """(back, ahead): a record at t of these channels rests only on raw records in [t − back, t + ahead].

        `intervals` has the longest interval of each measured channel.
        """
        reaches = _Reaches(self, intervals)
        return _widest(reaches.of_flags(name) for name in names)

    @cached_property
    def _groups(self) -> dict[str, list[Group]]:
        groups: dict[str, list[Group]] = {}
        for group in self.comparisons:
            for name in group.members.values():
                groups.setdefault(name, []).append(group)
        return groups

    @cached_property
    def _needs(self) -> dict[str, frozenset[str]]:
        needs = {}
        for name in self.channels:
            # Only a derived channel takes over its inputs' flags, and with them their comparisons.
            flagged = self._upstream([name], derived_only=True)
            mates = [
                mate for one in flagged for group in self.groups_of(one) for mate in group.members.values()
            ]
            needs[name] = frozenset(self._upstream([*flagged, *mates], derived_only=False))
        return needs

    def _upstream(self, names: Collection[str], derived_only: bool) -> set[str]:
        found: set[str] = set()
        waiting = list(names)
        while waiting:
            if (name := waiting.pop()) in self.channels and name not in found:
                found.add(name)
                if self.channels[name].derive or not derived_only:
                    waiting += self.channels[name].sources
        return found


class _Reaches:
    """Follows the steps of `evaluate`, adding up how far in time each one looks."""

    def __init__(self, plan: Plan, intervals: Mapping[str, int]) -> None:
        self.plan = plan
        self.intervals = intervals
        self._values: dict[str, Reach] = {}

    def of_flags(self, name: str) -> Reach:
        channel = self.plan.channels[name]
        reaches = [self._of_value(name)]
        if channel.derive:
            reaches += [self._through(name, source, self.of_flags(source)) for source in channel.sources]
        elif channel.quantity in SHORTWAVE:
            step = min(self._interval(name), LONGEST_S)
            run = max(STUCK_S + step, (STUCK_RECORDS - 1) * step)
            reaches.append(_widened(reaches[0], run, run))
        for group in self.plan.groups_of(name):
            members = group.members.values()
            step = min(max(map(self._interval, members)), LONGEST_S)
            reaches += [_widened(self._of_value(member), step, step) for member in members]
        return _widest(reaches)

    def _of_value(self, name: str) -> Reach:
        if name not in self._values:
            channel = self.plan.channels[name]
            reaches = [self._through(name, one, self._of_value(one)) for one in channel.sources]
            if channel.counter:
                reaches.append((LONGEST_GAP_S + self._interval(name), 0))
            self._values[name] = _widest(reaches)
        return self._values[name]

    def _through(self, name: str, source: str, reach: Reach) -> Reach:
        if source == self.plan.channels[name].timed_by:
            return reach
        return _widened(reach, self._interval(name), self._interval(source))

    def _interval(self, name: str) -> int:
        timed_by = self.plan.channels[name].timed_by
        return self._interval(timed_by) if timed_by else self.intervals.get(name, 0)


def _widened(reach: Reach, back: int, ahead: int) -> Reach:
    return reach[0] + back, reach[1] + ahead


def _widest(reaches: Iterable[Reach]) -> Reach:
    backs, aheads = zip((0, 0), *reaches, strict=True)
    return max(backs), max(aheads)
