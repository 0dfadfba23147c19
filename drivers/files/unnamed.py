"""A table with no names above its rows: its delimiter, and which columns hold its time."""

from collections import Counter
from collections.abc import Iterator, Sequence

from drivers.errors import Refused
from drivers.files.cells import is_number, quoted
from drivers.files.field_names import check_width
from drivers.files.header import DEEPEST_HEADER, SAMPLE_ROWS, Header, split_lines
from drivers.files.settings import FileSettings
from drivers.files.spaced import is_record
from drivers.files.stamps import DAY_US, parse_stamp
from drivers.files.time_columns import choose, find_time_columns, hints_at_time, holds_unix_time
from drivers.files.time_parts import Role, TimeColumns

# A comma comes late, since beside the others it may be a decimal mark.
_DELIMITERS = ("\t", ";", "|", ",", None)
_DATES: tuple[tuple[Role | None, ...], ...] = (
    ("year", None, "month", "day"),
    ("year", "month", "day"),
    ("year", "day_of_year"),
    ("day", "month", "year"),
    ("month", "day", "year"),
    ("date",),
)
_CLOCKS: tuple[tuple[Role, ...], ...] = (("hour", "minute"), ("hhmm",), ("hour",), ("hhmmss",), ())
_MOST_LEADING_COLUMNS = 2


def column_names(width: int) -> list[str]:
    return [f"column {at}" for at in range(1, width + 1)]


def find_unnamed(head: Sequence[str], settings: FileSettings) -> Header | None:
    for delimiter in _DELIMITERS:
        rows = split_lines(head, delimiter)
        first = first_record(rows, delimiter)
        if first is not None and (header := unnamed_header(rows[first:], delimiter, settings)):
            return header
    return None


def first_record(rows: Sequence[tuple[int, list[str]]], delimiter: str | None) -> int | None:
    """None where a line above it may be a header that does not fit, which must not be passed over."""
    for at, (_, cells) in enumerate(rows[:DEEPEST_HEADER]):
        if is_record(cells) or (any(map(parse_stamp, cells[:3])) and any(map(is_number, cells))):
            above = [[cell for cell in row if cell] for _, row in rows[:at] if not row[0].startswith("#")]
            return None if delimiter and any(_may_be_header(row, len(cells)) for row in above) else at
    return None


def _may_be_header(cells: Sequence[str], width: int) -> bool:
    return len(cells) > 1 and (2 * len(cells) >= width or any(map(hints_at_time, cells)))


def unnamed_header(
    rows: Sequence[tuple[int, list[str]]],
    delimiter: str | None,
    settings: FileSettings,
    is_array: bool = False,
) -> Header | None:
    """From the first records, each with its line number."""
    sample = [cells for _, cells in rows[:SAMPLE_ROWS]]
    ((width, _),) = Counter(map(len, sample)).most_common(1)
    names, sample, line = column_names(width), [cells for cells in sample if len(cells) == width], rows[0][0]
    check_width(names)
    times = [] if is_array and not settings.time_parts else find_time_columns(names, sample, settings)
    if not settings.time_parts and (not times or not _has_clock(times[0], sample)):
        numeric = _campbell_time(sample, settings.year) if is_array else None
        numeric = numeric or _numeric_time(sample, line)
        times = [numeric] if numeric else times
    if not times or width <= len(times[0].columns) + is_array:
        return None
    time = choose(times, names, line)
    if not any(is_number(cell) for row in sample for at, cell in enumerate(row) if at not in time.columns):
        return None
    return Header(delimiter, names, time, [], [], list(filter(time.reads, sample)), line - 1, line - 1)


def _has_clock(time: TimeColumns, rows: Sequence[Sequence[str]]) -> bool:
    return any(stamp.clock for row in rows if (stamp := parse_stamp(time.text(row))))


def _campbell_time(rows: Sequence[Sequence[str]], year: int | None) -> TimeColumns | None:
    """After the array's number: year, day and hhmm. The year can have two digits, or be left out."""
    options = [TimeColumns((1, 2, 3), ("year", "day_of_year", "hhmm"))]
    if not _has_full_year(options[0], rows):
        yearless = TimeColumns((1, 2), ("day_of_year", "hhmm"), year or 2000)
        options.insert(0 if year else 1, yearless)
    options = [_with_seconds(time, rows) for time in options]
    if not year and min(options[0].steps_us(rows), default=0) > 2 * DAY_US:
        # Minutes that are taken for days give such steps.
        options.reverse()
    scored = [(score, time) for time in options if (score := _score(time, rows))]
    if not scored:
        return None
    _, best = min(scored, key=lambda found: found[0])
    if best.year and not year:
        raise Refused(
            f"its rows have a day and a time but no year, as in {quoted(','.join(rows[0]))}. "
            "Set year (for `heliodaq read`, --year)."
        )
    # Month, day, hour and minute can pass for these, with the minutes as seconds.
    is_small = "second" in best.roles and all(
        len(row[3].partition(".")[0]) <= 2 for row in rows if best.reads(row)
    )
    if is_small and "year" in best.roles:
        is_calendar = not _has_full_year(best, rows) or _score(_shaped(1, _DATES[1], _CLOCKS[0]), rows)
        return None if is_calendar else best
    return best


