"""What the daemon does about a database file that is damaged, or deleted while it is open."""

import contextlib
import shutil
from pathlib import Path

from acquisition.errors import Failure
from acquisition.files import file_identity
from acquisition.storage.database import Database
from acquisition.storage.rows import LogEntry
from acquisition.times import iso

# Reading a larger file whole would keep the instruments waiting. Its damage shows when it is touched.
CHECKED_BYTES = 100 << 20


class OpenFiles:
    """The database file and its write-ahead log as the writer has them open, whatever their names now are."""

    def __init__(self, database: Database) -> None:
        self._database = database
        self._log = Path(f"{database.path}-wal")
        self._identities = file_identity(database.path), file_identity(self._log)

    def is_deleted(self) -> bool:
        """Also true where it was moved, or another file was put in its place."""
        now = file_identity(self._database.path)
        return now is None or now != self._identities[0]

    def lost_log(self) -> bool:
        return file_identity(self._log) != self._identities[1]

    def rescue(self, now: float, min_free_mb: float) -> Path:
        """Copy the deleted file to a new name, and let go of it. The copy is empty if that fails."""
        path = self._database.path
        aside = path.with_name(f"{path.name}.deleted-{_label(now)}")
        with contextlib.suppress(Failure, OSError):
            path.parent.mkdir(parents=True, exist_ok=True)
            aside.touch()
            self._database.copy_open_file(aside, shutil.disk_usage(path.parent).free - min_free_mb * 1e6)
        # SQLite would play the old file's log into the new one.
        if not self.lost_log():
            for suffix in ("-wal", "-shm"):
                Path(f"{path}{suffix}").unlink(missing_ok=True)
        self._database.close()
        return aside


def check_after_crash(database: Database) -> None:
    """Raise `Corrupt` if a file that was not closed in good order is damaged."""
    log = Path(f"{database.path}-wal")
    if log.exists() and log.stat().st_size and database.path.stat().st_size < CHECKED_BYTES:
        database.check()


def readable_log(database: Database) -> list[LogEntry]:
    """What can still be read of the maintenance log, which no instrument holds."""
    with contextlib.suppress(Failure), database.read() as reader:
        return reader.log()
    return []


def set_aside(database: Database, now: float) -> Path:
    """Move a damaged file away untouched."""
    return database.set_aside(_label(now))


def files_aside(database: Path, kind: str) -> list[Path]:
    """Those set aside as "damaged" or "deleted", which stay a problem until a person has moved them."""
    prefix = f"{database.name}.{kind}-"
    paths = database.parent.iterdir() if database.parent.is_dir() else ()
    return sorted(p for p in paths if p.name.startswith(prefix) and not p.name.endswith(("-wal", "-shm")))


def _label(time: float) -> str:
    return iso(time).replace(":", "").replace("-", "")
