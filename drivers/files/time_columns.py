"""Which columns of a table hold its time, and what their names say about it."""

import re
from collections.abc import Sequence

from drivers.errors import Refused
from drivers.files.cells import is_number, quoted
from drivers.files.named_parts import find_named_parts, plain_name
from drivers.files.settings import FileSettings
from drivers.files.stamps import parse_clock, parse_stamp
from drivers.files.time_parts import SERIAL, UNIX, Role, TimeColumns
from drivers.files.zone_names import US_ZONES_H
from drivers.names import fold, match_field

_TIME_NAMES = frozenset(
    {"time", "timestamp", "datetime", "date", "dateandtime", "utc", "tmstamp", "datum", "zeit", "uhrzeit"}
)
_TIME_WORD = re.compile(r"time|date|stamp|utc|gmt|unix|epoch|zeit|datum|fecha|hora|heure|yyyymmdd")
_ZONE_NAMES = frozenset({"tz", "tzcd", "timezone", "utcoffset", "gmtoffset", "tzoffset"})
_ZONE_WORD = re.compile(r"utc|local|lst|[ecmp][sd]t|ces?t|[^a-z]")
_MOST_RIVALS = 6
_DATE_AND_CLOCK: tuple[Role, ...] = ("date", "clock")
_WHOLE_STAMPS: tuple[Role, ...] = ("stamp", "spreadsheet", "unix", "yyyymmddhh")


def bare(name: str) -> str:
    """The letters of a name, without what it has in brackets."""
    return re.sub(r"[(\[（].*|[^a-z]", "", name.casefold())


def is_time_name(name: str) -> bool:
    return bare(name) in _TIME_NAMES


def is_zone_name(name: str) -> bool:
    return bare(name) in _ZONE_NAMES


def hints_at_time(name: str) -> bool:
    return bool(_TIME_WORD.search(name.casefold()))


def find_time_columns(
    names: Sequence[str], rows: Sequence[Sequence[str]], settings: FileSettings
) -> list[TimeColumns]:
    """Each equally good way to get a time from the first `rows` under a header of these `names`."""
    if settings.time_parts:
        time = set_time_columns(names, settings)
        return [time] if time and (not rows or any(map(time.reads, rows))) else []
    cells = [[row[at] for row in rows if len(row) > at] for at in range(len(names))]
    kinds = [_kind(name, column) for name, column in zip(names, cells, strict=True)]
    if settings.time_column is not None:
        name = match_field(settings.time_column, names)
        options = _text_columns(names, cells, kinds, names.index(name)) if name else []
    else:
        options = _in_parts(names, rows, cells, kinds, settings.year) or _text_columns(
            names, cells, kinds, None
        )
        if not rows and not options:
            named = [at for at, name in enumerate(names) if is_time_name(name) or bare(name) in US_ZONES_H][
                :2
            ]
            options = [TimeColumns(tuple(named), _DATE_AND_CLOCK[: len(named)])] if named else []
    return [_with_zone_column(option, names, rows) for option in _without_rivals(options, names, rows)]


def _without_rivals(
    options: list[TimeColumns], names: Sequence[str], rows: Sequence[Sequence[str]]
) -> list[TimeColumns]:
    """One option, where it is plain: the end of two bounds, UTC beside local time, or a scan's first."""
    if len(options) < 2 or any(option.roles != ("stamp",) for option in options):
        return options
    labels = [names[option.columns[0]].casefold() for option in options]
    ends = [option for option, label in zip(options, labels, strict=True) if "end" in label]
    if len(ends) == 1 and len({re.sub("start|begin|end", "", label) for label in labels}) == 1:
        return ends
    in_utc = [option for option, label in zip(options, labels, strict=True) if "utc" in label]
    if len(in_utc) == 1 and len({_ZONE_WORD.sub("", label) for label in labels}) == 1:
        return in_utc
    is_scan = all(re.fullmatch(r"\d{3,4}\b.*\(time stamp\)", label) for label in labels)
    # A spreadsheet can show one and the same stamp as a date in one column, and as a time in the next.
    is_shown_twice = labels == ["date", "time"] and all(
        options[0].text(row) == options[1].text(row) for row in rows if options[1].reads(row)
    )
    return options[:1] if is_scan or is_shown_twice else options


