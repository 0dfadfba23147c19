"""Where the archive's files lie. Query engines pass over the names that begin with `_` or a dot."""

import re
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import quote, unquote

from acquisition.station import Station

_MONTH = re.compile(r"month=(\d{4}-(0[1-9]|1[0-2]))")


@dataclass(frozen=True)
class StationFolder:
    """One station's part of an archive."""

    root: Path
    station: str

    @property
    def path(self) -> Path:
        return self.root / f"station={quote(self.station, safe='')}"

    @property
    def description(self) -> Path:
        return self.path / "_station.json"

    def file(self, month: str) -> Path:
        return self.path / f"month={month}" / "records.parquet"

    def months(self) -> list[str]:
        """Those that have a file, oldest first."""
        names = (_MONTH.fullmatch(file.parent.name) for file in self.path.glob("month=*/records.parquet"))
        return sorted(name[1] for name in names if name)


def archive_root(station: Station) -> Path | None:
    """The folder that the station file names, if it names one."""
    folder = station.archive.folder
    return None if folder is None else station.folder / Path(folder).expanduser()


def station_folders(folder: Path) -> list[StationFolder]:
    """The stations of an archive, or the one whose own folder this is."""
    paths = [folder] if folder.name.startswith("station=") else sorted(folder.glob("station=*/"))
    return [StationFolder(path.parent, unquote(path.name.removeprefix("station="))) for path in paths]
