"""The archives of many simulated stations, written without a database for each."""

import numpy as np

from acquisition.export.archive.layout import StationFolder
from acquisition.export.archive.manifest import Manifest, write_manifest
from acquisition.export.archive.month_file import write_month
from acquisition.storage.description import describe
from acquisition.storage.months import split_by_month
from acquisition.storage.opening import open_reader
from calibration.series import Series
from simulators.sky import Sky
from tests.acquisition.export.site import Site

COMPONENTS = {"ghi": "ghi", "dni": "dni", "dhi": "dhi"}


def write_archives(folder, stations, start, end, interval_s=60, change=lambda station, name, values: values):
    """Station n is called sn, and has a sky of its own. Gives the archive's folder."""
    (folder / "template").mkdir(parents=True)
    with open_reader(Site(folder / "template", COMPONENTS, interval_s=interval_s).station) as reader:
        tables, channels, (site,) = describe(reader), reader.channels(), reader.stations()
    for number in range(stations):
        home = StationFolder(folder / "archive", f"s{number}")
        sky = Sky(site.latitude, site.longitude, site.elevation_m, seed=number)
        for month, first, last in split_by_month(start, end):
            time = np.arange(first + interval_s, last + 1, interval_s)
            weather, records = sky.at(time - interval_s / 2), []
            for name, channel in channels.items():
                value = np.round(change(home.station, name, getattr(weather, name)), 1)
                records.append(
                    (channel, Series.of(time, interval_s, mean=value, value=value, u95=value / 32))
                )
            home.file(month).parent.mkdir(parents=True)
            write_month(home.file(month), home.station, "simulated", records, {})
        own = {name: [{**row, "station": home.station} for row in rows] for name, rows in tables.items()}
        write_manifest(home, Manifest(months=home.months(), tables=own))
    return folder / "archive"
