"""CSIJSON, Campbell's table as one JSON object, read a record at a time."""

import codecs
import json
import math
import re
from collections.abc import Collection, Iterator
from typing import Any

import numpy as np

from drivers.campbell_numbers import LONG_NAN
from drivers.errors import Refused
from drivers.files.cells import number, quoted
from drivers.files.field_names import distinct_names, linked_fields
from drivers.files.reader import FileContents, Rows, logger_identity
from drivers.files.record_reader import RecordReader
from drivers.files.settings import FileSettings
from drivers.files.source import BLOCK_BYTES, LONGEST_LINE_BYTES, Place, Readable, Unfinished
from drivers.files.stamps import DAY_US, parse_stamp
from drivers.files.text import decode_as, find_encoding

LARGEST_HEAD_BYTES = 1024 * 1024
_VALUES_AT_ONCE = 20_000
_HEAD = re.compile(r'\s*\{\s*"head"\s*:\s*')
_DATA = re.compile(r'\s*,\s*"data"\s*:\s*\[')
_DATA_FIRST = re.compile(r'\s*\{\s*(?:"more"\s*:\s*\w+\s*,\s*)?"data"\s*:\s*\[')
_LATE_HEAD = re.compile(r'"head"\s*:\s*(?=\{)')
_NEXT_RECORD = re.compile(r'\{\s*"(?:time|no|vals)"')
# Between records; also the end of one document, which a logger writes over when it adds more.
_BETWEEN = re.compile(r'[\s,\]}\0\x1a]*+(?:"more"\s*:\s*(?:true|false)[\s}]*+)?')
_BARE_WORD = re.compile(r"(?<=[\[,])(\s*)([+-]?INF|NAN)(?=\s*[,\]])")
_DECODER = json.JSONDecoder(strict=False, parse_int=float)


def is_json(top: str) -> bool:
    """From the first characters of a file."""
    return bool(re.match(r'\s*\{\s*("|$)', top))


