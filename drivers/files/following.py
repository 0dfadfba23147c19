"""Where we are in a growing file, and in the backups that LoggerNet makes of it."""

import contextlib
import glob
import hashlib
import re
from collections.abc import Iterable
from pathlib import Path

import pydantic

from drivers.files.source import DataFile, Place
from drivers.files.survey import Survey

_CHECKED_BYTES = 4096


class Bookmark(pydantic.BaseModel):
    """How far a growing file has been read.

    It knows its file by content, since a name can pass to another file and an inode can be reused.
    """

    place: Place = Place()
    digest: str = ""
    survey: Survey = Survey()
    interval_s: float | None = None


class Bookmarks(pydantic.BaseModel):
    """The cursor."""

    files: dict[str, Bookmark] = {}


def digest(source: DataFile, offset: int) -> str:
    """Of the file's first bytes and of those just before `offset`."""
    count = min(offset, _CHECKED_BYTES)
    return hashlib.blake2b(
        source.read(0, count) + source.read(offset - count, count), digest_size=12
    ).hexdigest()


def find_bookmark(source: DataFile, bookmarks: Iterable[Bookmark]) -> Bookmark | None:
    """The furthest one that was made in this file, under whatever name."""
    for bookmark in sorted(bookmarks, key=lambda bookmark: -bookmark.place.offset):
        if digest(source, bookmark.place.offset) == bookmark.digest:
            return bookmark.model_copy(deep=True)
    return None


def backups(path: Path) -> list[Path]:
    """name.backup, name.1.backup and so on, oldest first."""
    pattern = re.compile(re.escape(path.name) + r"(\.\d+)?\.backup", re.IGNORECASE)
    found = []
    for other in path.parent.glob(f"{glob.escape(path.name)}.*"):
        with contextlib.suppress(FileNotFoundError):
            if pattern.fullmatch(other.name):
                found.append((other.stat().st_mtime_ns, other))
    return [other for _, other in sorted(found)]
