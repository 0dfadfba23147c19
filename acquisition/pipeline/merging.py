"""One record for each time, out of those stored and those that arrive."""

from dataclasses import replace

import numpy as np

from acquisition.storage.rows import STATISTICS
from calibration.flags import Flag
from calibration.series import FLAG_BITS, INSTANT, UNIT_BITS, Array, Mask, Series


def merge(stored: Series, arriving: Series) -> tuple[Series, Series]:
    """The records to keep, and the other versions of times that came with different data.

    The first version with a reading stays, and is flagged `clock` if there is another. A copy of it
    changes nothing, except to fill in the statistics, marks and unit that it lacked.
    """
    both = Series.join([stored, arriving]) if len(stored) else arriving
    if np.all(np.diff(both.time) > 0):
        return both, both[:0]
    # A stable sort: within a time, readings come before blanks and the stored before the new.
    both = both[np.lexsort((np.isnan(both.mean), both.time))]
    leads = np.diff(both.time, prepend=both.time[0] - 1) > 0
    starts, group = np.flatnonzero(leads), np.cumsum(leads) - 1
    kept = both[starts]

    same = ~_differ(both.mean, kept.mean[group]) & (np.isnan(both.mean) == np.isnan(kept.mean[group]))
    for name in ("min", "max", "std", "count"):
        same &= ~_differ(getattr(both, name), getattr(kept, name)[group])
    other = ~same & ~np.isnan(both.mean)

    filled = {}
    for name in STATISTICS:
        given = np.fmax.reduceat(np.where(same, getattr(both, name), np.nan), starts)
        filled[name] = np.where(np.isnan(getattr(kept, name)), given, getattr(kept, name))
    # A copy's `clock` is left out: it tells of the time of the second collection, not of the record.
    copied = both.raw_flags * same
    marks = (FLAG_BITS | INSTANT) & ~int(Flag.CLOCK)
    raw_flags = kept.raw_flags | np.bitwise_or.reduceat(copied, starts) & marks
    raw_flags |= np.where(kept.raw_flags & UNIT_BITS, 0, np.maximum.reduceat(copied & UNIT_BITS, starts))
    raw_flags |= np.where(np.logical_or.reduceat(other, starts), int(Flag.CLOCK), 0)
    interval_s = np.maximum.reduceat(np.where(same, both.interval_s, 0), starts)
    return replace(kept, raw_flags=raw_flags, interval_s=interval_s, **filled), both[other]


def merge_over(stored: Series, arriving: Series) -> tuple[Series, Series]:
    """As `merge`, but what arrives takes the place of what is stored."""
    return merge(stored[~np.isin(stored.time, arriving.time)], arriving)


def gained(stored: Series, merged: Series) -> int:
    """How many records are new, or have a reading where they had none."""
    blanks = np.searchsorted(merged.time, stored.time[np.isnan(stored.mean)])
    return len(merged) - len(stored) + int(np.count_nonzero(~np.isnan(merged.mean[blanks])))


def overwrite(stored: Series, arriving: Series) -> Series:
    """For records that we computed from rawer ones, and have computed again."""
    both = Series.join([stored[~np.isin(stored.time, arriving.time)], arriving])
    return both[np.argsort(both.time, kind="stable")]


def is_doubted(records: Series) -> Mask:
    """Where a record arrived with the flag `clock`, or has got it since."""
    return np.asarray(records.raw_flags & int(Flag.CLOCK) != 0)


def _differ(a: Array, b: Array) -> Mask:
    """False where either is missing."""
    return np.abs(a - b) > 1e-9 * np.abs(b)
