"""A time that is spread over several cells, or written as a count, as one stamp."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from itertools import pairwise
from typing import Literal, TypeAlias

from drivers.files.settings import TimePart
from drivers.files.stamps import DAY_US, parse_stamp

Role: TypeAlias = (
    TimePart
    | Literal["stamp", "spreadsheet", "unix", "yyyymmddhh", "am or pm", "zone", "hh.mm", "share of day"]
)

SERIAL = re.compile(r"[34]\d{4}([.,]\d+)?", re.ASCII)
UNIX = re.compile(r"([12]\d{9}|9\d{8})([.,]\d+)?|1\d{12}", re.ASCII)
_DECIMAL = re.compile(r"(\d{1,6}|(?=[.,]\d))(?:[.,](\d{0,20}))?", re.ASCII)
_ROUND_STEPS_S = (3600, 1800, 900, 600, 300, 60, 30, 10, 5)


@dataclass(frozen=True)
class TimeColumns:
    """The columns that hold a table's time, and what each of them holds."""

    columns: tuple[int, ...]
    roles: tuple[Role, ...] = ("stamp",)
    year: int | None = None
    """Where no column gives it."""

    @classmethod
    def of(cls, columns: Mapping[Role, int], year: int | None = None) -> "TimeColumns":
        has_year = {"year", "date", "stamp", "spreadsheet", "unix"} & set(columns)
        return cls(tuple(columns.values()), tuple(columns), None if has_year else year)

    def texts(self, cells: Sequence[Sequence[str]]) -> Sequence[str]:
        """One stamp for each row of these columns' cells, in a spelling that `parse_stamp` knows."""
        if self.roles == ("stamp",):
            return cells[0]
        return [self._join(row) or " | ".join(row) for row in zip(*cells, strict=True)]

    def text(self, row: Sequence[str]) -> str:
        """The stamp of a whole row."""
        return self.texts([[row[at]] for at in self.columns])[0] if len(row) > max(self.columns) else ""

    def reads(self, row: Sequence[str]) -> bool:
        return parse_stamp(self.text(row)) is not None

    def steps_us(self, rows: Sequence[Sequence[str]]) -> list[int]:
        """From each readable row to the next, in any order of day and month that fits."""
        stamps = [stamp for row in rows if (stamp := parse_stamp(self.text(row)))]
        times = [min(s.days.values()) * DAY_US + (s.clock.time_us if s.clock else 0) for s in stamps]
        return [later - earlier for earlier, later in pairwise(times)]

    def _join(self, row: Sequence[str]) -> str | None:
        parts = dict(zip(self.roles, row, strict=True))
        if not all(row):
            return None
        if self.roles[0] in ("spreadsheet", "unix"):
            stamp = _from_count(row[0], self.roles[0])
        elif self.roles[0] == "yyyymmddhh":
            stamp = f"{row[0]}00"
        else:
            try:
                stamp = parts.get("stamp") or f"{self._date(parts)} {_clock(parts)}".strip()
            except ValueError:
                return None
        if stamp and "am or pm" in parts:
            stamp += f" {parts['am or pm']}"
        if stamp and "zone" in parts:
            stamp += f" {_zone(parts['zone'])}"
        return stamp

    def _date(self, parts: Mapping[Role, str]) -> str:
        if "date" in parts:
            # A spreadsheet may give the date a midnight of its own.
            date = (len(parts["date"]) == 5 and _from_count(parts["date"], "spreadsheet")) or parts["date"]
            return re.sub(r"[ T]00?:00(:00)?$", "", date)
        year = self.year or _whole(parts["year"])
        year += 0 if year >= 100 else 2000 if year < 70 else 1900
        if "day_of_year" in parts:
            return f"{year:04}-{_split(parts['day_of_year'])[0]:03}"
        month = parts["month"] if parts["month"].isalpha() else _whole(parts["month"])
        return f"{year:04}-{month}-{_whole(parts['day'])}"


def _split(cell: str) -> tuple[int, str]:
    """The whole part of a number, and its decimals."""
    match = _DECIMAL.fullmatch(cell)
    if not match:
        raise ValueError(cell)
    return int(match[1] or 0), match[2] or ""


def _whole(cell: str) -> int:
    if len(cell) <= 6 and cell.isascii() and cell.isdigit():
        return int(cell)
    whole, decimals = _split(cell)
    if decimals.strip("0"):
        raise ValueError(cell)
    return whole


def _clock(parts: Mapping[Role, str]) -> str:
    if "clock" in parts:
        return parts["clock"]
    if "hhmm" in parts:
        hour, minute = divmod(_whole(parts["hhmm"]), 100)
    elif "minute" in parts:
        hour, minute = _whole(parts["hour"]), _whole(parts["minute"])
    elif "hh.mm" in parts:
        hour, decimals = _split(parts["hh.mm"])
        minute = int(f"{decimals:0<2}")
    elif "hhmmss" in parts:
        return "{}:{:02}:{:02}".format(*divmod((n := _whole(parts["hhmmss"])) // 100, 100), n % 100)
    else:
        return _decimal_clock(parts)
    second, decimals = _split(parts["second"]) if "second" in parts else (0, "")
    return f"{hour}:{minute:02}:{second:02}{'.' if decimals else ''}{decimals}"


def _decimal_clock(parts: Mapping[Role, str]) -> str:
    if "hour" in parts:
        seconds = _seconds(*_split(parts["hour"]), 3600)
    elif "share of day" in parts:
        seconds = _seconds(*_split(parts["share of day"]), 86400)
    elif "second" in parts:
        seconds = _whole(parts["second"])
    elif "day_of_year" in parts and (decimals := _split(parts["day_of_year"])[1]):
        seconds = _seconds(0, decimals, 86400)
    else:
        return ""
    return f"{seconds // 3600}:{seconds // 60 % 60:02}:{seconds % 60:02}"


def _seconds(whole: int, decimals: str, unit_s: int) -> int:
    """The roundest time that is written so: 19.017 hours are 19:01:00, and not 19:01:01."""
    seconds = float(f"{whole}.{decimals}0") * unit_s
    if abs(seconds - 60 * round(seconds / 60)) < 0.5:
        return round(seconds)
    slack_s = 0.51 * 10.0 ** -len(decimals) * unit_s
    nearest = (step * round(seconds / step) for step in _ROUND_STEPS_S)
    return next((time for time in nearest if abs(time - seconds) <= slack_s), round(seconds))


def _zone(cell: str) -> str:
    """A column of offsets may count hours: 2, -7.0 or 5.5."""
    if re.fullmatch(r"[+-]?\d\d?(\.\d\d?)?", cell, re.ASCII):
        hours, minutes = divmod(round(abs(float(cell)) * 60), 60)
        return f"{'-' if cell[0] == '-' else '+'}{hours:02}:{minutes:02}"
    return cell


def _from_count(cell: str, role: Role) -> str | None:
    if not (UNIX if role == "unix" else SERIAL).fullmatch(cell):
        return None
    count = float(cell.replace(",", "."))
    if role == "unix":
        return datetime.fromtimestamp(count / 1000 if count > 1e11 else count, UTC).isoformat()
    days, _, decimals = cell.replace(",", ".").partition(".")
    moment = datetime(1899, 12, 30, tzinfo=UTC) + timedelta(int(days), _seconds(0, decimals[:20], 86400))
    return f"{moment:%Y-%m-%d %H:%M:%S}"
