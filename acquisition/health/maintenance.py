"""The kinds of work at a station, and which are due."""

from collections.abc import Iterator

from acquisition.health.model import Problem
from acquisition.health.words import age
from acquisition.station import Station
from acquisition.storage.reader import Reader

KINDS = ("cleaning", "levelling", "shading", "desiccant", "swap", "note")


def due(reader: Reader, station: Station, now: float) -> Iterator[Problem]:
    periods_days = station.reminders.periods_days()
    last: dict[str, float] = {}
    for entry in reader.log(end=int(now)) if periods_days else ():
        last[entry.kind] = max(entry.end, last.get(entry.kind, entry.end))
    for kind, days in periods_days.items():
        since = last[kind] + days * 86400 if kind in last else now
        if since <= now:
            when = f"last logged {age(last[kind], now)}" if kind in last else "never logged"
            message = f"due, {when}. Afterwards: `heliodaq log {station.path.name} {kind} --minutes 5`."
            yield Problem(kind, "due", message, since)
