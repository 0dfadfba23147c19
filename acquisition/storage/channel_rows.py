"""All that the database holds of a channel in a stretch of time, as repairs read and remove it."""

from collections.abc import Collection, Mapping
from itertools import repeat
from typing import NamedTuple

import numpy as np
from sqlalchemy import ColumnElement, Table, bindparam, delete, func, select

from acquisition.storage import tables
from acquisition.storage.reader import Reader, within
from acquisition.storage.rows import RAW_COLUMNS
from acquisition.storage.state_keys import LAST_REPEAT
from acquisition.storage.transaction import Transaction
from calibration.series import Integers, Series

MICROSECONDS = 1_000_000
NOTHING = Series.of()
_STATISTICS = ("mean", "min", "max", "std", "count")


class ChannelRows(NamedTuple):
    """One channel's rows in three tables. `parts` and `repeats` count microseconds."""

    readings: Series = NOTHING
    parts: Series = NOTHING
    repeats: Series = NOTHING
    """A time can come more than once here, in order of arrival."""

    def between(self, start: int, end: int) -> "ChannelRows":
        """The rows with start < time <= end, in seconds."""
        return ChannelRows(
            *(
                rows.between(start * tick, end * tick) if len(rows) else rows
                for rows, tick in zip(self, TICKS, strict=True)
            )
        )


TICKS = (1, MICROSECONDS, MICROSECONDS)
"""How many units of `time` make a second, in each of the three."""


def read_rows(reader: Reader, names: Collection[str], start: int, end: int) -> dict[str, ChannelRows]:
    readings, repeats = reader.series(names, start, end), read_repeats(reader, names, start, end)
    parts = reader.columns("parts", RAW_COLUMNS, names, start * MICROSECONDS, end * MICROSECONDS)
    return {
        name: ChannelRows(
            readings[name], Series.of(**parts[name]) if name in parts else NOTHING, repeats.get(name, NOTHING)
        )
        for name in names
    }


def read_repeats(reader: Reader, names: Collection[str], start: int, end: int) -> dict[str, Series]:
    """By channel, for those that have any. `time` counts microseconds."""
    # A stored time can be off by its last bit.
    found = _repeats(reader, within(tables.repeats.c.time, start + 5e-7, end + 5e-7))
    return {name: series for name, series in found.items() if name in names}


def last_repeat(reader: Reader) -> int:
    """The `seq` of the newest repeat."""
    c = tables.repeats.c
    return reader.execute(select(func.max(c.seq)).where(c.station == reader.station)).scalar() or 0


def repeats_since(reader: Reader, seq: int) -> dict[str, Series]:
    return _repeats(reader, tables.repeats.c.seq > seq) if last_repeat(reader) > seq else {}


def take_repeats(tx: Transaction, names: Collection[str], times_us: Integers) -> dict[str, Series]:
    """Remove these channels' repeats of these times, and give them."""
    span = int(times_us.min()) // MICROSECONDS - 1, int(times_us.max()) // MICROSECONDS + 1
    taken = {name: one[np.isin(one.time, times_us)] for name, one in read_repeats(tx, names, *span).items()}
    for name, series in taken.items():
        remove_repeats(tx, name, series.time)
    return taken


def _repeats(reader: Reader, condition: ColumnElement[bool]) -> dict[str, Series]:
    query = reader.select(tables.repeats, "channel", "time", "seq", *_STATISTICS).where(condition)
    found: dict[str, list[list[float]]] = {}
    for name, *row in reader.execute(query):
        found.setdefault(name, []).append(row)
    repeats = {}
    for name, rows in found.items():
        time, _, *columns = np.array(sorted(rows), float).T
        statistics = dict(zip(_STATISTICS, columns, strict=True))
        repeats[name] = Series.of(np.round(time * MICROSECONDS), 0, **statistics)
    return repeats


def put_repeats(tx: Transaction, name: str, repeats: Series, of_parts: bool) -> None:
    """Store repeats that count microseconds, under the keys that they would get on arrival."""
    if of_parts:
        tx.add_repeats(name, repeats, 1 / MICROSECONDS)
    else:
        tx.add_repeats(name, Series(**{**vars(repeats), "time": repeats.time / MICROSECONDS}))


def remove_repeats(tx: Transaction, name: str, times_us: Integers) -> None:
    """Remove all the channel's repeats of these times."""
    c = tables.repeats.c
    if not len(times_us):
        return
    if newest := last_repeat(tx):
        tx.set_state(LAST_REPEAT, max(newest, tx.state(LAST_REPEAT) or 0))
    near = c.time.between(bindparam("at") - 7e-7, bindparam("at") + 7e-7)
    tx.connection.execute(
        delete(tables.repeats).where(c.station == tx.station, near, c.channel == name),
        [{"at": time} for time in (np.unique(times_us) / MICROSECONDS).tolist()],
    )


def remove_rows(tx: Transaction, table: Table, times: Mapping[int, Integers]) -> None:
    """Remove rows of `readings`, `parts` or `hours`, given their times by the channel's id."""
    sql = f"DELETE FROM {table.name} WHERE time = ? AND channel = ?"
    for channel, some in times.items():
        if len(some):
            tx.connection.exec_driver_sql(sql, list(zip(some.tolist(), repeat(channel))))


def remove_records(tx: Transaction, times: Mapping[int, Integers]) -> None:
    """Remove records with their hourly summaries. The caller sums again the hours that have any left."""
    remove_rows(tx, tables.readings, times)
    remove_rows(
        tx, tables.hours, {channel: np.unique(-(-some // 3600) * 3600) for channel, some in times.items()}
    )
    tx.mark_changed(np.concatenate(list(times.values())))


def record_span(reader: Reader, names: Collection[str], start: int, end: int) -> tuple[int, int] | None:
    """The times of the first and last record that these channels have in the range."""
    ids = [one.id for name, one in reader.channels().items() if name in names and one.longest_interval_s]
    hours, readings = tables.hours.c, tables.readings.c
    edges = []
    for newest_first in (False, True):
        # The hourly summaries lead the way, or an absent channel would cost a pass over every record.
        query = select(hours.time).where(within(hours.time, start, end + 3600), hours.channel.in_(ids))
        with reader.execute(query.order_by(hours.time.desc() if newest_first else hours.time)) as found:
            for (hour,) in found:
                inside = within(readings.time, max(hour - 3600, start), min(hour, end))
                edge = (func.max if newest_first else func.min)(readings.time)
                time = reader.execute(select(edge).where(inside, readings.channel.in_(ids))).scalar()
                if time is not None:
                    edges.append(time)
                    break
    return (edges[0], edges[1]) if edges else None


def parts_per_hour(reader: Reader, start: int, end: int) -> int:
    """How many parts all channels have in the first hour of the range that has any."""
    time = tables.parts.c.time
    inside = within(time, start * MICROSECONDS, end * MICROSECONDS)
    if (first := reader.execute(select(func.min(time)).where(inside)).scalar()) is None:
        return 0
    hour = within(time, first, first + 3600 * MICROSECONDS)
    return int(reader.execute(select(func.count()).where(hour)).scalar_one())
