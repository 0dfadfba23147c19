"""One file into an instrument's channels."""

import math
import time
from collections import Counter, deque
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from itertools import groupby
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from acquisition.errors import BadInput
from acquisition.pipeline import history
from acquisition.pipeline.commands import TURN_S, Writer
from acquisition.pipeline.deriving import IngestCounts
from acquisition.pipeline.ingest import Ingester
from acquisition.pipeline.journaling import ImportNotes
from acquisition.pipeline.loggers import Logger, logger_of, other_loggers, spell_logger
from acquisition.pipeline.read_ahead import read_ahead
from acquisition.pipeline.tables import joined
from acquisition.secrets import storable
from acquisition.station import Station
from acquisition.storage import journal
from acquisition.storage.channel_rows import last_repeat, repeats_since, take_repeats
from acquisition.storage.database import Database
from acquisition.storage.journal import Repair
from acquisition.storage.lock import daemon_pid
from acquisition.storage.reader import WINDOW_RECORDS, window_records
from acquisition.storage.rows import Event
from acquisition.storage.transaction import Transaction
from acquisition.times import EARLIEST, LATEST, iso
from drivers import DriverError, Table
from drivers.files.importing import describe, read_batches
from drivers.files.settings import FileSettings
from drivers.names import match_field

SHOWN_REJECTS = 100


@dataclass
class ImportResult:
    """What became of one file."""

    rows: int = 0
    first: float = math.inf
    last: float = -math.inf
    counts: IngestCounts = field(default_factory=IngestCounts)
    rejected: int = 0
    notes: list[str] = field(default_factory=list)
    refusal: str | None = None
    """Why the file, or the rest of it, could not be read."""
    replaced: int = 0
    channels: dict[str, None] = field(default_factory=dict)
    """Those that the file feeds, in order."""
    number: int | None = None
    """Of its entry in the journal. An import that changes nothing has none."""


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


@dataclass(frozen=True)
class ImportRequest:
    """One file, and what may be done with it."""

    instrument: str
    settings: FileSettings
    path: Path
    replace: bool = False
    force: bool = False


def import_file(writer: Writer, request: ImportRequest, progress: Callable[[float], None]) -> ImportResult:
    """In short transactions, each with its part of the journal: what is stored can always be undone."""
    logger, refusal, warning = _check_logger(writer.station, writer.database, request, progress)
    outcome = ImportResult(refusal=refusal, notes=[warning] if warning else [])
    if refusal:
        return outcome
    entry: Repair | None = None
    pieces = _pieces(writer.station, request, not writer.beside_daemon(), progress, outcome)
    with read_ahead(pieces) as tables:
        for table in tables:
            with writer.transaction() as tx:
                fresh = entry or journal.new_repair(tx, "import", _details(request, logger), LATEST, EARLIEST)
                notes = _store(tx, writer.ingester, request, table, outcome)
                if entry or notes.builders:
                    entry = _journal(tx, fresh, notes, writer.station, outcome)
    outcome.number = entry.number if entry else None
    if repeats := _conclude(outcome):
        with writer.transaction() as tx:
            message = f"{request.path.name}: {repeats}"
            tx.add_events([Event(time.time(), request.instrument, "repeated_time", message)])
    return outcome


def preview_import(
    station: Station, database: Database, request: ImportRequest, progress: Callable[[float], None]
) -> ImportResult:
    """What `import_file` would do."""
    _, refusal, warning = _check_logger(station, database, request, progress)
    outcome = ImportResult(refusal=refusal) if refusal else _rehearse(station, database, request, progress)
    outcome.notes += [warning] if warning else []
    _conclude(outcome)
    return outcome


def _rehearse(
    station: Station, database: Database, request: ImportRequest, progress: Callable[[float], None]
) -> ImportResult:
    """Store each piece of the file in a transaction that is rolled back."""
    outcome, ingester = ImportResult(), Ingester(station, lambda *_: None)
    for table in _pieces(station, request, False, progress, outcome):
        with database.transaction() as tx:
            history.register(tx, station)
            _store(tx, ingester, request, table, outcome)
            tx.connection.rollback()
        if daemon_pid(station.sqlite) is not None:
            time.sleep(TURN_S)
    return outcome


def _check_logger(
    station: Station, database: Database, request: ImportRequest, progress: Callable[[float], None]
) -> tuple[Logger, str | None, str | None]:
    """The logger that the file names, why the file is refused, and a warning."""
    try:
        logger = logger_of(describe(request.path, request.settings).identity)
    except DriverError as error:
        return {}, str(error), None
    with database.read() as reader:
        others = other_loggers(reader, request.instrument, logger) if logger else []
    if not others or request.force:
        return logger, None, None
    trial = _rehearse(station, database, replace(request, replace=False), progress)
    stated = f"its header names the logger {spell_logger(logger)}"
    differing = sum(number for _, _, number in trial.counts.repeats)
    # Loggers are exchanged: an earlier one counts only where its own records lie.
    met = [
        one
        for one, start, end in others
        if start is None or end is None or (start < trial.last and trial.first <= end)
    ]
    if not differing or not met:
        had = f"{request.instrument} has had {spell_logger(others[-1][0])}"
        return logger, None, f"{stated}, but {had}. Check that it is this station's."
    refusal = (
        f"{stated}, but the records of {request.instrument} are from {spell_logger(met[-1])}, and "
        f"{differing:,} of its readings contradict them. Nothing of it is stored. If it is the right file, "
        "add --force, and --replace to let it take their place."
    )
    return logger, refusal, None


