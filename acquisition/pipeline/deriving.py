"""Stores raw records, and brings every value, uncertainty and flag that depends on them up to date."""

from collections import Counter
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from acquisition.pipeline.change import Change, without_value
from acquisition.pipeline.hours import summarise, whole_hours
from acquisition.pipeline.journaling import ImportNotes
from acquisition.pipeline.merging import gained, merge, overwrite
from acquisition.pipeline.tables import averaged_again
from acquisition.storage.channel_rows import remove_records
from acquisition.storage.reader import Reader
from acquisition.storage.renamed_log import renamed_log
from acquisition.storage.steps import READINGS
from acquisition.storage.transaction import Transaction
from acquisition.times import iso
from calibration.evaluate import evaluate
from calibration.flags import Flag
from calibration.plan import Plan, Span
from calibration.quality import SHORTWAVE
from calibration.series import Integers, Series


@dataclass
class IngestCounts:
    """What became of records that arrived."""

    new: int = 0
    known: int = 0
    repaired: Counter[int] = field(default_factory=Counter)
    """By the number of a repair, those that were left out or moved as it had done with them before."""
    repeats: list[tuple[str, float, int]] = field(default_factory=list)
    """(channel, first time, how many) for times that came again with different data."""

    def describe_repeats(self) -> str | None:
        if not self.repeats:
            return None
        channels = ", ".join(dict.fromkeys(name for name, _, _ in self.repeats))
        return (
            f"from {iso(min(time for _, time, _ in self.repeats))} on, times came again with different data "
            f"({channels}). Both versions are kept: the first is flagged `clock`, and the other is in the "
            "table `repeats`. Check the clock."
        )


def maintenance(reader: Reader, start: int, end: int) -> list[Span]:
    return [entry.span for entry in renamed_log(reader, start, end) if entry.end > entry.start]