class CsiJsonReader(RecordReader):
    def __init__(self, source: Readable, settings: FileSettings, finished: bool) -> None:
        super().__init__(settings)
        self._source, self._finished = source, finished
        self._encoding, mark = find_encoding(source.read(0, 512))
        # These keep bytes that are no text, so that a character's place gives its byte's.
        self._errors = "surrogateescape" if self._encoding == "utf-8" else "surrogatepass"
        text = self._text(mark, LARGEST_HEAD_BYTES)
        self._late_head: range = range(0)
        if data := _DATA_FIRST.match(text):
            self._head, after = self._read_late_head(mark), data.end()
        else:
            self._head, after = self._read_head(text)
        self._first = mark + self._bytes(text[:after])
        try:
            self.contents = self._describe(self._head["fields"], self._head.get("environment", {}))
        except (LookupError, TypeError, AttributeError):
            raise Refused(
                'its "head" has no list of "fields" with a "name" each. Copy the file again.'
            ) from None

    def _read_head(self, text: str) -> tuple[Any, int]:
        opening = _HEAD.match(text)
        if not opening:
            refusal = Unfinished if len(text.strip()) < 10 else Refused
            raise refusal('is JSON, but not CSIJSON, which has "head" and "data". Convert it to CSV.')
        head, end = _decode(text, opening.end())
        if data := _DATA.match(text, end):
            return head, data.end()
        if self._bytes(text) >= LARGEST_HEAD_BYTES - 4:
            raise Refused(
                f'its "head" is damaged, or longer than the limit of {LARGEST_HEAD_BYTES // 1024} KiB.'
            )
        raise (Refused if '"vals"' in text else Unfinished)('its "head" is damaged, or no "data" follows it.')

    def _read_late_head(self, offset: int) -> Any:
        """A program that sorts the keys puts "head" after "data"."""
        if not self._finished:
            raise Refused('has its "data" first, and so cannot be followed. Use `heliodaq import`.')
        while not (opening := _LATE_HEAD.search(text := self._text(offset, BLOCK_BYTES))):
            if not self._source.read(offset + BLOCK_BYTES, 1):
                raise Refused('is JSON with no "head" of "fields", so it is not CSIJSON, or it is cut short.')
            offset += self._bytes(text[: len(text) * 7 // 8]) or BLOCK_BYTES
        offset += self._bytes(text[: opening.start()])
        text = self._text(offset, LARGEST_HEAD_BYTES)
        head, end = _decode(text, len(opening[0]))
        self._late_head = range(offset, offset + self._bytes(text[:end]))
        return head

    def _describe(self, fields: Any, about: Any) -> FileContents:
        names = distinct_names([self._word(field["name"]) for field in fields])
        named = dict(zip(names, fields, strict=True))
        self._columns = {name: at for at, name in enumerate(names)}
        kinds = {name: str(field.get("type", "")).lower() for name, field in named.items()}
        self._booleans = {name for name, kind in kinds.items() if "bool" in kind}
        keys = ("station_name", "model", "serial_no", "os_version")
        stated = [*(about.get(key, "") for key in keys), about.get("prog_name", about.get("dld_name", ""))]
        units = {name: self._word(field.get("units", "")) for name, field in named.items()}
        processing = {
            name: self._word(f.get("process", f.get("processing", ""))) for name, f in named.items()
        }
        return FileContents(
            logger_identity(["CSIJSON", *map(self._word, stated)], self._word(about.get("table_name", ""))),
            linked_fields({"RECORD": "RN", **units}, processing),
            texts={name for name, kind in kinds.items() if re.search("string|date|time", kind)},
            clipped=set(names),
            counts_in="byte",
        )

    def _read(self, start: Place, numbers: Collection[str], texts: Collection[str]) -> Iterator[Rows]:
        batch: list[tuple[int, Any]] = []
        end = first = max(start.offset, self._first)
        for offset, end, record in self._records(first):
            batch.append((offset, record))
            if len(batch) * (len(self._columns) + 5) >= _VALUES_AT_ONCE:
                yield self._rows(batch, end, numbers, texts)
                batch = []
        yield self._rows(batch, end, numbers, texts)

    def _records(self, offset: int) -> Iterator[tuple[int, int, Any]]:
        """Where each record begins and ends, and the record, or a message where there is none."""
        text, at, has_more = "", 0, True
        while True:
            if has_more and len(text) - at < LONGEST_LINE_BYTES:
                text, at = self._text(offset, 4 * BLOCK_BYTES), 0
                has_more = bool(self._source.read(offset + 4 * BLOCK_BYTES - 1, 1))
            gap = _BETWEEN.match(text, at)
            if gap and gap[0]:
                offset, at = offset + self._bytes(gap[0]), gap.end()
                continue
            if offset in self._late_head:
                offset, text, at, has_more = self._late_head.stop, "", 0, True
                continue
            if at == len(text):
                return
            record, end = self._record(text, at, offset)
            if end is None and not has_more and not self._finished:
                return
            if end is None and len(text) - at >= LONGEST_LINE_BYTES:
                raise Refused(
                    f"byte {offset}: a record is longer than the limit of {LONGEST_LINE_BYTES // 1024} KiB."
                )
            if end is None:
                record, end = "the file ends in the middle of this record, which is left out", len(text)
            size = self._bytes(text[at:end])
            yield offset, offset + size, record
            offset, at = offset + size, end

    def _record(self, text: str, at: int, offset: int) -> tuple[Any, int | None]:
        if _DATA_FIRST.match(text, at):
            raise Refused(f"byte {offset} begins the data of another table. Split the file there.")
        if opening := _HEAD.match(text, at):
            head, end = _decode(text, opening.end())
            if not (
                isinstance(head, dict)
                and head.get("fields") == self._head["fields"]
                and (data := _DATA.match(text, end))
            ):
                raise Refused(f"byte {offset} begins the head of another table. Split the file there.")
            return None, data.end()
        following = _NEXT_RECORD.search(text, at + 1, at + LONGEST_LINE_BYTES)
        piece = text[at : following.start() if following else at + LONGEST_LINE_BYTES]
        record, end = _decode(piece, 0)
        if isinstance(record, dict):
            return record, at + end
        # Old systems may leave NAN and INF without their quotes.
        mended = _BARE_WORD.sub(r'\1"\2"', piece)
        record, end = _decode(mended, 0)
        if isinstance(record, dict):
            return record, at + len(piece) - (len(mended) - end)
        return f"{quoted(piece)} is not a record", following and following.start()

    def _rows(
        self, batch: list[tuple[int, Any]], end: int, numbers: Collection[str], texts: Collection[str]
    ) -> Rows:
        kept, times, faults = [], [], []
        for offset, record in batch:
            try:
                if record is not None:
                    times.append(self._time(record, offset))
                    kept.append((offset, record))
            except ValueError as cause:
                faults.append((offset, str(cause)))
        values = {
            name: np.array(
                [self._number(record, name, offset, faults) for offset, record in kept], np.float64
            )
            for name in numbers
        }
        words = {
            name: [self._word(record["vals"][self._columns[name]]) for _, record in kept] for name in texts
        }
        return Rows(
            np.array([time_us for time_us, _ in times], np.int64),
            Place(end),
            values,
            words,
            np.array([offset_s for _, offset_s in times], np.float64),
            [f"byte {offset}: {cause}" for offset, cause in sorted(faults)],
            np.array([offset for offset, _ in kept], np.int64),
        )

    def _time(self, record: Any, offset: int) -> tuple[int, float]:
        """The `ValueError` says what is wrong with the record."""
        if isinstance(record, str):
            raise ValueError(record)
        if "time" not in record and "vals" in record and offset - self._first < 20:
            raise Refused('its records have no "time". Write it again with TableFile option 32 or 33.')
        if not isinstance(record.get("vals"), list) or len(record["vals"]) != len(self._columns):
            raise ValueError(
                f"the head has {len(self._columns)} fields, but this record does not have as many values"
            )
        stamp = parse_stamp(self._word(record.get("time", "")))
        if stamp is None or None not in stamp.days or (stamp.clock and stamp.clock.abbreviation):
            raise ValueError(f"{quoted(self._word(record.get('time', '')))} is not a date and time")
        clock_us, offset_s, _ = stamp.clock or (0, None, "")
        return stamp.days[None] * DAY_US + clock_us, math.nan if offset_s is None else offset_s

    def _number(self, record: Any, name: str, offset: int, faults: list[tuple[int, str]]) -> float:
        value = record["vals"][self._columns[name]] if name in self._columns else record.get("no")
        try:
            if isinstance(value, bool) or (name in self._booleans and isinstance(value, float)):
                return -1.0 if value else 0.0
            if not isinstance(value, float):
                value = math.nan if value is None else number(self._word(value), ".", mark_is_set=False)
        except ValueError as cause:
            faults.append((offset, f"{name}: {quoted(self._word(value))} {cause}"))
            return math.nan
        return math.nan if value == LONG_NAN else float(value)

    def _text(self, offset: int, count: int) -> str:
        try:
            return codecs.getincrementaldecoder(self._encoding)(self._errors).decode(
                self._source.read(offset, count)
            )
        except UnicodeError:
            raise Refused(f"is not {self._encoding} after byte {offset}. Copy the file again.") from None

    def _bytes(self, text: str) -> int:
        return len(text.encode(self._encoding, self._errors))

    def _word(self, value: object) -> str:
        text = str(value).removesuffix(".0") if isinstance(value, float) else str(value)
        text = re.sub("[\ud800-\udc7f\udd00-\udfff]", "\ufffd", text)
        return decode_as(text.encode("utf-8", "surrogateescape"), "utf-8").strip()


def _decode(text: str, at: int) -> tuple[Any, int]:
    """The JSON value that begins here and its end, or None and `at`."""
    try:
        return _DECODER.raw_decode(text, at)
    except (ValueError, RecursionError):
        return None, at
