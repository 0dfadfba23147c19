"""The JSON that a logger's HTTP API gives."""

import json
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from drivers.campbell.layout import StatedField, TableLayout
from drivers.campbell.logger import MOST_FIELDS, RECORD_NUMBERS, STATUS_FIELDS, Page, StatusValues, text
from drivers.campbell.program import LoggerProgram
from drivers.campbell_numbers import LONG_NAN
from drivers.errors import BadReply, Refused

_RECORD_KEY = b'"vals"'
_NOT_NUMBERS = {"string": "text", "date": "a time", "time": "a time"}
_STATUS_NAMES = (*STATUS_FIELDS, "ProgSignature", "DataTableName", "DataFillDays")
_BARE_WORD = re.compile(r"(?<=[\[,])\s*([+-]?INF|NAN)\s*(?=[,\]])")
_TIME = re.compile(r"\d{4}-\d\d-\d\d([T ]\d\d:\d\d:\d\d(\.\d+)?)?")


@dataclass(frozen=True)
class QueryReply:
    layout: TableLayout
    program: LoggerProgram
    page: Page | None
    """The records, up to any break in their numbers."""
    more: bool


def parse_document(body: bytes, whole: bool = True) -> dict[str, Any]:
    """A body that is not `whole` loses the record that it ends in."""
    if not whole:
        body = body[: body.rfind(b"{", 0, body.rfind(_RECORD_KEY))].rstrip(b", \t\r\n") + b"]}"
    source = text(body)
    # Old systems may leave NAN and INF without their quotes.
    document = _loads(source) or _loads(_BARE_WORD.sub(r'"\1"', source))
    if not isinstance(document, dict):
        raise BadReply(f"a reply is not the JSON of a logger. It starts {body[:60]!r}. Check url.")
    return document


def _loads(source: str) -> Any:
    try:
        return json.loads(source, strict=False)
    except (ValueError, RecursionError):
        return None


def parse_times_us(stamps: list[Any]) -> NDArray[np.int64]:
    """Raises ValueError or TypeError for anything but ISO times. A date alone is its midnight."""
    if not all(map(_TIME.fullmatch, stamps)):
        raise ValueError("a time is not like 2026-01-01T12:00:00")
    return np.array(stamps, "datetime64[us]").astype(np.int64)


def has_records(body: bytes, count: int) -> bool:
    """Whether the start of a reply has its head and so many whole records, so that the rest can go unread."""
    return body.count(_RECORD_KEY) > count and b'"head"' in body.partition(_RECORD_KEY)[0]


def parse_records(document: Mapping[str, Any], table: str) -> QueryReply:
    try:
        head, data = document["head"], document["data"]
        fields = head["fields"]
        kinds = [str(field.get("type", "")).lower() for field in fields]
        stated = [_stated(field, kind) for field, kind in zip(fields, kinds, strict=True)]
        places = [place for place, field in enumerate(stated) if not field.holds]
        if not 0 < len(places) <= MOST_FIELDS:
            raise Refused(
                f'table "{table}" has {len(places)} numeric fields, and 1 to {MOST_FIELDS} can be '
                "collected. Change the logger's program."
            )
        environment = {key: str(value) for key, value in head.get("environment", {}).items()}
        layout = TableLayout.of(
            environment.get("table_name", table),
            int(head.get("signature", 0)),
            stated,
            lambda rows: np.ascontiguousarray(rows.T),
        )
        page = _page(data, kinds, places) if data else None
    except (LookupError, TypeError, ValueError, AttributeError, OverflowError) as error:
        raise BadReply(f'a reply with records of "{table}" cannot be read: {error!r:.200}.') from error
    return QueryReply(layout, _program(environment), page, bool(document.get("more")))


def parse_status(document: Mapping[str, Any]) -> StatusValues:
    """The values that show a logger's health. The others are dropped here, since some are passwords."""
    try:
        names = [str(field["name"]) for field in document["head"]["fields"]]
        return {
            name: value if isinstance(value, str) else float(value)
            for name, value in zip(names, document["data"][-1]["vals"], strict=True)
            if name.partition("(")[0] in _STATUS_NAMES and value not in ("NAN", "INF", "+INF", "-INF")
        }
    except (LookupError, TypeError, ValueError, OverflowError) as error:
        raise BadReply("the logger's status cannot be read.") from error


def _program(about: Mapping[str, str]) -> LoggerProgram:
    name = about.get("prog_name", about.get("dld_name", ""))
    return LoggerProgram(
        about.get("model", ""), about.get("serial_no", ""), about.get("os_version", ""), name
    )


def _stated(field: Mapping[str, Any], kind: str) -> StatedField:
    # A logger says "process", and LoggerNet's web server "processing".
    processing = field.get("process") or field.get("processing") or ""
    holds = next((holds for word, holds in _NOT_NUMBERS.items() if word in kind), None)
    return StatedField(
        str(field["name"]), str(field.get("units") or "").strip(), str(processing).strip(), holds
    )


def _page(data: list[Any], kinds: list[str], places: list[int]) -> Page:
    first = int(data[0]["no"]) % RECORD_NUMBERS
    breaks = (k for k, record in enumerate(data) if (int(record["no"]) - first - k) % RECORD_NUMBERS)
    records = data[: next(breaks, len(data))]
    if any(len(record["vals"]) != len(kinds) for record in records):
        raise ValueError(f"a record does not have {len(kinds)} values")
    values = [[record["vals"][place] for place in places] for record in records]
    rows = np.array(values, np.float64).reshape(len(records), len(places))
    booleans = [column for column, place in enumerate(places) if "bool" in kinds[place]]
    rows[:, booleans] = np.where(rows[:, booleans], -1, 0)
    rows[rows == LONG_NAN] = np.nan
    return Page(first, parse_times_us([record["time"] for record in records]), rows)
