"""The names of a table whose columns are separated by spaces, where a name or a stamp can hold spaces too."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence

from drivers.files.cells import is_missing, is_number, split
from drivers.files.stamps import parse_clock, parse_stamp
from drivers.files.time_columns import hints_at_time
from drivers.files.units_rows import is_like_a_unit

_COMMENT_SIGNS = "#%!* \t"


def spaced_rows(head: Sequence[str]) -> list[tuple[int, list[str]]]:
    """The number and cells of each line. Words that do not fit the records' columns stay one cell.

    Nothing but its place tells which column a cell is in, so names must be exactly as many as the columns.
    """
    rows = [(number, cells) for number, line in enumerate(head, 1) if (cells := split(line, None))]
    records = {number: cells for number, cells in rows if is_record(cells)}
    if not records:
        return []
    ((width, _),) = Counter(map(len, records.values())).most_common(1)
    example = next(cells for cells in records.values() if len(cells) == width)
    fitted = []
    for number, cells in rows:
        if number not in records:
            line = head[number - 1].strip()
            cells = next((names for names in _as_names(line, example) if len(names) == width), [line])
        fitted.append((number, cells))
    return fitted


def is_record(cells: Sequence[str]) -> bool:
    """Whether it begins with a number or a time, and at least half of its cells are such."""
    data = [bool(is_number(cell) or parse_clock(cell) or parse_stamp(cell)) for cell in cells[:50]]
    return any(data[:2]) and 2 * (sum(data) + sum(map(is_missing, cells[:50]))) > len(data) > 1


def _as_names(line: str, record: Sequence[str]) -> Iterator[list[str]]:
    """The ways to split a line of names, from the coarsest to the finest."""
    line = line.lstrip(_COMMENT_SIGNS)
    with_units = re.findall(r"\S+(?: [(\[][^()\[\]]{1,40}[)\]](?!\S))?", line)
    if '"' in line or line.startswith(("(", "[")):
        ways = [split(line, None)]
    else:
        ways = [re.split(r"\s{2,}|\t", line), with_units]
    times = next((at for at, cell in enumerate(record) if is_number(cell)), 0)
    if times and is_like_a_unit((units := split(line, None) or [""])[0]):
        # A row of units can leave the time's columns blank.
        yield [""] * times + units
    clock = next((at for at, cell in enumerate(record) if at and parse_clock(cell)), None)
    for names in ways:
        yield names
        if clock is not None:
            # A stamp like "2026-06-21 3:04 PM MST" has one name or two.
            suffixes = ["" for cell in record[clock + 1 : clock + 3] if _is_suffix(record[clock], cell)]
            if not hints_at_time("".join(names[clock : clock + 1])):
                yield [*names[:clock], "time", *suffixes, *names[clock:]]
            yield [*names[: clock + 1], *suffixes, *names[clock + 1 :]]


def _is_suffix(clock: str, cell: str) -> bool:
    return (not is_number(cell) or bool(re.fullmatch(r"[+-]0\d[03]0", cell))) and bool(
        parse_clock(f"{clock} {cell}")
    )
