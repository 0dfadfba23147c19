"""Records that wait for the PostgreSQL server."""

from collections.abc import Iterator

from acquisition.health.model import ForwardingStatus, Problem
from acquisition.health.words import minute
from acquisition.station import Station
from acquisition.storage.postgresql.changes import backlog
from acquisition.storage.reader import Reader


def forwarding(reader: Reader, station: Station) -> ForwardingStatus | None:
    return ForwardingStatus(**backlog(reader)) if station.storage.postgresql else None


def overdue(waiting: ForwardingStatus | None, station: Station, now: float) -> Iterator[Problem]:
    """A long backlog that is shrinking, as after an import, is no problem."""
    if waiting and waiting.backlog:
        since = max(waiting.confirmed_at or 0, waiting.oldest or 0)
        if now - since > station.alerts.backlog_s:
            message = (
                f"the server lacks the records of {waiting.backlog:,} times, from "
                f"{minute(waiting.oldest or since)} UTC on. They wait safely here. Check the link and server."
            )
            yield Problem("forwarding", "backlog", message, since)
