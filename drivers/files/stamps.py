"""Time stamps as files spell them."""

import re
from collections.abc import Mapping, Sequence
from datetime import date, timedelta
from functools import lru_cache
from typing import Literal, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from drivers.files.zone_names import ABBREVIATIONS_H

DateOrder: TypeAlias = Literal["dmy", "mdy", "ymd"]

ORDERS: tuple[DateOrder, ...] = ("dmy", "mdy", "ymd")
SECOND_US = 1_000_000
DAY_US = 86400 * SECOND_US
YEARS = range(1900, 2200)

_EPOCH = date(1970, 1, 1)
_MONTHS = "january february march april may june july august september october november december"
_ISO = r"(?:19|20|21)\d\d-\d\d-\d\d[ T]\d\d:\d\d:\d\d(?:\.\d{1,6})?"
_ALL_ISO = re.compile(f"(?:{_ISO}\n)*+", re.ASCII)
_COMPACT = re.compile(r"(\d{8})[t _:-]?(\d\d)(\d\d)(\d\d)?(z|[+-]\d{4})?", re.ASCII)
# ISO's "start/end", of which the end stamps the row.
_SPAN = re.compile(r"\d{4}-\d\d-\d\dt[\d:.z+-]+/(\d{4}-\d\d-\d\dt.+)", re.ASCII)
_DATE_AND_CLOCK = re.compile(r"(.*?)(?:t|_|,? +)(\d\d?:\d\d.*)", re.ASCII)
# BenchLink puts a colon before its milliseconds. Some programs add a zone's name after its offset.
_CLOCK = re.compile(
    r"(\d\d?):([0-5]\d)(?::([0-5]\d)(?:(?:[.,]|:(?=\d{3}\b))(\d+))?)? *(?:([ap])(?:\.?m\.?|$))? *"
    r"\(?(z|utc|gmt)? *(?:([+-]) ?(0?\d|1[0-4])(?::?([0-5]\d))?)?\)? *"
    rf"(?:\(?({'|'.join(ABBREVIATIONS_H)}|utc|gmt)\)?|\(?ls?t\)?|(?<=\d)\[[a-z][\w/+-]*\])?",
    re.ASCII,
)
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*[.,]* +")
_NUMERIC_DATE = re.compile(r"(\d{1,4})([-/.]) ?(\d\d?)\2 ?(\d{1,4})\.?", re.ASCII)
_DAY_OF_YEAR = re.compile(r"(\d{4})-(\d{3})", re.ASCII)
_NAMED_MONTH = (
    re.compile(r"(?P<y>\d{4})[-/ ](?P<m>[a-z]+)[-/ ](?P<d>\d\d?)", re.ASCII),
    re.compile(r"(?P<d>\d\d?)(?:st|nd|rd|th)?[-/. ]*(?P<m>[a-z]+)[-/., ]*(?P<y>\d{4}|\d\d)", re.ASCII),
    re.compile(r"(?P<m>[a-z]+)[-/. ]+(?P<d>\d\d?)(?:st|nd|rd|th)?[-/, ]+(?P<y>\d{4}|\d\d)", re.ASCII),
)


class TimeOfDay(NamedTuple):
    """A time of day."""

    time_us: int
    offset_s: int | None
    """From UTC, if it is written."""
    abbreviation: str = ""
    """Letters like "mst" that stand in place of an offset."""


class Stamp(NamedTuple):
    days: Mapping[DateOrder | None, int]
    """Since 1970, for each order that gives a real date; under None where the spelling has only one."""
    clock: TimeOfDay | None


def parse_iso(texts: Sequence[str]) -> tuple[NDArray[np.int64], int | None] | None:
    """Microseconds and the offset of many stamps at once, or None unless all are plain ISO and alike."""
    joined, offset_s = "\n".join(texts) + "\n", None
    if joined.count("Z\n") == len(texts):
        joined, offset_s = joined.replace("Z\n", "\n"), 0
        texts = joined.split("\n")[:-1]
    if not _ALL_ISO.fullmatch(joined):
        return None
    try:
        return np.array(texts, dtype="datetime64[us]").astype(np.int64), offset_s
    except ValueError:
        return None


