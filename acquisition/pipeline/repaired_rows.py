"""Keeps what a repair took away from coming back when an instrument, or a file, is read again.

A row is known again by its time and its readings. So a corrected file is stored, and so are new records at
times that a shift has left empty. A single equal reading proves little, as a night is full of zeros: rows are
judged in runs.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Literal, TypeAlias

import numpy as np

from acquisition.storage import journal
from acquisition.storage.channel_rows import MICROSECONDS, NOTHING, read_rows
from acquisition.storage.journal import Repair
from acquisition.storage.reader import Reader
from acquisition.storage.steps import PARTS, READINGS, StepBuilder, effects
from acquisition.storage.transaction import Transaction
from calibration.series import Array, Integers, Mask, Series

Origin: TypeAlias = Literal["file", "instrument", "run"]
"""The records of a run are computed again from its voltages, so they are known by their times alone."""
Known: TypeAlias = dict[str, list[tuple[Integers, Array]]]
"""By channel: times in microseconds, and means."""

# A run with so many different readings, all equal to those taken away, is no coincidence.
_DISTINCT = 3


def without_repaired(
    reader: Reader, rows: Mapping[str, Series], origin: Origin
) -> tuple[dict[str, Series], dict[int, int]]:
    """The rows as the repairs would have left them, and how many records each repair's number has affected.

    All the series are columns of one table: they have the same times, in microseconds.
    """
    if not rows or not len(times := next(iter(rows.values())).time):
        return dict(rows), {}
    standing = journal.standing_removals(reader)
    kept = {name: np.ones(len(times), np.bool_) for name in rows}
    affected = {}
    for place, repair in enumerate(standing):
        known = _taken_away(reader, repair, standing[place + 1 :], rows, times)
        if not known:
            continue
        table = _Table(reader, {name: replace(one, time=times) for name, one in rows.items()}, known, origin)
        table.heed_only(kept)
        if repair.kind == "shift":
            moved, dropped = table.shifted(repair)
            times = times + moved * (repair.details["by_s"] * MICROSECONDS)
            left_out = dict.fromkeys(rows, dropped)
        else:
            moved = np.zeros(len(times), np.bool_)
            left_out = {name: table.removed(name, repair) for name in rows}
        if number := sum(int((kept[name] & (mask | moved)).sum()) for name, mask in left_out.items()):
            affected[repair.number] = number
        kept = {name: mask & ~left_out[name] for name, mask in kept.items()}
    if not affected:
        return dict(rows), {}
    return {name: replace(one, time=times)[kept[name]] for name, one in rows.items()}, affected


def _taken_away(
    reader: Reader, repair: Repair, later: Sequence[Repair], rows: Mapping[str, Series], times: Integers
) -> Known:
    """The rows that the repair removed near these times, also as later shifts and renames would have them."""
    first, last = int(times.min()) // MICROSECONDS - 1, int(times.max()) // MICROSECONDS + 1
    later = [one for one in later if one.kind in ("shift", "rename")]
    offsets = {0}
    if repair.kind != "shift":
        for one in later:
            if one.kind == "shift" and len(offsets) < 64:
                offsets |= {offset + one.details["by_s"] for offset in offsets}
    ranges = [(first - offset, last - offset) for offset in offsets]
    steps = {
        step.id: step
        for start, end in ranges
        # The parts of a repair's first record lie before it.
        if repair.start - 3600 < end and start < repair.end
        for step in journal.steps(reader, repair, ["repair"], start, end)
    }
    known: Known = {}
    for name, effect in effects(list(steps.values())).items():
        readings, parts, repeats = effect.removed
        known[name] = [(readings.time * MICROSECONDS, readings.mean)]
        known[name] += [(one.time, one.mean) for one in (parts, repeats) if len(one)]
    for one in later if known else ():
        for name, times_and_means in list(_after(one, known, repair.kind != "shift")):
            known.setdefault(name, []).append(times_and_means)
    return {name: pieces for name, pieces in known.items() if name in rows}


def _after(repair: Repair, known: Known, shifts: bool) -> Iterator[tuple[str, tuple[Integers, Array]]]:
    """Where a shift or a rename would have put the rows, had they been there."""
    start, end = (time * MICROSECONDS for time in repair.details["asked"])
    for name in known.keys() & set(repair.channels):
        for times, means in known[name]:
            inside = (times > start) & (times <= end)
            if repair.kind == "rename" and name in repair.details["names"]:
                yield repair.details["names"][name], (times[inside], means[inside])
            elif repair.kind == "shift" and shifts:
                yield name, (times[inside] + repair.details["by_s"] * MICROSECONDS, means[inside])


class _Table:
    """Arriving rows, compared with those that one repair took away and with those that are stored."""

    def __init__(self, reader: Reader, rows: Mapping[str, Series], known: Known, origin: Origin) -> None:
        self._rows, self._origin = rows, origin
        self._times = times = next(iter(rows.values())).time
        # By channel: whether the repair took away a row of that time, and one with that reading;
        self._listed: dict[str, Mask] = {}
        self._equal: dict[str, Mask] = {}
        # and the same of the rows that are stored.
        self._stored: dict[str, Mask] = {}
        self._agrees: dict[str, Mask] = {}
        span = int(times.min()) // MICROSECONDS - 1, int(times.max()) // MICROSECONDS + 1
        stored = read_rows(reader, known, *span)
        for name, series in rows.items():
            self._listed[name], equal = _look_up(series, known.get(name, ()))
            self._equal[name] = self._listed[name] if origin == "run" else equal
            readings, parts, _ = stored.get(name, (NOTHING,) * 3)
            present = [(parts.time, parts.mean), (readings.time * MICROSECONDS, readings.mean)]
            self._stored[name], self._agrees[name] = _look_up(series, present)

    def heed_only(self, kept: Mapping[str, Mask]) -> None:
        """A reading that an earlier repair has left out cannot be expected in what this one took away."""
        for name, mask in kept.items():
            self._listed[name] = self._listed[name] & (mask | self._equal[name])

    def removed(self, name: str, repair: Repair) -> Mask:
        """The channel's rows that were withdrawn, renamed or replaced."""
        equal, differing = self._equal[name], self._listed[name] & ~self._equal[name]
        # What an instrument gives for a time after the repair may well be newly measured.
        past = (self._times <= repair.time * MICROSECONDS) | (self._origin != "instrument")
        sure = equal & (self._stored[name] | (past & ~differing.any()))
        return np.asarray(sure | equal & _in_varied_run(equal, differing, [self._rows[name].mean]))

    def shifted(self, repair: Repair) -> tuple[Mask, Mask]:
        """The rows that still have their old times: those to move, and those to leave out."""
        start, end = (time * MICROSECONDS for time in repair.details["source"])
        inside = (self._times > start) & (self._times <= end)
        names = list(self._rows)
        differing = ~inside | np.any([self._listed[n] & ~self._equal[n] for n in names], axis=0)
        # Rows that agree with what is stored at their times speak for neither reading.
        equal = ~differing & np.any([self._equal[n] & ~self._agrees[n] for n in names], axis=0)
        contradicting = equal & np.any([self._stored[n] & ~self._agrees[n] for n in names], axis=0)
        is_whole_file = self._origin == "file" and not differing.any()
        if self._origin == "run" or is_whole_file or self._is_read_again(equal, inside, differing):
            contradicting = equal
        runs = np.cumsum(differing)
        varied = _in_varied_run(equal, differing, [one.mean for one in self._rows.values()])
        old = ~differing & (np.isin(runs, runs[contradicting]) | varied)
        low, high = (time * MICROSECONDS for time in repair.details.get("twice") or (0, 0))
        twice = (self._times > low) & (self._times <= high)
        return old & ~twice, old & twice

    def _is_read_again(self, equal: Mask, inside: Mask, differing: Mask) -> bool:
        """For a stretch too short to speak for itself: it lies among stored rows, and is unlike them."""
        around = ~inside & np.any(list(self._agrees.values()), axis=0)
        if not equal.any() or not around.any() or (differing & inside).any():
            return False
        rows = np.nan_to_num(np.column_stack([one.mean for one in self._rows.values()]))
        kinds = np.unique(rows, axis=0, return_inverse=True)[1].ravel()
        return not np.isin(kinds[equal], kinds[around]).all()


