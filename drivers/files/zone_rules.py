"""Zones of the IANA database, such as America/Denver, whose offset changes with daylight saving."""

from datetime import UTC, datetime, timedelta
from functools import cache
from zoneinfo import ZoneInfo, available_timezones


def find_rule(name: str) -> ZoneInfo | None:
    """The zone of this name, in any letter case."""
    key = _keys().get(name.strip().replace(" ", "_").casefold())
    return ZoneInfo(key) if key else None


@cache
def _keys() -> dict[str, str]:
    # "localtime" is whatever this PC is set to, and would move records when the PC is replaced.
    return {key.casefold(): key for key in available_timezones() - {"localtime", "Factory"}}


def yearly_offsets(rule: ZoneInfo) -> dict[str, timedelta]:
    """The offsets that a zone keeps this year, by their abbreviations."""
    year = datetime.now(UTC).year
    seasons = [datetime(year, month, 15, tzinfo=rule) for month in (1, 7)]
    return {moment.tzname() or "": moment.utcoffset() or timedelta(0) for moment in seasons}


def standard_offset(rule: ZoneInfo) -> timedelta:
    return min(yearly_offsets(rule).values())
