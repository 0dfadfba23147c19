"""Samplers' records that lie in the future, because the PC's clock was ahead when they were stamped."""

import numpy as np

from acquisition.pipeline.ingest import Ingester
from acquisition.station import Station
from acquisition.storage.reader import Reader
from acquisition.storage.transaction import Transaction
from acquisition.times import LATEST
from calibration.flags import Flag

# More unflagged records than this in the future suggest that it is the present clock which is wrong.
MOST_FLAGGED_S = 86400


def flag_future(tx: Transaction, ingester: Ingester, now: float) -> None:
    """Flag them `clock`, unless there are so many that a mistake would spoil much of the station's past."""
    unflagged_s = 0
    for window in tx.windows(_sampled(ingester.station), int(now), LATEST):
        lengths = (one.interval_s[one.raw_flags & int(Flag.CLOCK) == 0] for one in window.values())
        unflagged_s += max((int(one.sum()) for one in lengths), default=0)
        if unflagged_s > MOST_FLAGGED_S:
            return
    if unflagged_s:
        ingester.doubt(tx, now, LATEST)


def future_hours(reader: Reader, station: Station, now: float) -> tuple[int, int] | None:
    """The start and end of the whole hours to come that have such records."""
    start = -(-int(now + station.clock.limit_s) // 3600) * 3600
    if reader.span(start) is None:
        return None
    ends = [one["time"] for one in reader.hours(_sampled(station), start, LATEST).values()]
    return (int(np.concatenate(ends).min()) - 3600, int(np.concatenate(ends).max())) if ends else None


def _sampled(station: Station) -> list[str]:
    return [name for name, one in station.sources.items() if station.instruments[one.instrument].is_sampler]
