"""Removes from the server what repairs have removed at the station. The table `superseded` keeps it."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from sqlalchemy import ColumnElement, DateTime, Double, Integer, Text, cast, func, null, or_, select, tuple_
from sqlalchemy.dialects.postgresql import insert

from acquisition.storage import journal, tables
from acquisition.storage.channel_rows import MICROSECONDS
from acquisition.storage.postgresql.link import Link, array_of, execute
from acquisition.storage.postgresql.reader import readings_in, seconds
from acquisition.storage.reader import Reader
from acquisition.storage.steps import CHANNEL, READINGS, REMOVED_MEAN, REPEATS, TABLE, TIME, Role, Step
from calibration.series import COLUMNS, Array, Mask

_MEAN = 1 + COLUMNS.index("mean")


def note_imports(link: Link, station: str, rows: Sequence[Mapping[str, Any]], sent_stamp: int) -> None:
    """Note when the server first hears of each import, unless its records have gone ahead to schema 0001."""
    ids = [row["id"] for row in rows if row["kind"] == "import" and row["stamp"] >= sent_stamp]
    if not ids:
        return
    c = tables.repairs.c
    known = {key for (key,) in execute(link, select(c.id).where(c.station == station, c.id.in_(ids)))}
    if new := [{"station": station, "repair": key, "arrived": func.now()} for key in ids if key not in known]:
        execute(link, insert(tables.receipts).values(new).on_conflict_do_nothing())


def apply_steps(
    link: Link, station: str, steps: Sequence[Step], imports: set[str], ids: Mapping[str, int]
) -> Array:
    """Remove what the steps removed, unless the server has had them before. Gives the times concerned."""
    times = [np.empty(0)]
    for step in steps:
        c = tables.repair_steps.c
        same = c.station == station, c.repair == step.repair, c.end_time == step.end, c.id == step.id
        if not execute(link, select(c.id).where(*same)).fetchall():
            times.append(_apply(link, station, step, step.role == "undo" and step.repair in imports, ids))
    return np.concatenate(times)


def _apply(link: Link, station: str, step: Step, undoes_import: bool, ids: Mapping[str, int]) -> Array:
    readings, added = (rows[:, rows[TABLE] == READINGS] for rows in (step.removed, step.added))
    channels = np.array([ids[name] for name in step.channels])[readings[CHANNEL].astype(np.intp)]
    keys = np.column_stack([channels, readings[TIME]])
    cause = f"undo {step.repair}" if step.role == "undo" else step.repair
    repeats = step.removed[:, step.removed[TABLE] == REPEATS]
    repeats[TIME] /= MICROSECONDS
    if undoes_import:
        # The server may have had some of these records before the import, and have refused others.
        emptied = ~np.isin(readings[TIME] + 1j * readings[CHANNEL], added[TIME] + 1j * added[CHANNEL])
        c = tables.receipts.c
        since = select(c.arrived).where(c.station == station, c.repair == step.repair).scalar_subquery()
        supersede(link, station, cause, keys[emptied], since)
        keys, repeats = keys[~emptied], np.concatenate([repeats, readings], axis=1)
    supersede(link, station, cause, keys)
    if repeats.size:
        names = [step.channels[int(place)] for place in repeats[CHANNEL]]
        arrays = (
            array_of(repeats[TIME].tolist(), Double),
            array_of(names, Text),
            array_of(repeats[REMOVED_MEAN].tolist(), Double),
        )
        execute(link, select(func.remove_repeats(station, *arrays)))
    return np.asarray(readings[TIME])


def supersede(
    link: Link, station: str, cause: str, keys: Array, since: ColumnElement[Any] | None = None
) -> None:
    """Move readings aside, given as rows of channel id and time. Their hours must then be summed again."""
    if len(keys):
        arrays = array_of(keys[:, 1].tolist(), Double), array_of(keys[:, 0].astype(int).tolist(), Integer)
        arrived = cast(null(), DateTime(timezone=True)) if since is None else since
        execute(link, select(func.supersede(station, cause, *arrays, arrived)))


def unknown_removals(link: Link, local: Reader) -> list[tuple[str, Role]]:
    """The repairs and undos that the server has and the local database has not, as after a restore."""
    standing = {one.id: one.undone is None for one in journal.repairs(local)}
    c = tables.repairs.c
    theirs = execute(link, select(c.id, c.undone.is_not(None)).where(c.station == local.station))
    return [
        (key, "undo" if undone else "repair")
        for key, undone in theirs
        if (standing.get(key) if undone else key not in standing)
    ]


def steps_near(link: Link, station: str, removals: Sequence[tuple[str, Role]], times: Array) -> list[Step]:
    """The server's steps of these repairs and undos that may concern these times."""
    c, times = tables.repair_steps.c, np.unique(times)
    runs = np.split(times, np.flatnonzero(np.diff(times) > 86400) + 1)
    near = or_(*((c.end_time >= int(run[0])) & (c.start_time < int(run[-1])) for run in runs))
    query = select(tables.repair_steps).where(
        c.station == station, tuple_(c.repair, c.role).in_(removals), near
    )
    return [journal.step_of(dict(zip(c.keys(), row, strict=True))) for row in execute(link, query)]


def brought_back(steps: Sequence[Step], matrix: Array, names: Mapping[int, str]) -> Mask:
    """Which rows of a batch are readings that these steps have removed. `names` are by the server's ids."""
    removed = set()
    for step in steps:
        rows = step.removed[[CHANNEL, TIME, REMOVED_MEAN]][:, step.removed[TABLE] == READINGS]
        removed |= {
            (step.channels[int(place)], *rest) for place, *rest in np.nan_to_num(rows, nan=np.inf).T.tolist()
        }
    return np.array([(names[int(key)], *rest) in removed for key, *rest in _keys(matrix)], np.bool_)


def outdated(
    link: Link, station: str, steps: Sequence[Step], matrix: Array, names: Mapping[int, str]
) -> Mask:
    """Which rows of a batch the server has with the same reading, and with values from these steps."""
    c, renewed = tables.server_readings.c, set[tuple[float, ...]]()
    for step in steps:
        query = select(c.channel, seconds(c.time), func.coalesce(c.mean, np.inf)).where(
            readings_in(station, step.start, step.end),
            c.channel.in_([key for key, name in names.items() if name in step.channels]),
        )
        renewed.update(execute(link, query))
    return np.array([tuple(row) in renewed for row in _keys(matrix)], np.bool_)


def _keys(matrix: Array) -> list[list[float]]:
    """The channel, time and mean of each row, with infinity for a blank."""
    return list(np.nan_to_num(matrix[:, [0, 1, _MEAN]], nan=np.inf).tolist())
