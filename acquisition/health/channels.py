"""Each channel's newest record, and its last 24 hours."""

import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace

from acquisition.health.model import ChannelStatus
from acquisition.health.quality import without_offsets
from acquisition.health.silence import newest
from acquisition.storage.reader import Reader
from calibration.flags import flag_names
from calibration.series import Array

# How far before the station's newest record a channel's own is looked for.
REACH_S = 30 * 86400


def channel_statuses(
    reader: Reader, blank: Mapping[str, ChannelStatus], delays_s: Mapping[str, float], now: float
) -> dict[str, ChannelStatus]:
    """`blank` filled in. Completeness is for the channels in `delays_s`, and counts from the first record."""
    statuses = dict(blank)
    span = reader.span(end=int(now) + 1)
    if span is None:
        return statuses
    for name, record in newest(reader, blank, span[1], REACH_S).items():
        flags = without_offsets(record.flags, record.value, blank[name].quantity)
        value, u95 = (float(x[0]) if math.isfinite(x[0]) else None for x in (record.value, record.u95))
        statuses[name] = replace(
            blank[name], time=int(record.time[0]), value=value, u95=u95, flags=flag_names(int(flags[0]))
        )
    hour_end = -(-int(now) // 3600) * 3600
    summaries, stored = reader.hours(blank, hour_end - 86400, hour_end), reader.channels()
    begun = _first_records(
        reader, {n: one for n, one in summaries.items() if n in delays_s}, hour_end - 86400
    )
    for name, status in statuses.items():
        covered_s, seen = 0.0, Counter[str]()
        if hours := summaries.get(name):
            covered_s = float(hours["covered_s"].sum())
            each = without_offsets(hours["flags"].astype(int), hours["min"], status.quantity)
            seen.update(flag for bits in each.tolist() for flag in flag_names(bits))
        share = None
        if name in delays_s:
            step_s = max(stored[name].longest_interval_s if name in stored else 0, 1)
            # The record that has only just ended is still on its way.
            end = (now - delays_s[name] - 5) // step_s * step_s
            expected_s = end - max(hour_end - 86400, (begun.get(name, span[0]) - 1) // step_s * step_s)
            share = min(covered_s / expected_s, 1.0) if expected_s > 0 else None
        statuses[name] = replace(status, completeness=share, flag_hours=dict(seen))
    return statuses


def _first_records(
    reader: Reader, summaries: Mapping[str, Mapping[str, Array]], start: int
) -> dict[str, int]:
    """For channels that are new since `start`: a logger's older records are no gap of theirs."""
    late = {name: int(one["time"][0]) for name, one in summaries.items() if one["time"][0] > start + 3600}
    older = reader.hours(late, start - REACH_S, start) if late else {}
    firsts = {}
    for name in late.keys() - older.keys():
        if len(times := reader.series([name], late[name] - 3600, late[name])[name].time):
            firsts[name] = int(times[0])
    return firsts
