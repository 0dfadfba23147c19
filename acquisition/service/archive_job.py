"""The job that keeps the Parquet archive. A process of its own writes it."""

import math
from functools import partial
from pathlib import Path

from acquisition.export.archive.layout import StationFolder, archive_root
from acquisition.extras import require_extra
from acquisition.service.child import run_apart
from acquisition.service.runtime import Runtime
from acquisition.storage import schema
from acquisition.storage.changed_times import DAY_S, Stamp, days_changed
from acquisition.storage.database import Database
from acquisition.storage.state_keys import PENDING

# While the past keeps changing, as in a long catch-up, the archive waits for up to this long.
SETTLE_S = 3600.0


class ArchiveJob:
    """Updates the archive at the start, daily, after a change to an earlier day, and when a file is touched.

    Today's records alone start nothing, since rewriting a month each minute would wear out a flash card.
    """

    def __init__(self, runtime: Runtime) -> None:
        self._runtime = runtime
        self._seen: Stamp = (0, 0)
        self._changed_since: float | None = None
        self._updated = -math.inf
        self._files: object = None

    def __call__(self) -> None:
        runtime, root = self._runtime, archive_root(self._runtime.station)
        database = runtime.recorder.database
        if root is None or database.revision() != schema.revisions()[-1]:
            return
        require_extra("data", "The archive")
        folder, now = StationFolder(root, database.station), runtime.clock.monotonic()
        with database.read() as reader:
            if not reader.stations():
                return
            days, self._seen = days_changed(reader, self._seen, 0)
            changing = bool(reader.state(PENDING)) or any(day < runtime.clock.now() // DAY_S for day in days)
        if changing and self._changed_since is None:
            self._changed_since = now
        settled = self._changed_since is not None and (not changing or now - self._changed_since > SETTLE_S)
        if settled or now - self._updated > DAY_S or _files(folder) != self._files:
            tell = partial(runtime.health.event, "archive", "archive")
            run_apart(f"{__name__}:update", "the archive", tell, database.path, database.station, root)
            self._changed_since, self._updated, self._files = None, now, _files(folder)


def _files(folder: StationFolder) -> object:
    statuses = {month: folder.file(month).stat() for month in folder.months()}
    return folder, {month: (status.st_mtime_ns, status.st_size) for month, status in statuses.items()}


def update(database: Path, station: str, root: Path) -> None:
    """The child process's work."""
    from acquisition.export.archive.writer import update_archive

    with Database(database, station).read() as reader:
        for note in update_archive(reader, root).notes:
            print(note)