class Deriver:
    """Computes values, uncertainties and flags, and stores the records that change.

    `report` hears of a channel whose model failed; its raw records are stored all the same.
    """

    def __init__(self, plan: Plan, report: Callable[[str, str], None]) -> None:
        self.plan = plan
        self.report = report

    def store(
        self,
        tx: Transaction,
        arriving: Mapping[str, Series],
        counts: IngestCounts,
        revise: bool = False,
        notes: ImportNotes | None = None,
    ) -> None:
        """Add raw records, in any order. With `revise` they replace those of the same times."""
        arriving = {name: series for name, series in arriving.items() if len(series)}
        if not arriving:
            return
        _note_intervals(tx, arriving)
        names = self.plan.affected(arriving)
        for start, end in _clusters(arriving.values(), tx.window_s(len(names), roomy=True)):
            back, ahead = self._reach(tx, names)
            first, last = whole_hours(start - 1 - ahead, end + back)
            stored = tx.series(self.plan.needed(names), first - back, last + ahead)
            raw = dict(stored)
            for name, series in arriving.items():
                inside = (series.time >= start) & (series.time <= end)
                part = series if inside.all() else series[inside]
                if revise:
                    raw[name] = overwrite(stored[name], part)
                else:
                    raw[name], others = merge(stored[name], part)
                    if added := tx.add_repeats(name, others):
                        counts.repeats.append((name, float(others.time[0]), added))
                    counts.known -= added
                counts.new += (new := gained(stored[name], raw[name]))
                counts.known += len(part) - new
            changes = self.changes_from(tx, names, stored, raw, first, last)
            self.write(tx, changes)
            if notes is not None:
                notes.note(READINGS, {name: changes[name] for name in arriving})

    def changes(
        self, reader: Reader, names: Collection[str], start: int, end: int, revised: Mapping[str, Series] = {}
    ) -> dict[str, Change]:
        """What deriving these channels again would do in start < time <= end, with `revised` raw records."""
        back, ahead = self._reach(reader, names)
        first, last = whole_hours(start, end)
        stored = reader.series(self.plan.needed(names), first - back, last + ahead)
        revised = {**averaged_again(reader, self.plan, stored), **revised}
        raw = stored | {name: overwrite(stored[name], series) for name, series in revised.items()}
        changes = self.changes_from(reader, names, stored, raw, first, last)
        if (first, last) != (start, end):
            changes = {name: change.within(start, end) for name, change in changes.items()}
        return changes

    def write(
        self, tx: Transaction, changes: Mapping[str, Change], gone: Mapping[str, Integers] = {}
    ) -> None:
        """Store the changes, and remove the records that are `gone`, given by their times."""
        channels = tx.channels()
        if gone:
            remove_records(tx, {channels[name].id: times for name, times in gone.items()})
        moved = {
            name: change
            for name, change in changes.items()
            if change.changed.any() or (name in gone and len(change.after))
        }
        if not moved:
            return
        _note_intervals(tx, {name: change.after for name, change in moved.items()})
        # All channels end to end, so that 500 of them cost no more calls than one.
        records = Series.join([change.after for change in moved.values()])
        ids = np.repeat([channels[name].id for name in moved], [len(one.after) for one in moved.values()])
        tx.put_readings(ids, records, np.concatenate([change.changed for change in moved.values()]))
        directions = [one.id for one in channels.values() if one.is_direction]
        shortwave = [one.id for one in channels.values() if one.quantity in SHORTWAVE]
        tx.put_hours(summarise(ids, records, directions, shortwave))

    def _reach(self, reader: Reader, names: Collection[str]) -> tuple[int, int]:
        longest = {name: max(one.longest_interval_s, 1) for name, one in reader.channels().items()}
        back, ahead = self.plan.reach_s(names, {name: longest.get(name, 1) for name in self.plan.channels})
        return back + 1, ahead

    def changes_from(
        self,
        reader: Reader,
        names: Collection[str],
        stored: Mapping[str, Series],
        raw: Mapping[str, Series],
        start: int,
        end: int,
    ) -> dict[str, Change]:
        """How `stored` differs, in start < time <= end, from what these `raw` records give."""
        times = [series.time[0] - series.interval_s.max() for series in raw.values() if len(series)]
        if not times:
            return {}
        spans = maintenance(reader, int(min(times)), int(max(s.time[-1] for s in raw.values() if len(s))))
        measured = {name: series for name, series in raw.items() if self.plan.channels[name].derive is None}
        results = self._evaluate(measured, spans, names)
        return {
            name: Change.between(
                stored[name].between(start, end), results.get(name, Series.of()).between(start, end)
            )
            for name in names
        }

    def _evaluate(
        self, raw: Mapping[str, Series], spans: Sequence[Span], names: Collection[str]
    ) -> dict[str, Series]:
        try:
            return evaluate(self.plan, raw, spans, only=names)
        except Exception as error:
            if len(names) > 1:
                return {
                    n: series for name in names for n, series in self._evaluate(raw, spans, [name]).items()
                }
            (name,) = names
            self.report(name, f"its values cannot be computed, so only raw records are stored: {error!r}")
            return {name: without_value(raw[name], Flag.NO_CALIBRATION)} if name in raw else {}


def _note_intervals(tx: Transaction, records: Mapping[str, Series]) -> None:
    channels = tx.channels()
    for name, series in records.items():
        if (longest := int(series.interval_s.max())) > channels[name].longest_interval_s:
            tx.put_channel(replace(channels[name], longest_interval_s=longest))


def _clusters(series: Collection[Series], window_s: int) -> list[tuple[int, int]]:
    """First and last times of runs no longer than the window, so that scattered times load little."""
    times = np.unique(np.concatenate([one.time for one in series]))
    clusters = []
    first = 0
    while first < len(times):
        last = int(np.searchsorted(times, times[first] + window_s, side="right")) - 1
        clusters.append((int(times[first]), int(times[last])))
        first = last + 1
    return clusters