def set_time_columns(names: Sequence[str], settings: FileSettings) -> TimeColumns | None:
    """Those that `time_parts` gives by name or number. None where the table lacks one."""
    columns: dict[Role, int] = {}
    for part, column in (settings.time_parts or {}).items():
        name = match_field(column, names) if isinstance(column, str) else None
        columns[part] = names.index(name) if name else column - 1 if isinstance(column, int) else len(names)
    return TimeColumns.of(columns, settings.year) if max(columns.values()) < len(names) else None


def _in_parts(
    names: Sequence[str],
    rows: Sequence[Sequence[str]],
    cells: Sequence[Sequence[str]],
    kinds: Sequence[Role | None],
    year: int | None,
) -> list[TimeColumns]:
    """A column of whole stamps comes first, since parts beside it may lack the minutes or the zone."""
    dates, clocks = ([at for at, kind in enumerate(kinds) if kind == role] for role in ("date", "clock"))
    for at, name in enumerate(names):
        if kinds[at] == "stamp" and _all_midnight(cells[at]) and len(set(cells[at])) < len(cells[at]):
            dates.append(at)
        elif (
            kinds[at] in _WHOLE_STAMPS and not re.search("max|min(?!ute)|tm[xn]|peak", name.casefold())
        ) or (not rows and plain_name(name) in ("timestamp", "datetime")):
            return []
    time = find_named_parts(names, rows, dates, clocks, year)
    if time is None or (rows and not any(map(time.reads, rows))):
        return []
    if "am or pm" in kinds:
        time = TimeColumns((*time.columns, kinds.index("am or pm")), (*time.roles, "am or pm"), time.year)
    return [time]


def _text_columns(
    names: Sequence[str], cells: Sequence[Sequence[str]], kinds: Sequence[Role | None], chosen: int | None
) -> list[TimeColumns]:
    """One column of stamps, or one of dates with one of times of day."""
    clocks = _best([at for at, kind in enumerate(kinds) if kind == "clock"], names)
    dates = [at for at, kind in enumerate(kinds) if kind == "date"]
    stamps = [at for at, kind in enumerate(kinds) if kind in _WHOLE_STAMPS]
    half: dict[Role, int] = {"am or pm": kinds.index("am or pm")} if "am or pm" in kinds else {}
    if chosen is not None and kinds[chosen] == "clock":
        clocks, stamps = [chosen], []
        dates = [at for at in dates if at == chosen - 1] or dates
    elif chosen is not None:
        dates, stamps = [chosen] * (chosen in dates), [chosen] * (chosen in stamps)
        clocks = [at for at in clocks if at == chosen + 1] or clocks

    def pairs(days: Sequence[int]) -> list[TimeColumns]:
        return [TimeColumns.of({"date": at, "clock": clock, **half}) for at in days for clock in clocks]

    if dates and (not stamps or (clocks and not any(is_time_name(names[at]) for at in stamps))):
        return pairs(_best(dates, names)) or [TimeColumns((at,), ("date",)) for at in _best(dates, names)]
    if len(stamps) == 1 and clocks and _all_midnight(cells[stamps[0]]):
        return pairs(stamps)
    return [
        TimeColumns.of({kinds[at] or "stamp": at, **(half if kinds[at] == "stamp" else {})})
        for at in _best(stamps, names)
    ]