def _look_up(rows: Series, pieces: Sequence[tuple[Integers, Array]]) -> tuple[Mask, Mask]:
    """For each row, whether any piece has its time, and whether any has its reading at that time."""
    listed, equal = np.zeros((2, len(rows)), np.bool_)
    for times, means in pieces:
        first, last = (np.searchsorted(times, rows.time, side=side) for side in ("left", "right"))
        listed |= first < last
        for version in range(int((last - first).max(initial=0))):
            theirs = means[np.minimum(first + version, len(means) - 1)]
            equal |= (first + version < last) & np.isclose(theirs, rows.mean, 1e-9, 0, equal_nan=True)
    return listed, equal


def _in_varied_run(equal: Mask, differing: Mask, columns: Sequence[Array]) -> Mask:
    """True throughout each run between differing rows whose equal rows have enough different readings."""
    runs = np.cumsum(differing)
    if not equal.any():
        return equal
    rows = np.nan_to_num(np.column_stack([runs[equal], *(column[equal] for column in columns)]))
    numbers, counts = np.unique(np.unique(rows, axis=0)[:, 0], return_counts=True)
    return np.isin(runs, numbers[counts >= _DISTINCT])


def note_collected(tx: Transaction, rows: Mapping[str, Series], as_parts: bool) -> None:
    """Note the imported rows that the instrument has now given itself. Undoing the import leaves those."""
    if not rows:
        return
    start = min(int(one.time.min()) for one in rows.values()) // MICROSECONDS - 1
    end = -(-max(int(one.time.max()) for one in rows.values()) // MICROSECONDS)
    for repair in journal.repairs(tx, start, end):
        if repair.kind == "import" and repair.undone is None:
            builder = StepBuilder()
            for name in rows.keys() & set(repair.channels):
                times, means = rows[name].time, rows[name].mean
                chosen = (times > repair.start * MICROSECONDS) & (times <= repair.end * MICROSECONDS)
                chosen &= ~np.isnan(means)
                keys = times[chosen] // (1 if as_parts else MICROSECONDS), means[chosen]
                builder.note(PARTS if as_parts else READINGS, name, NOTHING, keys)
            journal.put_steps(tx, builder.steps(repair.id, "collected"))
