"""Takes what instruments give, averages or tables, into the database."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from acquisition.pipeline.averaging import Interval
from acquisition.pipeline.deriving import Deriver, IngestCounts
from acquisition.pipeline.fast_tables import AS_THEY_ARE, by_interval, store_averages
from acquisition.pipeline.journaling import ImportNotes
from acquisition.pipeline.merging import merge
from acquisition.pipeline.repaired_rows import note_collected, without_repaired
from acquisition.pipeline.samples import records_of_intervals
from acquisition.pipeline.stated_units import UnitWatcher, with_named_unit
from acquisition.pipeline.tables import rows_of
from acquisition.station import Station
from acquisition.storage.channel_rows import MICROSECONDS, NOTHING, read_repeats
from acquisition.storage.reader import Reader
from acquisition.storage.state_keys import SOURCE_CHANGED
from acquisition.storage.transaction import Transaction
from calibration.flags import Flag
from calibration.series import Series
from drivers import Field, Run, Table
from drivers.names import match_field


class Ingester:
    """Stores arriving averages, tables and runs. `history.register` must have stored the channels."""

    def __init__(self, station: Station, report: Callable[[str, str], None]) -> None:
        self.station = station
        self.deriver = Deriver(station.plan, report)
        self.units = UnitWatcher(station)

    def intervals(self, tx: Transaction, closed: Sequence[tuple[str, Interval]]) -> IngestCounts:
        """Store the finished intervals of samplers, each with its instrument's name."""
        arriving = records_of_intervals(tx, self.station, closed, self.units)
        counts = IngestCounts()
        self.deriver.store(tx, arriving, counts)
        return counts

    def table(
        self,
        tx: Transaction,
        instrument: str,
        table: Table,
        counts: IngestCounts,
        after: Mapping[str, int] = {},
        notes: ImportNotes | None = None,
    ) -> None:
        """Store a collector's records or, with `notes`, those of an import.

        A channel in `after` takes only those that follow its time there.
        """
        if not len(table.time_us):
            return
        units = {name: field.unit for name, field in self._stated(instrument, table).items()}
        self.units.watch(tx, units, int(table.time_us.min()) // MICROSECONDS)
        is_fast = table.interval_s is not None and table.interval_s < self.station.interval_s
        rows = self._rows(instrument, table, whole_seconds=not is_fast)
        if notes is None or not notes.replace:
            rows, repaired = without_repaired(tx, rows, "file" if notes else "instrument")
            counts.repaired.update(repaired)
        if notes is None:
            rows = _following(rows, tx.state(SOURCE_CHANGED) or {})
        if not (rows := _following(rows, after)):
            return
        for interval_s, some in by_interval(tx, rows, table.interval_s, self.station.interval_s).items():
            if notes is None:
                note_collected(tx, some, as_parts=interval_s != AS_THEY_ARE)
            if interval_s == AS_THEY_ARE:
                self._store(tx, self._in_seconds(tx, some, table), counts, notes)
            else:
                store_averages(tx, self.deriver, some, (table.interval_s or 0, interval_s), counts, notes)

    def _store(
        self, tx: Transaction, records: Mapping[str, Series], counts: IngestCounts, notes: ImportNotes | None
    ) -> None:
        if notes is not None and notes.replace:
            versions = {name: merge(NOTHING, series) for name, series in records.items()}
            for name, (_, others) in versions.items():
                if added := tx.add_repeats(name, others):
                    counts.repeats.append((name, float(others.time[0]), added))
            self.deriver.store(tx, {name: kept for name, (kept, _) in versions.items()}, counts, True, notes)
            return
        before = len(counts.repeats)
        self.deriver.store(tx, records, counts, notes=notes)
        if len(counts.repeats) > before:
            _keep_repeated_blanks(tx, records)

    def run(self, tx: Transaction, instrument: str, run: Run, table: Table | None) -> None:
        """Store a run. Its records replace those that it gave before."""
        tx.put_run(instrument, run)
        if table is not None:
            self.deriver.store(tx, self.records(tx, instrument, table), IngestCounts(), revise=True)

    def records(self, reader: Reader, instrument: str, table: Table) -> dict[str, Series]:
        """The records of a run's table by channel, as any repairs have left them."""
        rows, _ = without_repaired(reader, self._rows(instrument, table, whole_seconds=True), "run")
        return self._in_seconds(reader, _following(rows, {}), table)

    def _in_seconds(self, reader: Reader, rows: Mapping[str, Series], table: Table) -> dict[str, Series]:
        channels = reader.channels()
        records = {}
        for name, series in rows.items():
            usual_s = channels[name].longest_interval_s if name in channels else 0
            interval_s = round(table.interval_s or usual_s or self.station.interval_s)
            time = (series.time + MICROSECONDS // 2) // MICROSECONDS
            records[name] = replace(series, time=time, interval_s=np.full(len(series), interval_s))
        return records

    def _stated(self, instrument: str, table: Table) -> dict[str, Field]:
        """What the table, or else its driver, says of the field of each channel that it feeds."""
        described = table.fields or self.station.instruments[instrument].fields or {}
        return {
            name: with_named_unit(field, described.get(field), described or table.columns)
            for name, source in self.station.sources_of(instrument).items()
            if (field := match_field(source.field, table.columns)) is not None
        }

    def _rows(self, instrument: str, table: Table, whole_seconds: bool) -> dict[str, Series]:
        """By channel, with `time` in microseconds."""
        if whole_seconds:
            table = replace(table, time_us=(table.time_us + MICROSECONDS // 2) // MICROSECONDS * MICROSECONDS)
        return {
            name: series
            for name, stated in self._stated(instrument, table).items()
            if (series := rows_of(table, self.station.sources[name], stated)) is not None
        }

    def doubt(self, tx: Transaction, start: float, end: float) -> None:
        """Flag the samplers' records of a span in which the PC's clock has turned out to be wrong."""
        station = self.station
        names = [
            name for name, one in station.sources.items() if station.instruments[one.instrument].is_sampler
        ]
        for window in tx.windows(names, int(start), int(end)):
            flagged = {n: replace(s, raw_flags=s.raw_flags | int(Flag.CLOCK)) for n, s in window.items()}
            self.deriver.store(tx, flagged, IngestCounts(), revise=True)


def _following(rows: Mapping[str, Series], after: Mapping[str, int]) -> dict[str, Series]:
    """Of each channel in `after`, the rows that follow its time there. Channels with none are left out."""
    kept = {
        name: series[series.time > after[name] * MICROSECONDS] if name in after else series
        for name, series in rows.items()
    }
    return {name: series for name, series in kept.items() if len(series)}


def _keep_repeated_blanks(tx: Transaction, records: Mapping[str, Series]) -> None:
    """Where a row came again with different data, keep its blanks among the repeats too.

    A shift takes a channel without a repeat there to have had the same reading twice.
    """
    blanks = {}
    for name, series in records.items():
        latest = len(series) - 1 - np.unique(series.time[::-1], return_index=True)[1]
        if len(rows := latest[np.isnan(series.mean[latest])]):
            blanks[name] = series[rows]
    for name, series in blanks.items():
        start, end = int(series.time[0]) - 1, int(series.time[-1])
        repeated = [one.time // MICROSECONDS for one in read_repeats(tx, records, start, end).values()]
        stored = tx.series([name], start, end)[name]
        wanted = np.intersect1d(
            np.concatenate([NOTHING.time, *repeated]), stored.time[~np.isnan(stored.mean)]
        )
        tx.add_repeats(name, series[np.isin(series.time, wanted)])
