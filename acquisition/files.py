"""Files that appear under their name only when they are whole."""

import contextlib
import os
import secrets
import shutil
from collections.abc import Iterable, Iterator
from pathlib import Path


@contextlib.contextmanager
def replacing(target: Path) -> Iterator[Path]:
    """A hidden file to fill. After any failure or power cut, `target` is as it was or has all of it."""
    target = target.resolve()
    partial = target.with_name(f".heliodaq-{secrets.token_hex(4)}.partial")
    try:
        partial.touch(exist_ok=False)
        yield partial
        _sync(partial)
        if target.exists():
            shutil.copymode(target, partial)
        partial.replace(target)
    except OSError as error:
        # The temporary name would mean nothing to the user.
        if error.filename in (None, str(partial)):
            error.filename = str(target)
        raise
    finally:
        partial.unlink(missing_ok=True)
    # The new name must outlast a power cut too, as older copies go next. Some shares cannot sync a folder.
    with contextlib.suppress(OSError):
        _sync(target.parent)


def write_whole(target: Path, content: str | Iterable[bytes]) -> None:
    with replacing(target) as partial, partial.open("wb") as file:
        file.writelines([content.encode()] if isinstance(content, str) else content)


def remove_abandoned(folder: Path, before: float) -> None:
    """Remove what a killed writer left, if it was last written to before that time."""
    for partial in folder.glob(".heliodaq-*.partial"):
        with contextlib.suppress(FileNotFoundError):
            if partial.stat().st_mtime < before:
                partial.unlink()


def is_database(path: Path) -> bool:
    """Whether it is an SQLite file."""
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return file.read(16) == b"SQLite format 3\0"


def file_identity(path: Path) -> tuple[int, int] | None:
    """What tells this file from another one under the same name. None if there is none."""
    try:
        status = path.stat()
    except (FileNotFoundError, NotADirectoryError):
        return None
    return status.st_dev, status.st_ino


def on_read_only_disk(path: Path) -> bool:
    """Whether the disk that has, or would have, this file is mounted read-only."""
    for place in (path, *path.absolute().parents):
        with contextlib.suppress(OSError):
            return bool(os.statvfs(place).f_flag & os.ST_RDONLY)
    return False


def _sync(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
