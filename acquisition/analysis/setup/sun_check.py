"""Warns where an instrument's irradiance contradicts the sun, as it does under a wrong `utc_offset`."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import timedelta
from itertools import pairwise

import numpy as np

from acquisition.station import Station
from acquisition.storage.reader import Reader
from acquisition.times import iso
from calibration.daylight import Contradiction, find_contradiction, lit_at_night
from calibration.evaluate import Evaluation
from calibration.plan import Channel, Plan
from calibration.series import Series
from calibration.sun import Site
from calibration.units import is_electrical

WINDOW_S = 2 * 86400
"""Short, so that a file which is wrong for only a part of the year is still found out."""
MOST_WINDOWS = 8
_BEST_FIRST = ("ghi", "dhi", "poa", "dni")


def offset_text(offset: timedelta) -> str:
    """As `utc_offset` is written."""
    minutes = round(offset.total_seconds() / 60)
    return f"{'-' if minutes < 0 else '+'}{abs(minutes) // 60:02d}:{abs(minutes) % 60:02d}"


def radiometers(station: Station, instrument: str) -> list[Channel]:
    """The instrument's shortwave channels, with those that show the time of day best first."""
    channels = [station.plan.channels[name] for name in station.sources_of(instrument)]
    return [channel for quantity in _BEST_FIRST for channel in channels if channel.quantity == quantity]


def check_stored(
    reader: Reader, station: Station, instrument: str, spans: Iterable[tuple[float, float]]
) -> str | None:
    """The warning, if any, for the stored records within these first and last times."""
    channels = radiometers(station, instrument)
    for start, end in _windows(spans) if channels else ():
        for channel in channels[:3]:
            records = reader.series([channel.name], start, end)[channel.name]
            if np.count_nonzero(~np.isnan(records.mean)):
                if warning := check_records(station, instrument, channel, records):
                    return warning
                break
    return None


def check_records(station: Station, instrument: str, channel: Channel, records: Series) -> str | None:
    """The warning, if any, for one channel's raw records."""
    if not len(records):
        return None
    for start, end in _windows([(records.time[0], records.time[-1])]):
        site = station.plan.site.at(end)
        if found := _contradiction(site, channel, records.between(start, end)):
            offset = getattr(station.instruments[instrument].settings, "utc_offset", None)
            return _wording(found, channel.name, site, offset, int(np.median(records.interval_s)))
    return None


def _contradiction(site: Site, channel: Channel, records: Series) -> Contradiction | None:
    if not len(records):
        return None
    unit = channel.unit_of(records)
    # A calibration that follows the sun would hide a wrong time, so its raw signal is judged.
    is_signal = bool(channel.entries) or channel.conversion(unit) is None or is_electrical(unit)
    bare = Channel(channel.name, None if is_signal else channel.quantity, unit)
    with np.errstate(all="ignore"):
        value = Evaluation(Plan(site, {bare.name: bare}), {bare.name: records}, ()).values(bare.name).value
    if len(records) == 1:
        middle = float(records.sun_time[0])
        is_wrong = not is_signal and lit_at_night(site, middle, records.interval_s[0], value[0])
        return Contradiction(None, middle) if is_wrong else None
    # Readings that have no unit and are too large for W/m² are a signal that awaits its calibration.
    is_signal |= unit is None and float(np.mean(value > 2500)) > 0.05
    return find_contradiction(
        site, str(channel.quantity), records.sun_time, records.interval_s, value, is_signal
    )


def _windows(spans: Iterable[tuple[float, float]]) -> Sequence[tuple[int, int]]:
    """A few stretches, spread evenly over the spans."""
    windows = [window for first, last in spans if first <= last for window in _cut(int(first) - 1, int(last))]
    chosen = np.linspace(0, len(windows) - 1, min(len(windows), MOST_WINDOWS)).round().astype(int)
    return [windows[place] for place in chosen]


def _cut(start: int, end: int) -> Iterator[tuple[int, int]]:
    edges = np.linspace(start, end, min(max((end - start) // WINDOW_S, 1), 10_000) + 1).astype(int).tolist()
    for first, last in pairwise(edges):
        yield first, min(last, first + 2 * WINDOW_S)


def _wording(found: Contradiction, name: str, site: Site, offset: timedelta | None, interval_s: int) -> str:
    if (late_s := found.late_s) is None:
        suspect = "the PC's clock" if offset is None else "utc_offset"
        return (
            f"{name} shows daylight at {iso(found.first)}, when the sun is down. "
            f"Check {suspect}, the latitude and longitude (east is positive), and the channel's quantity."
        )
    size = f"{abs(late_s) / 3600:g} h" if abs(late_s) >= 3600 else f"{abs(late_s) // 60} min"
    text = (
        f"{name}, around {iso(found.first)[:10]}: daylight comes {size} {'late' if late_s > 0 else 'early'}"
    )
    if offset is None:
        return f"{text}; is the instrument's clock right?"
    hours = (offset.total_seconds() + late_s) / 3600
    # Offsets a day apart fit the sun alike, so take the one that is nearer the site's own time.
    hours -= 24 * round((hours - site.longitude / 15) / 24)
    text += f"; is utc_offset {offset_text(timedelta(hours=hours))}?"
    if abs((late_s / 3600 - 2 * site.longitude / 15 + 12) % 24 - 12) < 0.6:
        text += f" Or is the longitude {-site.longitude:g}? East is positive."
    elif late_s == -interval_s:
        text += ' Or do the stamps mark the start of each interval (stamps = "start")?'
    return text
