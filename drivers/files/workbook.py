"""A sheet of an .xlsx workbook as tab-separated lines, so that it is read as any other table is."""

import re
import tempfile
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from datetime import date, datetime, time, timedelta
from typing import IO, Any

from drivers.errors import Refused
from drivers.files.cells import quoted
from drivers.files.field_names import check_width
from drivers.files.libraries import load_library
from drivers.files.settings import FileSettings
from drivers.files.source import BLOCK_BYTES, LARGEST_PACKING_RATIO, DataFile
from drivers.files.text_reader import TextReader
from drivers.names import match_field

MOST_ROWS = 1_048_576
"""As in Excel."""
MOST_SHEETS = 50
MOST_PARTS = 2000
LARGEST_ROW_BYTES = 1024 * 1024
LARGEST_TEXTS_BYTES = 32 * 1024 * 1024
LARGEST_OTHER_BYTES = 8 * 1024 * 1024
"""Styles and the like, which the library holds in memory whole, as it does the texts."""

_SHEET = re.compile(r"xl/worksheets/[^/]+\.xml", re.IGNORECASE)
_UNREAD = re.compile(
    r"xl/(media|printerSettings|embeddings|drawings|charts|pivotCache)/|xl/calcChain", re.IGNORECASE
)
_ROW_END = re.compile(rb"</(?:\w{1,20}:)?row>|<(?:\w{1,20}:)?row\b[^<>]{0,500}/>")
_SAVE_AS_CSV = "Save the sheet as CSV."


def open_workbook(source: DataFile, settings: FileSettings) -> TextReader:
    """The reader of the sheet that `sheet` names, or else of the only one that holds a table of times."""
    with _library_errors():
        _check_packing(source)
        library = load_library("openpyxl", "spreadsheets", "a workbook")
        book = library.load_workbook(source.stream(), read_only=True, data_only=True, keep_links=False)
        sheets = {sheet.title: sheet for sheet in source.closing.enter_context(closing(book)).worksheets}
    readers, refusals = {}, []
    for name in _likely_sheets(list(sheets), settings.sheet):
        spool = source.closing.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
        lines = _SheetLines(sheets[name], spool, source)
        try:
            readers[name] = TextReader(lines, settings, finished=True)
        except Refused as error:
            refusals.append((lines.size, f"sheet {quoted(name)}: {error}"))
    if len(readers) > 1:
        raise Refused(
            f"the sheets {' and '.join(map(quoted, list(readers)[:6]))} all hold tables of times. "
            "Set sheet to one of them (for `heliodaq read`, --sheet)."
        )
    if not readers:
        raise Refused(max(refusals, default=(0, "has no sheet of cells."))[1])
    return readers.popitem()[1]


def _likely_sheets(names: list[str], chosen: str | None) -> list[str]:
    """HOBO's workbooks have "Data" beside "Events", which has times too."""
    if name := match_field(chosen or "Data", names):
        return [name]
    if chosen or len(names) > MOST_SHEETS:
        problem = f"has no sheet {quoted(chosen)}" if chosen else f"has more than {MOST_SHEETS} sheets"
        raise Refused(
            f"{problem}. Set sheet to one of its own, such as {', '.join(map(quoted, names[:10]))}."
        )
    return names


def _check_packing(source: DataFile) -> None:
    """Before the library sees the file. zipfile gives no more of a part than the size that it declares."""
    with zipfile.ZipFile(source.stream()) as archive:
        parts = [part for part in archive.infolist() if not _UNREAD.match(part.filename)]
        if "xl/workbook.xml" not in archive.namelist():
            raise Refused(f"is a zip archive, or a workbook other than .xlsx. Unpack it. {_SAVE_AS_CSV}")
        if len(parts) > MOST_PARTS:
            raise Refused(
                f"the workbook has {len(parts)} parts, and the limit is {MOST_PARTS}. {_SAVE_AS_CSV}"
            )
        if sum(part.file_size for part in archive.infolist()) > source.most_unpacked_bytes:
            raise _too_packed()
        if any(part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for part in parts):
            raise Refused(f"the workbook is packed in a way that .xlsx does not allow. {_SAVE_AS_CSV}")
        others = [part for part in parts if not _SHEET.fullmatch(part.filename)]
        texts = sum(part.file_size for part in others if "sharedstrings" in part.filename.lower())
        rest = sum(part.file_size for part in others) - texts
        for what, size, limit in ("texts", texts, LARGEST_TEXTS_BYTES), ("styles", rest, LARGEST_OTHER_BYTES):
            if size > limit:
                raise Refused(
                    f"the workbook's {what} take more than the limit of {limit >> 20} MiB. {_SAVE_AS_CSV}"
                )
        for part in parts:
            with archive.open(part) as data:
                _check_part(data, is_sheet=part not in others)


