"""Reversing an import or a repair from its journal."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from acquisition.errors import BadInput
from acquisition.pipeline.repair.averages import average_ends, averages_of, find_averages
from acquisition.pipeline.repair.edit import Edit, StoredRows, same_mean, sorted_join, with_clock_flag
from acquisition.storage import journal
from acquisition.storage.channel_rows import MICROSECONDS, NOTHING, TICKS, ChannelRows
from acquisition.storage.journal import Repair
from acquisition.storage.reader import Reader
from acquisition.storage.steps import NO_EFFECT, PARTS, READINGS, REPEATS, Effect, effects, row_keys
from acquisition.times import iso
from calibration.plan import Plan
from calibration.series import Integers, Series


def choose(reader: Reader, number: int | None) -> Repair:
    """The entry to undo. It is refused if a later one that is still in force rests on it."""
    entries = journal.repairs(reader)
    standing = [one for one in entries if one.undone is None]
    chosen = [one for one in entries if one.number == number] if number is not None else standing[-1:]
    if not chosen:
        what = "nothing to undo" if number is None else f"no repair or import {number}"
        raise BadInput(f"There is {what}. `heliodaq repair list` shows what has been done.")
    repair = chosen[0]
    if repair.undone is not None:
        raise BadInput(f"Number {repair.number} was undone at {iso(repair.undone)}.")
    later = [one for one in standing if one.number > repair.number and _rests_on(one, repair)]
    if later:
        listed = "".join(f"\n  {one.number}: {one.details['summary']}" for one in reversed(later))
        raise BadInput(
            f"Number {repair.number} cannot be undone yet, as later changes concern the same records. "
            f"Nothing is changed. First undo:{listed}"
        )
    return repair


def _rests_on(later: Repair, earlier: Repair) -> bool:
    return not set(later.channels).isdisjoint(earlier.channels) and any(
        start < other_end and other_start < end
        for start, end in ranges_of(later)
        for other_start, other_end in ranges_of(earlier)
    )


def ranges_of(repair: Repair) -> list[tuple[int, int]]:
    """A long shift does not touch what lies between its source and its target."""
    if repair.kind != "shift":
        return [(repair.start, repair.end)]
    (start, end), by_s = repair.details["source"], repair.details["by_s"]
    return [(start, end), (start + by_s, end + by_s)]


class Undo(Edit):
    """Takes out what a repair added, and puts back what it removed.

    What the instrument has given since stays. After an import it takes the place of the imported records;
    after a repair, the undo is refused where the two meet.
    """

    def __init__(self, plan: Plan, repair: Repair) -> None:
        self.plan, self.repair = plan, repair
        self.channels, self.start, self.end = repair.channels, repair.start, repair.end
        self.keeps_values = False
        if gone := [name for name in repair.details.get("recomputed", ()) if name not in plan.channels]:
            raise BadInput(
                f"Number {repair.number} moved records of {', '.join(gone)}, whose values must be computed "
                "again. Nothing is changed. Put those channels back in the station file first."
            )

    def spans(self, reader: Reader) -> Sequence[tuple[int, int]]:
        return journal.step_spans(reader, self.repair)

    def after(self, stored: StoredRows, start: int, end: int) -> dict[str, ChannelRows]:
        done = journal.effects_of(stored.reader, self.repair, start, end)
        collected = effects(journal.steps(stored.reader, self.repair, ["collected"], start, end))
        found = stored.get(self.channels, start, end)
        for name in done.keys() & found.keys():
            effect = replace(done[name], removed=done[name].removed.between(start, end))
            found[name] = self._channel(name, found[name], effect, collected.get(name, NO_EFFECT))
        return found

    def _channel(self, name: str, now: ChannelRows, effect: Effect, collected: Effect) -> ChannelRows:
        keys = row_keys(REPEATS, now.repeats.time, now.repeats.mean)
        repeats = now.repeats[~np.isin(keys, row_keys(REPEATS, *effect.added[REPEATS]))]
        parts, repeats = self._table(name, PARTS, now.parts, repeats, effect, collected)
        readings, repeats = self._table(name, READINGS, now.readings, repeats, effect, collected)
        after = ChannelRows(readings, parts, sorted_join(effect.removed.repeats, repeats))
        return self._averaged_again(name, now, after, effect) if len(parts) else after

    def _table(
        self, name: str, table: int, rows: Series, repeats: Series, effect: Effect, collected: Effect
    ) -> tuple[Series, Series]:
        """The table's rows after the undo, and the repeats that are left."""
        scale, (times, means) = MICROSECONDS // TICKS[table], effect.added[table]
        restored, ours = effect.removed[table], np.isin(rows.time, times)
        promoted = NOTHING
        if self.repair.kind == "import":
            vacant = ours & ~np.isin(rows.time, restored.time[~np.isnan(restored.mean)])
            # A repeat at a part's time may be a record's, and older than the import.
            given = np.isin(rows.time, collected.added[table][0]) | (table == READINGS)
            promoted, repeats = _promoted(rows[vacant & given], repeats, scale)
            ours &= ~(vacant & np.isin(rows.time, collected.added[table][0])) | np.isin(
                rows.time, promoted.time
            )
            kept = np.concatenate([promoted.time, rows.time[vacant & ~ours]])
            restored = restored[~np.isin(restored.time, kept)]
        else:
            filled = np.isin(rows.time, times[np.isnan(means)]) & ~np.isnan(rows.mean)
            doubled = np.isin(rows.time * scale, repeats.time) & ~same_mean(rows, restored)
            if (changed := ours & (filled | doubled)).any():
                self._refuse(name, int(rows.time[changed][0]) // TICKS[table])
        others = rows[~ours]
        # A copy of a restored row, or a blank, gives way to it.
        others = others[
            ~(same_mean(others, restored) | np.isnan(others.mean) & np.isin(others.time, restored.time))
        ]
        restored = restored[~(np.isnan(restored.mean) & np.isin(restored.time, others.time))]
        if (met := np.isin(others.time, restored.time)).any():
            self._refuse(name, int(others.time[met][0]) // TICKS[table])
        return sorted_join(others, restored, promoted), repeats

    def _averaged_again(self, name: str, now: ChannelRows, after: ChannelRows, effect: Effect) -> ChannelRows:
        """Where rows of the faster table have come since, the journal's average, or its absence, is stale."""
        channel = self.plan.channels.get(name)
        is_average, _ = find_averages(now, channel)
        changed = now.readings[is_average & np.isin(now.readings.time, effect.added[READINGS][0])]
        _, parts = find_averages(after, channel)
        loose = parts[parts.interval_s == 0]
        if not len(changed) or not len(loose):
            return after
        owners = np.minimum(np.searchsorted(changed.time * MICROSECONDS, loose.time), len(changed) - 1)
        loose = replace(loose, interval_s=changed.interval_s[owners])
        renewed = averages_of(loose[average_ends(loose) == changed.time[owners]], channel)
        renewed = renewed[~np.isin(renewed.time, _of_another_source(after.readings, loose))]
        kept = after.readings[~np.isin(after.readings.time, renewed.time)]
        return after._replace(readings=sorted_join(kept, renewed))

    def _refuse(self, name: str, time: int) -> None:
        raise BadInput(
            f"Number {self.repair.number} cannot be undone: {name} has since got another record at "
            f"{iso(time)}, which the earlier ones would collide with. Nothing is changed."
        )


def _of_another_source(records: Series, parts: Series) -> Integers:
    """The times of the records with a reading that cannot be averages of any of their interval's parts."""
    ends = average_ends(parts)
    fitting = np.ones(len(records), np.bool_)
    for column in ("min", "max"):
        extremes = np.where(np.isnan(getattr(parts, column)), parts.mean, getattr(parts, column))
        fitting &= np.isin(records.time + 1j * getattr(records, column), ends + 1j * extremes)
    return records.time[~fitting & ~np.isnan(records.mean)]


def _promoted(rows: Series, repeats: Series, scale: int) -> tuple[Series, Series]:
    """The rows that have a repeat, with the first repeat's reading as theirs; and the other repeats."""
    repeats_with_reading = np.flatnonzero(~np.isnan(repeats.mean))
    _, places, used = np.intersect1d(
        rows.time * scale, repeats.time[repeats_with_reading], return_indices=True
    )
    used = repeats_with_reading[used]
    statistics = {column: getattr(repeats, column)[used] for column in ("mean", "min", "max", "std", "count")}
    promoted, left = replace(rows[places], **statistics), repeats[np.delete(np.arange(len(repeats)), used)]
    return with_clock_flag(promoted, np.isin(promoted.time * scale, left.time)), left
