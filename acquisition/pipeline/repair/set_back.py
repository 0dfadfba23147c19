"""Reads the `repeats` at the ends of a shift's range, to tell which version of each time is the wrong one.

A clock that is set back gives the times of one stretch twice. The first versions, in `records`, belong with
what came before, and the second ones, in `repeats`, with what came after. So a shift earlier that ends there
moves the first versions, and a shift later that starts there moves the second ones.
"""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace

import numpy as np

from acquisition.pipeline.repair.edit import same_mean
from acquisition.storage.channel_rows import MICROSECONDS, read_repeats, read_rows, record_span
from acquisition.storage.reader import Reader
from acquisition.times import EARLIEST, LATEST
from calibration.series import Integers, Series

# So many repeats in a row that are shifted copies of records are no coincidence.
_COPIES = 5
# The share of a doubled stretch's times that must have repeats. A row that was the same twice leaves none.
_DOUBLED = 0.75


@dataclass(frozen=True)
class ShiftRange:
    """The records with start < time <= end move, apart from those that `twice` leaves in place."""

    start: int
    end: int
    twice: tuple[int, int] | None = None
    """The stretch that the clock gave twice."""
    repeated: Integers | None = None
    """Its times, in microseconds, at which any channel has a repeat."""


def find_range(reader: Reader, names: Collection[str], by_s: int, start: int, end: int) -> ShiftRange | None:
    """None if the channels have no records in the range that the user gave."""
    if (span := record_span(reader, names, start, end)) is None:
        return None
    first, last = _with_parts(reader, names, span, start, end)
    first, last = _without_corrected(reader, names, by_s, first, last, (start, end))
    length = abs(by_s)
    if by_s > 0:
        zones = [(first, first + length), (start - length, start)] if start > EARLIEST else []
    else:
        zones = [(last - length, last), (end, end + length)] if end < LATEST else [(last - length, last)]
    for low, high in zones:
        times = _repeat_times(read_repeats(reader, names, low, high))
        # A long shift of a short range reaches past its far end, to repeats that have another cause.
        is_near = times <= last * MICROSECONDS if by_s > 0 else times > first * MICROSECONDS
        if not is_near.any():
            continue
        widens = (low, high) != zones[0]
        if widens and not _is_doubled(reader, names, times, low, high):
            continue
        if by_s < 0:
            # Without --to, these are the newest records: the clock must be giving them again from the start.
            if end < LATEST or times[0] <= (low + length // 2) * MICROSECONDS:
                return ShiftRange(first, max(last, high), (low, high), times)
        else:
            if record_span(reader, names, high, LATEST):
                # The second pass is over, and it alone gave the records after its last repeat.
                high = -(-int(times[-1]) // MICROSECONDS)
            return ShiftRange(min(first, low), last, (low, high), times)
    return ShiftRange(first, last)


def _is_doubled(reader: Reader, names: Collection[str], times: Integers, low: int, high: int) -> bool:
    """Whether the repeats at `times` fill the stretch, as far as the clock has come through it again."""
    length = high - low
    around, reach = int(times[0]) // MICROSECONDS, min(length, 86400) + 1
    nearby = read_rows(reader, names, around - reach, around + reach).values()
    stored = [one.parts.time if len(one.parts) else one.readings.time * MICROSECONDS for one in nearby]
    steps = [int(np.median(np.diff(one))) for one in stored if len(one) > 1]
    if not steps:
        return False
    reached = high * MICROSECONDS
    newest = record_span(reader, names, low, LATEST)
    if len(times) >= _COPIES and newest and low + _DOUBLED * length <= newest[1] <= high:
        # The records end with the first pass, so the second is still under way.
        reached = int(times[-1])
    return len(times) >= _DOUBLED * ((reached - low * MICROSECONDS) // min(steps))


def _with_parts(
    reader: Reader, names: Collection[str], span: tuple[int, int], start: int, end: int
) -> tuple[int, int]:
    """The range of the records, and of the rows of a faster table that lie just before and after them."""
    first, last = span[0] - 1, span[1]
    for low, high in ((max(start, first - 3600), first), (last, min(end, last + 3600))):
        for rows in read_rows(reader, names, low, high).values():
            if len(rows.parts):
                first = min(first, int(rows.parts.time[0] - 1) // MICROSECONDS)
                last = max(last, -(-int(rows.parts.time[-1]) // MICROSECONDS))
    return first, last


def _repeat_times(repeats: Mapping[str, Series]) -> Integers:
    return np.unique(np.concatenate([np.empty(0, np.int64), *(one.time for one in repeats.values())]))


def _without_corrected(
    reader: Reader, names: Collection[str], by_s: int, first: int, last: int, asked: tuple[int, int]
) -> tuple[int, int]:
    """Leave out the records that were stored a second time, at their right times, before the shift.

    Where those met the wrong ones they became repeats, and beyond the wrong ones they became records.
    """
    if asked[1] < LATEST if by_s > 0 else asked[0] > EARLIEST:
        return first, last
    times = _repeat_times(read_repeats(reader, names, first, last))
    if len(times) < _COPIES:
        return first, last
    if by_s > 0:
        edge = -(-int(times[-1]) // MICROSECONDS)
        repeated, beyond = (int(times[-_COPIES] - 1) // MICROSECONDS, edge), (edge, edge + min(by_s, 86400))
    else:
        edge = int(times[0] - 1) // MICROSECONDS
        repeated, beyond = (
            (edge, -(-int(times[_COPIES - 1]) // MICROSECONDS)),
            (edge - min(-by_s, 86400), edge),
        )
    if _are_copies(reader, names, by_s, repeated, True) and _are_copies(reader, names, by_s, beyond, False):
        return (first, edge) if by_s > 0 else (edge, last)
    return first, last


def _are_copies(
    reader: Reader, names: Collection[str], by_s: int, span: tuple[int, int], repeats: bool
) -> bool:
    """Whether the repeats or the readings of the span are those that the shift would put there."""
    copies = read_rows(reader, names, *span)
    originals = read_rows(reader, names, span[0] - by_s, span[1] - by_s)
    found = 0
    for name, rows in copies.items():
        ours, theirs = (
            one.parts if len(one.parts) else replace(one.readings, time=one.readings.time * MICROSECONDS)
            for one in (rows, originals[name])
        )
        ours = rows.repeats if repeats else ours[~np.isnan(ours.mean)]
        if not same_mean(replace(ours, time=ours.time - by_s * MICROSECONDS), theirs).all():
            return False
        found += len(ours)
    return found > 0
