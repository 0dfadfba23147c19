"""The steps of a repair: what it took away and put in, in one stretch of time each.

A step holds two matrices with a row of the database in each column. `removed` has whole rows: the table (its
place in `ChannelRows`), the channel (its place in `Step.channels`) and COLUMNS. `added` has only what finds
a row again: table, channel, time and mean. A changed row is in both.

`data` is the number of rows in each as two int64, then the differences between the bit patterns of successive
numbers, run-length coded: all the differences as int64, then all the lengths as uint16. All is little-endian.
"""

import secrets
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

from acquisition.storage.channel_rows import NOTHING, TICKS, ChannelRows
from acquisition.storage.rows import RAW_COLUMNS
from calibration.series import COLUMNS, Array, Integers, Series

READINGS, PARTS, REPEATS = range(3)
TABLE, CHANNEL, TIME = range(3)
REMOVED_MEAN, ADDED_MEAN = 2 + COLUMNS.index("mean"), 3
_WIDTHS = (2 + len(COLUMNS), 4)
_LONGEST_RUN = 0xFFFF

Role: TypeAlias = Literal["import", "repair", "undo", "collected"]
"""The server removes what a "repair" or "undo" step removed. An "import" only adds, and reaches it as
collected records do. "collected" lists rows of an import that the instrument itself has given since."""
REMOVING_ROLES: tuple[Role, ...] = ("repair", "undo")

Keys: TypeAlias = tuple[Integers, Array]
"""The times and means of some rows."""


@dataclass(frozen=True)
class Step:
    """A row of `repair_steps`. All that it changed has start < time <= end."""

    repair: str
    id: str
    role: Role
    start: int
    end: int
    channels: Sequence[str]
    """Also those that were only recomputed."""
    data: bytes

    @cached_property
    def _matrices(self) -> list[Array]:
        sizes = np.frombuffer(self.data, "<i8", 2)
        runs = (len(self.data) - 16) // 10
        steps = np.frombuffer(self.data, "<i8", runs, 16)
        lengths = np.frombuffer(self.data, "<u2", runs, 16 + 8 * runs)
        pieces = np.split(np.cumsum(np.repeat(steps, lengths)).view(np.float64), [sizes[0] * _WIDTHS[0]])
        return [piece.reshape(width, -1) for piece, width in zip(pieces, _WIDTHS, strict=True)]

    @property
    def removed(self) -> Array:
        return self._matrices[0]

    @property
    def added(self) -> Array:
        return self._matrices[1]


