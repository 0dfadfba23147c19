"""The SQLite file on the site PC: opening it, transactions, and what its failures mean."""

import contextlib
import sqlite3
import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path

from sqlalchemy import Connection, Engine, NullPool, QueuePool, create_engine
from sqlalchemy.exc import DBAPIError

from acquisition.errors import Failure
from acquisition.files import on_read_only_disk, remove_abandoned, replacing
from acquisition.storage import schema
from acquisition.storage.reader import Reader
from acquisition.storage.transaction import Transaction

# A copy that has not grown for so long was cut short, and takes the room of the next.
ABANDONED_S = 600


class Unavailable(Failure):
    """The database cannot be used just now (locked, disk full, read-only), but nothing is damaged."""


class Corrupt(Failure):
    """The file is damaged."""


class NoDatabase(Failure):
    """Nothing has been stored yet."""


class Database:
    """One station's file, in WAL mode with full sync. Any thread may read; one at a time writes.

    `is_draft` is for a copy that no one else has open yet. It gets no write-ahead log, so it stays one file.
    """

    def __init__(self, path: Path, station: str, is_draft: bool = False) -> None:
        self._journal_mode = "MEMORY" if is_draft else "WAL"
        self.path = path
        self.station = station
        self._readers = self._engine("ro")
        self._writer = self._engine("rwc")

    def prepare(self) -> None:
        """Make the file ready for writing: create it, or back it up and migrate it."""
        revision = self.revision()
        if revision == schema.revisions()[-1]:
            return
        if revision is not None:
            self.backup(self.path.with_name(f"{self.path.name}.schema-{revision}.backup"))
        self.path.parent.mkdir(parents=True, exist_ok=True)
        with self.transaction() as transaction:
            schema.migrate(transaction.connection)

    def prepare_apart(self) -> None:
        """`prepare`, for a process that lives long: Alembic's 12 MiB would stay with it for good."""
        if "alembic" not in sys.modules and self.revision() != schema.revisions()[-1]:
            command = [sys.executable, "-P", "-m", "acquisition.storage", str(self.path), self.station]
            subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, check=False)
        # Nothing is left to do, unless that failed. Then this fails too, and tells why.
        self.prepare()

    def revision(self) -> str | None:
        """The file's schema, found without writing. A file that is not this station's is refused."""
        if not self.path.exists():
            return None
        with self.read() as reader:
            revision = schema.revision_of(reader.connection, str(self.path))
            owner = revision and next((one.station for one in reader.stations()), None)
        if owner and owner != self.station:
            raise Failure(
                f'{self.path} holds station "{owner}", not "{self.station}". '
                "Put station.id back, or give storage.sqlite another name."
            )
        return revision

    @contextlib.contextmanager
    def read(self) -> Iterator[Reader]:
        with self._explained(), self._readers.connect() as connection:
            yield Reader(connection, self.station)

    @contextlib.contextmanager
    def transaction(self, wait_s: float = 60.0) -> Iterator[Transaction]:
        """Commits at the end of the block. It waits up to `wait_s` for another writer."""
        with self._explained(), self._writer.connect() as connection:
            self._begin(connection, wait_s)
            try:
                yield Transaction(connection, self.station)
                connection.commit()
                # The next commit needs few of these pages, and the daemon would keep them all.
                connection.connection.execute("PRAGMA shrink_memory")
            except BaseException:
                # SQLite can leave the transaction open when the commit itself fails.
                with contextlib.suppress(sqlite3.Error):
                    connection.connection.rollback()
                raise

    @contextlib.contextmanager
    def savepoint(self, tx: Transaction) -> Iterator[None]:
        """Undoes the block if it fails. The transaction can go on, unless the database itself failed."""
        tx.connection.exec_driver_sql("SAVEPOINT part")
        try:
            with self._explained():
                yield
        except (Unavailable, Corrupt):
            raise
        except Exception:
            tx.connection.exec_driver_sql("ROLLBACK TO part")
            raise
        tx.connection.exec_driver_sql("RELEASE part")

    def check(self) -> None:
        """Read the whole file, and raise `Corrupt` if it is damaged."""
        with self.read() as reader:
            verdict = reader.connection.exec_driver_sql("PRAGMA quick_check(1)").scalar_one()
        if verdict != "ok":
            raise Corrupt(f"{self.path} is damaged: {' '.join(verdict.split())}.")

    def backup(self, target: Path) -> None:
        """A consistent copy, whoever is writing. It appears under its name only when whole."""
        remove_abandoned(target.absolute().parent, before=time.time() - ABANDONED_S)
        with replacing(target) as partial:
            self.copy_into(partial, target)

    def copy_into(self, empty: Path, shown: Path) -> None:
        """Fill an empty file with a consistent copy. Messages call it `shown`."""
        with self._explained(shown), self._readers.connect() as connection:
            connection.exec_driver_sql("VACUUM INTO ?", (str(empty),))

    def copy_open_file(self, target: Path, room_bytes: float) -> None:
        """A copy through the writer's connection, which can still read a file that has been deleted."""
        with self._explained(target), self._writer.connect() as connection:
            pages, size = (
                connection.exec_driver_sql(f"PRAGMA page_{n}").scalar_one() for n in ("count", "size")
            )
            if pages * size > room_bytes:
                raise Unavailable(f"{target} would leave too little room on its disk.")
            with replacing(target) as partial:
                connection.exec_driver_sql("VACUUM INTO ?", (str(partial),))

    def empty_log(self) -> bool:
        """Move all that the write-ahead log holds into the file itself. False if a reader is in the way."""
        with self._explained(), self._writer.connect() as connection:
            return not connection.exec_driver_sql("PRAGMA wal_checkpoint(TRUNCATE)").one()[0]

    def set_aside(self, label: str) -> Path:
        """Move a damaged file out of the way with its log, as they are. `prepare` then starts a new one."""
        aside = self.path.with_name(f"{self.path.name}.damaged-{label}")
        while aside.exists():
            aside = aside.with_name(f"{aside.name}+")
        # Renamed before closing: SQLite writes its log back into a file that still has its name.
        for suffix in ("-wal", "-shm", ""):
            with contextlib.suppress(FileNotFoundError):
                Path(f"{self.path}{suffix}").rename(f"{aside}{suffix}")
        self.close()
        return aside

    def open_writer(self) -> None:
        """Open the file and its log without writing. They stay open until `close`."""
        with self._explained(), self._writer.connect() as connection:
            connection.exec_driver_sql("PRAGMA schema_version").scalar_one()

    def close(self) -> None:
        self._writer.dispose()

    def _engine(self, mode: str) -> Engine:
        def connect() -> sqlite3.Connection:
            uri = f"{self.path.absolute().as_uri()}?mode={mode}"
            # SQLite needs a log even to read, and cannot make one there.
            if mode == "ro" and not Path(f"{self.path}-wal").exists() and on_read_only_disk(self.path):
                uri += "&immutable=1"
            link = sqlite3.connect(uri, uri=True, timeout=5, isolation_level=None, check_same_thread=False)
            if mode != "ro":
                try:
                    for pragma in (
                        f"journal_mode = {self._journal_mode}",
                        "synchronous = FULL",
                        "journal_size_limit = 16777216",
                    ):
                        link.execute(f"PRAGMA {pragma}")
                    link.execute("PRAGMA busy_timeout = 0")
                except sqlite3.Error:
                    link.close()
                    raise
            return link

        if mode == "ro":
            return create_engine("sqlite://", creator=connect, poolclass=NullPool)
        return create_engine(
            "sqlite://", creator=connect, poolclass=QueuePool, pool_size=1, max_overflow=0, pool_timeout=600
        )

    @staticmethod
    def _begin(connection: Connection, wait_s: float) -> None:
        # SQLite's own wait backs off to 100 ms, and would miss the short pauses that a bulk writer leaves.
        deadline = time.monotonic() + wait_s
        while True:
            try:
                connection.exec_driver_sql("BEGIN IMMEDIATE")
                return
            except DBAPIError as error:
                if _code(error) != sqlite3.SQLITE_BUSY or time.monotonic() > deadline:
                    raise
            time.sleep(0.005)

    @contextlib.contextmanager
    def _explained(self, target: Path | None = None) -> Iterator[None]:
        try:
            yield
        except (DBAPIError, sqlite3.Error) as error:
            cause = getattr(error, "orig", error)
            code, path = _code(error), target or self.path
            if code in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB):
                raise Corrupt(f"{self.path} is damaged: {cause}.") from error
            if code in (sqlite3.SQLITE_BUSY, sqlite3.SQLITE_LOCKED):
                raise Unavailable(f"{path} is locked by another program. Close that program.") from error
            if code in (sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR):
                raise Unavailable(f"{path} cannot be written: {cause}. Free space on its disk.") from error
            if code in (sqlite3.SQLITE_CANTOPEN, sqlite3.SQLITE_READONLY, sqlite3.SQLITE_PERM):
                raise Unavailable(f"{path}: {cause}. Check the rights to it and to its folder.") from error
            raise


def _code(error: Exception) -> int:
    """SQLite's primary result code."""
    return int(getattr(getattr(error, "orig", error), "sqlite_errorcode", 0)) & 0xFF
