"""NOAA's daily files: SURFRAD, SOLRAD, and those of its other stations in the same layout."""

import math
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from drivers.api import Field, Identity
from drivers.files.cells import is_number
from drivers.files.field_names import check_width
from drivers.files.header import SAMPLE_ROWS, Header, split_lines
from drivers.files.reader import FileContents, StatedSite, stated_site
from drivers.files.source import Unfinished
from drivers.files.text_layout import TextLayout
from drivers.files.time_parts import TimeColumns
from drivers.files.zone_names import UTC_ZONE

_MISSING = -9999.9
_TITLE_LINES = 10
# pvlib's names. Case and dome temperatures are in kelvin in some files and in °C in others.
SURFRAD_FIELDS = {
    "ghi": Field("W/m²", "ghi"),
    "uw_solar": Field("W/m²"),
    "dni": Field("W/m²", "dni"),
    "dhi": Field("W/m²", "dhi"),
    "dw_ir": Field("W/m²", "longwave"),
    "dw_casetemp": Field(),
    "dw_dometemp": Field(),
    "uw_ir": Field("W/m²"),
    "uw_casetemp": Field(),
    "uw_dometemp": Field(),
    "uvb": Field("mW/m²"),
    "par": Field(),
    "netsolar": Field("W/m²"),
    "netir": Field("W/m²"),
    "totalnet": Field("W/m²"),
    "temp_air": Field("°C", "temperature"),
    "relative_humidity": Field("%", "humidity"),
    "wind_speed": Field("m/s", "wind_speed"),
    "wind_direction": Field("°", "wind_direction"),
    "pressure": Field("hPa", "pressure"),
}
_SOLRAD = ("ghi", "dni", "dhi", "uvb", "uvb_temp")
_PYRGEOMETER = ("dw_ir", "dw_casetemp", "dw_dometemp")
# By the width of a row: the fields that have a flag, and then those whose standard deviations follow.
_SOLRAD_WIDTHS = {
    18: (_SOLRAD, ()),
    22: (_SOLRAD, _SOLRAD[:4]),
    31: ((*_SOLRAD, *_PYRGEOMETER), (*_SOLRAD[:4], *_PYRGEOMETER)),
}
_SURFRAD_WIDTH = 48
_TIME_NAMES = ["year", "jday", "month", "day", "hour", "minute", "dt"]
_TIME = TimeColumns((0, 2, 3, 4, 5), ("year", "month", "day", "hour", "minute"))
_NUMBER = r"(-?\d{1,4}(?:\.\d{0,9})?)"
_SITE = re.compile(
    rf"{_NUMBER} {_NUMBER} {_NUMBER} ?(m)?(?: [+-]?\d\d?(?:\.\d+)?)?( version \d+)?", re.IGNORECASE | re.ASCII
)


def find_noaa(head: Sequence[str]) -> TextLayout | None:
    """A station's name, its coordinates, and rows of time, zenith angle and pairs of a value and a flag."""
    lines = split_lines(head[: _TITLE_LINES + 2 * SAMPLE_ROWS], None)
    for at, (line, cells) in enumerate(lines[:_TITLE_LINES]):
        if site := _SITE.fullmatch(" ".join(cells)):
            rows = [cells for _, cells in lines[at + 1 :] if _is_record(cells)]
            if rows or (site[4] and site[5]):
                return _layout([cells for _, cells in lines[: at + 1]], line, site, rows)
            if (site[4] or site[5]) and at == len(lines) - 1:
                raise Unfinished("ends before its first row, which tells SOLRAD from SURFRAD.")
    return None


def _is_record(cells: Sequence[str]) -> bool:
    return len(cells) >= 10 and all(map(is_number, cells[:8])) and "." in cells[6] and _TIME.reads(cells)


def _layout(above: list[list[str]], line: int, site: re.Match[str], rows: list[list[str]]) -> TextLayout:
    widths = Counter(map(len, rows))
    width = max(widths, key=lambda width: (widths[width], width), default=_SURFRAD_WIDTH)
    # A file that states SURFRAD's header and is cut in its first row is no narrower format.
    width = _SURFRAD_WIDTH if site[4] and len(rows) == 1 else width
    check_width([""] * width)
    name, fields = _fields(width)
    rows = [row for row in rows if len(row) == width]
    columns = {field: at for at, field in enumerate(fields, len(_TIME_NAMES))}
    for field in fields:
        if field.endswith(("casetemp", "dometemp")):
            fields[field] = replace(
                fields[field], unit=_temperature_unit([row[columns[field]] for row in rows])
            )
    details = {"format": name, "station": " ".join(above[-2]) if len(above) > 1 else ""}
    identity = Identity(details={key: value for key, value in details.items() if value})
    notes = [f"its {width} columns are not those of SURFRAD or SOLRAD, so they go by number."] * (
        name == "NOAA"
    )
    contents = FileContents(identity, fields, zone=UTC_ZONE, site=_site(site, rows), notes=notes)
    header = Header(None, [*_TIME_NAMES, *fields], _TIME, above, [], rows, line)
    return TextLayout(header, contents, columns, (_MISSING,), has_names=False)


def _fields(width: int) -> tuple[str, dict[str, Field]]:
    name, (flagged, spread) = "SOLRAD", _SOLRAD_WIDTHS.get(width, ((), ()))
    if not flagged:
        name, flagged = ("SURFRAD", tuple(SURFRAD_FIELDS)) if width >= _SURFRAD_WIDTH else ("NOAA", ())
    fields = {"solar_zenith": Field("°")}
    for field in flagged:
        statistics = {"std": f"{field}_std"} if field in spread else {}
        stated = replace(SURFRAD_FIELDS.get(field, Field("°C")), statistics=statistics, processing="Avg")
        fields |= {field: stated, f"{field}_flag": Field()}
    fields |= {f"{field}_std": Field(fields[field].unit, processing="Std") for field in spread}
    further = range(len(_TIME_NAMES) + len(fields) + 1, width + 1)
    return name, fields | {f"column {at}": Field() for at in further}


def _temperature_unit(cells: Sequence[str]) -> str:
    """No sensor's body is colder than 150 K or warmer than 150 °C."""
    values = [float(cell) for cell in cells if re.fullmatch(r"-?\d{1,3}\.\d+", cell, re.ASCII)]
    return "" if not values else "K" if sorted(values)[len(values) // 2] > 150 else "°C"


def _site(stated: re.Match[str], rows: Sequence[Sequence[str]]) -> StatedSite | None:
    """Some files leave the minus sign off a western longitude. Their own zenith angles show it."""
    latitude, longitude, elevation_m = (float(stated[at]) for at in (1, 2, 3))

    def misfit(east: float) -> float:
        return sum(abs(_zenith(latitude, east, day, hour) - zenith) for day, hour, zenith in angles)

    try:
        angles = [(float(row[1]), float(row[6]), float(row[7])) for row in rows]
        longitude = min(longitude, -longitude, key=misfit) if longitude > 0 else longitude
    except ValueError:
        return None
    return stated_site(latitude, longitude, elevation_m)


def _zenith(latitude: float, longitude: float, day: float, hour: float) -> float:
    """To a few degrees, which is enough to tell east from west."""
    declination = math.radians(-23.44 * math.cos(2 * math.pi * (day + 10) / 365))
    north, hour_angle = math.radians(latitude), math.radians(15 * (hour - 12) + longitude)
    up = math.sin(north) * math.sin(declination) + math.cos(north) * math.cos(declination) * math.cos(
        hour_angle
    )
    return math.degrees(math.acos(max(-1.0, min(up, 1.0))))
