"""Raw records made ready for a calibration: without codes for "missing", and running totals as amounts."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from calibration.counters import LONGEST_DROPOUT_S, LONGEST_GAP_S, Indices, dropouts, gains
from calibration.entry import Calibration
from calibration.flags import Flag
from calibration.limits import RawLimits, impossible, raw_limits
from calibration.plan import Channel
from calibration.quality import FailedTest
from calibration.series import AMOUNT, SCREENED, Array, Mask, Series

Rows = slice | Indices


def by_unit(records: Series, rows: slice) -> Iterator[Rows]:
    """These rows, in groups whose source stated one unit."""
    codes = records.unit_codes[rows]
    if not np.count_nonzero(codes != codes[0]):
        yield rows
        return
    for code in np.unique(codes):
        yield np.flatnonzero(codes == code) + (rows.start or 0)


def without_codes(
    channel: Channel, entry: Calibration | None, records: Series
) -> tuple[Series, list[FailedTest]]:
    """Records of one unit, with no mean where it is a code or was averaged from one, and the failed tests."""
    if channel.counter or not len(records):
        return records, []
    limits = raw_limits(channel, entry, channel.unit_of(records), int(records.interval_s.max()))
    blank, failed = _codes(records, records.mean, limits)
    # Only a record that was averaged here has `expected`. A logger's minimum may be missing on its own.
    if np.count_nonzero(averaged := (records.expected > 0) & (records.raw_flags & AMOUNT == 0)):
        spoilt, more = _judge_samples(records, averaged, limits)
        blank, failed = blank | spoilt, failed + more
    if np.count_nonzero(blank):
        records = replace(records, mean=np.where(blank, np.nan, records.mean))
    return records, failed


def as_amounts(channel: Channel, records: Series) -> tuple[Series, list[FailedTest]]:
    """The records of a running total, each with what the total gained since the reading before it."""
    if channel.counter is None or not len(records):
        return records, []
    is_total = records.raw_flags & AMOUNT == 0
    # Where a total's samples were added up, the highest of them stands for the last.
    reading = np.where(is_total & ~np.isnan(records.mean), np.fmin(records.mean, records.max), np.nan)
    coded, failed = _codes(records, reading, raw_limits(channel, None, None, 0))
    rows = np.flatnonzero(~np.isnan(reading) & ~coded)
    before, after = rows[:-1], rows[1:]
    gap_s = records.time[after] - records.interval_s[after] - records.time[before]
    joined = (gap_s <= LONGEST_GAP_S) & (records.unit_codes[before] == records.unit_codes[after])
    before, after, gap_s = before[joined], after[joined], gap_s[joined]

    # A reset within a record shows as a highest reading above the last.
    peak = np.where(records.max[after] >= reading[before], records.max[after], reading[after])
    wraps_at = channel.counter.wraps_at
    amounts = np.where(is_total, np.nan, records.mean)
    amounts[after] = gains(reading[before], peak, wraps_at) + gains(peak, reading[after], wraps_at)
    first, late = np.zeros((2, len(records)), np.bool_)
    first[rows], first[after], late[after] = True, False, gap_s > 0
    back, level = _after_dropouts(records, reading, rows)
    amounts[back], late[back] = (amounts[back] - level).round(9), True
    failed += [
        FailedTest(
            Flag.MISSING_INPUT, first, lambda _: "the running total has no reading in the hour before"
        ),
        FailedTest(Flag.INCOMPLETE, late, lambda _: "it holds what the total gained in the gap before it"),
    ]
    return replace(records, mean=amounts), failed


def _after_dropouts(records: Series, reading: Array, rows: Indices) -> tuple[Indices, Array]:
    """The records in which a total is back from a false zero, and the level that it had before."""
    level = np.where(reading == 0, np.fmax(reading, records.max), reading)
    # The record of a faster table can hold both the level and the first zero, so each counts as two.
    pairs = np.column_stack([level, reading])[rows].ravel()
    before, after = (rows[places // 2] for places in dropouts(pairs))
    lasted_s = records.time[after] - records.interval_s[after] - records.time[before]
    is_brief = lasted_s <= np.clip(records.interval_s[after], LONGEST_DROPOUT_S, LONGEST_GAP_S)
    found = is_brief & (records.unit_codes[before] == records.unit_codes[after])
    return after[found], level[before[found]]


def _codes(records: Series, raw: Array, limits: RawLimits) -> tuple[Mask, list[FailedTest]]:
    if not np.count_nonzero(rows := limits.codes(raw)):
        return rows, []
    unflagged = rows & (records.raw_flags & Flag.OVERRANGE.value == 0)
    return rows, impossible(
        unflagged, lambda row: f"{raw[row]:g} is a code for a missing or overrange reading"
    )


def _judge_samples(records: Series, averaged: Mask, limits: RawLimits) -> tuple[Mask, list[FailedTest]]:
    """By the lowest and highest sample of each record: which means hold a code, and the failed tests."""
    failed = []
    coded = averaged & (limits.codes(records.min) | limits.codes(records.max))
    extreme = averaged & (limits.impossible(records.min) | limits.impossible(records.max))
    screened = records.raw_flags & SCREENED != 0
    coded &= ~screened
    if np.count_nonzero(rows := coded | (extreme & ~screened)):
        failed += impossible(
            rows,
            lambda row: (
                f"its samples run from {records.min[row]:g} to {records.max[row]:g}, and not all can be true"
            ),
        )
    if np.count_nonzero(rows := screened & ~extreme):
        reason = "samples were left out of its mean under limits that no longer hold"
        failed.append(FailedTest(Flag.INCOMPLETE, rows, lambda _: reason))
    return coded, failed
