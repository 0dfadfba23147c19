"""`surfrad`: the daily file of NOAA's Surface Radiation Budget Network, stamped at the interval's end."""

from collections.abc import Iterator, Mapping
from datetime import UTC, datetime

import numpy as np

from acquisition.errors import BadInput
from acquisition.export import cells, means, table
from acquisition.export.selection import UNFIT, Selection
from calibration.sun import sun_position

# Each quantity's place among the 20 pairs of a value and its flag.
PLACES = {
    "ghi": 0,
    "dni": 2,
    "dhi": 3,
    "longwave": 4,
    "temperature": 15,
    "humidity": 16,
    "wind_speed": 17,
    "wind_direction": 18,
    "pressure": 19,
}
PAIRS = 20
GOOD, BAD, QUESTIONABLE = 0, 1, 2
MISSING = -9999.9
_LINE = " %4d %3d %2d %2d %2d %2d %6.3f %6.2f" + " %7.1f %d" * PAIRS + "\n"
_ROWS_AT_ONCE = 1440


def write(selection: Selection) -> Iterator[bytes]:
    if means.row_interval_s(selection) % 60:
        raise BadInput("surfrad has no place for seconds. Ask for the means of every minute.")
    return _lines(selection, selection.keep_first(PLACES))


def _lines(selection: Selection, channels: Mapping[str, str]) -> Iterator[bytes]:
    stored = selection.site
    site = stored.site
    yield b" " + cells.text(stored.station) + b"\n"
    yield f" {site.latitude:8.3f} {site.longitude:8.3f} {site.elevation_m:4.0f} m version 1\n".encode()
    columns = [table.ExportColumn(name, key) for name in channels.values() for key in ("value", "flags")]
    for time, arrays in table.blocks(selection, columns):
        zenith = sun_position(selection.places, time - means.row_interval_s(selection) / 2).zenith
        for first in range(0, len(time), _ROWS_AT_ONCE):
            rows = slice(first, first + _ROWS_AT_ONCE)
            pairs = np.tile([MISSING, BAD], (len(time[rows]), PAIRS))
            for quantity, value, flags in zip(channels, arrays[::2], arrays[1::2], strict=True):
                fits = np.abs(value[rows]) < -MISSING - 0.05
                doubts = [~fits | (flags[rows] & UNFIT > 0), flags[rows] > 0]
                pairs[:, 2 * PLACES[quantity]] = np.where(fits, value[rows].round(1) + 0.0, MISSING)
                pairs[:, 2 * PLACES[quantity] + 1] = np.select(doubts, [BAD, QUESTIONABLE], GOOD)
            yield "".join(map(_line, time[rows].tolist(), zenith[rows].tolist(), pairs.tolist())).encode()


def _line(time: int, zenith: float, pairs: list[float]) -> str:
    year, month, day, hour, minute, _, _, day_of_year, _ = datetime.fromtimestamp(time, UTC).timetuple()
    return _LINE % (year, day_of_year, month, day, hour, minute, hour + minute / 60, zenith, *pairs)
