"""Records that are averages of a faster table's rows, which a repair must keep in step with those rows."""

from dataclasses import replace

import numpy as np

from acquisition.pipeline.repair.edit import sorted_join
from acquisition.pipeline.tables import average_rows, averaged_from
from acquisition.storage.channel_rows import MICROSECONDS, NOTHING, ChannelRows
from calibration.plan import Channel
from calibration.series import Integers, Mask, Series


def find_averages(rows: ChannelRows, channel: Channel | None) -> tuple[Mask, Series]:
    """Which records are averages of the parts, and the parts with the `interval_s` of their average, or 0."""
    records, parts = rows.readings, rows.parts
    is_average = np.zeros(len(records), np.bool_)
    if channel is None or not len(parts) or not len(records):
        return is_average, parts
    owners = np.minimum(np.searchsorted(records.time * MICROSECONDS, parts.time), len(records) - 1)
    ages = records.time[owners] * MICROSECONDS - parts.time
    owned = (ages >= 0) & (ages < records.interval_s[owners] * MICROSECONDS)
    for interval_s in np.unique(records.interval_s[owners[owned]]).tolist():
        chosen = owned & (records.interval_s[owners] == interval_s)
        places = np.unique(owners[chosen])
        is_average[places] = averaged_from(records[places], parts[chosen], interval_s, channel)
    return is_average, replace(parts, interval_s=records.interval_s[owners] * (owned & is_average[owners]))


def average_ends(parts: Series) -> Integers:
    """For parts from `find_averages`: the time of the record that each goes into, or 0."""
    step = np.maximum(parts.interval_s, 1) * MICROSECONDS
    return np.asarray(-(-parts.time // step) * parts.interval_s)


def averages_of(parts: Series, channel: Channel | None) -> Series:
    """The records that parts from `find_averages` make."""
    if channel is None:
        return NOTHING
    intervals = np.unique(parts.interval_s[parts.interval_s > 0]).tolist()
    return sorted_join(*(average_rows(parts[parts.interval_s == one], one, channel) for one in intervals))


def with_lengths(parts: Series) -> Series:
    """Parts with their own length in microseconds as `interval_s`, as `merge_moved` wants them."""
    lengths = np.nan_to_num(parts.interval_s * MICROSECONDS / parts.expected * 0.99)
    return replace(parts, interval_s=lengths.astype(np.int64))


def as_stored(parts: Series) -> Series:
    return replace(parts, interval_s=np.zeros_like(parts.interval_s))
