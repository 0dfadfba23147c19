"""A look at an instrument or a file, which stores nothing: its identity, its fields and some of its rows."""

import contextlib
import time
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from acquisition.analysis.setup.sun_check import check_records, radiometers
from acquisition.errors import BadInput
from acquisition.pipeline.stated_units import with_named_unit
from acquisition.pipeline.tables import rows_of
from acquisition.station import Station
from acquisition.storage.channel_rows import MICROSECONDS
from calibration.series import Array, Series
from drivers import BadReply, Batch, Collector, Context, DriverError, Field, Identity, Sampler, Table
from drivers.api import DriverHook
from drivers.files.importing import describe, read_batches
from drivers.files.settings import FileSettings
from drivers.names import match_field

TRIES = 3
MOST_VALUES = 1_000_000
# From a logger: enough to see two dawns, without keeping a slow link busy.
LOGGER_SPAN_S = 2 * 86400
LOGGER_WAIT_S = 8.0


@dataclass(frozen=True)
class Look:
    """What an instrument or a file was found to hold."""

    identity: Identity
    fields: Mapping[str, Field]
    newest: Table | None = None
    """A sampler's reading, or a table that ends with the newest record."""
    tables: Sequence[Table] = field(default_factory=list)
    """Some earlier rows, where they can be had."""

    def numbers(self, name: str) -> Array:
        """The finite numbers of a field, in the order in which they came."""
        tables = self.tables or ([self.newest] if self.newest else [])
        numbers = np.concatenate([[], *(table.columns[name] for table in tables if name in table.columns)])
        return np.asarray(numbers[np.isfinite(numbers)])


class _OnlyLooking(Context):
    """Under it, no driver sets an instrument's clock."""

    def clock_is_right(self) -> bool:
        return False


def settings_for_files(station: Station, instrument: str) -> FileSettings:
    """How the instrument's data files are read. It needs no channels, as an import does."""
    settings = station.instruments[instrument].settings
    if isinstance(settings, FileSettings):
        return settings
    if (offset := getattr(settings, "utc_offset", None)) is None:
        raise BadInput(
            f'{instrument} has no data files. Name a logger, or an instrument with driver = "file".'
        )
    return FileSettings(utc_offset=offset)


def look_at_file(path: Path, settings: FileSettings) -> Look:
    """Raises `Refused` as an import would."""
    contents = describe(path, settings)
    tables = list(_first_tables(read_batches(path, settings)))
    fields = {name: one for name, one in contents.fields.items() if name not in contents.texts}
    return Look(contents.identity, _with_named_units(fields), tables[-1] if tables else None, tables)


def look_at_instrument(
    station: Station, name: str, with_rows: bool, on_driver: DriverHook | None = None
) -> Look:
    """Raises `DriverError`. `with_rows` also asks a logger or a file for some of its records."""
    instrument = station.instruments[name]
    newest, tables = None, list[Table]()
    with contextlib.closing(
        instrument.build(_OnlyLooking(name, station.folder, station.interval_s))
    ) as driver:
        if on_driver:
            on_driver(driver, instrument.driver)
        identity = driver.open()
        if isinstance(driver, Sampler):
            columns = {key: np.array([value], float) for key, value in _one_reading(driver).items()}
            newest = Table(np.array([round(driver.context.clock.now()) * MICROSECONDS]), 0, columns)
        elif isinstance(driver, Collector) and (table := driver.preview()) and len(table.time_us):
            newest = table
        fields = {**dict.fromkeys(newest.columns if newest else (), Field()), **(driver.fields() or {})}
        # Another collector's collection may move or measure something.
        if (
            newest
            and with_rows
            and isinstance(driver, Collector)
            and instrument.driver in ("campbell", "file")
        ):
            with contextlib.suppress(DriverError):
                for table in _first_tables(driver.collect(None), is_logger=instrument.driver == "campbell"):
                    tables.append(table)
    return Look(identity, _with_named_units(fields), newest, tables)


def check_against_sun(station: Station, instrument: str, look: Look) -> str | None:
    """The warning, if any, for the first of the instrument's radiometers that has readings."""
    for channel in radiometers(station, instrument):
        source = station.sources[channel.name]
        stated = look.fields.get(match_field(source.field, look.fields) or "", Field())
        parts = [
            replace(rows, interval_s=np.full(len(rows), max(round(table.interval_s or 0), 1)))
            for table in look.tables or ([look.newest] if look.newest else [])
            if (rows := rows_of(table, source, stated)) is not None
        ]
        records = Series.join(parts)
        records = replace(records, time=records.time // MICROSECONDS)
        if np.count_nonzero(~np.isnan(records.mean)):
            in_order = records[np.unique(records.time, return_index=True)[1]]
            return check_records(station, instrument, channel, in_order)
    return None


def _with_named_units(fields: Mapping[str, Field]) -> dict[str, Field]:
    return {name: with_named_unit(name, one, fields) for name, one in fields.items()}


def _one_reading(driver: Sampler) -> Mapping[str, float]:  # type: ignore[type-arg]
    for _ in range(TRIES - 1):
        with contextlib.suppress(BadReply):
            return driver.read()
    return driver.read()


def _first_tables(batches: Iterable[Batch], is_logger: bool = False) -> Iterator[Table]:
    values, span_s, began = 0, 0.0, time.monotonic()
    try:
        for batch in batches:
            if (table := batch.table) is not None and len(table.time_us):
                yield table
                values += len(table.time_us) * len(table.columns)
                span_s += len(table.time_us) * (table.interval_s or 0)
            has_waited = time.monotonic() - began > LOGGER_WAIT_S
            if values >= MOST_VALUES or (is_logger and (span_s >= LOGGER_SPAN_S or has_waited)):
                return
    finally:
        getattr(batches, "close", lambda: None)()
