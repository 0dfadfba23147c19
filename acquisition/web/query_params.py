"""What a request asks for, checked."""

from datetime import UTC, date, tzinfo
from typing import cast

from flask import abort, current_app, request

from acquisition.errors import BadInput, suggest
from acquisition.storage.reader import Reader
from acquisition.storage.rows import StoredStation
from acquisition.times import DAYS_AGO, EARLIEST, parse_time
from acquisition.web.days import components, day_of
from acquisition.web.source import DataSource
from drivers.names import match_field

YEARS = range(1901, 9000)


def source() -> DataSource:
    return cast(DataSource, current_app.extensions["heliodaq"])


def station_id() -> str:
    own = source().station.id
    if (name := request.args.get("station") or own) != own and not (source().server and name.isprintable()):
        abort(404, "There is no such station here.")
    return name


def zone() -> tzinfo:
    """In which the page shows times. The zones of a server's other stations are not known here."""
    own = source().station
    return own.zone if request.args.get("station", "" if source().server else own.id) == own.id else UTC


def site(reader: Reader) -> StoredStation:
    return next(one for one in reader.stations() if one.station == reader.station)


def channels(reader: Reader) -> list[str]:
    stored = reader.channels()
    names = []
    # No name holds a tab, so one choice of a form can stand for several channels.
    for written in filter(None, "\t".join(request.args.getlist("channel")).split("\t")):
        if (name := match_field(written, stored)) is None:
            raise BadInput(f'There is no channel "{written[:100]}". {suggest(written[:100], stored)}')
        names.append(name)
    return list(dict.fromkeys(names))


def channel(reader: Reader) -> str:
    """The first that is asked for, or else the station's main one."""
    if not (names := channels(reader) or components(reader)):
        raise BadInput("The station has no channels yet. Add them to its file.")
    return names[0]


def moment(key: str, default: int) -> int:
    if not (text := request.args.get(key)):
        return default
    # The plus sign of an offset reads as a space in an address.
    if len(text) > 19 and text[-6] == " ":
        text = f"{text[:-6]}+{text[-5:]}"
    is_local = "local" in request.args or text.strip().lower() in DAYS_AGO
    return parse_time(text[:100], key, zone() if is_local else UTC, source().now())


def span(reader: Reader) -> tuple[int, int]:
    """`from` and `to`. Without `to`, up to the newest record; without `from`, `days` before that, or one."""
    now = int(source().now())
    end = moment("to", (reader.span(end=now + 1) or (0, now))[1])
    start = moment("from", max(end - 86400 * whole("days", 1, range(1, 36526)), EARLIEST))
    if start >= end:
        raise BadInput("The range is empty: from must be before to.")
    return start, end


def day(reader: Reader) -> date:
    """By default today or, where that has no record, the last day that has."""
    if not (text := request.args.get("date")):
        now = int(source().now())
        return day_of((reader.span(end=now + 1) or (0, now))[1], site(reader).longitude)
    try:
        if (found := date.fromisoformat(text)).year in YEARS:
            return found
    except ValueError:
        pass
    raise BadInput("date: write it like 2026-06-21.")


def whole(key: str, default: int, allowed: range) -> int:
    text = request.args.get(key) or str(default)
    if not (text.isdecimal() and len(text) < 10 and int(text) in allowed):
        raise BadInput(f"{key}: give a whole number from {allowed[0]} to {allowed[-1]}.")
    return int(text)
