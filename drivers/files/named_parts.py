"""Finds a time that is spread over columns with names like Year, DOY and Hour."""

import re
from collections.abc import Sequence

from drivers.files.time_parts import Role, TimeColumns
from drivers.files.zone_names import ABBREVIATIONS_H, US_ZONES_H

_SPELLINGS: dict[Role, str] = {
    "year": "year yyyy yr yy jahr annee ano",
    "month": "month mm mo mon monat mois mes",
    "day": "day dd dy dayofmonth tag jour dia",
    "day_of_year": "doy dayofyear jday julianday julian jd jdate yday yearday decimalday decimaldoy",
    "hour": "hour hh hr stunde heure hora decimalhour decimalhours dechour hourofday hourending decimaltime",
    "minute": "minute min mi mn minutes minuto",
    "second": "second sec ss seconds sekunde secondofday secondsofday",
    "hhmm": "hhmm hourminute hrmn hrmin hourmin",
    "hhmmss": "hhmmss",
    "clock": "time timeofday localtime uhrzeit zeit",
}
_ROLES = {word: role for role, words in _SPELLINGS.items() for word in words.split()}
_ZONE_WORDS = frozenset({"utc", "gmt", "lst", *ABBREVIATIONS_H} - {"west", "wet", "cat", "eat", "ist"})


def plain_name(name: str) -> str:
    """The letters of a name, less its brackets and zone, and less the _RTM of Campbell's older programs."""
    # Australia's Bureau of Meteorology writes "Year Month Day Hours Minutes in YYYY,MM,DD,HH24,MI format".
    name = re.sub(r"^Year Month Day .* in (?=YYYY$)|(?<=^MI) format .*", "", name)
    words = re.findall("[a-z]+", re.sub(r"[(\[（].*", "", name.casefold()))
    kept = [word for word in words if word not in _ZONE_WORDS and word != "rtm"]
    return "".join(kept or words)


def midc_zone(time_names: Sequence[str]) -> str | None:
    """MIDC names its last time column for a zone: MST after a date or a day of the year, or HOUR-MST."""
    match = re.fullmatch(r"(?:hour-)?([a-z]+)", time_names[-1].casefold())
    is_dated = "mm/dd/yyyy" in time_names[0].casefold() or "doy" in map(plain_name, time_names)
    return match[1] if match and match[1] in US_ZONES_H and is_dated else None


def find_named_parts(
    names: Sequence[str],
    rows: Sequence[Sequence[str]],
    dates: Sequence[int],
    clocks: Sequence[int],
    year: int | None,
) -> TimeColumns | None:
    """`dates` and `clocks` are the columns that hold them as text, such as 2026-06-21 and 12:00."""
    found = _columns_by_role(names)
    # A last row of totals would make hours look like hhmm.
    rows = [row for row in rows if not row[0].isalpha()] or rows
    clock = _clock_columns(found, names, rows, clocks)
    if "year" not in found and not year:
        date: dict[Role, int] = {}
    elif "month" in found and "day" in found:
        date = {role: found[role] for role in _present(found, "year", "month", "day")}
    else:
        day = found.get("day_of_year", found.get("day"))
        date = (
            {}
            if day is None
            else {role: found[role] for role in _present(found, "year")} | {"day_of_year": day}
        )
    if dates and "clock" in clock:
        return None
    if not date and dates and clock:
        # Of two dates, such as a UTC and a local one, the time of day belongs to that just before it.
        first = min(clock.values())
        date = {"date": max((at for at in dates if at < first), default=dates[0])}
        days = [row[date["date"]] for row in rows if len(row) > date["date"]]
        # In a table of days, an hour or a count of seconds is a value; and in French, HR is the humidity.
        if len(set(days)) == len(days) > 2 and list(clock) in (["hour"], ["second"]):
            return None
    if not date or (not clock and (dates or not _is_fine_enough(date, rows))):
        return None
    return _settle_decimals(date | clock, rows, year)


def _present(found: dict[Role, int], *roles: Role) -> list[Role]:
    return [role for role in roles if role in found]


