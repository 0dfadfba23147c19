"""`heliodaq log`."""

import hashlib
import math
import shutil
import time
from dataclasses import replace
from datetime import tzinfo
from typing import TYPE_CHECKING, Annotated

import typer

from acquisition.cli.options import From, StationPath, Timezone, To, chosen_zone, progress_bar, tell
from acquisition.cli.output import until_pipe_closes
from acquisition.errors import BadInput, suggest
from acquisition.times import iso, localised, parse_range, parse_time

if TYPE_CHECKING:
    from acquisition.station import Station
    from acquisition.storage.rows import LogEntry

LONGEST_NOTE = 1000
LONGEST_SPAN_DAYS = 366
# How many lines a list without --from shows.
RECENT = 30
MOST_EVENTS = 100_000


def command(
    path: StationPath,
    kind: Annotated[
        str | None,
        typer.Argument(
            metavar="KIND", help="Add an entry: cleaning, levelling, shading, desiccant, swap or note."
        ),
    ] = None,
    note: Annotated[list[str] | None, typer.Argument(metavar="NOTE", help="What was done or seen.")] = None,
    start: From = None,
    end: To = None,
    minutes: Annotated[
        float | None,
        typer.Option("--minutes", metavar="N", help="How long it took: up to now or --to, or after --from."),
    ] = None,
    channels: Annotated[
        list[str] | None,
        typer.Option("--channel", metavar="NAME", help="Only this channel, not all. Repeatable."),
    ] = None,
    instruments: Annotated[
        list[str] | None, typer.Option("--instrument", metavar="NAME", help="Only its channels. Repeatable.")
    ] = None,
    withdraw: Annotated[
        str | None, typer.Option("--withdraw", metavar="ID", help="Take back an entry, and its flags.")
    ] = None,
    events: Annotated[bool, typer.Option("--events", help="List the service's events instead.")] = False,
    timezone: Timezone = None,
) -> None:
    """Add a maintenance entry or, without KIND, list them.

    The records of an entry's span are flagged `maintenance`, which keeps them out of calibrations:
    `heliodaq log station.toml cleaning --minutes 5`. TIME can be `now`.
    """
    from acquisition.cli.loading import station_in_force

    now = int(time.time())
    if (kind is not None) + (withdraw is not None) + events > 1:
        raise BadInput("Give only one of KIND, --withdraw and --events.")
    if kind is None and (minutes is not None or channels or instruments):
        raise BadInput("--minutes, --channel and --instrument describe a new entry. Give its KIND too.")
    station = station_in_force(path)
    station = replace(station, zone=chosen_zone(timezone, station.zone))
    if kind is not None:
        names = _channels(station, channels or [], instruments or [])
        _add(station, _entry(kind, " ".join(note or []), _span(start, end, minutes, now), names), now)
    elif withdraw is not None:
        _withdraw(station, withdraw.strip().lower())
    else:
        _list(station, parse_range(start, end), events, start is None, now)


def _channels(station: "Station", channels: list[str], instruments: list[str]) -> tuple[str, ...] | None:
    names = {station.channel(name) for name in channels}
    for written in instruments:
        if not (own := station.sources_of(station.instrument(written).name)):
            raise BadInput(f'--instrument: "{written}" feeds no channel, so there is nothing to flag.')
        names.update(own)
    return tuple(sorted(names)) or None


def _span(start: str | None, end: str | None, minutes: float | None, now: int) -> tuple[int, int]:
    longest = f"An entry spans from 0 minutes to {LONGEST_SPAN_DAYS} days."
    if minutes is None:
        if (start is None) != (end is None):
            raise BadInput("A span needs two of --from, --to and --minutes. `--to now` works.")
        first, last = (now, now) if start is None else parse_range(start, end)
    elif start is not None and end is not None:
        raise BadInput("Give only two of --from, --to and --minutes.")
    elif not 0 <= minutes <= LONGEST_SPAN_DAYS * 1440:
        raise BadInput(f"--minutes: {minutes:g} is out of range. {longest}")
    elif start is not None:
        first = parse_time(start, "--from")
        last = first + math.ceil(minutes * 60)
    else:
        last = now if end is None else parse_time(end, "--to")
        first = last - math.ceil(minutes * 60)
    if last - first > LONGEST_SPAN_DAYS * 86400:
        raise BadInput(f"{longest} Check the years.")
    if not 0 <= first <= now + LONGEST_SPAN_DAYS * 86400:
        raise BadInput("The entry begins before 1970 or over a year from now. Check the year.")
    return first, last


