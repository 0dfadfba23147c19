"""Copies to the local database the rows of the small tables that only another database has."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from sqlalchemy import Table

from acquisition.storage import tables
from acquisition.storage.database import Database
from acquisition.storage.reader import Reader, within
from acquisition.storage.state_keys import CALIBRATION_FILES, SITES
from acquisition.storage.transaction import Transaction

# With the rows to one transaction. A run is some 50 kB.
_HISTORY = ((tables.events, "time", 2000), (tables.runs, "start_time", 50))


def copy_channels(source: Reader, tx: Transaction) -> None:
    """Channels that the station file lacks are stored as having left it."""
    known = tx.channels()
    next_id = max((one.id for one in known.values()), default=0) + 1
    for number, channel in enumerate(one for one in source.channels().values() if one.name not in known):
        tx.put_channel(replace(channel, id=next_id + number, position=None, longest_interval_s=0))
    for calibration in source.calibrations().values():
        tx.add_calibration(calibration)


def copy_descriptions(source: Reader, tx: Transaction) -> list[tuple[int, int]]:
    """Channels, calibrations and the log. Gives the spans of the log entries that are new or withdrawn."""
    copy_channels(source, tx)
    withdrawn = dict(tx.execute(tx.select(tables.log, "id", "withdrawn")).all())
    spans = []
    for row in source.execute(source.select(tables.log).order_by(tables.log.c.seq)).mappings():
        if row["id"] not in withdrawn or row["withdrawn"] > withdrawn[row["id"]]:
            tx.put_forwarded(tables.log, dict(row))
            spans.append((row["start_time"], row["end_time"]))
    return spans


def copy_history_of_settings(source: Reader, tx: Transaction) -> None:
    """For a database without records: the former sites, and the calibrations that were last in force.

    Those then hold even if their files are lost.
    """
    copy_channels(source, tx)
    if sites := source.state(SITES):
        tx.set_state(SITES, sites)
        tx.put_station(next(one for one in source.stations() if one.station == tx.station))
    if (files := source.state(CALIBRATION_FILES)) and files["files"]:
        tx.set_state(CALIBRATION_FILES, {**files, "held": True})


def missing_history(source: Reader, local: Database) -> Iterator[tuple[Table, list[dict[str, Any]]]]:
    """Batches of the events and runs that only the source has."""
    for table, time, at_once in _HISTORY:
        key = [column.name for column in table.primary_key]
        with local.read() as reader:
            known = set(reader.execute(reader.select(table, *key)))
        place = key.index(time)
        times = sorted({row[place] for row in source.execute(source.select(table, *key)) if row not in known})
        for first in range(0, len(times), at_once):
            chosen = table.c[time].in_(times[first : first + at_once])
            rows = source.execute(source.select(table).where(chosen).order_by(table.c[time]))
            yield table, [dict(row) for row in rows.mappings()]


def repeats_of(source: Reader, start: int, end: int) -> list[dict[str, Any]]:
    """Without those that the server made of records that it refused, which have no `seq`."""
    c = tables.repeats.c
    query = source.select(tables.repeats).where(within(c.time, start, end), c.seq > 0).order_by(c.seq)
    return [dict(row) for row in source.execute(query).mappings()]


def put_rows(tx: Transaction, table: Table, rows: Sequence[Mapping[str, Any]]) -> None:
    """Rows that are here already stay."""
    for row in rows:
        tx.put_forwarded(table, row, "IGNORE")
