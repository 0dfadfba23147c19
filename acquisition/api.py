"""The Python API, which `import heliodaq` gives. Each function calls the code behind the command of its name.

The heavy libraries are imported by the call that needs them.
"""

import os
import warnings
from collections.abc import Iterable
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Literal

from acquisition.errors import BadInput, suggest
from acquisition.extras import require_extra
from acquisition.times import EARLIEST, LATEST, iso, parse_time

if TYPE_CHECKING:
    import pandas as pd

Place = str | os.PathLike[str]
Time = str | date
"""An ISO date or time, a `datetime` or a pandas `Timestamp`. It is in UTC unless it carries a zone."""


def read(
    source: Place,
    channels: str | Iterable[str] | None = None,
    start: Time | None = None,
    end: Time | None = None,
    *,
    include: str | Iterable[str] = (),
    omit: str | Iterable[str] | None = None,
    every: Literal["minute", "hour", "day", "month"] | None = None,
    utc_offset: str = "+00:00",
    label: Literal["end", "middle", "start"] = "end",
    server: bool = False,
    station: str | None = None,
) -> "pd.DataFrame":
    """Stored records, with a UTC index of interval ends and a column of values for each channel.

    Args:
        source: A station file, a database, an archive's folder, or a `postgresql://` address.
        channels: Names, or patterns such as "ghi*". The default is all.
        start, end: Select the records with start < time <= end.
        include: Any of "u95", "flags" and "raw". They add columns such as "ghi.u95".
        omit: The flags whose values become NaN, or "all" or "none". By default records are all kept, and
            means leave out the values that are no measurement.
        every: Gives means and totals for each such period, by the rules of `heliodaq export --every`.
        utc_offset: The fixed zone in which those periods end. The index stays in UTC.
        label: The moment of each interval that the index gives. pvlib wants the "middle".
        server: Reads the PostgreSQL server that the station file names.
        station: The station's id, where the source holds several.

    The result's `attrs` hold `station`, `latitude`, `longitude`, `elevation_m`, `interval_s`, `label`, the
    `units` of the columns and the `quantities` of the channels.
    """
    require_extra("data", "heliodaq.read")
    from acquisition.export.formats import select
    from acquisition.export.frame import LABELS, data_frame
    from acquisition.export.request import ExportRequest, parse_offset
    from acquisition.export.sources import open_source

    if label not in LABELS:
        raise BadInput(f'There is no label "{label}". {suggest(str(label), LABELS)}')
    first, last = _range(start, end)
    with open_source(os.fspath(source), station, server, _warn) as (reader, described):
        request = ExportRequest(
            channels=None if channels is None else _names(channels),
            start=first,
            end=last,
            include=_names(include),
            every=every,
            omit=None if omit is None else _names(omit),
            utc_offset_s=parse_offset(utc_offset, "utc_offset"),
            station=described,
        )
        return data_frame(select(reader, request), label)


def read_file(path: Place, utc_offset: str | None = None, **settings: object) -> "pd.DataFrame":
    """A logger's or network's file, with a column for each field that holds numbers.

    The index gives the end of each interval. It is in UTC if the file states its zone, or if `utc_offset` or
    `timezone` does. Otherwise it has no zone, and follows the file's own clock. The numbers are in the file's
    units, which are in `attrs["units"]`. Codes for "missing" become NaN, and so do overloads.

    Args:
        path: A file in any format that `heliodaq import` takes.
        utc_offset: The offset of the file's clock, such as "-07:00".
        settings: Any other key of a `file` instrument, such as `timezone`, `date_order` or `stamps`.
    """
    require_extra("data", "heliodaq.read_file")
    from acquisition.export.file_frame import file_frame

    given = settings if utc_offset is None else {**settings, "utc_offset": utc_offset}
    return file_frame(Path(path).expanduser(), given, _warn)


def _names(given: str | Iterable[str]) -> list[str]:
    return [given] if isinstance(given, str) else [str(name) for name in given]


def _time(given: Time, name: str) -> int:
    return parse_time(given.isoformat() if isinstance(given, date) else str(given), name)


def _range(start: Time | None, end: Time | None) -> tuple[int, int]:
    first, last = (
        EARLIEST if start is None else _time(start, "start"),
        LATEST if end is None else _time(end, "end"),
    )
    if first > last:
        raise BadInput(f"start ({iso(first)}) is after end ({iso(last)}).")
    return first, last


def _warn(message: str) -> None:
    warnings.warn(message, stacklevel=2)
