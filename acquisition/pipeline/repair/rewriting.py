"""Carries out a repair: the raw rows, all that is derived from them, and the journal, window by window."""

import shutil
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from acquisition.errors import Failure
from acquisition.pipeline.change import Change
from acquisition.pipeline.deriving import Deriver
from acquisition.pipeline.hours import whole_hours
from acquisition.pipeline.journaling import cut_steps, differing_rows
from acquisition.pipeline.read_ahead import read_ahead
from acquisition.pipeline.repair.edit import Edit, StoredRows
from acquisition.station import Station
from acquisition.storage import journal, tables
from acquisition.storage.channel_rows import (
    MICROSECONDS,
    NOTHING,
    ChannelRows,
    parts_per_hour,
    put_repeats,
    remove_repeats,
    remove_rows,
)
from acquisition.storage.reader import Reader
from acquisition.storage.rows import RAW_COLUMNS
from acquisition.storage.steps import PARTS, READINGS, REPEATS, Role, Step, StepBuilder
from acquisition.storage.transaction import Transaction
from calibration.plan import Plan
from calibration.series import COLUMNS, Integers, Mask, Series

HOUR_S = 3600
_PARTS_AT_ONCE = 150_000


@dataclass
class ChannelCounts:
    """What a repair does to one channel's raw records."""

    removed: int = 0
    added: int = 0
    changed: int = 0
    """Times that have a record before and after, but another one."""


@dataclass(frozen=True)
class _Difference:
    """One channel's rows before and after, and for each table which rows of either have no equal."""

    before: ChannelRows
    after: ChannelRows
    masks: list[tuple[Mask, Mask]]

    @cached_property
    def gone(self) -> list[Integers]:
        """For `readings` and `parts`, the times that are left without a row."""
        return [_lacking(self.before[table].time, self.after[table].time) for table in (READINGS, PARTS)]


@dataclass(frozen=True)
class _Window:
    """All that is to be written of one window."""

    differences: Mapping[str, _Difference]
    changes: Mapping[str, Change]
    gone: Mapping[str, Integers]
    steps: list[Step]


