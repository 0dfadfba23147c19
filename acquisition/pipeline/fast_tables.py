"""Stores the rows of a table that is faster than the station's interval, and their averages."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from acquisition.pipeline.change import Change
from acquisition.pipeline.deriving import Deriver, IngestCounts
from acquisition.pipeline.journaling import ImportNotes
from acquisition.pipeline.merging import gained, merge, merge_over
from acquisition.pipeline.tables import average_rows, averaged_from
from acquisition.storage.channel_rows import MICROSECONDS
from acquisition.storage.reader import Reader
from acquisition.storage.rows import RAW_COLUMNS
from acquisition.storage.steps import PARTS
from acquisition.storage.transaction import Transaction
from calibration.flags import Flag
from calibration.plan import Channel
from calibration.series import Array, Integers, Series

AS_THEY_ARE = 0


def by_interval(
    reader: Reader, rows: Mapping[str, Series], table_s: float | None, station_s: int
) -> dict[int, dict[str, Series]]:
    """The rows by the interval that they are to be averaged into, or under AS_THEY_ARE.

    That is the station's, except where records were stored under another `interval_s`. A row that is read
    again there must meet the record that it went into, and not be counted a second time beside it.
    """
    usual_s = station_s if table_s is not None and table_s < station_s else AS_THEY_ARE
    longest_s = max(
        (one.longest_interval_s for name, one in reader.channels().items() if name in rows), default=0
    )
    if table_s is None or not longest_s or (usual_s == AS_THEY_ARE and longest_s <= table_s):
        return {usual_s: dict(rows)}
    start = min(int(one.time.min()) for one in rows.values()) // MICROSECONDS - station_s
    end = max(int(one.time.max()) for one in rows.values()) // MICROSECONDS + min(
        max(longest_s, station_s), 3600
    )
    stored = reader.columns("readings", ("time", "interval_s", "expected"), rows, start, end)
    groups: dict[int, dict[str, Series]] = {}
    for name, series in rows.items():
        intervals = np.full(len(series), usual_s)
        if name in stored:
            earlier = _earlier_intervals(series.time, stored[name], table_s, station_s)
            intervals = np.where(earlier > table_s, earlier, np.where(earlier > 0, AS_THEY_ARE, usual_s))
        for interval_s in (distinct := np.unique(intervals).tolist()):
            groups.setdefault(interval_s, {})[name] = (
                series[intervals == interval_s] if distinct[1:] else series
            )
    return groups


def _earlier_intervals(
    times_us: Integers, stored: Mapping[str, Array], table_s: float, station_s: int
) -> Integers:
    """For each row, the interval of the records that were made of this table under another setting, or 0."""
    lengths = stored["interval_s"].astype(np.int64)
    is_average = ~np.isnan(stored["expected"]) | (table_s == 0)
    other = (lengths != station_s) & (3600 % np.maximum(lengths, 1) == 0) & (lengths >= table_s)
    other &= (lengths < station_s) | (is_average & (lengths > table_s))
    ends, lengths = stored["time"][other].astype(np.int64) * MICROSECONDS, lengths[other]
    if not len(ends):
        return np.zeros(len(times_us), np.int64)
    following = np.minimum(np.searchsorted(ends, times_us), len(ends) - 1)
    covered = (ends[following] >= times_us) & (ends[following] - lengths[following] * MICROSECONDS < times_us)
    # An interval of the station that was begun with shorter records is finished with them.
    step = station_s * MICROSECONDS
    first = np.minimum(np.searchsorted(ends, (times_us - 1) // step * step, side="right"), len(ends) - 1)
    begun = ((ends[first] - 1) // step == (times_us - 1) // step) & (lengths[first] < station_s)
    return np.asarray(np.where(covered, lengths[following], lengths[first] * begun))


def store_averages(
    tx: Transaction,
    deriver: Deriver,
    rows: Mapping[str, Series],
    intervals_s: tuple[float, int],
    counts: IngestCounts,
    notes: ImportNotes | None,
) -> None:
    """Keep the rows, and average all that is known of each interval that they touch.

    `intervals_s` are the table's and the averages'.
    """
    table_s, interval_s = intervals_s
    step, replacing = interval_s * MICROSECONDS, notes is not None and notes.replace
    expected = interval_s / table_s if table_s else np.nan
    ends = np.unique(np.concatenate([np.unique(-(-one.time // step) * step) for one in rows.values()]))
    channels = tx.channels()
    # Intervals far apart are read apart, so that a stray time does not load all that lies between.
    for run in np.split(ends, np.flatnonzero(np.diff(ends) > 10 * step) + 1):
        start, end = int(run[0]) - step, int(run[-1])
        known = tx.columns("parts", RAW_COLUMNS, rows, start, end)
        records = tx.series(rows, start // MICROSECONDS, end // MICROSECONDS)
        parts, revised, rivals = {}, {}, {}
        for name, series in rows.items():
            if not (inside := (series.time > start) & (series.time <= end)).any():
                continue
            stored, channel = Series.of(**known.get(name, {})), deriver.plan.channels[name]
            arriving = replace(series[inside], expected=np.full(inside.sum(), expected))
            merged, others = (merge_over if replacing else merge)(stored, arriving)
            if added := tx.add_repeats(name, others, 1 / MICROSECONDS):
                counts.repeats.append((name, others.time[0] / MICROSECONDS, added))
            counts.new += (new := gained(stored, merged))
            counts.known += len(arriving) - added - new
            parts[name] = Change.between(stored, merged)
            # Only the intervals that these rows touch: those between them may be of another length.
            touched = np.isin((merged.time - 1) // step, (arriving.time - 1) // step)
            averages = average_rows(merged if touched.all() else merged[touched], interval_s, channel)
            if replacing:
                revised[name] = averages
            else:
                revised[name], rivals[name] = _sort_out(averages, records[name], stored, channel)
        tx.put_parts({channels[name].id: one.after[one.changed] for name, one in parts.items()})
        if notes is not None:
            notes.note(PARTS, parts)
        deriver.store(tx, revised, IngestCounts(), revise=True, notes=notes)
        deriver.store(tx, rivals, IngestCounts(repeats=counts.repeats), notes=notes)


def _sort_out(averages: Series, records: Series, parts: Series, channel: Channel) -> tuple[Series, Series]:
    """The averages that may be written, and those whose time has a record that did not come from `parts`."""
    records = records[np.isin(records.time, averages.time)]
    if not len(records):
        return averages, records
    ours = averaged_from(records, parts, int(averages.interval_s[0]), channel)
    averages.raw_flags[np.isin(averages.time, records.time)] |= records.raw_flags & int(Flag.CLOCK)
    taken = np.isin(averages.time, records.time[~ours])
    return averages[~taken], averages[taken]
