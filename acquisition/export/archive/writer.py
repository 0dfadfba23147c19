"""Brings a station's archive up to date with its database."""

import contextlib
import fcntl
import itertools
import math
import shutil
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path

from acquisition.export.archive.layout import StationFolder
from acquisition.export.archive.manifest import Manifest, read_manifest, write_manifest
from acquisition.export.archive.month_file import DamagedFile, MonthFile, write_month
from acquisition.files import remove_abandoned, replacing
from acquisition.pipeline.merging import overwrite
from acquisition.storage.description import describe
from acquisition.storage.months import month_range
from acquisition.storage.reader import Reader
from acquisition.storage.rows import StoredChannel
from acquisition.storage.state_keys import RETAINED_AFTER
from acquisition.times import EARLIEST
from calibration.series import COLUMNS, Series

# About 200 MiB. A month with more records is read a few channels at a time.
RECORDS_AT_ONCE = 700_000


@dataclass
class ArchiveUpdate:
    """What one pass over a station's archive did."""

    written: dict[str, int] = field(default_factory=dict)
    """The months, each with its number of records."""
    current: int = 0
    """How many months needed nothing."""
    notes: list[str] = field(default_factory=list)


def update_archive(
    reader: Reader, root: Path, progress: Callable[[float], None] = lambda _: None
) -> ArchiveUpdate:
    """Write each month whose file is out of date, damaged or missing. It is safe to interrupt."""
    folder, update = StationFolder(root, reader.station), ArchiveUpdate()
    with _locked(folder):
        listed = manifest.months if (manifest := read_manifest(folder)) else []
        months = sorted(reader.month_versions())
        for done, month in enumerate(months, 1):
            with reader.snapshot(), _sound_file(folder, month, month in listed, update) as old:
                _update_month(reader, folder, month, old, update)
            progress(done / len(months))
        if unknown := [month for month in folder.months() if month not in months]:
            update.notes.append(f"The database has no records of {', '.join(unknown)}. Their files are kept.")
        write_manifest(folder, Manifest(months=folder.months(), tables=describe(reader)))
    return update


@contextlib.contextmanager
def _locked(folder: StationFolder) -> Iterator[None]:
    """One writer at a time, so whatever is half written was left by one that was killed."""
    folder.path.mkdir(parents=True, exist_ok=True)
    with (folder.path / ".lock").open("a") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        for path in (folder.path, *folder.path.glob("month=*/")):
            remove_abandoned(path, before=math.inf)
        yield


@contextlib.contextmanager
def _sound_file(
    folder: StationFolder, month: str, expected: bool, update: ArchiveUpdate
) -> Iterator[MonthFile | None]:
    """The month's file, if it has one that reads whole."""
    path, file = folder.file(month), None
    with contextlib.ExitStack() as stack:
        try:
            if expected or path.exists():
                opened = stack.enter_context(contextlib.closing(MonthFile(path, folder.station)))
                opened.verify()
                file = opened
        except DamagedFile as error:
            update.notes.append(f"{error} It is written again from the database.")
        yield file


def _update_month(
    reader: Reader, folder: StationFolder, month: str, old: MonthFile | None, update: ArchiveUpdate
) -> None:
    start, end = month_range(month)
    path, channels, version = folder.file(month), reader.channels(), reader.month_versions(start, end)[month]
    if old and old.is_copy_of(version, channels):
        update.current += 1
        return
    records = _records(reader, channels, start, end, old)
    if (first := next(records, None)) is None:
        if path.exists():
            update.notes.append(f"{month} has no records now. Its file is kept as {_set_aside(path)}.")
            path.unlink()
        return
    path.parent.mkdir(exist_ok=True)
    names = {key: one.name for key, one in reader.calibrations().items()}
    with replacing(path) as partial:
        count = write_month(partial, folder.station, version, itertools.chain([first], records), names)
        # After the loss of a database, the older file may be the only copy of its records.
        if old and count < old.records:
            update.notes.append(
                f"{month} had {old.records:,} records and now has {count:,}. "
                f"The earlier file is kept as {_set_aside(path)}."
            )
    update.written[month] = count


def _records(
    reader: Reader, channels: Mapping[str, StoredChannel], start: int, end: int, old: MonthFile | None
) -> Iterator[tuple[StoredChannel, Series]]:
    """Each channel that has records. Those that retention has deleted are carried over from the old file."""
    names, deleted_until = sorted(channels), reader.state(RETAINED_AFTER) or EARLIEST
    (site,) = (one for one in reader.stations() if one.station == reader.station)
    at_once = max(RECORDS_AT_ONCE * site.interval_s // (end - start), 1)
    for first in range(0, len(names), at_once):
        for name, series in reader.series(names[first : first + at_once], start, end).items():
            if old and (kept := old.read([name], COLUMNS, start, deleted_until)):
                series = overwrite(Series(**kept[name]), series)
            if len(series):
                yield channels[name], series


def _set_aside(path: Path) -> Path:
    copies = (path.with_name(f"_earlier-{number}") for number in itertools.count(1))
    with replacing(copy := next(one for one in copies if not one.exists())) as partial:
        shutil.copyfile(path, partial)
    return copy
