"""heliodaq's own `long` or Parquet export, which has a line for each channel at each time."""

from collections.abc import Collection, Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from drivers.api import Field, Identity
from drivers.errors import Refused
from drivers.files.cells import quoted
from drivers.files.field_names import MOST_COLUMNS, distinct_names
from drivers.files.reader import FileContents, FileReader, Rows
from drivers.files.source import Place
from drivers.files.stamps import SECOND_US
from drivers.files.survey import Survey

# As the `csv` export calls them.
_SUFFIXES = {
    "value": "",
    "u95": ".u95",
    "mean": ".raw",
    "min": ".raw_min",
    "max": ".raw_max",
    "std": ".raw_std",
    "count": ".raw_count",
}
_CELLS_AT_ONCE = 200_000


def is_long_export(contents: FileContents) -> bool:
    return {"station", "channel", "interval_s", "calibration", *_SUFFIXES} <= set(contents.fields)


class LongExportReader:
    """Gives a row for each time, with a field for each channel, and others such as `ghi.raw`."""

    def __init__(self, lines: FileReader) -> None:
        self._lines = lines
        station, channels = self._names()
        self._columns = {f"{name}{end}": (name, key) for name in channels for key, end in _SUFFIXES.items()}
        if len(channels) == 1:
            # The export of one channel is also a plain table, and a station may name its columns.
            self._columns = self._columns | {
                key: (channels[0], key) for key in _SUFFIXES if key not in self._columns
            }
        fields = dict.fromkeys(distinct_names(list(self._columns)), Field())
        for name in channels:
            statistics = {key: f"{name}{_SUFFIXES[key]}" for key in ("min", "max", "std", "count")}
            # A channel may be named after the unit of its source, but its values are converted already.
            fields[name] = fields[f"{name}.u95"] = Field("as stored")
            fields[f"{name}.raw"] = Field(statistics=statistics)
        identity = Identity(details={"format": "long", "station": station})
        self.contents = replace(
            lines.contents, identity=identity, fields=fields, texts=(), states_intervals=True
        )

    def _names(self) -> tuple[str, list[str]]:
        """The station and its channels, which only the whole file tells."""
        stations: dict[str, None] = {}
        channels: dict[str, None] = {}
        for rows in self._lines.rows(Place(), Survey(), (), ("station", "channel")):
            stations |= dict.fromkeys(rows.texts["station"])
            channels |= dict.fromkeys(filter(None, rows.texts["channel"]))
            if len(stations) > 1:
                one, other = map(quoted, list(stations)[:2])
                raise Refused(f"has the records of two stations, {one} and {other}. Export each by itself.")
            if len(channels) * len(_SUFFIXES) > MOST_COLUMNS:
                raise Refused(f"has more than {MOST_COLUMNS // len(_SUFFIXES)} channels, which is the limit.")
        return "".join(stations), list(channels)

    def survey(self, start: Place, survey: Survey) -> Iterator[None]:
        return self._lines.survey(start, survey)

    def rows(
        self, start: Place, survey: Survey, numbers: Collection[str], texts: Collection[str] = ()
    ) -> Iterator[Rows]:
        keys = {"interval_s", *(self._columns[name][1] for name in numbers)}
        return self._by_time(self._lines.rows(start, survey, keys, ["channel"]), start, numbers)

    def _by_time(self, blocks: Iterator[Rows], start: Place, numbers: Collection[str]) -> Iterator[Rows]:
        """The lines of one time can lie in two blocks, so those of a block's last time wait for the next."""
        held: Rows | None = None
        most = max(_CELLS_AT_ONCE // max(len(numbers), 1), MOST_COLUMNS // len(_SUFFIXES)) + 1
        for block in blocks:
            held = _joined(held, block) if held else block
            while len(changes := np.flatnonzero(np.diff(held.time_us[:most]))) or len(held.time_us) > most:
                cut = int(changes[-1]) + 1 if len(changes) else most
                yield self._pivot(replace(_part(held, slice(cut)), end=start), numbers)
                held = replace(_part(held, slice(cut, None)), rejected=())
        if held:
            yield self._pivot(held, numbers)

    def _pivot(self, lines: Rows, numbers: Collection[str]) -> Rows:
        offset_s = np.broadcast_to(lines.offset_s, lines.time_us.shape)
        instants = lines.time_us - np.nan_to_num(offset_s).astype(np.int64) * SECOND_US
        _, first, rows = np.unique(instants, return_index=True, return_inverse=True)
        channels, interval_s = np.array(lines.texts["channel"], object), lines.numbers["interval_s"]
        sound = (interval_s > 0) & (interval_s <= 366 * 86400)
        own = {
            channel: (channels == channel) & sound for channel in {self._columns[name][0] for name in numbers}
        }

        def spread(channel: str, key: str) -> NDArray[np.float64]:
            column = np.full(len(first), np.nan)
            column[rows[own[channel]]] = lines.numbers[key][own[channel]]
            return column

        assert lines.positions is not None
        return Rows(
            lines.time_us[first],
            lines.end,
            {name: spread(*self._columns[name]) for name in numbers},
            offset_s=offset_s[first],
            rejected=[
                *lines.rejected,
                *(f"line {line}: it has no interval_s" for line in lines.positions[~sound]),
            ],
            positions=lines.positions[first],
            intervals_s={name: spread(self._columns[name][0], "interval_s") for name in numbers},
        )


def _part(lines: Rows, rows: slice) -> Rows:
    return replace(
        lines,
        time_us=lines.time_us[rows],
        numbers={key: column[rows] for key, column in lines.numbers.items()},
        texts={"channel": lines.texts["channel"][rows]},
        offset_s=np.asarray(lines.offset_s)[rows],
        positions=np.asarray(lines.positions)[rows],
    )


def _joined(earlier: Rows, later: Rows) -> Rows:
    return Rows(
        np.concatenate([earlier.time_us, later.time_us]),
        later.end,
        {key: np.concatenate([column, later.numbers[key]]) for key, column in earlier.numbers.items()},
        {"channel": [*earlier.texts["channel"], *later.texts["channel"]]},
        np.concatenate([np.asarray(earlier.offset_s), np.asarray(later.offset_s)]),
        [*earlier.rejected, *later.rejected],
        np.concatenate([np.asarray(earlier.positions), np.asarray(later.positions)]),
    )