def _with_zone_column(time: TimeColumns, names: Sequence[str], rows: Sequence[Sequence[str]]) -> TimeColumns:
    """A column that gives each row's zone, unless the stamps are in a zone that their own name gives."""
    if "unix" in time.roles or any(re.search("utc|gmt", names[at].casefold()) for at in time.columns):
        return time
    for at, name in enumerate(names):
        # Between spaces, the zone of "12:00 MST" is a cell of its own with no name.
        follows = at == max(time.columns) + 1 and re.fullmatch(r"(column \d+)?", name)
        is_suffix = follows and all(
            re.fullmatch(r"[A-Z]{1,4}|[+-]\d\d:?[03]0", row[at]) for row in rows if row[at:]
        )
        if (is_zone_name(name) or is_suffix) and at not in time.columns:
            zoned = TimeColumns((*time.columns, at), (*time.roles, "zone"), time.year)
            if sum(map(zoned.reads, rows)) * 2 > len(rows):
                return zoned
    return time


def _best(columns: list[int], names: Sequence[str]) -> list[int]:
    """Any more than one are refused, so a few are enough for the message."""
    return ([at for at in columns if is_time_name(names[at])] or columns)[:_MOST_RIVALS]


def _all_midnight(cells: Sequence[str]) -> bool:
    stamps = [stamp for cell in cells if (stamp := parse_stamp(cell))]
    return bool(stamps) and not any(stamp.clock and stamp.clock.time_us for stamp in stamps)


def _kind(name: str, cells: Sequence[str]) -> Role | None:
    """What most of a column's cells are. Bare numbers count only under a name that speaks of time."""
    if {cell.upper() for cell in cells} in ({"AM"}, {"PM"}, {"AM", "PM"}):
        return "am or pm"
    named = hints_at_time(name)
    cells = [cell for cell in cells if any(map(str.isdigit, cell)) and (named or not is_number(cell))]
    if not cells:
        return None
    stamps = [stamp for cell in cells if (stamp := parse_stamp(cell))]
    if len(stamps) * 2 >= len(cells):
        return "stamp" if any(stamp.clock for stamp in stamps) else "date"
    if sum(parse_clock(cell) is not None for cell in cells) * 2 >= len(cells):
        return "clock"
    # With fewer decimals, a count of days is too coarse for minutes, or is a count of something else.
    serials = [match for cell in cells if (match := SERIAL.fullmatch(cell))]
    if named and len(serials) * 2 > len(cells) and any(len(match[1] or "") > 4 for match in serials):
        return "spreadsheet"
    if bare(name) in ("date", "datum") and all(
        match and not match[1] for match in map(SERIAL.fullmatch, cells)
    ):
        return "date"
    if named and all(
        len(cell) == 10 and parse_stamp(f"{cell}00") and not parse_stamp(f"20{cell}") for cell in cells
    ):
        return "unix" if re.search("unix|epoch", fold(name)) else "yyyymmddhh"
    return "unix" if named and holds_unix_time(cells, bool(re.search("unix|epoch", fold(name)))) else None


def holds_unix_time(cells: Sequence[str], is_named_so: bool = False) -> bool:
    counts = [cell for cell in cells if UNIX.fullmatch(cell)]
    # Ten digits can also be YYMMDDhhmm or YYYYMMDDhh.
    spelled = all(parse_stamp(f"20{cell}") or parse_stamp(f"{cell}00") for cell in counts)
    return len(counts) * 2 > len(cells) and (is_named_so or not spelled)


def choose(options: Sequence[TimeColumns], names: Sequence[str], line: int) -> TimeColumns:
    if len(options) > 1:
        rivals = {at for option in options for at in option.columns}
        rivals -= set.intersection(*(set(option.columns) for option in options))
        listed = " and ".join(quoted(names[at]) for at in sorted(rivals)[:_MOST_RIVALS])
        raise Refused(
            f"line {line}: the columns {listed} all hold times. Set time_column to the one that stamps the "
            "rows (for `heliodaq read`, --time-column)."
        )
    return options[0]