def _check_part(data: IO[bytes], is_sheet: bool) -> None:
    unended, tail = 0, b""
    while piece := data.read(BLOCK_BYTES):
        # Entities let a few bytes stand for very many, and no workbook has them.
        if b"<!DOCTYPE" in (tail + piece).replace(b"\0", b""):
            raise Refused(f"the workbook declares XML entities, which .xlsx does not allow. {_SAVE_AS_CSV}")
        unended, tail = 0 if _ROW_END.search(piece) else unended + len(piece), piece[-40:]
        if is_sheet and unended > LARGEST_ROW_BYTES:
            raise Refused(
                f"a sheet has a row that takes more than the limit of {LARGEST_ROW_BYTES >> 20} MiB."
            )


def _too_packed() -> Refused:
    return Refused(
        f"unpacks to more than {LARGEST_PACKING_RATIO} times its size, which is the limit. {_SAVE_AS_CSV}"
    )


class _SheetLines:
    """A line for each row, written to a temporary file as far as it is read, so that it is parsed once."""

    def __init__(self, sheet: Any, spool: IO[bytes], source: DataFile) -> None:
        # The size that a sheet declares is often wrong, and the library would cut or pad the rows to it.
        sheet.reset_dimensions()
        self._rows = enumerate(sheet.iter_rows(), 1)
        self._spool, self._most_bytes, self.size = spool, source.most_unpacked_bytes, 0
        self._width = 0

    def read(self, offset: int, count: int) -> bytes:
        self._spool.seek(self.size)
        with _library_errors():
            while self.size < offset + count and (row := next(self._rows, None)):
                self.size += self._spool.write(self._line(*row))
                if self.size > self._most_bytes:
                    raise _too_packed()
        self._spool.seek(offset)
        return self._spool.read(count)

    def _line(self, number: int, row: Any) -> bytes:
        if number > MOST_ROWS:
            raise Refused(f"has more than {MOST_ROWS} rows, which is the limit.")
        check_width(row)
        cells = [_spell(cell) for cell in row]
        while cells and not cells[-1]:
            cells.pop()
        # A workbook leaves out the empty cells at the end of a row.
        self._width = max(self._width, len(cells))
        return ("\t".join(cells + [""] * (self._width - len(cells)) if cells else []) + "\n").encode(
            "utf-8", "replace"
        )


def _spell(cell: Any) -> str:
    value = cell.value
    if isinstance(value, float | int):
        return repr(value + 0)
    if isinstance(value, datetime) and value.year > 1900:
        moment = value.replace(microsecond=0) + _rounded(timedelta(microseconds=value.microsecond))
        is_date = moment.time() == time() and "h" not in cell.number_format.lower()
        return moment.date().isoformat() if is_date else moment.isoformat(" ")
    if isinstance(value, datetime):
        # 24:00 is the first day of the workbook's calendar.
        value = value - value.replace(year=1899, month=12, day=31, hour=0, minute=0, second=0, microsecond=0)
    elif isinstance(value, time):
        value = timedelta(0, value.second, value.microsecond, minutes=value.minute, hours=value.hour)
    if isinstance(value, timedelta):
        minutes, rest = divmod(_rounded(value), timedelta(minutes=1))
        return f"{minutes // 60:02}:{minutes % 60:02}:{rest.total_seconds():06.3f}".removesuffix(".000")
    if isinstance(value, date):
        return value.isoformat()
    text = "" if value is None else " ".join(str(value).split())
    return '"' + text.replace('"', '""') + '"' if '"' in text else text


def _rounded(span: timedelta) -> timedelta:
    """Times that were filled down a column by adding are a few milliseconds off the second."""
    seconds = span.total_seconds()
    return timedelta(seconds=round(seconds)) if abs(seconds - round(seconds)) < 0.0045 else span


@contextmanager
def _library_errors() -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except Refused:
        raise
    # The library passes on whatever its parsers raise on a damaged part.
    except Exception as error:
        cause = quoted(str(error) or type(error).__name__)
        raise Refused(
            f"the workbook is damaged or cut short ({cause}). Copy it again. {_SAVE_AS_CSV}"
        ) from None
