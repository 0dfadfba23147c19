"""The files of older Campbell loggers like the CR10X: no names, and several tables ("arrays") in one."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import islice

from drivers.api import Field, Identity
from drivers.errors import Refused
from drivers.files.cells import is_missing, is_number, quoted, split
from drivers.files.header import DELIMITERS, SAMPLE_ROWS, split_lines
from drivers.files.reader import FileContents
from drivers.files.settings import FileSettings
from drivers.files.source import Block
from drivers.files.text_layout import TextLayout
from drivers.files.unnamed import first_record, unnamed_header

_LIMITS = (6999.0, 99999.0)
"""The largest values in low and high resolution. Negative, they mark a failed measurement."""
_ARRAY = re.compile(r'[\s"\0\ufeff]*+([1-9]\d{0,2}|10[01]\d|102[0-3])(?:\.0++)?"?(?:\s*+[,;|]|\s)', re.ASCII)


def array_of(line: str) -> int | None:
    match = _ARRAY.match(line)
    return int(match[1]) if match else None


def find_mixed_array(
    head: Sequence[str], settings: FileSettings, read: Callable[[], Iterable[Block]]
) -> TextLayout | None:
    """`read` gives the lines among which the commonest array is sought."""
    delimiters = [delimiter for delimiter in (*DELIMITERS[1:], ",", None) if _fits(head, delimiter)]
    if not delimiters:
        return None
    delimiter = delimiters[0]
    counts = Counter(array for _, line in _numbered(read()) if (array := array_of(line)))
    array = settings.array or max(counts, key=counts.__getitem__)
    if array not in counts:
        listed = ", ".join(map(str, sorted(counts)[:20]))
        raise Refused(f"has no rows of array {array}, only of {listed}. Check array.")
    own = ((number, split(line, delimiter)) for number, line in _numbered(read()) if array_of(line) == array)
    rows = list(islice(own, SAMPLE_ROWS))
    header = unnamed_header(rows, delimiter, settings, is_array=True)
    if header is None and len(counts) > 1:
        raise Refused(
            f"line {rows[0][0]} has no time that can be recognised: {quoted(','.join(rows[0][1]))}. "
            f"Set time_parts to the columns that hold it, or array to another than {array}."
        )
    if header is None or 0 in header.time.columns:
        return None
    columns = {name: at for at, name in enumerate(header.names) if at and at not in header.time.columns}
    contents = FileContents(
        Identity(details={"format": "mixed-array", "table": str(array)}),
        dict.fromkeys(columns, Field()),
        clipped=set(columns),
        clip_limits=_LIMITS,
    )
    first = (first_record(split_lines(head, delimiter), delimiter)) or 0
    header = replace(header, last_line=split_lines(head, delimiter)[first][0] - 1)
    missing = tuple(-limit for limit in _LIMITS)
    return TextLayout(header, contents, columns, missing, from_logger=True, has_names=False, array=array)


def _fits(head: Sequence[str], delimiter: str | None) -> bool:
    """Whether the lines hold only numbers, and begin with a few that repeat, unlike a count of the rows."""
    rows = split_lines(head, delimiter)
    first = first_record(rows, delimiter)
    if first is None:
        return False
    rows = rows[first : first + SAMPLE_ROWS]
    arrays = [
        array
        for number, cells in rows
        if len(cells) > 2 and all(is_number(cell) or is_missing(cell) for cell in cells[:8])
        if (array := array_of(head[number - 1])) and cells[0].partition(".")[0] == str(array)
    ]
    counts_rows = (
        len(arrays) > 2 and len(set(arrays)) == len(arrays) and arrays[-1] - arrays[0] == len(arrays) - 1
    )
    return len(arrays) > 0.7 * len(rows) and not counts_rows


def _numbered(blocks: Iterable[Block]) -> Iterator[tuple[int, str]]:
    for block in blocks:
        yield from zip(block.numbers, block.lines, strict=True)