def _pieces(
    station: Station,
    request: ImportRequest,
    roomy: bool,
    progress: Callable[[float], None],
    outcome: ImportResult,
) -> Iterator[Table]:
    wanted, channels = station.fields_of(request.instrument), len(station.sources_of(request.instrument))
    # A reader's tables fill an ordinary window by themselves; only the room beyond that is gathered.
    rows = (window_records(channels, roomy) - WINDOW_RECORDS) // (2 * channels)
    return _gathered(_tables(request.path, request.settings, wanted, progress, outcome), rows)


def _store(
    tx: Transaction, ingester: Ingester, request: ImportRequest, table: Table, outcome: ImportResult
) -> ImportNotes:
    notes, sources = ImportNotes(request.replace), ingester.station.sources_of(request.instrument)
    names = [name for name, source in sources.items() if match_field(source.field, table.columns)]
    outcome.channels.update(dict.fromkeys(names))
    last = last_repeat(tx)
    if request.replace:
        notes.note_repeats(take_repeats(tx, names, table.time_us), {})
    ingester.table(tx, request.instrument, table, outcome.counts, notes=notes)
    notes.note_repeats({}, repeats_since(tx, last))
    outcome.replaced += notes.replaced
    return notes


def _details(request: ImportRequest, logger: Logger) -> dict[str, Any]:
    given = {
        "instrument": request.instrument,
        "file": storable(request.path.name),
        "replace": request.replace,
    }
    return {**given, "logger": logger, "counts": {}}


def _journal(
    tx: Transaction, entry: Repair, notes: ImportNotes, station: Station, outcome: ImportResult
) -> Repair:
    """The entry spans all of the file read so far, since an undo must heed rows that were known too."""
    journal.put_steps(tx, steps := list(notes.steps(entry.id, station.interval_s)))
    start = min(entry.start, math.ceil(outcome.first) - 1, *(step.start for step in steps))
    end = max(entry.end, math.ceil(outcome.last), *(step.end for step in steps))
    counts = dict(entry.details["counts"])
    counts |= {name: Counter(counts.get(name)) + more for name, more in notes.counts.items()}
    summary = (
        f"import {entry.details['file']} into {entry.details['instrument']}"
        f"{' with --replace' * entry.details['replace']}, from {iso(outcome.first)} to {iso(outcome.last)}"
    )
    details = {**entry.details, "summary": summary, "channels": list(outcome.channels), "counts": counts}
    journal.put_repair(tx, entry := replace(entry, details=details, start=start, end=end))
    return entry


def _conclude(outcome: ImportResult) -> str | None:
    """Add the last notes. Gives the one on repeated times."""
    if outcome.rejected > SHOWN_REJECTS:
        outcome.notes.append(f"and {outcome.rejected - SHOWN_REJECTS:,} more such lines.")
    for number, records in outcome.counts.repaired.items():
        outcome.notes.append(
            f"repair {number} has already moved or taken out {records:,} of its records, and that stands. "
            "Add --replace to store them as they are in the file."
        )
    if repeats := outcome.counts.describe_repeats():
        outcome.notes.append(repeats)
    return repeats


def _tables(
    path: Path,
    settings: FileSettings,
    wanted: frozenset[str],
    progress: Callable[[float], None],
    outcome: ImportResult,
) -> Iterator[Table]:
    """As much of the file as can be read. The rest is told in `outcome`."""
    counter = _RowCounter()
    try:
        for batch in read_batches(path, settings, wanted, progress):
            outcome.notes += batch.rejected[: max(SHOWN_REJECTS - outcome.rejected, 0)]
            outcome.rejected += len(batch.rejected)
            if batch.table is not None and len(batch.table.time_us):
                _note(batch.table, wanted, outcome)
                outcome.rows += counter.new_rows(batch.table)
                yield batch.table
    except DriverError as error:
        outcome.refusal = str(error)
    except OSError as error:
        outcome.refusal = f"{error.strerror}."


class _RowCounter:
    """Counts a row once, although fields whose records differ in length or gaps come in separate tables."""

    def __init__(self) -> None:
        self._recent: deque[tuple[frozenset[str], NDArray[np.int64]]] = deque(maxlen=16)

    def new_rows(self, table: Table) -> int:
        fields = frozenset(table.columns)
        others = [times for names, times in self._recent if names != fields]
        self._recent.append((fields, table.time_us))
        repeated = np.isin(table.time_us, np.concatenate(others)).sum() if others else 0
        return len(table.time_us) - int(repeated)


def _gathered(tables: Iterable[Table], rows: int) -> Iterator[Table]:
    """Neighbours of one shape, joined until they have so many rows."""
    for _, alike in groupby(tables, lambda table: (table.interval_s, table.columns.keys(), table.fields)):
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
    outcome.first = min(outcome.first, table.time_us.min() / 1e6)
    outcome.last = max(outcome.last, table.time_us.max() / 1e6)
