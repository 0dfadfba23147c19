"""The journal of imports and repairs: the tables `repairs` and `repair_steps`."""

import json
import secrets
import time
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from sqlalchemy import ColumnElement, func, insert, inspect, select

from acquisition.storage import tables
from acquisition.storage.reader import Reader
from acquisition.storage.steps import READINGS, REMOVING_ROLES, TABLE, TIME, Effect, Role, Step, effects
from acquisition.storage.transaction import Transaction
from acquisition.times import EARLIEST, LATEST

_STEPS = tables.repair_steps.c
_STEP_COLUMNS = ("repair", "id", "role", "start_time", "end_time", "channels", "data")
_DOING: list[Role] = ["import", "repair"]


@dataclass(frozen=True)
class Repair:
    """One import or repair. All that it changed has start < time <= end."""

    id: str
    number: int
    """What the user calls it. They rise in the order in which the repairs were made."""
    time: float
    kind: str
    """One of "import", "shift", "withdraw", "rename" and "unflag"."""
    details: Mapping[str, Any]
    """Always has "summary", a sentence, and "channels", the names of those whose raw records it concerns."""
    start: int
    end: int
    stamp: int
    undone: float | None = None

    @property
    def channels(self) -> list[str]:
        return list(self.details["channels"])


def new_repair(reader: Reader, kind: str, details: Mapping[str, Any], start: int, end: int) -> Repair:
    """The next entry. Make it before the records change, and store it with `put_repair`."""
    stamp = reader.execute(select(func.max(tables.stamps.c.seq))).scalar() or 0
    return Repair(secrets.token_hex(8), _next_number(reader), time.time(), kind, details, start, end, stamp)


def _next_number(reader: Reader) -> int:
    return int(reader.execute(select(func.max(tables.repairs.c.number))).scalar() or 0) + 1


def put_repair(tx: Transaction, repair: Repair) -> None:
    row = dict(vars(repair), details=json.dumps(repair.details))
    row["start_time"], row["end_time"] = row.pop("start"), row.pop("end")
    tx.put_forwarded(tables.repairs, row)


def repairs(reader: Reader, start: float = EARLIEST, end: float = LATEST) -> list[Repair]:
    """Those that touch the range, undone ones included, oldest first."""
    return _repairs(reader, tables.repairs.c.end_time > start, tables.repairs.c.start_time < end)


def standing_removals(reader: Reader) -> list[Repair]:
    """The entries that took records away and are not undone. Other imports can be many."""
    c = tables.repairs.c
    removes = c.kind.not_in(["import", "unflag"]) | c.details.contains('"replace": true')
    return _repairs(reader, c.undone.is_(None), removes)


def _repairs(reader: Reader, *conditions: ColumnElement[bool]) -> list[Repair]:
    c = tables.repairs.c
    names = ("id", "number", "time", "kind", "details", "start_time", "end_time", "stamp", "undone")
    query = reader.select(tables.repairs, *names).where(*conditions).order_by(c.number, c.time)
    found = (Repair(*row) for row in reader.execute(query))
    return [replace(one, details=json.loads(str(one.details))) for one in found]


def put_steps(tx: Transaction, steps: Iterable[Step]) -> None:
    last = tx.execute(select(func.max(_STEPS.seq)).where(_STEPS.station == tx.station)).scalar() or 0
    rows = [
        {"station": tx.station, "seq": seq, **dict(zip(_STEP_COLUMNS, _row(step), strict=True))}
        for seq, step in enumerate(steps, last + 1)
    ]
    if rows:
        tx.connection.execute(insert(tables.repair_steps), rows)


def _row(step: Step) -> tuple[object, ...]:
    return step.repair, step.id, step.role, step.start, step.end, json.dumps(step.channels), step.data


