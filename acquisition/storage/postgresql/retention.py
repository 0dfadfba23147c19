"""Deletes old local records that the server has confirmed, a few whole hours at a time."""

from sqlalchemy import delete, func, select

from acquisition.station import Station
from acquisition.storage.postgresql.changes import Confirmations
from acquisition.storage.postgresql.held_back import waiting_span
from acquisition.storage.reader import Reader, within
from acquisition.storage.state_keys import PENDING, RETAINED_AFTER
from acquisition.storage.tables import hours, parts, readings, stamps
from acquisition.storage.transaction import Transaction
from acquisition.times import EARLIEST, iso


def next_edge(reader: Reader, confirmed: int, before: float) -> int | None:
    """The end of the hour up to which the next few records can go, or None. `confirmed` is a stamp's seq."""
    span = reader.span(EARLIEST, int(before))
    if span is None:
        return None
    # The last stamp stays whatever its age, or its seq would be given out again.
    kept = func.min(confirmed + 1, select(func.max(stamps.c.seq)).correlate(None).scalar_subquery())
    needed = reader.execute(select(func.min(stamps.c.time)).where(stamps.c.seq >= kept)).scalar_one()
    # What is still to be derived again would keep its stale values on the server.
    stale = [job["start"] for job in reader.state(PENDING) or []]
    # Nor may what a repair is still to send go.
    if waiting := waiting_span(reader, Confirmations.read(reader).position["repair_steps"]):
        stale.append(waiting[0])
    # A tenth of a window, so that a live record waits little behind it.
    step_s = max(reader.window_s(len(reader.channels())) // 10, 3600)
    edge = int(min(before, needed - 1, span[0] - 1 + step_s, *stale)) // 3600 * 3600
    return edge if edge >= span[0] else None


def delete_oldest(tx: Transaction, confirmed: int, before: float) -> None:
    if (edge := next_edge(tx, confirmed, before)) is None:
        return
    for table, ticks in ((readings, 1), (hours, 1), (parts, 10**6)):
        tx.execute(delete(table).where(within(table.c.time, EARLIEST * ticks, edge * ticks)))
    tx.execute(delete(stamps).where(within(stamps.c.iso, iso(EARLIEST), iso(edge))))
    tx.set_state(RETAINED_AFTER, max(edge, tx.state(RETAINED_AFTER) or EARLIEST))


def deleted_until(reader: Reader, station: Station) -> int | None:
    """The time up to which retention may have left records only on the server, or None."""
    edge: int | None = reader.state(RETAINED_AFTER)
    if station.storage.postgresql is None:
        return None
    # Schema 0001 kept no note of it. Retention deletes whole hours.
    if edge is None and station.storage.retention_days and (span := reader.span()):
        return (span[0] - 1) // 3600 * 3600
    return edge
