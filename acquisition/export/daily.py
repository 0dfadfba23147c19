"""Files for each day that has ended, written again whenever that day's records change."""

import contextlib
import re
import shutil
from collections.abc import Callable
from datetime import date, timedelta
from pathlib import Path

import pydantic

from acquisition.errors import Failure
from acquisition.export.request import ExportRequest
from acquisition.files import remove_abandoned, write_whole
from acquisition.station import Station
from acquisition.storage.changed_times import DAY_S, count_records, days_changed
from acquisition.storage.journal import records_removed
from acquisition.storage.reader import Reader

# Time for the day's last records to arrive. Any that come later have the files written again.
SETTLE_S = 90


class ExportState(pydantic.BaseModel):
    """The days still to export, counted from 1970. It lies beside the files: a new folder starts anew."""

    settings: str = ""
    seen: tuple[int, int] = (0, 0)
    """The `seq` and the time of the last change that `due` takes in."""
    due: set[int] = set()
    records: dict[int, int] = {}
    """How many records the database had for each day's files, by the time at which it starts."""


class DailyFiles:
    """Finds the days whose files are due, and writes them."""

    def __init__(self, reader: Reader, station: Station) -> None:
        self.reader = reader
        self.station = station
        self.folder = station.folder / Path(station.export.folder or "").expanduser()
        self.offset_s = int(station.export.utc_offset.total_seconds())
        self.prefix = re.sub(r"[^\w.-]", "_", station.id)
        self.state_path = self.folder / f".{self.prefix}.export.json"
        self.state = ExportState()
        with contextlib.suppress(FileNotFoundError, pydantic.ValidationError):
            self.state = ExportState.model_validate_json(self.state_path.read_bytes())
        settings = station.export.model_dump_json(exclude={"folder", "bsrn"})
        if self.state.settings != settings:
            self.state = ExportState(settings=settings, records=self.state.records)
        self._note_changes()

    def due(self, now: float) -> list[int]:
        """Newest first: after a long absence, yesterday is the day that is waited for."""
        today = (now - SETTLE_S + self.offset_s) // DAY_S
        return sorted((day for day in self.state.due if day < today), reverse=True)

    def write(self, now: float, tell: Callable[[str], None]) -> None:
        self.folder.mkdir(parents=True, exist_ok=True)
        remove_abandoned(self.folder, before=now - DAY_S)
        room_mb = self.station.storage.min_free_mb
        for day in self.due(now):
            if shutil.disk_usage(self.folder).free < room_mb * 1e6:
                raise Failure(f"{self.folder} has under {room_mb:g} MB free. Free space there.")
            self._write_day(day, tell)
            self.state.due.remove(day)
            write_whole(self.state_path, self.state.model_dump_json())

    def _write_day(self, day: int, tell: Callable[[str], None]) -> None:
        # Imported here, since the daemon itself only asks which days are due.
        from acquisition.export.formats import FORMATS, stream

        section = self.station.export
        start = day * DAY_S - self.offset_s
        name = f"{self.prefix}-{date(1970, 1, 1) + timedelta(days=day)}"
        present = count_records(self.reader, start, start + DAY_S)
        # What a repair has taken out is not lost, and leaves the files too.
        records = present + records_removed(self.reader, start, start + DAY_S)
        before = self.state.records.get(start, 0)
        # After retention or a damaged database, the earlier files may be the only copy of their records.
        if records < before:
            tell(f"{name} had {before:,} records and now has {records:,}. These go to {name}.part.*.")
            name += ".part"
        for format in section.formats:
            if not present:
                (self.folder / (name + FORMATS[format].suffix)).unlink(missing_ok=True)
                continue
            request = ExportRequest(
                format,
                section.channels,
                start,
                start + DAY_S,
                include=section.include,
                every=section.every,
                omit=section.omit,
                utc_offset_s=self.offset_s,
                station=self.station,
            )
            write_whole(self.folder / (name + FORMATS[format].suffix), stream(self.reader, request))
        self.state.records[start] = max(records, before)

    def _note_changes(self) -> None:
        days, self.state.seen = days_changed(self.reader, self.state.seen, self.offset_s)
        self.state.due.update(days)
