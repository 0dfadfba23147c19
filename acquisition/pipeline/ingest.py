"""Takes what instruments give, averages or tables, into the database."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from acquisition.pipeline.averaging import Interval
from acquisition.pipeline.deriving import Deriver, IngestCounts
from acquisition.pipeline.merging import gained, merge
from acquisition.pipeline.samples import records_of_intervals
from acquisition.pipeline.stated_units import UnitWatcher, with_named_unit
from acquisition.pipeline.tables import MICROSECONDS, average_rows, combine, rows_of
from acquisition.station import Station
from acquisition.storage.reader import Reader
from acquisition.storage.rows import RAW_COLUMNS
from acquisition.storage.transaction import Transaction
from calibration.flags import Flag
from calibration.plan import Channel
from calibration.series import SCREENED, Series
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
    ) -> None:
        """Store a collector's records. A channel in `after` takes only those that follow its time there."""
        if len(table.time_us):
            units = {name: field.unit for name, field in self._stated(instrument, table).items()}
            self.units.watch(tx, units, int(table.time_us.min()) // MICROSECONDS)
        if table.interval_s is not None and table.interval_s < self.station.interval_s:
            self._average(tx, self._rows(instrument, table, after), table.interval_s, counts)
        else:
            self.deriver.store(tx, self.records(tx, instrument, table, after), counts)

    def run(self, tx: Transaction, instrument: str, run: Run, table: Table | None) -> None:
        """Store a run. Its records replace those that it gave before."""
        tx.put_run(instrument, run)
        if table is not None:
            self.deriver.store(tx, self.records(tx, instrument, table), IngestCounts(), revise=True)

    def records(
        self, reader: Reader, instrument: str, table: Table, after: Mapping[str, int] = {}
    ) -> dict[str, Series]:
        """A table's rows as they are, by channel."""
        channels = reader.channels()
        records = {}
        for name, series in self._rows(instrument, table, after).items():
            usual_s = channels[name].longest_interval_s if name in channels else 0
            records[name] = replace(
                series,
                time=(series.time + MICROSECONDS // 2) // MICROSECONDS,
                interval_s=np.full(
                    len(series), round(table.interval_s or usual_s or self.station.interval_s)
                ),
            )
        return records

    def _stated(self, instrument: str, table: Table) -> dict[str, Field]:
        """What the table, or else its driver, says of the field of each channel that it feeds."""
        described = table.fields or self.station.instruments[instrument].fields or {}
        return {
            name: with_named_unit(field, described.get(field), described or table.columns)
            for name, source in self.station.sources_of(instrument).items()
            if (field := match_field(source.field, table.columns)) is not None
        }

    def _rows(self, instrument: str, table: Table, after: Mapping[str, int]) -> dict[str, Series]:
        found = {}
        for name, stated in self._stated(instrument, table).items():
            if (series := rows_of(table, self.station.sources[name], stated)) is not None:
                found[name] = series[series.time > after[name] * MICROSECONDS] if name in after else series
        return {name: series for name, series in found.items() if len(series)}

    def doubt(self, tx: Transaction, start: float, end: float) -> None:
        """Flag the samplers' records of a span in which the PC's clock has turned out to be wrong."""
        station = self.station
        names = [
            name for name, one in station.sources.items() if station.instruments[one.instrument].is_sampler
        ]
        for window in tx.windows(names, int(start), int(end)):
            flagged = {n: replace(s, raw_flags=s.raw_flags | int(Flag.CLOCK)) for n, s in window.items()}
            self.deriver.store(tx, flagged, IngestCounts(), revise=True)

    def _average(
        self, tx: Transaction, rows: Mapping[str, Series], table_interval_s: float, counts: IngestCounts
    ) -> None:
        """Keep a fast table's own rows, and average all that is known of each interval that they touch."""
        if not rows:
            return
        interval_s = self.station.interval_s
        step = interval_s * MICROSECONDS
        expected = interval_s / table_interval_s if table_interval_s else np.nan
        times = max(rows.values(), key=len).time
        ends = np.unique(-(-times // step) * step)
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
                stored = Series.of(**known.get(name, {}))
                arriving = replace(series[inside], expected=np.full(inside.sum(), expected))
                merged, others = merge(stored, arriving)
                if added := tx.add_repeats(name, others, 1 / MICROSECONDS):
                    counts.repeats.append((name, others.time[0] / MICROSECONDS, added))
                counts.new += (new := gained(stored, merged))
                counts.known += len(arriving) - added - new
                parts[channels[name].id] = merged[np.isin(merged.time, arriving.time)]
                channel = self.station.plan.channels[name]
                averages = average_rows(merged, interval_s, channel)
                revised[name], rivals[name] = _sort_out(averages, records[name], stored, channel)
            tx.put_parts(parts)
            self.deriver.store(tx, revised, IngestCounts(), revise=True)
            self.deriver.store(tx, rivals, IngestCounts(repeats=counts.repeats))


def _sort_out(averages: Series, records: Series, parts: Series, channel: Channel) -> tuple[Series, Series]:
    """The averages that may be written, and those whose time has a record that did not come from `parts`."""
    records = records[np.isin(records.time, averages.time)]
    if not len(records):
        return averages, records
    ours = np.isnan(records.mean)
    interval_s = int(averages.interval_s[0])
    # The record may have been averaged under other limits, or under none.
    versions = (
        (average_rows(parts, interval_s, channel), combine(parts, interval_s, "mean")) if len(parts) else ()
    )
    for before in versions:
        _, here, there = np.intersect1d(records.time, before.time, return_indices=True)
        either_screened = (records.raw_flags[here] | before.raw_flags[there]) & SCREENED != 0
        ours[here] |= (
            (records.min[here] == before.min[there])
            & (records.max[here] == before.max[there])
            & ((records.count[here] == before.count[there]) | either_screened)
        )
    averages.raw_flags[np.isin(averages.time, records.time)] |= records.raw_flags & int(Flag.CLOCK)
    taken = np.isin(averages.time, records.time[~ours])
    return averages[~taken], averages[taken]
