"""The records that go to the server with the step of a repair, and so must not go before it.

Sent early, they would meet the readings that the step is to remove, and be refused as contradicting them.
"""

import json
from collections.abc import Collection, Mapping

import numpy as np
from sqlalchemy import ColumnElement, func, select

from acquisition.storage import journal, tables
from acquisition.storage.channel_rows import MICROSECONDS
from acquisition.storage.reader import Reader
from acquisition.storage.steps import REMOVING_ROLES, effects
from calibration.series import Integers, Mask

_STEPS = tables.repair_steps.c


def _waiting(sent: int) -> tuple[ColumnElement[bool], ...]:
    return _STEPS.seq > sent, _STEPS.role.in_(REMOVING_ROLES)


class HeldBack:
    """The spans and channels of the steps after `sent`, a `seq`. It is kept from batch to batch."""

    def __init__(self, reader: Reader, sent: int) -> None:
        query = reader.select(tables.repair_steps, "seq", "start_time", "end_time", "channels")
        rows = reader.execute(query.where(*_waiting(sent))).all()
        self._seq, self._start, self._end = np.array([row[:3] for row in rows], np.int64).reshape(-1, 3).T
        parsed = {text: json.loads(text) for text in {row.channels for row in rows}}
        self._channels = [parsed[row.channels] for row in rows]

    def mask(self, sent: int, times: Integers, places: Mapping[str, int]) -> Mask:
        """True for each of the sorted times, and each channel by its place, that waits for a later step."""
        held = np.zeros((len(times), max(places.values(), default=0) + 1), np.bool_)
        first, last = (np.searchsorted(times, edge, side="right") for edge in (self._start, self._end))
        for step in np.flatnonzero((self._seq > sent) & (first < last)).tolist():
            held[
                first[step] : last[step], [places[name] for name in self._channels[step] if name in places]
            ] = True
        return held


def waiting_span(reader: Reader, sent: int) -> tuple[int, int] | None:
    """The range of all the spans that wait for their steps."""
    query = select(func.min(_STEPS.start_time), func.max(_STEPS.end_time)).where(
        _STEPS.station == reader.station, *_waiting(sent)
    )
    start, end = reader.execute(query).one()
    return None if start is None else (start, end)


def waiting_repairs(reader: Reader, sent: int) -> list[int]:
    """The numbers of the repairs, and of the undone entries, that the server has not had whole."""
    ids = set(
        reader.execute(
            reader.select(tables.repair_steps, "repair").where(*_waiting(sent)).distinct()
        ).scalars()
    )
    return [one.number for one in journal.repairs(reader) if one.id in ids] if ids else []


def waiting_removals(reader: Reader, delivered: Collection[str], start: int, end: int) -> dict[str, Integers]:
    """By channel, the times in and near the range that steps other than those `delivered` have removed."""
    near = _STEPS.end_time > start, _STEPS.start_time < end, _STEPS.role.in_(REMOVING_ROLES)
    keys = reader.execute(reader.select(tables.repair_steps, "seq", "id").where(*near))
    waiting = [seq for seq, key in keys if key not in delivered]
    rows = reader.execute(reader.select(tables.repair_steps).where(_STEPS.seq.in_(waiting)))
    found: dict[str, list[Integers]] = {}
    for row in rows.mappings():
        for name, effect in effects([journal.step_of(row)]).items():
            readings, _, repeats = effect.removed
            found.setdefault(name, []).extend([readings.time, repeats.time // MICROSECONDS])
    return {name: np.concatenate(times) for name, times in found.items()}