def parse_stamp(text: str) -> Stamp | None:
    """A date, with or without a time of day. None for anything else."""
    if not 6 <= len(text) <= 60:
        return None
    text = text.lower()
    if not text.isascii():
        text = " ".join(text.split()).replace("−", "-")
    clock = None
    if span := _SPAN.fullmatch(text):
        text = span[1]
    if both := _DATE_AND_CLOCK.fullmatch(text):
        text, clock = both[1], parse_clock(both[2])
        if clock is None:
            return None
    elif compact := _COMPACT.fullmatch(text):
        return parse_stamp("{} {}:{}:{}{}".format(*compact.groups("00")[:4], compact[5] or ""))
    days = _parse_date(text)
    return Stamp(days, clock) if days else None


@lru_cache(maxsize=2048)
def parse_clock(text: str) -> TimeOfDay | None:
    text = text.lower()
    if "etc/gmt" in text:
        # These names count hours to the west.
        text = text.replace("etc/gmt+", "gmt-").replace("etc/gmt-", "gmt+").replace("etc/", "")
    match = _CLOCK.fullmatch(" ".join(text.split())) if len(text) <= 60 else None
    if not match:
        return None
    hour, minute, second, fraction, half, utc, sign, offset_h, offset_min, letters = match.groups("")
    hours = int(hour)
    if half:
        if not 1 <= hours <= 12:
            return None
        hours = hours % 12 + 12 * (half == "p")
    time_us = (hours * 3600 + int(minute) * 60 + int(second or 0)) * SECOND_US + int(f"{fraction:0<6.6}")
    if time_us > DAY_US:
        return None
    offset_s = (int(offset_h or 0) * 3600 + int(offset_min or 0) * 60) * (-1 if sign == "-" else 1)
    if utc or sign or letters in ("utc", "gmt"):
        return TimeOfDay(time_us, offset_s)
    return TimeOfDay(time_us, None, letters)


@lru_cache(maxsize=512)
def _parse_date(text: str) -> Mapping[DateOrder | None, int]:
    text = _WEEKDAY.sub("", text)
    readings: dict[DateOrder | None, tuple[str, str, str]] = {}
    if numeric := _NUMERIC_DATE.fullmatch(text):
        a, b, c = numeric[1], numeric[3], numeric[4]
        readings = (
            {None: (a, b, c)} if len(a) == 4 else {"dmy": (c, b, a), "mdy": (c, a, b), "ymd": (a, b, c)}
        )
        if len(c) != 2:
            readings.pop("ymd", None)
    elif len(text) == 8 and text.isascii() and text.isdigit():
        readings = {None: (text[:4], text[4:6], text[6:])}
    elif ordinal := _DAY_OF_YEAR.fullmatch(text):
        year = int(ordinal[1])
        day = date(year, 1, 1) + timedelta(int(ordinal[2]) - 1) if year in YEARS else None
        return {None: (day - _EPOCH).days} if day and day.year == year else {}
    elif named := next(filter(None, (pattern.fullmatch(text) for pattern in _NAMED_MONTH)), None):
        for month, name in enumerate(_MONTHS.split(), 1):
            if len(named["m"]) >= 3 and name.startswith(named["m"]):
                readings = {None: (named["y"], str(month), named["d"])}
    return {order: days for order, parts in readings.items() if (days := _days(*parts)) is not None}


def _days(year: str, month: str, day: str) -> int | None:
    full_year = int(year) + (0 if len(year) != 2 else 2000 if int(year) < 70 else 1900)
    if full_year not in YEARS:
        return None
    try:
        return (date(full_year, int(month), int(day)) - _EPOCH).days
    except ValueError:
        return None


def spell(time_us: NDArray[np.int64]) -> list[str]:
    """ISO without a zone, and with a fraction only where there is one."""
    texts = np.datetime_as_string(time_us.astype("datetime64[us]")).tolist()
    return [text.rstrip("0").rstrip(".") for text in texts]