def step_of(row: Mapping[Any, Any]) -> Step:
    """From a row of `repair_steps`."""
    repair, key, role, start, end, channels, data = (row[name] for name in _STEP_COLUMNS)
    return Step(repair, key, role, start, end, json.loads(channels), bytes(data))


def steps(reader: Reader, repair: Repair, roles: Collection[Role], start: int, end: int) -> list[Step]:
    """The repair's steps that touch the range, in the order in which they were made."""
    query = reader.select(tables.repair_steps).where(
        _STEPS.repair == repair.id, _STEPS.end_time > start, _STEPS.start_time < end, _STEPS.role.in_(roles)
    )
    # Sorted here, or SQLite would go through all steps by their `seq`.
    return [step_of(row) for row in sorted(reader.execute(query).mappings(), key=lambda row: row["seq"])]


def effects_of(reader: Reader, repair: Repair, start: int, end: int) -> dict[str, Effect]:
    """What the repair did to each channel, in the range and perhaps a little beyond."""
    return effects(steps(reader, repair, _DOING, start, end))


def step_spans(reader: Reader, repair: Repair) -> list[tuple[int, int]]:
    query = reader.select(tables.repair_steps, "start_time", "end_time").where(_STEPS.repair == repair.id)
    return [(start, end) for start, end in reader.execute(query)]


def records_removed(reader: Reader, start: int, end: int) -> int:
    """How many records fewer the range has through repairs; negative if they have added some."""
    total = 0
    # A derived record can lie a little outside its repair's range.
    for repair in repairs(reader, start - 86400, end + 86400):
        for step in steps(reader, repair, REMOVING_ROLES, start, end):
            for sign, rows in ((1, step.removed), (-1, step.added)):
                inside = (rows[TABLE] == READINGS) & (rows[TIME] > start) & (rows[TIME] <= end)
                total += sign * int(np.count_nonzero(inside))
    return total


def has_journal(reader: Reader) -> bool:
    """False for a server or a backup of schema 0001."""
    return inspect(reader.connection).has_table(tables.repairs.name)


def step_ids(reader: Reader) -> set[str]:
    if not has_journal(reader):
        return set()
    return set(reader.execute(reader.select(tables.repair_steps, "id")).scalars())


def missing_steps(source: Reader, local: Reader) -> list[int]:
    """The `seq` of each step that only the source has, in order."""
    known = step_ids(local)
    rows = source.execute(source.select(tables.repair_steps, "seq", "id").order_by(_STEPS.seq))
    return list(dict.fromkeys(seq for seq, key in rows if key not in known))


def copy_steps(source: Reader, tx: Transaction, seqs: Collection[int]) -> list[Step]:
    """Store the source's steps of these numbers. Gives those that were new."""
    query = source.select(tables.repair_steps).where(_STEPS.seq.in_(seqs)).order_by(_STEPS.seq)
    found = [step_of(row) for row in source.execute(query).mappings()]
    new = [step for step in found if not _has(tx, step)]
    put_steps(tx, new)
    return new


def _has(reader: Reader, step: Step) -> bool:
    same = _STEPS.repair == step.repair, _STEPS.end_time == step.end, _STEPS.id == step.id
    return reader.execute(reader.select(tables.repair_steps, "id").where(*same)).first() is not None


def copy_repairs(source: Reader, tx: Transaction) -> int:
    """Store the entries that only the source has, and its news of those undone. Gives how many."""
    known, copied = {one.id: one for one in repairs(tx)}, 0
    for repair in repairs(source):
        ours = known.get(repair.id)
        if ours is None:
            # Its `stamp` counts in another database.
            put_repair(tx, replace(repair, number=max(repair.number, _next_number(tx)), stamp=0))
        elif ours.undone is None and (repair.undone or repair.start < ours.start or repair.end > ours.end):
            start, end = min(ours.start, repair.start), max(ours.end, repair.end)
            put_repair(tx, replace(ours, start=start, end=end, undone=repair.undone))
        else:
            continue
        copied += 1
    return copied
