"""One daemon to a database. The kernel lets go of the lock however the process ends."""

import contextlib
import errno
import fcntl
import os
import time
from collections.abc import Iterator
from pathlib import Path

from acquisition.errors import Failure
from acquisition.files import file_identity

_UNWRITABLE = (errno.EROFS, errno.ENOSPC, errno.EDQUOT, errno.EACCES)


def _lock_path(database: Path) -> Path:
    return Path(f"{database.resolve()}.lock")


class DaemonLock:
    """The claim to be the one process that talks to a station's instruments.

    A disk that cannot be written is no reason not to sample, so there it waits for `renew`.
    """

    def __init__(self, database: Path) -> None:
        self._database = database
        self._descriptor: int | None = None
        self._identity: tuple[int, int] | None = None

    def take(self) -> None:
        """Raises `Failure` if another process has it."""
        path = _lock_path(self._database)
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            descriptor = os.open(path, os.O_RDWR | os.O_CREAT, 0o666)
        except OSError as error:
            if error.errno not in _UNWRITABLE:
                raise
            try:
                descriptor = os.open(path, os.O_RDONLY)
            except FileNotFoundError:
                return
        if not _lock_soon(descriptor):
            os.close(descriptor)
            raise Failure(
                f"Another heliodaq (process {daemon_pid(self._database)}) is already running on "
                f"{self._database}. Stop it first, or give this station a database of its own."
            )
        self.close()
        self._descriptor, self._identity = descriptor, file_identity(path)
        with contextlib.suppress(OSError):
            os.ftruncate(descriptor, 0)
            os.write(descriptor, str(os.getpid()).encode())

    def renew(self) -> None:
        """Take it again if its file has been deleted, or could not be made."""
        with contextlib.suppress(Failure, OSError):
            if self._identity is None or file_identity(_lock_path(self._database)) != self._identity:
                self.take()

    def close(self) -> None:
        if self._descriptor is not None:
            os.close(self._descriptor)
        self._descriptor = self._identity = None


@contextlib.contextmanager
def daemon_lock(database: Path) -> Iterator[DaemonLock]:
    with contextlib.closing(DaemonLock(database)) as lock:
        lock.take()
        yield lock


def _lock_soon(descriptor: int) -> bool:
    # `daemon_pid` holds the lock for an instant, which must not look like a daemon.
    for _ in range(20):
        with contextlib.suppress(BlockingIOError):
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
            return True
        time.sleep(0.01)
    return False


def daemon_pid(database: Path) -> int | None:
    """The process that holds the lock (0 if it could not say), or None."""
    try:
        with _lock_path(database).open() as file:
            try:
                fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
            except BlockingIOError:
                return int(file.read() or 0)
    except FileNotFoundError:
        pass
    return None


@contextlib.contextmanager
def repair_lock(database: Path) -> Iterator[None]:
    """Held through a repair, so that the service knows why it must wait. The folder itself is locked."""
    folder = os.open(database.resolve().parent, os.O_RDONLY)
    try:
        fcntl.flock(folder, fcntl.LOCK_SH)
        yield
    finally:
        os.close(folder)


def is_repairing(database: Path) -> bool:
    with contextlib.suppress(OSError):
        folder = os.open(database.resolve().parent, os.O_RDONLY)
        try:
            fcntl.flock(folder, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            return True
        finally:
            os.close(folder)
    return False
