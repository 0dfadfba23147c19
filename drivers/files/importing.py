"""A finished file, from its first record to its last."""

from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from datetime import timedelta
from pathlib import Path

import numpy as np

from drivers.batch import Batch
from drivers.context import log
from drivers.errors import Refused
from drivers.files.formats import open_reader
from drivers.files.reader import FileContents
from drivers.files.settings import FileSettings
from drivers.files.source import DataFile, Place
from drivers.files.survey import Survey
from drivers.files.tables import Tables, wanted_fields

MOST_VALUES = 50_000
_SURVEY_SHARE = 0.1


def read_batches(
    path: Path,
    settings: FileSettings,
    wanted: frozenset[str] | None = None,
    progress: Callable[[float], None] | None = None,
) -> Iterator[Batch]:
    """The file's records in UTC. `progress` is told the share that is done, from 0 to 1.

    A first pass over the whole file raises `Refused`, with the file's name, before any batch is given.
    """
    report = progress or (lambda share: None)
    with _opened(path) as source:
        reader = open_reader(source, settings)
        fields = wanted_fields(reader.contents, wanted)
        survey = Survey()
        for _ in reader.survey(Place(), survey):
            report(_SURVEY_SHARE * source.share_read)
        blocks = reader.rows(Place(), survey, fields)
        tables = Tables(reader.contents, survey, settings)
        for warning in tables.warnings:
            log.warning("%s: %s", path, warning)
        for rows in blocks:
            yield from (b for b in tables.batches(rows, MOST_VALUES) if b.table or b.rejected)
            report(_SURVEY_SHARE + (1 - _SURVEY_SHARE) * source.share_read)
    report(1.0)


def describe(path: Path, settings: FileSettings | None = None) -> FileContents:
    """What the top of a file states: its logger, site, zone and fields. Raises `Refused` like an import."""
    with _opened(path) as source:
        return open_reader(source, settings or FileSettings(utc_offset=timedelta(0))).contents


def stamps_carry_zone(path: Path, settings: FileSettings) -> bool:
    """Whether the file's first stamps each give their own offset from UTC."""
    with _opened(path) as source:
        reader, survey = open_reader(source, settings), Survey()
        for _ in reader.survey(Place(), survey):
            pass
        first = next((rows for rows in reader.rows(Place(), survey, ()) if len(rows.time_us)), None)
        return first is not None and not np.isnan(first.offset_s).any()


@contextmanager
def _opened(path: Path) -> Iterator[DataFile]:
    try:
        with closing(DataFile(Path(path))) as source:
            yield source
    except Refused as error:
        raise Refused(f"{path}: {error}") from None
    except OSError as error:
        raise Refused(f"{path}: {error.strerror or error}.") from None
