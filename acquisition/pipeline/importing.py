"""One file into an instrument's channels."""

import math
import time
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from itertools import groupby
from pathlib import Path

from acquisition.errors import BadInput
from acquisition.pipeline.commands import Writer
from acquisition.pipeline.deriving import IngestCounts
from acquisition.pipeline.read_ahead import read_ahead
from acquisition.pipeline.tables import joined
from acquisition.station import Station
from acquisition.storage.reader import WINDOW_RECORDS, window_records
from acquisition.storage.rows import Event
from drivers import DriverError, Table
from drivers.files.importing import read_batches
from drivers.files.settings import FileSettings
from drivers.names import match_field

SHOWN_REJECTS = 100


@dataclass
class ImportResult:
    rows: int = 0
    first: float = math.inf
    last: float = -math.inf
    counts: IngestCounts = field(default_factory=IngestCounts)
    rejected: int = 0
    notes: list[str] = field(default_factory=list)
    refusal: str | None = None
    """Why the file, or the rest of it, could not be read."""


def file_settings(station: Station, instrument: str, date_order: str | None) -> FileSettings:
    """A logger's card and LoggerNet files are read with the logger's own offset."""
    settings = station.instruments[instrument].settings
    if not station.sources_of(instrument):
        raise BadInput(
            f"{station.path}: no channel has a source in {instrument}, so nothing would be stored."
        )
    if not isinstance(settings, FileSettings):
        if (offset := getattr(settings, "utc_offset", None)) is None:
            raise BadInput(
                f"{instrument} has no utc_offset, so a file's times cannot be placed. "
                'Import into an instrument with driver = "file".'
            )
        settings = FileSettings(utc_offset=offset)
    return settings.model_copy(update={"date_order": date_order}) if date_order else settings


def import_file(
    writer: Writer, instrument: str, settings: FileSettings, path: Path, progress: Callable[[float], None]
) -> ImportResult:
    outcome = ImportResult()
    wanted = writer.station.fields_of(instrument)
    channels = len(writer.station.sources_of(instrument))
    # A reader's tables fill an ordinary window by themselves; only the room beyond that is gathered.
    rows = (window_records(channels, not writer.beside_daemon()) - WINDOW_RECORDS) // (2 * channels)
    with read_ahead(_gathered(_tables(path, settings, wanted, progress, outcome), rows)) as tables:
        for table in tables:
            with writer.transaction() as tx:
                writer.ingester.table(tx, instrument, table, outcome.counts)
    if outcome.rejected > SHOWN_REJECTS:
        outcome.notes.append(f"and {outcome.rejected - SHOWN_REJECTS:,} more such lines.")
    if repeats := outcome.counts.describe_repeats():
        outcome.notes.append(repeats)
        with writer.transaction() as tx:
            tx.add_events([Event(time.time(), instrument, "repeated_time", f"{path.name}: {repeats}")])
    return outcome


def _tables(
    path: Path,
    settings: FileSettings,
    wanted: frozenset[str],
    progress: Callable[[float], None],
    outcome: ImportResult,
) -> Iterator[Table]:
    """As much of the file as can be read. The rest is told in `outcome`."""
    try:
        for batch in read_batches(path, settings, wanted, progress):
            outcome.notes += batch.rejected[: max(SHOWN_REJECTS - outcome.rejected, 0)]
            outcome.rejected += len(batch.rejected)
            if batch.table is not None and len(batch.table.time_us):
                _note(batch.table, wanted, outcome)
                yield batch.table
    except DriverError as error:
        outcome.refusal = str(error)
    except OSError as error:
        outcome.refusal = f"{error.strerror}."


def _gathered(tables: Iterable[Table], rows: int) -> Iterator[Table]:
    """Neighbours of one shape, joined until they have so many rows."""
    for _, alike in groupby(tables, lambda table: (table.interval_s, table.columns.keys())):
        waiting: list[Table] = []
        for table in alike:
            waiting.append(table)
            if sum(len(one.time_us) for one in waiting) >= rows:
                yield joined(waiting)
                waiting = []
        if waiting:
            yield joined(waiting)


def _note(table: Table, wanted: frozenset[str], outcome: ImportResult) -> None:
    if not outcome.rows:
        for name in sorted(wanted):
            if match_field(name, {*table.columns, *table.fields}) is None:
                outcome.notes.append(f'it has no field "{name}". `heliodaq read` shows those that it has.')
    outcome.rows += len(table.time_us)
    outcome.first = min(outcome.first, table.time_us.min() / 1e6)
    outcome.last = max(outcome.last, table.time_us.max() / 1e6)
