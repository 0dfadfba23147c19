"""Derives a range again from raw, or tells what that would change."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from acquisition.pipeline.change import Change
from acquisition.pipeline.commands import Writer
from acquisition.pipeline.ingest import Ingester
from acquisition.pipeline.read_ahead import read_ahead
from acquisition.station import Station
from acquisition.storage.reader import Reader
from acquisition.storage.state_keys import PENDING, TO_CORRECT
from acquisition.times import EARLIEST, LATEST
from calibration.series import Array, Mask, Series
from drivers import Collector, Context


@dataclass
class Movement:
    """How one channel's records differ from those stored."""

    records: int = 0
    changed: int = 0
    """In any column."""
    values: int = 0
    flags: int = 0
    compared: int = 0
    """Of `values`, those that were a number before and after."""
    total_shift: float = 0.0
    largest_shift: float = 0.0

    def include(self, change: Change) -> None:
        before, after = change.before, change.after
        moved = _moved(before.value, after.value)
        shift = (after.value - before.value)[moved]
        shift = shift[~np.isnan(shift)]
        self.records += len(after)
        self.changed += int(change.changed.sum())
        self.values += int(moved.sum())
        self.flags += int((before.flags != after.flags).sum())
        self.compared += len(shift)
        self.total_shift += float(shift.sum())
        if len(shift):
            self.largest_shift = max(self.largest_shift, float(shift[np.abs(shift).argmax()]), key=abs)


def reprocess(writer: Writer, start: int, end: int, progress: Callable[[float], None]) -> dict[str, Movement]:
    """One transaction for each window, so it can stop anywhere and be run again."""
    movements = {name: Movement() for name in writer.station.plan.channels}
    with writer.database.read() as reader:
        noted = [job for job in reader.state(PENDING) or [] if not job.get("rewrite")]
        alone = not writer.beside_daemon()
        # A run's records are raw to the next window, and are revised here.
        if alone and not reader.latest_runs(LATEST, 1):
            start_of_rest = _reprocess_ahead(writer, reader, start, end, progress, movements)
        else:
            start_of_rest = start
        for first, last in _windows(reader, len(movements), start_of_rest, end, progress, alone):
            with writer.transaction() as tx:
                changes = _changes(tx, writer.ingester, first, last)
                writer.ingester.deriver.write(tx, changes)
            _include(movements, changes)
    if (start, end) == (EARLIEST, LATEST):
        with writer.transaction() as tx:
            tx.set_state(PENDING, [job for job in tx.state(PENDING) or [] if job not in noted] or None)
            tx.set_state(TO_CORRECT, {})
    return movements


def _reprocess_ahead(
    writer: Writer,
    reader: Reader,
    start: int,
    end: int,
    progress: Callable[[float], None],
    movements: Mapping[str, Movement],
) -> int:
    """Compute each window while the last is written, until another process writes. Gives how far it came."""
    with writer.transaction() as tx:
        undisturbed = tx.foreign_commits()
    windows = _windows(reader, len(movements), start, end, progress, roomy=True)
    with read_ahead(
        (first, _changes(reader, writer.ingester, first, last)) for first, last in windows
    ) as ready:
        for first, changes in ready:
            with writer.transaction() as tx:
                if tx.foreign_commits() != undisturbed:
                    return first
                writer.ingester.deriver.write(tx, changes)
            _include(movements, changes)
    return end


def preview(
    reader: Reader,
    station: Station,
    start: int,
    end: int,
    progress: Callable[[float], None],
    report: Callable[[str, str], None],
) -> dict[str, Movement]:
    """What `reprocess` would do. It writes nothing."""
    movements = {name: Movement() for name in station.plan.channels}
    ingester = Ingester(station, report)
    for first, last in _windows(reader, len(movements), start, end, progress, roomy=True):
        _include(movements, _changes(reader, ingester, first, last))
    return movements


def _windows(
    reader: Reader, channels: int, start: int, end: int, progress: Callable[[float], None], roomy: bool
) -> Iterator[tuple[int, int]]:
    if (whole := reader.span(start, end)) is None:
        return
    for first, last in reader.ranges(channels, start, whole[1], roomy):
        yield first, last
        progress((last - whole[0] + 1) / (whole[1] - whole[0] + 1))


def _changes(reader: Reader, ingester: Ingester, start: int, end: int) -> dict[str, Change]:
    deriver = ingester.deriver
    return deriver.changes(
        reader, deriver.plan.channels, start, end, _from_runs(reader, ingester, start, end)
    )


def _from_runs(reader: Reader, ingester: Ingester, start: int, end: int) -> dict[str, Series]:
    """The records of the range as today's settings make them from the stored voltages."""
    station = ingester.station
    pieces: dict[str, list[Series]] = {}
    for name, instrument in station.instruments.items():
        driver = instrument.build(Context(name, station.folder, station.interval_s))
        if not isinstance(driver, Collector):
            continue
        for run in reader.runs(name, start - station.interval_s, end + station.interval_s):
            if (table := driver.reduce(run)) is not None:
                for channel, series in ingester.records(reader, name, table).items():
                    pieces.setdefault(channel, []).append(series.between(start, end))
    return {channel: Series.join(parts) for channel, parts in pieces.items()}


def _include(movements: Mapping[str, Movement], changes: Mapping[str, Change]) -> None:
    for name, change in changes.items():
        movements[name].include(change)


def _moved(before: Array, after: Array) -> Mask:
    return np.asarray((before != after) & ~(np.isnan(before) & np.isnan(after)))
