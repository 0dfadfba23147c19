"""Puts the rows of the small tables on the server, inside a transaction that the caller holds."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, fields, replace
from typing import Any

from sqlalchemy import Table, or_, select, tuple_
from sqlalchemy.dialects.postgresql import insert

from acquisition.storage import tables
from acquisition.storage.postgresql.link import Link, execute, execute_many
from acquisition.storage.rows import StoredChannel, StoredStation

# The tables whose rows can change. In the others, a row that is there already stays.
_CHANGING = (tables.stations, tables.channels, tables.state, tables.log, tables.runs, tables.repairs)


def put_rows(link: Link, table: Table, rows: Sequence[Mapping[str, Any]]) -> None:
    if not rows:
        return
    statement = insert(table)
    if table in _CHANGING:
        new = statement.excluded
        wanted = tuple_(*table.c).is_distinct_from(tuple_(*new))
        if table is tables.runs:
            # A station that was restored from a backup can hold a run in an earlier state.
            wanted &= or_(table.c.status != "final", new.status == "final", new.status == "void")
        if table is tables.repairs:
            wanted &= table.c.undone.is_(None)
        statement = statement.on_conflict_do_update(
            index_elements=table.primary_key, set_=dict(new), where=wanted
        )
    else:
        statement = statement.on_conflict_do_nothing()
    execute_many(link, statement, [{name: _storable(value) for name, value in row.items()} for row in rows])


def _storable(value: object) -> object:
    # SQLite's text can hold a NUL, and PostgreSQL's cannot.
    return value.replace("\0", "\N{REPLACEMENT CHARACTER}") if isinstance(value, str) else value


def register(link: Link, station: StoredStation, channels: Mapping[str, StoredChannel]) -> dict[str, int]:
    """Gives the server's id of each channel. It goes by name, since a new local file numbers them afresh."""
    put_rows(link, tables.stations, [asdict(station)])
    c = tables.channels.c
    columns = (c[field.name] for field in fields(StoredChannel))
    found = execute(link, select(*columns).where(c.station == station.station))
    stored = {row[0]: replace(StoredChannel(*row), position=None) for row in found}
    next_id = max((one.id for one in stored.values()), default=0) + 1
    for name, channel in channels.items():
        old = stored.get(name)
        longest_s = max(channel.longest_interval_s, old.longest_interval_s if old else 0)
        stored[name] = replace(channel, id=old.id if old else next_id, longest_interval_s=longest_s)
        next_id += old is None
    put_rows(link, tables.channels, [{"station": station.station, **asdict(one)} for one in stored.values()])
    return {name: stored[name].id for name in channels}
