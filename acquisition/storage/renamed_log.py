"""The maintenance log under the names that its records have now.

A stored entry never changes. A rename lists the entries that it takes along, so its undo gives them back.
"""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from acquisition.storage import journal
from acquisition.storage.reader import Reader
from acquisition.storage.rows import LogEntry


def renamed_log(reader: Reader, start: int, end: int) -> list[LogEntry]:
    """As `Reader.log`. An entry that crosses a limit of a rename's range comes in pieces."""
    entries = reader.log(start, end)
    if not any(entry.channels for entry in entries) or not journal.has_journal(reader):
        return entries
    for repair in journal.standing_removals(reader):
        if "log" in repair.details:
            entries = [piece for entry in entries for piece in _renamed(entry, repair.details)]
    return sorted((one for one in entries if one.end > start and one.start <= end), key=lambda one: one.start)


def _renamed(entry: LogEntry, details: Mapping[str, Any]) -> Iterator[LogEntry]:
    log, names = details["log"], details["names"]
    first, last = max(entry.start, log["start"]), min(entry.end, log["end"])
    if entry.id not in log["ids"] or first > last or (first == last and entry.end > entry.start):
        yield entry
        return
    if entry.start < first:
        yield replace(entry, end=first)
    channels = tuple(dict.fromkeys(names.get(name, name) for name in entry.channels or ()))
    yield replace(entry, start=first, end=last, channels=channels)
    if last < entry.end:
        yield replace(entry, start=last)
