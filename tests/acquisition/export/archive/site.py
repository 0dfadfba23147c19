"""A station with an archive, whose records lie on both sides of two month ends."""

import numpy as np
import pandas as pd

from acquisition.storage.reader import Reader
from tests.acquisition.export.site import Site
from tests.stations import query

JUNE, JULY, AUGUST = (
    int(pd.Timestamp(f"2026-{month}-01", tz="UTC").timestamp()) for month in ("06", "07", "08")
)
CHANNELS = {"ghi": "ghi", "air": "temperature", "rain": "precipitation"}


def archived_site(folder, heliodaq):
    site = Site(folder, CHANNELS, '[archive]\nfolder = "archive"\n')
    random = np.random.default_rng(1)
    for edge in (JULY, AUGUST):
        values = random.uniform(0, 900, 240)
        values[7] = np.nan
        flags = random.choice([0, 16, 16 | 2048], 240)
        site.put(
            "ghi",
            values,
            edge - 7200,
            flags=flags,
            raw_flags=flags & 16,
            u95=values / 50,
            count=59,
            expected=60,
        )
        site.put("air", random.normal(20, 5, 200), edge - 7200, min=1, max=2, std=0.5)
        site.put("rain", [0, 0.2, 0.4, 0], edge - 7200, interval_s=3600)
    assert heliodaq("archive", site.path).status == 0
    return site


def month_file(site, month):
    return site.folder / "archive" / "station=golden" / f"month={month}" / "records.parquet"


def view(database):
    """The view's rows, with NULL as None and times as it spells them."""
    return query(database, "SELECT * FROM records ORDER BY time, channel")


def through_duckdb(pattern):
    import duckdb

    found = duckdb.sql(
        "SELECT station, channel, strftime(time AT TIME ZONE 'UTC', '%Y-%m-%dT%H:%M:%SZ') AS time, "
        "interval_s, "
        f"mean, min, max, std, count, value, u95, flags, calibration FROM '{pattern}' ORDER BY time, channel"
    )
    return [dict(zip(found.columns, row, strict=True)) for row in found.fetchall()]


def database_reads(monkeypatch):
    """A list that gains the range of each read of records from SQLite."""
    ranges, original = [], Reader._matrix

    def noting(self, table, columns, ids, start, end):
        matrix, fetched = original(self, table, columns, ids, start, end)
        if table == "readings" and len(matrix):
            ranges.append((start, end))
        return matrix, fetched

    monkeypatch.setattr(Reader, "_matrix", noting)
    return ranges
