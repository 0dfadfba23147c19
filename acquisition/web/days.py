"""The station's days. They end at the whole hour nearest to solar midnight, so none splits the daylight."""

from datetime import date, timedelta
from typing import Any

import numpy as np

from acquisition.storage.reader import Reader
from acquisition.storage.rows import StoredStation
from acquisition.storage.sites import stored_site
from acquisition.web.clear_sky import clear_sky_ghi
from acquisition.web.plots import PlotGrid, listed, plot

_EPOCH = date(1970, 1, 1)


def day_start(day: date, longitude: float) -> int:
    return (day - _EPOCH).days * 86400 - round(longitude / 15) * 3600


def day_of(time: float, longitude: float) -> date:
    """Midnight belongs to the day that it ends."""
    return _EPOCH + timedelta((time - 1 - day_start(_EPOCH, longitude)) // 86400)


def components(reader: Reader) -> list[str]:
    """The first GHI, DNI and DHI channels; for a station with none of them, its first channel."""
    current = [one for one in reader.channels().values() if one.position is not None]
    first = {one.quantity: one.name for one in reversed(current)}
    return [first[q] for q in ("ghi", "dni", "dhi") if q in first] or [one.name for one in current[:1]]


def day_plot(reader: Reader, site: StoredStation, day: date) -> dict[str, Any]:
    place = (stored_site(reader) or site.site).at(day_start(day, site.longitude) + 43200)
    start = day_start(day, place.longitude)
    grid = PlotGrid.over(start, start + 86400, site.interval_s)
    drawn = plot(reader, components(reader), start, start + 86400, grid)
    if any(one["quantity"] in ("ghi", "dni", "dhi") for one in drawn["channels"].values()):
        drawn["clear_sky"] = listed(clear_sky_ghi(place, grid.ends - grid.step_s / 2).round(1))
    return {"date": day.isoformat(), **drawn}


def completeness(
    reader: Reader, site: StoredStation, channel: str, year: int, now: float
) -> dict[date, float]:
    """The share of each day that has a value, from the station's first day to today's last whole hour."""
    first, following = date(year, 1, 1), date(year + 1, 1, 1)
    start, days = day_start(first, site.longitude), (following - first).days
    end = min(start + days * 86400, int(now) // 3600 * 3600)
    if (span := reader.span()) is None:
        return {}
    covered_s = np.zeros(days)
    if hours := reader.hours([channel], start, end).get(channel):
        np.add.at(covered_s, (hours["time"].astype(int) - 1 - start) // 86400, hours["covered_s"])
    expected_s = np.clip(end - start - 86400 * np.arange(days), 0, 86400)
    begun = (day_of(span[0], site.longitude) - first).days
    return {
        first + timedelta(n): min(float(covered_s[n] / expected_s[n]), 1.0)
        for n in range(max(begun, 0), days)
        if expected_s[n]
    }