class StepBuilder:
    """Gathers what a repair removes and adds, and cuts that into steps."""

    def __init__(self) -> None:
        self._channels: dict[str, int] = {}
        self._blocks: tuple[list[Array], list[Array]] = ([], [])
        self._seconds: list[Integers] = []

    def __bool__(self) -> bool:
        return bool(self._seconds)

    @property
    def removes(self) -> bool:
        return any(block.size for block in self._blocks[0])

    def note(self, table: int, name: str, removed: Series, added: Keys, raw_only: bool = False) -> None:
        times, means = added
        if not len(removed) and not len(times):
            return
        changed = times if np.array_equal(removed.time, times) else np.concatenate([removed.time, times])
        self.touch(name, -(-changed // TICKS[table]))
        # Of a reading, it matters only whether it was blank, and that packs into nothing.
        columns: tuple[list[Any], list[Any]] = (
            [0 if raw_only and column not in RAW_COLUMNS else getattr(removed, column) for column in COLUMNS],
            [times, means if table == REPEATS else np.where(np.isnan(means), np.nan, 0.0)],
        )
        for blocks, given, size in zip(self._blocks, columns, (len(removed), len(times)), strict=True):
            block = np.empty((2 + len(given), size))
            for row, values in zip(block, (table, self._channels[name], *given), strict=True):
                row[:] = values
            blocks.append(block)

    def touch(self, name: str, seconds: Integers) -> None:
        """Note records that were recomputed. They go to the server with the step."""
        if len(seconds):
            self._channels.setdefault(name, len(self._channels))
            self._seconds.append(seconds)

    def steps(
        self, repair: str, role: Role, most_rows: int | None = None, interval_s: int = 0
    ) -> Iterator[Step]:
        """Without `most_rows` there is one step. With it, none spans many more records of `interval_s`."""
        if not self._seconds:
            return
        seconds = np.concatenate(self._seconds)
        if most_rows is None:
            starts, ends = seconds.min(keepdims=True) - 1, seconds.max(keepdims=True)
        else:
            seconds.sort()
            cells = seconds // max(4 * most_rows * interval_s // len(self._channels), 1)
            ends = np.union1d(
                seconds[most_rows - 1 :: most_rows], seconds[np.append(np.diff(cells) > 0, True)]
            )
            starts = seconds[np.append(0, np.searchsorted(seconds, ends[:-1], side="right"))] - 1
        removed, added = (_cut(*one, ends) for one in zip(self._blocks, _WIDTHS, strict=True))
        for start, end, *matrices in zip(starts.tolist(), ends.tolist(), removed, added, strict=True):
            yield Step(repair, secrets.token_hex(6), role, start, end, list(self._channels), _pack(matrices))


def _cut(blocks: Sequence[Array], width: int, ends: Integers) -> Iterator[Array]:
    matrix = np.concatenate([np.empty((width, 0)), *blocks], axis=1)
    if len(ends) == 1:
        yield matrix
        return
    places = np.searchsorted(ends, matrix[TIME] / np.take(TICKS, matrix[TABLE].astype(np.intp)))
    order = np.argsort(places.astype(np.min_scalar_type(len(ends))), kind="stable")
    for columns in np.split(order, np.cumsum(np.bincount(places, minlength=len(ends)))[:-1]):
        yield matrix.take(columns, axis=1)


def _pack(matrices: Sequence[Array]) -> bytes:
    bits = np.concatenate([[0.0], *(matrix.ravel() for matrix in matrices)]).view(np.int64)
    steps = bits[1:] - bits[:-1]
    leads = np.ones(len(steps), np.bool_)
    np.not_equal(steps[1:], steps[:-1], out=leads[1:])
    leads[::_LONGEST_RUN] = True
    firsts = np.flatnonzero(leads)
    sizes = np.array([matrix.shape[1] for matrix in matrices], "<i8")
    lengths = np.diff(firsts, append=len(steps)).astype("<u2")
    return b"".join(part.tobytes() for part in (sizes, steps[firsts].astype("<i8"), lengths))


@dataclass(frozen=True)
class Effect:
    """The net effect of some steps on one channel."""

    removed: ChannelRows
    """The rows as they were before the first step that touched them."""
    added: Sequence[Keys]
    """For each table, in no order."""


NO_EFFECT = Effect(ChannelRows(), [(NOTHING.time, NOTHING.mean)] * 3)


def effects(steps: Sequence[Step]) -> dict[str, Effect]:
    """By channel, of steps that are given in the order in which they were made."""
    names = list(dict.fromkeys(name for step in steps for name in step.channels))
    numbers = {name: number for number, name in enumerate(names)}
    removed = _grouped(((step, step.removed) for step in steps), numbers, _WIDTHS[0])
    added = _grouped(((step, step.added) for step in steps), numbers, _WIDTHS[1])
    found = {}
    for name, number in numbers.items():
        groups = [(removed[3 * number + table], added[3 * number + table]) for table in range(3)]
        if any(old.size or new.size for old, new in groups):
            found[name] = Effect(
                ChannelRows(*(_originals(table, *group) for table, group in enumerate(groups))),
                [(new[TIME].astype(np.int64), new[ADDED_MEAN]) for _, new in groups],
            )
    return found


def _grouped(matrices: Iterable[tuple[Step, Array]], numbers: Mapping[str, int], width: int) -> list[Array]:
    """A matrix for each channel and table. In place of the channel, it has the number of the step."""
    blocks, groups = [np.empty((width, 0))], [np.empty(0, np.int64)]
    for order, (step, matrix) in enumerate(matrices):
        channels = np.array([numbers[name] for name in step.channels])[matrix[CHANNEL].astype(np.intp)]
        groups.append(3 * channels + matrix[TABLE].astype(np.int64))
        blocks.append(matrix.copy())
        blocks[-1][CHANNEL] = order
    group = np.concatenate(groups).astype(np.min_scalar_type(3 * len(numbers)))
    whole = np.concatenate(blocks, axis=1).take(np.argsort(group, kind="stable"), axis=1)
    return np.split(whole, np.cumsum(np.bincount(group, minlength=3 * len(numbers)))[:-1], axis=1)


def _originals(table: int, removed: Array, added: Array) -> Series:
    """Of the removed rows, those that no earlier step had put there, in order of time."""
    if not removed.size:
        return NOTHING
    keys = np.concatenate(
        [
            row_keys(table, one[TIME], one[mean])
            for one, mean in ((removed, REMOVED_MEAN), (added, ADDED_MEAN))
        ]
    )
    # Stable, so that within one step a removal comes before an addition.
    order = np.argsort(np.concatenate([removed[CHANNEL], added[CHANNEL]]), kind="stable")
    firsts = order[np.unique(keys[order], return_index=True)[1]]
    rows = removed[TIME:, np.sort(firsts[firsts < removed.shape[1]])]
    rows = rows[:, np.argsort(rows[0], kind="stable")]
    return Series.of(**dict(zip(COLUMNS, rows, strict=True)))


def row_keys(table: int, times: NDArray[Any], means: Array) -> NDArray[Any]:
    """What tells a row from the others of its channel: the time, and for a repeat the mean as well."""
    if table != REPEATS:
        return times
    keys = np.empty(len(times), np.complex128)
    keys.real, keys.imag = times, np.where(np.isnan(means), np.inf, means)
    return keys
