"""Records that wait for the PostgreSQL server."""

from collections.abc import Iterator

from acquisition.health.model import ForwardingStatus, Problem
from acquisition.health.words import minute
from acquisition.station import Station
from acquisition.storage.postgresql.changes import Confirmations, backlog
from acquisition.storage.postgresql.held_back import waiting_repairs
from acquisition.storage.postgresql.refusals import Refusals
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


def unsettled(reader: Reader, station: Station, now: float) -> Iterator[Problem]:
    """Ways in which the server differs from the station that sending alone will not end."""
    if not station.storage.postgresql:
        return
    note = Confirmations.read(reader)
    if not note.takes_repairs and (numbers := waiting_repairs(reader, note.position["repair_steps"])):
        message = (
            f"repairs wait for the server to be upgraded (number {', '.join(map(str, numbers))}). "
            "Until then it shows those records as they were; all others still reach it. "
            "Have its owner run `heliodaq server setup`."
        )
        yield Problem("forwarding", "repairs", message, now)
    if refusals := Refusals.read(reader):
        yield Problem("forwarding", "refused", f"the server {refusals}", now)
