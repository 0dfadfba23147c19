"""A station's records, opened for reading in bulk."""

import contextlib
import logging
from collections.abc import Callable, Iterator

from acquisition.export.archive.layout import StationFolder, archive_root
from acquisition.extras import has_extra
from acquisition.station import Station
from acquisition.storage.opening import open_reader
from acquisition.storage.reader import Reader

log = logging.getLogger("heliodaq")


@contextlib.contextmanager
def open_records(
    station: Station,
    server: bool = False,
    station_id: str | None = None,
    warn: Callable[[str], None] = log.warning,
) -> Iterator[Reader]:
    """As `open_reader`, but the months that are current in the station's archive are read from there."""
    root = archive_root(station)
    with open_reader(station, server, station_id) as reader:
        if root is None or not has_extra("data"):
            yield reader
            return
        from acquisition.export.archive.reader import ArchiveReader

        yield ArchiveReader(reader, StationFolder(root, reader.station), warn)
