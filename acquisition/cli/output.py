"""The files, folders and pipes that commands write to."""

import contextlib
import os
import re
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from acquisition.errors import BadInput, Failure
from acquisition.files import is_database, write_whole

if TYPE_CHECKING:
    from acquisition.station import Station


def check_folder(folder: Path, option: str) -> None:
    """Before the work, so that none is done in vain. The folder need not exist yet."""
    nearest = next(one for one in (folder, *folder.parents) if one.exists())
    if not nearest.is_dir():
        raise BadInput(f"{option}: {nearest} is a file. Name a folder.")
    if not os.access(nearest, os.W_OK | os.X_OK):
        raise Failure(f"{option}: you may not write in {nearest}. Name another folder.")


def output_file(target: Path | None, station: "Station") -> Path | None:
    """The file that -o names, if it may be written; None for standard output."""
    if target is None or target == Path("-"):
        return None
    real = target.resolve()
    if real.is_dir() or not real.parent.is_dir():
        raise BadInput(f"{target} cannot be written. Name a file in a folder that exists.")
    database = station.sqlite.resolve()
    companions = re.escape(database.name) + r"(-wal|-shm|-journal|\.lock|\.spool|\.damaged-.*)?"
    ours = real.parent == database.parent and bool(re.fullmatch(companions, real.name))
    ours |= real.suffix == ".toml" and real.parent == (station.folder / "calibrations").resolve()
    if not ours and real.is_file():
        ours = is_database(real) or real.samefile(station.path)
    if ours:
        raise BadInput(f"{target} is a database or one of the station's own files. Name another file.")
    return target


def save(target: Path, chunks: Iterable[bytes]) -> None:
    if target.exists() and not target.is_file():
        # A pipe or a device must be written to, not replaced.
        with target.open("wb") as file:
            file.writelines(chunks)
    else:
        write_whole(target, chunks)


@contextlib.contextmanager
def until_pipe_closes() -> Iterator[None]:
    """For a block that only prints. A reader such as `head` that has seen enough is no failure."""
    try:
        yield
        sys.stdout.flush()
    except BrokenPipeError:
        # Without this, Python would complain as it flushes at its exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