@dataclass
class Rewriter:
    """Applies a repair's changes to the stored records.

    `old` must go on seeing the database as it was. Without a transaction to write in, it only counts.
    """

    station: Station
    edit: Edit
    old: Reader
    counts: dict[str, ChannelCounts] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self._plan = plan = self.station.plan
        self._stored = StoredRows(self.old)
        self._affected = plan.affected(name for name in self.edit.channels if name in plan.channels)
        longest = {name: max(one.longest_interval_s, 1) for name, one in self.old.channels().items()}
        widest = max(longest.get(name, 1) for name in self.edit.channels)
        longest |= dict.fromkeys(self.edit.channels, widest)
        reach = plan.reach_s(self._affected, {name: longest.get(name, 1) for name in plan.channels})
        self._reach_s = max(reach) + 1
        self._slack_s = HOUR_S + widest

    def preview(self, progress: Callable[[float], None]) -> None:
        for start, end in self._windows(progress):
            self._differences(start, end)

    def write(
        self, tx: Transaction, deriver: Deriver, repair: str, role: Role, progress: Callable[[float], None]
    ) -> None:
        """The next window is worked out, from `old` alone, while one is written."""
        prepared = (self._prepare(deriver, repair, role, *window) for window in self._windows(progress))
        with read_ahead(prepared) as windows:
            for window in windows:
                self._check_room()
                _write_parts_and_repeats(tx, window.differences)
                deriver.write(tx, window.changes, window.gone)
                journal.put_steps(tx, window.steps)

    def _prepare(self, deriver: Deriver, repair: str, role: Role, start: int, end: int) -> _Window:
        edited, differences = self._differences(start, end)
        builder = StepBuilder()
        for name, difference in differences.items():
            self._note(builder, name, difference)
        needed = self._plan.needed(self._affected)
        around = self._stored.get(needed, start - self._reach_s, end + self._reach_s)
        stored = {name: rows.readings for name, rows in around.items()}
        raw = {name: edited.get(name, records) for name, records in stored.items()}
        gone = self._gone(builder, stored, differences)
        stored |= {name: _without(stored[name], times) for name, times in gone.items() if name in stored}
        changes = deriver.changes_from(self.old, self._affected, stored, raw, start, end)
        for name, one in differences.items():
            if name not in self._plan.channels:
                changes[name] = Change.between(
                    _without(one.before.readings, one.gone[READINGS]), one.after.readings
                )
        for name, change in changes.items():
            if name not in edited:
                builder.note(
                    READINGS, name, NOTHING, (change.after.time[change.new], change.after.mean[change.new])
                )
            noted = differences[name].masks[READINGS][1] if name in differences else change.new
            builder.touch(name, change.after.time[change.changed & ~noted])
        return _Window(
            differences, changes, gone, list(cut_steps(builder, repair, role, self.station.interval_s))
        )

    def _gone(
        self, builder: StepBuilder, stored: Mapping[str, Series], differences: Mapping[str, _Difference]
    ) -> dict[str, Integers]:
        """The times of the records that go: those of the edit, and of the channels derived from them."""
        gone = {name: one.gone[READINGS] for name, one in differences.items()}
        for name in self._affected:
            if self._plan.channels[name].derive and len(times := gone.get(_timed_by(self._plan, name), ())):
                lost = stored[name][np.isin(stored[name].time, times)]
                builder.note(READINGS, name, lost, (NOTHING.time, NOTHING.mean), raw_only=True)
                gone[name] = lost.time
        return {name: times for name, times in gone.items() if len(times)}

    def _windows(self, progress: Callable[[float], None]) -> Iterator[tuple[int, int]]:
        """Whole hours, which hold every record that changes or is derived from one that does."""
        margin_s = self._reach_s + self._slack_s - HOUR_S
        spans = _merged(
            whole_hours(start - margin_s, end + margin_s) for start, end in self.edit.spans(self.old)
        )
        step_s = self.old.window_s(len(self._plan.needed(self._affected).union(self.edit.channels)), True)
        samples = (time for start, end in spans for time in range(start, end, step_s))
        densest = max((parts_per_hour(self.old, time, time + step_s) for time in samples), default=0)
        step_s = min(step_s, HOUR_S * max(1, _PARTS_AT_ONCE // max(densest, 1)))
        windows = [
            (time, min(time + step_s, end)) for start, end in spans for time in range(start, end, step_s)
        ]
        for done, window in enumerate(windows, 1):
            yield window
            progress(done / len(windows))

    def _differences(self, start: int, end: int) -> tuple[dict[str, Series], dict[str, _Difference]]:
        """The edited channels' new records, as far around the window as deriving needs; and what differs."""
        first, last = start - self._reach_s, end + self._reach_s
        after = self.edit.after(self._stored, *whole_hours(first - self._slack_s, last + self._slack_s))
        before = self._stored.get(self.edit.channels, start, end)
        differences = {}
        for name, old in before.items():
            new = after[name].between(start, end)
            self.edit.checked(name, old, new)
            columns = RAW_COLUMNS if name in self._plan.channels else COLUMNS
            masks = [differing_rows(table, old[table], new[table], columns) for table in range(3)]
            if any(mask.any() for pair in masks for mask in pair):
                differences[name] = _Difference(old, new, masks)
                self._count(name, differences[name])
        return {name: rows.readings.between(first, last) for name, rows in after.items()}, differences

    def _count(self, name: str, difference: _Difference) -> None:
        counts = self.counts.setdefault(name, ChannelCounts())
        old, new = (int(mask.sum()) for mask in difference.masks[READINGS])
        gone = len(difference.gone[READINGS])
        counts.removed += gone
        counts.changed += old - gone
        counts.added += new - (old - gone)

    def _note(self, builder: StepBuilder, name: str, difference: _Difference) -> None:
        for table, (old, new) in enumerate(difference.masks):
            removed, after = difference.before[table], difference.after[table]
            builder.note(
                table,
                name,
                removed if old.all() else removed[old],
                (after.time[new], after.mean[new]),
                raw_only=name in self._plan.channels and not self.edit.keeps_values,
            )

    def _check_room(self) -> None:
        least_mb, folder = self.station.storage.min_free_mb, self.station.sqlite.parent
        if shutil.disk_usage(folder).free < least_mb * 1e6:
            raise Failure(
                f"{folder} would have under {least_mb:g} MB free. Nothing is changed. Free some space, "
                "or repair a shorter range at a time."
            )


def _write_parts_and_repeats(tx: Transaction, differences: Mapping[str, _Difference]) -> None:
    ids = {name: one.id for name, one in tx.channels().items()}
    remove_rows(tx, tables.parts, {ids[name]: one.gone[PARTS] for name, one in differences.items()})
    parts = {ids[name]: one.after.parts[one.masks[PARTS][1]] for name, one in differences.items()}
    if any(map(len, parts.values())):
        tx.put_parts(parts)
    for name, one in differences.items():
        old, new = one.masks[REPEATS]
        if old.any() or new.any():
            times = np.concatenate([one.before.repeats.time[old], one.after.repeats.time[new]])
            remove_repeats(tx, name, times)
            repeats = one.after.repeats[np.isin(one.after.repeats.time, times)]
            of_parts = np.isin(repeats.time, one.after.parts.time) | (repeats.time % MICROSECONDS != 0)
            put_repeats(tx, name, repeats[of_parts], True)
            put_repeats(tx, name, repeats[~of_parts], False)


def _lacking(times: Integers, others: Integers) -> Integers:
    """Those of the sorted times that the others lack."""
    if not len(others) or np.array_equal(times, others):
        return times[: 0 if len(others) else None]
    nearest = others[np.minimum(np.searchsorted(others, times), len(others) - 1)]
    return np.asarray(times[nearest != times])


def _timed_by(plan: Plan, name: str) -> str:
    """The measured channel at whose times a channel has its records."""
    while following := plan.channels[name].timed_by:
        name = following
    return name


def _without(records: Series, times: Integers) -> Series:
    return records[~np.isin(records.time, times)] if len(times) else records


def _merged(spans: Iterable[tuple[int, int]]) -> list[tuple[int, int]]:
    merged: list[tuple[int, int]] = []
    for start, end in sorted(spans):
        if merged and start <= merged[-1][1]:
            merged[-1] = merged[-1][0], max(end, merged[-1][1])
        else:
            merged.append((start, end))
    return merged
