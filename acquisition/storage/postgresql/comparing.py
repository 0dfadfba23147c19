"""Compares the station's records with the server's. Only where their digests differ are records fetched."""

import hashlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import reduce

import numpy as np
from sqlalchemy import Double, LargeBinary, cast, func, literal, literal_column, select
from sqlalchemy.dialects.postgresql import aggregate_order_by

from acquisition.storage import tables
from acquisition.storage.changed_times import DAY_S
from acquisition.storage.matrices import fetch_matrix
from acquisition.storage.postgresql.binary import copy_out
from acquisition.storage.postgresql.link import Link, execute
from acquisition.storage.postgresql.reader import IN_RANGE, SECONDS, readings_in, seconds
from acquisition.storage.reader import Reader
from calibration.series import COLUMNS, Array

_INTERVAL, _MEAN = (1 + COLUMNS.index(name) for name in ("interval_s", "mean"))


@dataclass(frozen=True)
class Differences:
    """The records in which the station and the server differ, in one stretch of a day.

    Rows have the server's channel id and COLUMNS, and are the station's.
    """

    start: int
    end: int
    records: int
    """How many the station has."""
    missing: Array
    contradicting: Array
    """The server has another reading of the same interval."""
    other_interval: Array
    """The server has a record that ends at the same time and has another length."""
    stale: Array
    """The server has the same reading, with another value, flag or statistic."""
    only_on_server: int

    @property
    def day(self) -> int:
        return self.start // DAY_S


def server_ids(link: Link, local: Reader) -> dict[str, int]:
    """The server's id of each local channel. Those that it lacks get ids that it does not use."""
    c = tables.channels.c
    known = dict(execute(link, select(c.name, c.id).where(c.station == local.station)).fetchall())
    spare = max(known.values(), default=0)
    return {name: known.get(name, spare + one.id) for name, one in local.channels().items()}


def stretches(link: Link, local: Reader, start: int, end: int) -> Iterator[tuple[int, int]]:
    """Pieces of the range, each within one UTC day, that together hold all records of both."""
    step_s, time = local.window_s(len(local.channels())), tables.server_readings.c.time
    while True:
        query = select(seconds(time)).where(readings_in(local.station, start, end)).order_by(time).limit(1)
        firsts = [*(int(first) for (first,) in execute(link, query)), *(local.span(start, end) or ())]
        if not firsts:
            return
        first = min(firsts) - 1
        start = min(first + step_s, (first // DAY_S + 1) * DAY_S, end)
        yield first, start


def compare(link: Link, local: Reader, ids: Mapping[str, int], start: int, end: int) -> Differences:
    ours = fetch_matrix(
        local.connection, ["channel", *COLUMNS], f"FROM readings WHERE time > {start} AND time <= {end}"
    )
    numbers = {one.id: ids.get(name, 0) for name, one in local.channels().items()}
    ours[:, 0] = np.array([numbers.get(key, 0) for key in range(max(numbers, default=0) + 1)])[
        ours[:, 0].astype(np.intp)
    ]
    ours = ours[np.lexsort((ours[:, 0], ours[:, 1]))]
    if (
        _server_digest(link, local.station, start, end)
        == hashlib.sha256(ours.astype(">f8").tobytes()).digest()
    ):
        return Differences(start, end, len(ours), ours[:0], ours[:0], ours[:0], ours[:0], 0)
    values = {"station": local.station, "start": start, "end": end}
    theirs = copy_out(link, ["channel", SECONDS, *COLUMNS[1:]], f"FROM readings WHERE {IN_RANGE}", values)
    keys = [rows[:, 1] + 1j * rows[:, 0] for rows in (ours, theirs)]
    _, here, there = np.intersect1d(keys[0], keys[1], return_indices=True)
    both, other = ours[here], theirs[there]
    # Values computed on two machines can differ in their last digits.
    tolerance = [0, *(1e-12 * (name in ("value", "u95")) for name in COLUMNS)]
    equal = (np.abs(both - other) <= np.abs(other) * tolerance) | (np.isnan(both) & np.isnan(other))
    same_length, same_mean = equal[:, _INTERVAL], equal[:, _MEAN]
    return Differences(
        start,
        end,
        len(ours),
        np.delete(ours, here, axis=0),
        both[same_length & ~same_mean],
        both[~same_length],
        both[same_length & same_mean & ~equal.all(axis=1)],
        len(theirs) - len(there),
    )


def _server_digest(link: Link, station: str, start: int, end: int) -> bytes:
    """The SHA-256 of the rows as big-endian doubles, with NaN for NULL."""
    c = tables.server_readings.c
    columns = (c.channel, seconds(c.time), *(c[name] for name in COLUMNS[1:]))
    cells = (func.float8send(func.coalesce(cast(one, Double), literal_column("'NaN'"))) for one in columns)
    row = reduce(lambda left, right: left.op("||")(right), cells)  # type: ignore[arg-type, return-value]
    nothing = cast(literal(b""), LargeBinary)
    joined = func.string_agg(row, aggregate_order_by(nothing, c.time, c.channel))
    query = select(func.sha256(func.coalesce(joined, nothing))).where(readings_in(station, start, end))
    return bytes(execute(link, query).fetchall()[0][0])


def lost_months(link: Link, local: Reader, months: Mapping[str, tuple[int, int]]) -> list[tuple[int, int]]:
    """The ranges of the months in which the station has records and the server has none at all."""
    time = tables.server_readings.c.time
    lost = []
    for start, end in months.values():
        # A month's partition begins and ends one second before its records' times do.
        if local.span(start, end - 1):
            query = select(time).where(readings_in(local.station, start, end - 1)).limit(1)
            lost += [] if execute(link, query).fetchall() else [(start - 1, end)]
    return lost