def _entry(written: str, note: str, span: tuple[int, int], channels: tuple[str, ...] | None) -> "LogEntry":
    from acquisition.health.maintenance import KINDS
    from acquisition.health.words import one_line
    from acquisition.storage.rows import LogEntry

    kind, note = written.strip().lower().replace("leveling", "levelling"), one_line(note)
    if kind not in KINDS:
        raise BadInput(f'"{one_line(written)}" is not a kind of entry. {suggest(written, KINDS)}')
    if len(note) > LONGEST_NOTE:
        raise BadInput(f"The note has {len(note):,} characters. Shorten it to {LONGEST_NOTE:,}.")
    if kind == "note" and not note:
        raise BadInput("A note needs its text, as in: note snow on the domes")
    # From the content, so that a command that is repeated adds nothing.
    key = hashlib.sha256(repr((span, kind, channels, note)).encode()).hexdigest()[:8]
    return LogEntry(key, *span, kind, channels, note)


def _add(station: "Station", entry: "LogEntry", now: int) -> None:
    _store(station, entry)
    print(_describe(entry, station.zone))
    if entry.end > entry.start:
        ahead = " It lies in the future: times are UTC unless they carry an offset." * (
            entry.start > now + 60
        )
        tell(f"Its records are flagged `maintenance`.{ahead} To take it back: --withdraw {entry.id}")
    elif entry.kind != "note":
        tell("No record is flagged, as the entry has no span. --minutes gives it one.")
    if entry.kind == "swap":
        tell("Add a [[calibrations]] entry with the new sensor's serial number, valid from this time.")


def _withdraw(station: "Station", key: str) -> None:
    from acquisition.storage.opening import open_reader

    with open_reader(station) as reader:
        entry = next((entry for entry in reader.log() if entry.id == key), None)
    if entry is None:
        raise BadInput(f"--withdraw: no entry in force has the id {key!r}. `heliodaq log` lists the ids.")
    _store(station, replace(entry, withdrawn=True))
    print(f"Withdrawn: {_describe(entry, station.zone)}")


def _store(station: "Station", entry: "LogEntry") -> None:
    from acquisition.pipeline import history
    from acquisition.pipeline.commands import Writer
    from acquisition.storage.opening import open_database

    plan = station.plan
    # A rename may have taken an old entry along to another channel.
    named = plan.channels if entry.withdrawn else entry.channels or plan.channels
    names = [name for name in named if name in plan.channels]
    with open_database(station) as database:
        writer = Writer(station, database)
        with writer.transaction() as tx:
            tx.put_log(entry)
            if names and entry.end > entry.start:
                history.queue_reprocessing(tx, plan.affected(names), entry.start, entry.end, plan)
        with progress_bar("Flagging records") as progress:
            writer.catch_up(progress)


def _list(station: "Station", span: tuple[int, int], events: bool, recent: bool, now: int) -> None:
    from acquisition.health.maintenance import due
    from acquisition.health.text import wrapped
    from acquisition.storage.opening import open_reader

    most = RECENT if recent else MOST_EVENTS
    with open_reader(station) as reader:
        if events:
            lines = [
                f"{iso(one.time, station.zone)} {one.source}: {localised(one.message, station.zone)}"
                for one in reader.events(*span, limit=most + 1)
            ]
        else:
            lines = [_describe(entry, station.zone) for entry in reader.log(*span)]
        reminders = list(due(reader, station, now))
    width = shutil.get_terminal_size((100_000, 24)).columns
    with until_pipe_closes():
        for line in lines[-most:]:
            print(wrapped(line, width, ""))
    if len(lines) > most:
        tell(f"These are the last {most:,}. --from and --to choose others.")
    elif not lines:
        tell(f"There are no {'events' if events else 'entries'}.")
    for reminder in reminders:
        tell(f"{reminder.source}: {reminder.message}")


def _describe(entry: "LogEntry", zone: tzinfo) -> str:
    from acquisition.health.words import duration

    length = f" for {duration(entry.end - entry.start)}" if entry.end > entry.start else ""
    where = ", ".join(entry.channels) if entry.channels else "all channels"
    note = f": {entry.note}" if entry.note else ""
    return f"{entry.id} {iso(entry.start, zone)} {entry.kind}{length} ({where}){note}"
