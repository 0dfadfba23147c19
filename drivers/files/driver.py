"""The `file` driver: follows a data file as it grows."""

import contextlib
from collections.abc import Generator, Iterator, Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from drivers.api import Collector, Field, Identity
from drivers.batch import Batch, Cursor, Mark, Table
from drivers.context import Context
from drivers.errors import LinkError, Refused
from drivers.files.following import Bookmark, Bookmarks, backups, digest, find_bookmark
from drivers.files.formats import open_reader
from drivers.files.reader import FileContents, FileReader
from drivers.files.settings import FileSettings
from drivers.files.source import DataFile, Place, Unfinished
from drivers.files.stamps import SECOND_US
from drivers.files.survey import Survey
from drivers.files.tables import NotWanted, Tables, wanted_fields

__all__ = ["FileDriver", "FileSettings"]

MOST_VALUES = 20_000
_AWAITS_ROWS = (
    "its last rows lie in the hour that comes twice when daylight saving ends. "
    "They wait until later rows show which of the two they belong to."
)


class FileDriver(Collector[FileSettings]):
    """Collects what another program adds to a file."""

    settings_model = FileSettings

    def __init__(self, settings: FileSettings, context: Context) -> None:
        super().__init__(settings, context)
        self._path = context.folder / settings.path.expanduser() if settings.path else None
        self._contents: FileContents | None = None
        self._warnings: set[str] = set()
        self._refusals: dict[tuple[Path, int, frozenset[str] | None], str | None] = {}

    @property
    def deadline_s(self) -> float:
        """The first pass over years of records comes before the first batch."""
        return 600.0

    def fields(self) -> Mapping[str, Field] | None:
        if self._contents is None:
            return None
        names = {*wanted_fields(self._contents, None)}
        # A logger can store a number as a string.
        with contextlib.suppress(NotWanted):
            names.update(wanted_fields(self._contents, self.context.wanted))
        return {name: field for name, field in self._contents.fields.items() if name in names}

    def open(self) -> Identity:
        # Just after a rename there is only the backup, and its tail is still to be collected.
        if self._path and (self._path.exists() or not backups(self._path)):
            with _opened(self._path) as source, contextlib.suppress(Unfinished):
                self._contents = open_reader(source, self.settings, finished=False).contents
        return self._contents.identity if self._contents else Identity()

    def close(self) -> None:
        """No file stays open between calls, which on Windows would keep LoggerNet from renaming it."""

    def preview(self) -> Table | None:
        if self._path is None:
            return None
        newest = None
        with _opened(self._path) as source, contextlib.suppress(Unfinished):
            reader, survey = open_reader(source, self.settings, finished=False), Survey()
            for _ in reader.survey(Place(), survey):
                pass
            tables = Tables(reader.contents, survey, self.settings)
            for rows in reader.rows(Place(), survey, wanted_fields(reader.contents, None)):
                for table in filter(None, (batch.table for batch in tables.batches(rows, MOST_VALUES))):
                    if newest is None or table.time_us.max() >= newest.time_us[0]:
                        newest = _one_row(table, int(np.argmax(table.time_us)))
        return newest

    def collect(self, cursor: Cursor | None) -> Iterator[Batch]:
        if self._path is None:
            return
        before = Bookmarks.model_validate(cursor or {})
        earlier = backups(self._path)
        names = {path.name for path in (*earlier, self._path)}
        now = Bookmarks(files={name: mark for name, mark in before.files.items() if name in names})
        faults = []
        for path in earlier:
            faults.append((yield from self._collect_backup(path, before, now)))
        self.context.problem("backup", next(filter(None, faults), None))
        with _opened(self._path) as source, contextlib.suppress(Unfinished):
            yield from self._collect_file(self._path, source, before, now)

    def _collect_backup(
        self, path: Path, before: Bookmarks, now: Bookmarks
    ) -> Generator[Batch, None, str | None]:
        """Returns what is wrong with the backup, which must not hold up the live file."""
        try:
            state = (path, path.stat().st_mtime_ns, self.context.wanted)
            if state not in self._refusals:
                with contextlib.closing(DataFile(path)) as source:
                    yield from self._collect_file(path, source, before, now)
        except FileNotFoundError:
            return None
        except OSError as error:
            return f"{path}: {error.strerror or error}. Its records are not collected."
        except (NotWanted, Unfinished):
            self._refusals[state] = None
        except Refused as error:
            self._refusals[state] = f"{path}: {error} Its records are not collected."
        return self._refusals.get(state)

    def _collect_file(
        self, path: Path, source: DataFile, before: Bookmarks, now: Bookmarks
    ) -> Iterator[Batch]:
        is_live = path == self._path
        found = find_bookmark(source, before.files.values())
        bookmark = found or Bookmark()
        if found and not source.read(found.place.offset, 1):
            now.files[path.name] = found
            return
        reader = open_reader(source, self.settings, finished=not is_live)
        if is_live:
            self._contents = reader.contents
        fields = wanted_fields(reader.contents, self.context.wanted)
        for _ in reader.survey(bookmark.place, bookmark.survey):
            pass
        if is_live and not found:
            if not self._shows_interval(reader.contents, bookmark.survey):
                yield from self._first_rows(reader, bookmark.survey, fields, now)
                return
            self.context.problem("first rows", None)
        blocks = reader.rows(bookmark.place, bookmark.survey, fields)
        tables = Tables(reader.contents, bookmark.survey, self.settings)
        for warning in sorted(set(tables.warnings) - self._warnings):
            self._warnings.add(warning)
            self.context.event("file", f"{path}: {warning}")
        if is_live and not found and path.name in before.files:
            self.context.event("file", f"{path} is not the file that it was, and is read from its start.")
        if found and found.interval_s is not None and found.interval_s != tables.interval_s:
            self.context.event("file", f"{path}: the rows are no longer {found.interval_s:g} s apart.")
        bookmark.interval_s = tables.interval_s
        waits = is_live and tables.hold_back_open_rows()
        self.context.problem("repeated hour", f"{path}: {_AWAITS_ROWS}" if waits else None)
        for rows in blocks:
            *full, last = tables.batches(rows, MOST_VALUES)
            yield from full
            if waits:
                # With no bookmark, these rows come again.
                yield replace(last, rejected=())
            elif rows.end.offset > bookmark.place.offset:
                bookmark.place, bookmark.digest = rows.end, digest(source, rows.end.offset)
                now.files[path.name] = bookmark
                yield replace(last, cursor=now.model_dump(mode="json", exclude_defaults=True))
            elif last.table:
                yield last

    def _shows_interval(self, contents: FileContents, survey: Survey) -> bool:
        stated = contents.states_intervals or (self.settings.interval_s, contents.interval_s) != (None, None)
        return survey.rows > 0 and (stated or survey.steps.is_settled(self.context.interval_s))

    def _first_rows(
        self, reader: FileReader, survey: Survey, fields: list[str], now: Bookmarks
    ) -> Iterator[Batch]:
        """The rows of a file that does not show its interval yet. They get no bookmark, and so come again.

        The service lengthens a record that comes again with a longer interval, but never moves one. So
        the rows wait if they may turn out to be parts of a record, or to end at another time.
        """
        station_s = self.context.interval_s
        settings = self.settings.model_copy(update={"interval_s": station_s})
        blocks, maker = reader.rows(Place(), survey, fields), Tables(reader.contents, survey, settings)
        batches = [batch for rows in blocks for batch in maker.batches(rows, MOST_VALUES)]
        tables = [batch.table for batch in batches if batch.table]
        faults = [f"{self._path}: {message}" for batch in batches for message in batch.rejected]
        if tables and (
            (settings.stamps or reader.contents.stamps) != "end"
            or any(mark.interval_s is not None and mark.interval_s < station_s for mark in now.files.values())
            or any((table.time_us % (station_s * SECOND_US)).any() for table in tables)
        ):
            tables = []
            faults.append(
                f"{self._path} has too few rows yet to show its interval, so they wait for the next. "
                "Set interval_s to store them at once."
            )
        self.context.problem("first rows", faults[-1] if faults else None)
        yield from map(Batch, tables)


@contextlib.contextmanager
def _opened(path: Path) -> Iterator[DataFile]:
    try:
        with contextlib.closing(DataFile(path)) as source:
            yield source
    except FileNotFoundError:
        raise LinkError(f"{path} does not exist. Check path, and that the file is being written.") from None
    except OSError as error:
        raise LinkError(f"{path}: {error.strerror or error}. Check the disk and the permissions.") from None
    except Refused as error:
        raise Refused(f"{path}: {error}") from None


def _one_row(table: Table, row: int) -> Table:
    columns = {name: values[[row]] for name, values in table.columns.items()}
    marks = [Mark(mark.flag, mark.rows[[row]], mark.field) for mark in table.marks]
    return Table(table.time_us[[row]], table.interval_s, columns, marks)
