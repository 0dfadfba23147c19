"""Unix seconds to and from the way users write times."""

import re
import time as clock
from datetime import UTC, datetime, timedelta, timezone, tzinfo

from acquisition.errors import BadInput, suggest

# Bounds for an open-ended range: the years 1900 and 9000.
EARLIEST = -2_208_988_800
LATEST = 221_845_392_000

DAYS_AGO = {"today": 0, "yesterday": 1}
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_UNITS_S = {"s": 1, "min": 60, "h": 3600, "d": 86400, "w": 7 * 86400}
_AGO = re.compile(rf"[-−] ?(\d{{1,9}}(?:\.\d+)?) ?({'|'.join(_UNITS_S)})")
_OFFSET = re.compile(r"(?:UTC)?([-+−])(\d\d?)(?::?([0-5]\d))?", re.IGNORECASE)
_IN_UTC = re.compile(r"\b(\d{4}-\d\d-\d\d \d\d:\d\d) UTC\b(?![-+])")


def iso(time: float, zone: tzinfo = UTC) -> str:
    """Such as 2026-01-01T12:01:00Z, or 2026-01-01T05:01:00-07:00."""
    if zone is UTC:
        return f"{_EPOCH + timedelta(seconds=time):%Y-%m-%dT%H:%M:%SZ}"
    return in_zone(time, zone).isoformat(timespec="seconds")


def in_zone(time: float, zone: tzinfo) -> datetime:
    return (_EPOCH + timedelta(seconds=time)).astimezone(zone)


def zone_label(moment: datetime) -> str:
    """Such as MDT, or UTC+03 for a zone that has no letters."""
    name = moment.tzname() or ""
    return name if name[:1].isalpha() else f"UTC{name}"


def localised(text: str, zone: tzinfo) -> str:
    """A message with each time of the form 2026-01-01 12:01 UTC put into this zone."""

    def moved(found: re.Match[str]) -> str:
        try:
            moment = datetime.fromisoformat(found[1]).replace(tzinfo=UTC).astimezone(zone)
        except (ValueError, OverflowError):
            return found[0]
        return f"{moment:%Y-%m-%d %H:%M} {zone_label(moment)}"

    return text if zone is UTC else _IN_UTC.sub(moved, text)


def standard_offset_s(zone: tzinfo, time: float) -> int:
    """The zone's offset from UTC in the winter of that year."""
    year = in_zone(time, zone).year
    offsets = (datetime(year, month, 15, tzinfo=zone).utcoffset() or timedelta(0) for month in (1, 7))
    return int(min(offsets).total_seconds())


def find_zone(text: str) -> tzinfo:
    """The zone of a name such as America/Denver, or of an offset such as -07:00. Raises `ValueError`."""
    text = text.strip()
    if text.upper() in ("UTC", "Z", "GMT"):
        return UTC
    if found := _OFFSET.fullmatch(text):
        offset = timedelta(hours=int(found[2]), minutes=int(found[3] or 0))
        if offset <= timedelta(hours=14):
            return timezone(offset if found[1] == "+" else -offset)
    # Slow to load, and most stations name no zone.
    import zoneinfo

    try:
        return zoneinfo.ZoneInfo(text)
    except (KeyError, ValueError, OSError):
        known = {name.lower(): name for name in zoneinfo.available_timezones()}
    if name := known.get(text.lower().replace(" ", "_")):
        return zoneinfo.ZoneInfo(name)
    hint = suggest(text, known.values())
    hint = hint if hint.startswith("Did you mean") else 'Write it like "America/Denver" or "-07:00".'
    raise ValueError(f'"{text}" is not a time zone. {hint}')


def parse_time(text: str, option: str, zone: tzinfo = UTC, now: float | None = None) -> int:
    """An ISO date or time, `now`, `today`, `yesterday`, or a time ago such as `-7d`.

    `zone` is that of the two days, and of a time without an offset. `option` names it in the error.
    """
    word, now = text.strip().lower(), clock.time() if now is None else now
    if word == "now":
        return int(now)
    if ago := _AGO.fullmatch(word):
        return max(int(now - float(ago[1]) * _UNITS_S[ago[2]]), EARLIEST)
    if word in DAYS_AGO:
        word = str(in_zone(now, zone).date() - timedelta(DAYS_AGO[word]))
    try:
        moment = datetime.fromisoformat(word.upper())
    except ValueError:
        raise BadInput(
            f'{option}: "{text}" is not an ISO date or time. '
            "Write it like 2026-06-21, 2026-06-21T12:00Z, yesterday or -7d."
        ) from None
    return min(max(int(moment.replace(tzinfo=moment.tzinfo or zone).timestamp()), EARLIEST), LATEST)


def parse_range(start: str | None, end: str | None) -> tuple[int, int]:
    """`--from` and `--to`, which select from < time <= to."""
    now = clock.time()
    first = EARLIEST if start is None else parse_time(start, "--from", now=now)
    last = LATEST if end is None else parse_time(end, "--to", now=now)
    if first > last:
        raise BadInput(f"--from ({iso(first)}) is after --to ({iso(last)}).")
    return first, last
