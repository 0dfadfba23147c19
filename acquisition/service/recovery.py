"""What the service does when its database fails: wait for it, or begin a new one."""

import contextlib
from typing import Any

from acquisition.files import on_read_only_disk
from acquisition.health.checks import describe_deletion
from acquisition.health.monitor import Health
from acquisition.pipeline import history
from acquisition.service.write_queue import WriteQueue
from acquisition.station import Station
from acquisition.storage import recovery
from acquisition.storage.database import Corrupt, Database, Unavailable
from acquisition.storage.lock import is_repairing
from acquisition.storage.rows import LogEntry

# Another writer's turn is no fault unless it lasts.
PATIENCE_S = 5.0


class Recovery:
    """Reports a database that cannot be written, and replaces one that is damaged or deleted."""

    def __init__(self, database: Database, health: Health) -> None:
        self._database = database
        self._health = health
        self._failing_since: float | None = None
        self._open_files: recovery.OpenFiles | None = None
        self.is_copying = False
        self.generation = 0
        """Rises when the database is replaced by an empty one, which voids every cursor."""
        self.salvaged: list[LogEntry] = []
        """The maintenance log of a replaced file, until the new one has it."""

    @property
    def is_failing(self) -> bool:
        return self._failing_since is not None

    def saved_state(self, station: Station, queue: WriteQueue) -> dict[str, Any]:
        """The "checkpoint" and "clock" that the last process left, as far as they can be read."""
        try:
            if self._database.revision() is None:
                return {}
            recovery.check_after_crash(self._database)
            with self._database.read() as reader:
                history.refuse_conflicts(reader, station)
                saved = {key: reader.state(key) for key in ("checkpoint", "clock")}
            if not on_read_only_disk(self._database.path):
                with contextlib.suppress(Unavailable):
                    self.watch_files()
            return saved
        except Corrupt as error:
            self.replace_damaged(error)
        except Unavailable:
            return queue.spare()  # Sample all the same. The first round reports it.
        return {}

    def inspect(self, station: Station) -> None:
        """Look for the troubles that SQLite would not notice, or not name. Call it before each write."""
        path = self._database.path
        if on_read_only_disk(path):
            raise Unavailable(
                f"the disk of {path} is read-only, as a card can be after a power cut or when it wears out. "
                "A restart loses the records taken since, so first try `mount -o remount,rw` on it."
            )
        if self._open_files is None:
            # A migration that failed may have left open a file which is deleted by now.
            self._database.close()
        elif self._open_files.is_deleted():
            self._replace_deleted(self._open_files, station)
        elif self._open_files.lost_log():
            if not self._database.empty_log():
                raise Unavailable(f"{path} is locked by another program. Close that program.")
            self._database.close()
            self._open_files = None
            self._health.event("storage", "log_deleted", f"{path}-wal was deleted. Its records are saved.")

    def watch_files(self) -> None:
        """Have the writer open its files, so that their deletion is noticed and they can still be copied."""
        if self._open_files is None:
            self._database.open_writer()
            self._open_files = recovery.OpenFiles(self._database)

    def committed(self) -> None:
        """The database has what was salvaged."""
        self.salvaged = []

    def worked(self) -> None:
        self._failing_since = None
        self._health.problem("storage", "database", None, "the database takes records again.")

    def failed(self, cause: str, dropped: int) -> None:
        """A write failed, and its records are held. `dropped` counts those that no longer fitted."""
        now = self._health.clock.monotonic()
        if self._failing_since is None:
            self._failing_since = now
        # A repair is one long transaction, and no fault.
        waited = now - self._failing_since >= PATIENCE_S and not is_repairing(self._database.path)
        if "locked" not in cause or waited:
            self._health.problem("storage", "database", f"{cause} Records are held until it works again.")
        if dropped:
            message = f"{dropped} averages were dropped, as the database stayed unusable for too long."
            self._health.problem("storage", "dropped", f"{message} Restart the service to clear this.")

    def replace_damaged(self, error: Corrupt) -> None:
        self.salvaged = recovery.readable_log(self._database) or self.salvaged
        recovery.set_aside(self._database, self._health.clock.now())
        self._health.event("storage", "database_damaged", f"{error} It is set aside, and a new one begun.")
        self._open_files = None
        self.generation += 1

    def _replace_deleted(self, files: recovery.OpenFiles, station: Station) -> None:
        self.is_copying = True
        try:
            copy = files.rescue(self._health.clock.now(), station.storage.min_free_mb)
        finally:
            self.is_copying = False
        self._open_files = None
        self.generation += 1
        if copy.exists() and copy.stat().st_size:
            self.salvaged = recovery.readable_log(Database(copy, station.id))
        self._health.problem("storage", "deleted", describe_deletion(station, copy))
