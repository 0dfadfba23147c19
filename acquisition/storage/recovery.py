"""What the daemon does about a damaged database."""

import contextlib
from pathlib import Path

from acquisition.errors import Failure
from acquisition.storage.database import Database
from acquisition.storage.rows import LogEntry
from acquisition.times import iso

# Reading a larger file whole would keep the instruments waiting. Its damage shows when it is touched.
CHECKED_BYTES = 100 << 20


def check_after_crash(database: Database) -> None:
    """Raise `Corrupt` if a file that was not closed in good order is damaged."""
    log = Path(f"{database.path}-wal")
    if log.exists() and log.stat().st_size and database.path.stat().st_size < CHECKED_BYTES:
        database.check()


def set_aside(database: Database, now: float) -> list[LogEntry]:
    """Move the file away untouched. Gives what can still be read of the log, which no instrument holds."""
    entries: list[LogEntry] = []
    with contextlib.suppress(Failure), database.read() as reader:
        entries = reader.log()
    database.set_aside(iso(now).replace(":", "").replace("-", ""))
    return entries


def damaged_files(database: Path) -> list[Path]:
    """Those set aside, which stay a problem until a person has moved them."""
    prefix = f"{database.name}.damaged-"
    paths = database.parent.iterdir() if database.parent.is_dir() else ()
    return sorted(p for p in paths if p.name.startswith(prefix) and not p.name.endswith(("-wal", "-shm")))
