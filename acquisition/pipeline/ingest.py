"""Takes what instruments give, averages or tables, into the database."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from acquisition.pipeline.averaging import Interval
from acquisition.pipeline.deriving import Deriver, IngestCounts
from acquisition.pipeline.merging import gained, merge
from acquisition.pipeline.tables import MICROSECONDS, combine, rows_of
from acquisition.station import Station
from acquisition.storage.reader import Reader
from acquisition.storage.rows import RAW_COLUMNS
from acquisition.storage.transaction import Transaction
from calibration.flags import Flag
from calibration.series import Series
from drivers import Run, Table
from drivers.names import match_field


class Ingester:
    """Stores arriving averages, tables and runs. `history.register` must have stored the channels."""

    def __init__(self, station: Station, report: Callable[[str, str], None]) -> None:
        self.station = station
        self.deriver = Deriver(station.plan, report)

    def intervals(self, tx: Transaction, closed: Sequence[tuple[str, Interval]]) -> IngestCounts:
        """Store the finished intervals of samplers, each with its instrument's name."""
        rows: dict[str, list[list[float]]] = {}
        sources = {name: self.station.sources_of(name) for name in {name for name, _ in closed}}
        for instrument, interval in closed:
            averages = {source.average for source in sources[instrument].values()}
            statistics = {average: interval.statistics(average).T.tolist() for average in averages}
            for channel, source in sources[instrument].items():
                if (field := match_field(source.field, interval.fields)) is None:
                    continue
                *_, count, flags = row = statistics[source.average][interval.fields.index(field)]
                if count or int(flags) & Flag.OVERRANGE:
                    rows.setdefault(channel, []).append(
                        [interval.end, interval.interval_s, interval.expected, *row]
                    )
        names = ("time", "interval_s", "expected", "mean", "min", "max", "std", "count", "raw_flags")
        arriving = {c: Series.of(**dict(zip(names, np.array(r).T, strict=True))) for c, r in rows.items()}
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

    def _rows(self, instrument: str, table: Table, after: Mapping[str, int]) -> dict[str, Series]:
        found = {}
        for name, source in self.station.sources_of(instrument).items():
            if (series := rows_of(table, source)) is not None:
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
                averages = combine(merged, interval_s, self.station.sources[name].average)
                revised[name], rivals[name] = _sort_out(averages, records[name], stored, interval_s)
            tx.put_parts(parts)
            self.deriver.store(tx, revised, IngestCounts(), revise=True)
            self.deriver.store(tx, rivals, IngestCounts(repeats=counts.repeats))


def _sort_out(averages: Series, records: Series, parts: Series, interval_s: int) -> tuple[Series, Series]:
    """The averages that may be written, and those whose time has a record that did not come from `parts`."""
    records = records[np.isin(records.time, averages.time)]
    if not len(records):
        return averages, records
    ours = np.isnan(records.mean)
    if len(parts):
        before = combine(parts, interval_s, "mean")
        _, here, there = np.intersect1d(records.time, before.time, return_indices=True)
        ours[here] |= np.all(
            [
                getattr(records, name)[here] == getattr(before, name)[there]
                for name in ("min", "max", "count")
            ],
            axis=0,
        )
    averages.raw_flags[np.isin(averages.time, records.time)] |= records.raw_flags & int(Flag.CLOCK)
    taken = np.isin(averages.time, records.time[~ours])
    return averages[~taken], averages[taken]
