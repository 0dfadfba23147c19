"""Reads from the local database the next batch of changes for the server."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from sqlalchemy import select

from acquisition.storage import journal, tables
from acquisition.storage.matrices import fetch_matrix
from acquisition.storage.postgresql.changes import SMALL_TABLES, Confirmations, Position, head
from acquisition.storage.postgresql.held_back import HeldBack
from acquisition.storage.reader import Reader, within
from acquisition.storage.rows import StoredChannel, StoredStation
from acquisition.storage.state_keys import ACKNOWLEDGED, CALIBRATION_FILES, FINDINGS, SITES
from acquisition.storage.steps import REMOVING_ROLES, Step
from acquisition.storage.tables import stamps
from acquisition.times import EARLIEST, LATEST, iso
from calibration.series import COLUMNS, Array, Integers

NEWEST_TIMES = 5
# About the bytes that a record takes on the way.
_RECORD_BYTES = 120
# How many batches' worth of held-back times are passed over in one go.
_MOST_SKIPS = 100


@dataclass(frozen=True)
class Changes:
    """One batch, as the local database stood at one instant."""

    station: StoredStation
    channels: dict[str, StoredChannel]
    state: dict[str, str]
    rows: dict[str, list[dict[str, Any]]]
    steps: list[Step]
    """The server removes what these removed, before it takes `readings`."""
    imports: set[str]
    """The ids of those repairs behind `steps` that are imports."""
    readings: Array
    """The local channel id and COLUMNS."""
    position: Position
    head: Position


class BatchReader:
    """Reads successive batches for one connection to the server."""

    def __init__(self) -> None:
        self._seen = 0
        """The newest stamp at the last batch."""
        self._held: tuple[int, HeldBack] | None = None

    def read(self, reader: Reader, note: Confirmations, most_readings: int, now: float) -> Changes:
        """The newest times go with it out of turn. Repairs follow once all other changes have gone."""
        # The reader's connection ends this transaction as it closes.
        reader.connection.exec_driver_sql("BEGIN")
        position, newest, channels = dict(note.position), head(reader), reader.channels()
        if self._held is None or self._held[0] != newest["repair_steps"]:
            self._held = newest["repair_steps"], HeldBack(reader, position["repair_steps"])
        held, ids = self._held[1], {name: one.id for name, one in channels.items()}
        limits = SMALL_TABLES | ({"repairs": 1000} if note.takes_repairs else {})
        rows = {
            name: found
            for name, limit in limits.items()
            if (found := _next_rows(reader, name, position, limit))
        }
        times = self._changed_times(reader, position, held, ids, max(1, most_readings // max(len(ids), 1)))
        times = np.union1d(times, self._newest_times(reader, position, now))
        steps: list[Step] = []
        if note.takes_repairs and all(position[name] >= newest[name] for name in ("stamps", "repairs")):
            steps = _next_steps(reader, position, most_readings, rows)
        self._seen = newest["stamps"]
        readings = _readings(reader, times, steps, held, position["repair_steps"], ids)
        key = tables.state.c.key
        state = reader.select(tables.state, "key", "value").where(
            key.in_(["health", SITES, FINDINGS, ACKNOWLEDGED, CALIBRATION_FILES])
            | key.startswith("identity:")
        )
        imports = {one.id for one in journal.repairs(reader) if one.kind == "import"} if steps else set()
        station = reader.stations()[0]
        return Changes(
            station,
            channels,
            dict(reader.execute(state).all()),
            rows,
            steps,
            imports,
            readings,
            position,
            newest,
        )

    @staticmethod
    def _changed_times(
        reader: Reader, position: Position, held: HeldBack, ids: Mapping[str, int], most: int
    ) -> Integers:
        """The next times in the order of change. It moves `position` past them."""
        times = np.empty(0, np.int64)
        for _ in range(_MOST_SKIPS):
            query = select(stamps.c.seq, stamps.c.time).where(stamps.c.seq > position["stamps"])
            if not (due := reader.execute(query.order_by(stamps.c.seq).limit(most)).all()):
                break
            position["stamps"] = due[-1].seq
            times = np.unique([stamp.time for stamp in due])
            if not held.mask(position["repair_steps"], times, ids)[:, list(ids.values())].all():
                break
        return times

    def _newest_times(self, reader: Reader, position: Position, now: float) -> Integers:
        query = select(stamps.c.seq, stamps.c.time).where(stamps.c.iso <= iso(now + 60))
        newest = reader.execute(query.order_by(stamps.c.iso.desc()).limit(NEWEST_TIMES))
        return np.array([time for seq, time in newest if seq > max(self._seen, position["stamps"])], np.int64)


def _next_rows(reader: Reader, name: str, position: Position, limit: int) -> list[dict[str, Any]]:
    table = tables.SHARED.tables[name]
    query = reader.select(table).where(table.c.seq > position[name]).order_by(table.c.seq).limit(limit)
    if found := [dict(row) for row in reader.execute(query).mappings()]:
        position[name] = found[-1]["seq"]
    return found


def _next_steps(
    reader: Reader, position: Position, most_readings: int, rows: dict[str, list[dict[str, Any]]]
) -> list[Step]:
    """Adds the next steps to `rows`, with the repeats of their spans. Gives those that remove records."""
    steps, room = [], float(most_readings)
    while room > 0 and (found := _next_rows(reader, "repair_steps", position, 1)):
        rows.setdefault("repair_steps", []).extend(found)
        step = journal.step_of(found[0])
        room -= 10 + len(step.data) / _RECORD_BYTES
        if step.role in REMOVING_ROLES:
            steps.append(step)
            room -= step.removed.shape[1] / 2 + max(step.removed.shape[1], step.added.shape[1], 500)
            c = tables.repeats.c
            kept = reader.select(tables.repeats).where(
                within(c.time, step.start, step.end + 1e-6), c.channel.in_(step.channels)
            )
            rows.setdefault("repeats", []).extend(dict(row) for row in reader.execute(kept).mappings())
    return steps


def _readings(
    reader: Reader, times: Integers, steps: Sequence[Step], held: HeldBack, sent: int, ids: Mapping[str, int]
) -> Array:
    """Every channel at `times`, and the steps' channels in their spans; but none that a later step holds."""
    spans = (within(stamps.c.iso, iso(max(step.start, EARLIEST)), iso(step.end)) for step in steps)
    of_steps = [
        time for span in spans for time in reader.execute(select(stamps.c.time).where(span)).scalars()
    ]
    every = np.union1d(times, np.array(of_steps, np.int64))
    every = every[(every > EARLIEST) & (every <= LATEST)]
    wanted = np.zeros((len(every), max(ids.values(), default=0) + 1), np.bool_)
    wanted[np.isin(every, times)] = True
    for step in steps:
        first, last = np.searchsorted(every, [step.start, step.end], side="right")
        wanted[first:last, [ids[name] for name in step.channels if name in ids]] = True
    wanted &= ~held.mask(sent, every, ids)
    wanted[:, np.setdiff1d(np.arange(wanted.shape[1]), list(ids.values()))] = False
    listed = ", ".join(map(str, every[wanted.any(axis=1)].tolist()))
    matrix = fetch_matrix(reader.connection, ["channel", *COLUMNS], f"FROM readings WHERE time IN ({listed})")
    return matrix[wanted[np.searchsorted(every, matrix[:, 1]), matrix[:, 0].astype(np.intp)]]
