"""Readers that take records from the archive: beside the database, or with the archive alone."""

import contextlib
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from itertools import pairwise
from pathlib import Path

import numpy as np

from acquisition.errors import Failure
from acquisition.export.archive.layout import StationFolder
from acquisition.export.archive.manifest import read_manifest
from acquisition.export.archive.month_file import DamagedFile, MonthFile
from acquisition.export.selection import Piece
from acquisition.pipeline.hours import summarise
from acquisition.storage.description import read_description
from acquisition.storage.months import month_range
from acquisition.storage.reader import Reader
from acquisition.storage.rows import HOUR_COLUMNS, by_channel
from acquisition.storage.state_keys import RETAINED_AFTER
from acquisition.times import EARLIEST, LATEST
from calibration.quality import SHORTWAVE
from calibration.series import Array

# A month of 30 channels is read as one piece.
PIECE_RECORDS = 1_400_000

Stretch = tuple[MonthFile | None, int, int]
"""A range of time, and the file that holds it. None stands for the database."""


class ArchiveReader(Reader):
    """Gives what `database` would give, from the archive wherever a month's file is current."""

    def __init__(self, database: Reader, folder: StationFolder, warn: Callable[[str], None]) -> None:
        super().__init__(database.connection, database.station)
        self._database = database
        self._folder = folder
        self._warn = warn
        self._damaged: set[Path] = set()
        self._walking: Stretch | None = None
        """The file that `ranges` has just found current, which the reads of its pieces share."""

    def span(self, start: int = EARLIEST, end: int = LATEST) -> tuple[int, int] | None:
        return self._database.span(start, end)

    def month_versions(self, start: int = EARLIEST, end: int = LATEST) -> dict[str, str]:
        return self._database.month_versions(start, end)

    def snapshot(self) -> contextlib.AbstractContextManager[None]:  # type: ignore[override]
        return self._database.snapshot()

    def ranges(self, channels: int, start: int, end: int, roomy: bool = False) -> Iterator[tuple[int, int]]:
        for file, first, last in self._stretches(start, end):
            if file is None:
                yield from self._database.ranges(channels, first, last, roomy)
                continue
            records = file.records * min(channels / len(file.ids), 1)
            step_s = 3600 * max(int(31 * 24 * PIECE_RECORDS / records), 1)
            edges = [first, *range(first // 3600 * 3600 + step_s, last, step_s), last]
            self._walking = file, first, last
            try:
                yield from pairwise(edges)
            finally:
                self._walking = None

    def columns(
        self, table: str, columns: Sequence[str], names: Collection[str], start: int, end: int
    ) -> dict[str, dict[str, Array]]:
        if table != "readings":
            return self._database.columns(table, columns, names, start, end)
        file, first, last = self._walking or (None, start, end)
        if file is not None and first <= start and end <= last and file.path not in self._damaged:
            return self._read((file, start, end), columns, names)
        return _joined([self._read(stretch, columns, names) for stretch in self._stretches(start, end)])

    def _read(self, stretch: Stretch, columns: Sequence[str], names: Collection[str]) -> Piece:
        file, start, end = stretch
        if file is not None:
            try:
                return file.read(names, columns, start, end)
            except DamagedFile as error:
                self._give_up(file.path, error)
        return self._database.columns("readings", columns, names, start, end)

    def _stretches(self, start: int, end: int) -> Iterator[Stretch]:
        # A file keeps the records that retention has deleted, which the database would not give.
        earliest = max(start, self.state(RETAINED_AFTER) or EARLIEST)
        for month, file in self._current_files(earliest, end):
            first, last = month_range(month)
            first, last = max(first, earliest), min(last, end)
            if start < first:
                yield None, start, first
            yield file, first, (start := last)
        if start < end:
            yield None, start, end

    def _current_files(self, start: int, end: int) -> Iterator[tuple[str, MonthFile]]:
        channels = self.channels()
        for month, version in sorted(self.month_versions(start, end).items()) if start < end else ():
            with self._opened(month) as file:
                if file is not None and file.is_copy_of(version, channels):
                    yield month, file

    @contextlib.contextmanager
    def _opened(self, month: str) -> Iterator[MonthFile | None]:
        path, file = self._folder.file(month), None
        if path not in self._damaged and (path.exists() or month in self._written()):
            try:
                file = MonthFile(path, self.station)
            except DamagedFile as error:
                self._give_up(path, error)
        with contextlib.closing(file) if file else contextlib.nullcontext():
            yield file

    def _written(self) -> list[str]:
        return manifest.months if (manifest := read_manifest(self._folder)) else []

    def _give_up(self, path: Path, error: DamagedFile) -> None:
        self._damaged.add(path)
        self._warn(f"{error} The database is read in its place, until `heliodaq archive` writes it again.")


class FolderReader(ArchiveReader):
    """Gives the archive as it was last written. A damaged file is a `Failure`, as nothing can replace it."""

    def span(self, start: int = EARLIEST, end: int = LATEST) -> tuple[int, int] | None:
        edges = []
        for file, first, last in self._stretches(start, end):
            for name, (oldest, newest) in file.spans.items() if file else ():
                if first < oldest and newest <= last:
                    edges += [oldest, newest]
                elif file and (piece := file.read([name], ["time"], first, last)):
                    edges += piece[name]["time"][[0, -1]].tolist()
        return (min(edges), max(edges)) if edges else None

    def columns(
        self, table: str, columns: Sequence[str], names: Collection[str], start: int, end: int
    ) -> dict[str, dict[str, Array]]:
        if table != "hours":
            return super().columns(table, columns, names, start, end)
        return _joined(
            [
                self._hours(columns, name, *piece)
                for name in names
                for piece in self.ranges(1, start // 3600 * 3600, end // 3600 * 3600)
            ]
        )

    def _hours(self, columns: Sequence[str], name: str, start: int, end: int) -> Piece:
        if not len(series := self.series([name], start, end)[name]):
            return {}
        channel = self.channels()[name]
        matrix = summarise(
            np.ones(len(series), np.int64),
            series,
            [1] * channel.is_direction,
            [1] * (channel.quantity in SHORTWAVE),
        )
        return {name: {key: by_channel(matrix, HOUR_COLUMNS)[1][key] for key in columns}}

    def _current_files(self, start: int, end: int) -> Iterator[tuple[str, MonthFile]]:
        for month in sorted({*self._written(), *self._folder.months()}):
            first, last = month_range(month)
            if first < end and start < last:
                with self._opened(month) as file:
                    assert file is not None
                    yield month, file

    def _give_up(self, path: Path, error: DamagedFile) -> None:
        raise Failure(f"{error} Run `heliodaq archive` for its station, or read the station's database.")


@contextlib.contextmanager
def read_folder(folder: StationFolder) -> Iterator[Reader]:
    if (manifest := read_manifest(folder)) is None:
        raise Failure(f"{folder.description} is missing or damaged. Run `heliodaq archive` for its station.")
    with read_description(manifest.tables, folder.station) as reader:
        yield FolderReader(reader, folder, warn=print)


def _joined(pieces: Iterable[Piece]) -> Piece:
    parts: dict[str, list[dict[str, Array]]] = {}
    for piece in pieces:
        for name, columns in piece.items():
            parts.setdefault(name, []).append(columns)
    return {
        name: ones[0]
        if len(ones) == 1
        else {key: np.concatenate([one[key] for one in ones]) for key in ones[0]}
        for name, ones in parts.items()
    }
