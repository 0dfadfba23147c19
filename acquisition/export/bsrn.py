"""`bsrn`: a month in the station-to-archive format, with the logical records 0001, 0004 and 0100."""

import tomllib
from collections.abc import Iterator, Mapping

import numpy as np

from acquisition.errors import BadInput
from acquisition.export import means
from acquisition.export.selection import Columns, Selection
from acquisition.station.exports import BsrnSection
from acquisition.storage.rows import StoredCalibration, StoredStation
from acquisition.times import EARLIEST, LATEST
from calibration.series import Array
from drivers.bsrn_messages import END_STAMPS_MESSAGE

# The archive's number for each quantity, and its first place among a minute's 19 figures.
QUANTITIES = {
    "ghi": (2, 0),
    "dni": (3, 4),
    "dhi": (4, 8),
    "longwave": (5, 12),
    "temperature": (21, 16),
    "humidity": (22, 17),
    "pressure": (23, 18),
}
_RADIATION = ("ghi", "dni", "dhi", "longwave")
# Mean, standard deviation, minimum and maximum.
_FOUR = "   %4d %5.1f %4d %4d"
_LINES = f" %2d %4d{_FOUR * 2}\n        {_FOUR * 2}    %5.1f %5.1f %4d\n"
_DECIMALS = np.array([0, 1, 0, 0] * 4 + [1, 1, 0])
_MISSING = np.where(_DECIMALS, -99.9, -999)
_LARGEST = np.where(_DECIMALS, 999.9, 9999)
_UNKNOWN = "XXX"


def write(selection: Selection) -> Iterator[bytes]:
    station = selection.request.station
    if station is None or (settings := station.export.bsrn) is None:
        raise BadInput(
            "bsrn needs what only the network can give. Add [export.bsrn] to the station file, "
            "with station_number, surface_type and topography_type."
        )
    if means.row_interval_s(selection) != 60:
        raise BadInput("bsrn holds 1-minute values. At a faster station, ask for the means of every minute.")
    # From the end of a minute to the stamp that the file gives it.
    shift_s = 60 if settings.time_stamp == "start" else 0
    return _records(
        selection, settings, selection.keep_first(QUANTITIES), _month(selection, shift_s), shift_s
    )


def _month(selection: Selection, shift_s: int) -> np.datetime64:
    request = selection.request
    requested = (
        (request.start + 1, request.end) if request.start != EARLIEST and request.end != LATEST else None
    )
    if (span := selection.span or requested) is None:
        raise BadInput("There are no records, and a bsrn file must name its month. Give --from and --to.")
    first, last = (np.datetime64(-(-time // 60) * 60 - shift_s, "s").astype("datetime64[M]") for time in span)
    if first != last:
        edges = [(first + n).astype("datetime64[m]") - (0 if shift_s else 1) for n in (0, 1)]
        raise BadInput(
            f"A bsrn file holds one month, and this export runs from {first} to {last}. "
            f"Select one, as in --from {edges[0]} --to {edges[1]}."
        )
    return np.datetime64(first)


def _records(
    selection: Selection,
    settings: BsrnSection,
    channels: Mapping[str, str],
    month: np.datetime64,
    shift_s: int,
) -> Iterator[bytes]:
    yield _head(selection.site, settings, channels, month).encode("ascii")
    start, end = ((month + n).astype("datetime64[s]").astype(np.int64) for n in (0, 1))
    # At most 7 MB. The archive lists every minute of the month.
    figures = np.full(((end - start) // 60, len(_MISSING)), np.nan)
    for piece in means.rows(selection, ["interval_s", "mean", "min", "max", "std", "calibration"]):
        calibrations = selection.reader.calibrations()
        for quantity, name in channels.items():
            if (records := piece.get(name)) is None:
                continue
            fitting = (records["interval_s"] == 60) & (records["time"] % 60 == 0)
            selection.counts.unfitting += int((~fitting).sum())
            minutes = (records["time"][fitting] - shift_s - start) // 60
            spread = _spread(records, calibrations) if quantity in _RADIATION and "std" in records else ()
            for place, column in enumerate([records["value"], *spread], QUANTITIES[quantity][1]):
                figures[minutes, place] = column[fitting]
    for day, rows in enumerate(figures.reshape(-1, 1440, len(_MISSING)), 1):
        rounded = np.where(_DECIMALS, rows.round(1), rows.round()) + 0.0
        # A figure that is too wide would push every later one out of its columns.
        written = np.where((rounded > _MISSING) & (rounded <= _LARGEST), rounded, _MISSING)
        yield "".join(_LINES % (day, minute, *row) for minute, row in enumerate(written.tolist())).encode()


def _spread(records: Columns, calibrations: Mapping[int, StoredCalibration]) -> tuple[Array, Array, Array]:
    """Deviation, minimum and maximum. They are stored raw, so they need a linear calibration or none."""
    value, mean = records["value"], records["mean"]
    slope = np.where(records["calibration"] == 0, 1.0, np.nan)
    for key in np.unique(records["calibration"]).tolist():
        usable = (records["calibration"] == key) & (np.abs(mean) > 0) & ~np.isnan(value)
        if key in calibrations and calibrations[key].model == "linear" and usable.any():
            # Taken from a record, so that it includes every conversion of the raw unit.
            offset = tomllib.loads(calibrations[key].text)["calibrations"][0].get("offset", 0.0)
            largest = np.argmax(np.where(usable, np.abs(mean), 0.0))
            slope[records["calibration"] == key] = (value[largest] - offset) / mean[largest]
    slope[np.isnan(value)] = np.nan
    low, high = (value + slope * (records[key] - mean) for key in ("min", "max"))
    return np.abs(slope) * records["std"], np.where(slope < 0, high, low), np.where(slope < 0, low, high)


def _head(
    site: StoredStation, settings: BsrnSection, channels: Mapping[str, str], month: np.datetime64
) -> str:
    year, month_number = map(int, str(month).split("-"))
    numbers = sorted(QUANTITIES[quantity][0] for quantity in channels)
    unchanged = " -1 -1 -1"
    lines = [
        "*C0001",
        f" {settings.station_number:2} {month_number:2} {year:4} {settings.version:2}",
        "".join(f" {number:9}" for number in (numbers + [-1] * 8)[:8]),
        *(["*C0003", f"{END_STAMPS_MESSAGE:80}"] if settings.time_stamp == "end" else []),
        "*U0004",
        unchanged,
        f" {settings.surface_type:2} {settings.topography_type:2}",
        f"{_UNKNOWN:80}",  # The address,
        f"{_UNKNOWN:20} {_UNKNOWN:20}",  # telephone and fax,
        f"{_UNKNOWN:15} {_UNKNOWN:50}",  # IP number and e-mail.
        # Counted from the South Pole and from 180° west.
        f" {site.latitude + 90:7.3f} {site.longitude + 180:7.3f} {round(site.elevation_m):4} XXXXX",
        unchanged,
        "  -1 -1" * 11,  # No horizon.
        "*C0100",
    ]
    return "\n".join(lines) + "\n"