def _columns_by_role(names: Sequence[str]) -> dict[Role, int]:
    keys = [plain_name(name) for name in names]
    found: dict[Role, int] = {}
    for at, key in enumerate(keys):
        follows_hour = found.get("hour") == at - 1
        if key == "mm" and (follows_hour or "month" in found):
            key = "minute"
        elif key == "min" and "max" in keys and (not follows_hour or keys[at + 1 : at + 2] == ["max"]):
            continue
        if key in _ZONE_WORDS:
            found.setdefault("zone", at)
        elif key in _ROLES:
            found.setdefault(_ROLES[key], at)
    return found


def _clock_columns(
    found: dict[Role, int], names: Sequence[str], rows: Sequence[Sequence[str]], clocks: Sequence[int]
) -> dict[Role, int]:
    """A column named only for its zone, like MIDC's MST, holds the time of day."""
    named = [found[role] for role in _present(found, "clock", "zone", "hour", "hhmm", "hhmmss")]
    if texts := [at for at in named if at in clocks]:
        return {"clock": texts[0]}
    if "hour" in found and "minute" in found:
        return {role: found[role] for role in _present(found, "hour", "minute", "second")}
    for role in _present(found, "hhmmss", "hhmm", "zone", "clock", "hour"):
        at = found[role]
        if held := _role_of_numbers(role, names[at], [row[at] for row in rows if len(row) > at]):
            return {held: at} | {role: found[role] for role in _present(found, "second") if held == "hhmm"}
    cells = [row[found["second"]] for row in rows if "second" in found and len(row) > found["second"]]
    since_midnight = all(map(str.isdecimal, cells)) and any(float(cell) > 60 for cell in cells)
    return {"second": found["second"]} if since_midnight and len(set(cells)) == len(cells) else {}


def _role_of_numbers(role: Role, name: str, cells: Sequence[str]) -> Role | None:
    """What the numbers under a name like "time" or "hour" count."""
    if role in ("hhmm", "hhmmss"):
        return role
    if stated := re.search("hhmm(ss)?", name.casefold()):
        return "hhmmss" if stated[1] else "hhmm"
    numbers = [cell for cell in cells if re.fullmatch(r"\d{1,6}([.,]\d*)?|[.,]\d+", cell, re.ASCII)]
    values = [float(cell.replace(",", ".")) for cell in numbers]
    if len(values) * 2 < len(cells):
        return None
    if any(value % 1 for value in values):
        is_share = role == "clock" and max(values) <= 1 and not re.search("dec|h(ou)?r", name.casefold())
        return "share of day" if is_share else "hour" if max(values) <= 24 else None
    digits = max((len(cell) for cell in numbers if cell.isdigit()), default=0)
    middling = sorted(values)[len(values) * 9 // 10] if values else 0
    if middling > 2400 or digits > 4:
        # Seconds since midnight look much the same, until their "minutes" pass 59.
        return "hhmmss" if all(value % 100 < 60 and value % 10000 < 6000 for value in values) else None
    if middling > 24 or digits > 2 or role == "zone":
        return "hhmm" if sum(value % 100 < 60 for value in values) > 0.9 * len(values) or not values else None
    return "hour" if role == "hour" or len(set(values)) < len(values) else None


def _is_fine_enough(date: dict[Role, int], rows: Sequence[Sequence[str]]) -> bool:
    """A day of the year with one or two decimals does not tell the minute."""
    at = date.get("day_of_year")
    cells = [row[at] for row in rows if at is not None and len(row) > at]
    return max((len(re.sub(r"^\d*[.,]?|0+$", "", cell)) for cell in cells), default=0) not in (1, 2)


def _settle_decimals(
    columns: dict[Role, int], rows: Sequence[Sequence[str]], year: int | None
) -> TimeColumns:
    """12.30 is half past twelve where the rows are more evenly spaced that way than as decimal hours."""
    time = TimeColumns.of(columns, year)
    if "hour" not in columns or "minute" in columns:
        return time
    cells = [row[columns["hour"]] for row in rows if len(row) > columns["hour"]]
    if not all(re.fullmatch(r"\d\d?([.,][0-5]\d?)?", cell) for cell in cells):
        return time
    dotted = TimeColumns(
        time.columns, tuple("hh.mm" if role == "hour" else role for role in time.roles), time.year
    )
    return min(time, dotted, key=lambda option: len(set(option.steps_us(rows))))
