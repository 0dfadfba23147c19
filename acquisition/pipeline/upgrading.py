"""Names the channels whose values the first release stored wrongly, and that `reprocess` corrects."""

import logging
import time
from contextlib import closing, suppress

import numpy as np

from acquisition.errors import Failure
from acquisition.station import Station
from acquisition.storage.database import Database
from acquisition.storage.reader import Reader
from acquisition.storage.rows import Event
from acquisition.storage.state_keys import APPLIED, TO_CORRECT
from acquisition.storage.transaction import Transaction
from calibration.limits import beyond_limits, is_code
from calibration.plan import Channel
from calibration.units import SAME, is_electrical

log = logging.getLogger("heliodaq")

_MONTH_S = 30 * 86400


def note_upgrade(tx: Transaction, station: Station) -> None:
    """Once for each database: tell what there is to correct, and remember it. No record changes."""
    if tx.state(TO_CORRECT) is None:
        tx.set_state(TO_CORRECT, _to_correct(tx, station))
        if message := describe_corrections(tx, station):
            log.warning("%s", message)
            tx.add_events([Event(time.time(), "storage", "upgrade", message)])


def corrections_due(station: Station) -> str | None:
    """`describe_corrections` for a command that must not change the database, or fail for want of it."""
    with suppress(Failure, OSError), closing(Database(station.sqlite, station.id)) as database:
        if database.revision() is not None:
            with database.read() as reader:
                return describe_corrections(reader, station)
    return None


def describe_corrections(reader: Reader, station: Station) -> str | None:
    """What `reprocess` will correct, if anything."""
    saved = reader.state(TO_CORRECT)
    causes = _to_correct(reader, station) if saved is None else saved
    if not (
        listed := [f"{name} ({cause})" for name, cause in causes.items() if name in station.plan.channels]
    ):
        return None
    return (
        f"An earlier release stored wrong values, which stay until `heliodaq reprocess {station.path}` "
        f"corrects them: {', '.join(listed)}. With --dry-run it shows the change first."
    )


def _to_correct(reader: Reader, station: Station) -> dict[str, str]:
    if reader.state(APPLIED) is None:
        return {}
    stored = {name for name, one in reader.channels().items() if one.longest_interval_s}
    channels = {name: one for name, one in station.plan.channels.items() if name in stored}
    causes = _with_impossible_values(reader, channels)
    causes |= {name: cause for name, one in channels.items() if (cause := _misread(one))}
    for name in (station.plan.affected(causes) & stored) - causes.keys():
        if used := causes.keys() & channels[name].sources:
            causes[name] = f"computed from {min(used)}"
    return {name: causes[name] for name in channels if name in causes}


def _misread(channel: Channel) -> str | None:
    if channel.counter:
        return "a running total was added up"
    unit = channel.raw_unit
    if channel.entries or (change := channel.conversion(unit)) == SAME:
        return None
    if change is None:
        return (
            f'"{unit}" is no unit of {channel.quantity}'
            if channel.quantity and not is_electrical(unit)
            else None
        )
    return f'"{unit}" was not converted to {channel.value_unit}'


def _with_impossible_values(reader: Reader, channels: dict[str, Channel]) -> dict[str, str]:
    """Found by the extremes of the hourly summaries, a month at a time."""
    causes = {}
    first, last = reader.span() or (0, 0)
    for start in range(first - 1, last + 3600, _MONTH_S):
        for name, hours in reader.hours(channels, start, start + _MONTH_S).items():
            extremes = np.concatenate([hours["min"], hours["max"]])
            coded = is_code(extremes[extremes <= -999]).any()
            if coded or any(beyond_limits(channels[name], extremes, np.full(len(extremes), 86400))):
                causes[name] = "impossible values or codes for missing went into means"
    return causes