def _numeric_time(rows: Sequence[Sequence[str]], line: int) -> TimeColumns | None:
    """The usual order of parts that spaces the rows most evenly. Two that do so equally are a doubt."""
    # Month, day, hour and minute can also pass for a day of the year, hour, minute and second.
    scored = [
        ((score, "second" in time.roles), time) for time in _shapes(rows) if (score := _score(time, rows))
    ]
    if not scored:
        return None
    best, *others = [time for score, time in scored if score == min(score for score, _ in scored)]
    # A shorter reading, which takes the minutes for a value, is no rival.
    rivals = [time for time in others if not set(_parts(time)) < set(_parts(best))]
    for rival in rivals:
        if any(parse_stamp(rival.text(row)) != parse_stamp(best.text(row)) for row in rows):
            raise Refused(
                f"line {line} has no names above it, and its time can be read in two ways. Set time_parts to "
                f"{_as_setting(best)} or {_as_setting(rival)} (for `heliodaq read`, --time-parts)."
            )
    return best


def _shapes(rows: Sequence[Sequence[str]]) -> Iterator[TimeColumns]:
    if holds_unix_time([row[0] for row in rows]):
        yield TimeColumns((0,), ("unix",))
    for start in range(_MOST_LEADING_COLUMNS + 1):
        for date in _DATES:
            for clock in _CLOCKS:
                time = _shaped(start, date, clock)
                if max(time.columns) + 1 < len(rows[0]) and _fits(time, rows):
                    yield _with_seconds(time, rows) if "minute" in clock else time


def _shaped(start: int, date: Sequence[Role | None], clock: Sequence[Role]) -> TimeColumns:
    return TimeColumns.of({role: at for at, role in enumerate([*date, *clock], start) if role})


def _fits(time: TimeColumns, rows: Sequence[Sequence[str]]) -> bool:
    """The checks that keep ordinary numbers from passing for a time."""
    columns = dict(zip(time.roles, time.columns, strict=True))
    if "year" in columns and not _has_full_year(time, rows):
        return False
    if time.roles[-1] in ("day", "year", "date"):
        return False
    last = [row[time.columns[-1]].replace(",", ".") for row in rows]
    if time.roles[-1] == "day_of_year":
        return any(len(cell.partition(".")[2]) > 2 for cell in last)
    if time.roles[-1] == "hhmmss":
        return any(len(cell) > 4 for cell in last)
    if time.roles[0] == "year" and columns.get("month") == columns["year"] + 2:
        by_day = TimeColumns((columns["year"], columns["year"] + 1), ("year", "day_of_year"))
        by_month = TimeColumns(time.columns[:3], time.roles[:3])
        return parse_stamp(by_day.text(rows[0])) == parse_stamp(by_month.text(rows[0]))
    return True


def _has_full_year(time: TimeColumns, rows: Sequence[Sequence[str]]) -> bool:
    at = time.columns[time.roles.index("year")]
    return 2 * sum(len(row) > at and len(row[at].partition(".")[0]) == 4 for row in rows) > len(rows)


def _with_seconds(time: TimeColumns, rows: Sequence[Sequence[str]]) -> TimeColumns:
    """The next column holds seconds only if the minutes repeat without it. Otherwise it may be a value."""
    steps = time.steps_us(rows)
    if 3 * steps.count(0) < max(len(steps), 1):
        return time
    longer = TimeColumns((*time.columns, time.columns[-1] + 1), (*time.roles, "second"), time.year)
    return longer if _score(longer, rows) else time


def _score(time: TimeColumns, rows: Sequence[Sequence[str]]) -> int | None:
    """How many lengths of step there are, plus one. None unless nearly all rows are readable and in order."""
    steps = time.steps_us(rows)
    if not any(map(time.reads, rows[:5])) or len(steps) + 1 < 0.8 * len(rows):
        return None
    in_order = max(sum(step > 0 for step in steps), sum(step < 0 for step in steps))
    return len(set(steps)) + 1 if in_order >= 0.75 * len(steps) else None


def _parts(time: TimeColumns) -> list[tuple[Role, int]]:
    return list(zip(time.roles, time.columns, strict=True))


def _as_setting(time: TimeColumns) -> str:
    return f"{{ {', '.join(f'{role} = {at + 1}' for role, at in _parts(time))} }}"
