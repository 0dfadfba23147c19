"""Which times of the local database have changed, told from the order of change in `stamps`."""

from sqlalchemy import func, select

from acquisition.storage.reader import Reader, within
from acquisition.storage.tables import readings, stamps
from acquisition.times import EARLIEST, iso

DAY_S = 86400

Stamp = tuple[int, int]
"""The `seq` and the time of a change."""


def days_changed(reader: Reader, since: Stamp, utc_offset_s: int) -> tuple[set[int], Stamp]:
    """The days, counted from 1970 in a fixed zone, that have changed since a stamp; and the newest stamp."""
    seq, time = since
    # A time's seq only rises. If it has not, this may be another database, or one from a backup.
    if (reader.execute(select(stamps.c.seq).where(stamps.c.iso == iso(time))).scalar() or 0) < seq:
        seq = 0
    last = reader.execute(select(stamps.c.seq, stamps.c.time).order_by(stamps.c.seq.desc()).limit(1)).first()
    if last is None:
        return set(), since
    # Counted from a day long ago, because SQL's division rounds towards zero.
    earliest = EARLIEST // DAY_S
    day = (stamps.c.time - (earliest * DAY_S - utc_offset_s) - 1) // DAY_S
    days = reader.execute(select(day).where(within(stamps.c.seq, seq, last.seq)).distinct()).scalars()
    return {earliest + day for day in days}, (last.seq, last.time)


def count_records(reader: Reader, start: int, end: int) -> int:
    """How many records all channels have in start < time <= end."""
    return int(reader.execute(select(func.count()).where(within(readings.c.time, start, end))).scalar_one())
