from datetime import date, datetime, timedelta, timezone

import numpy as np
import pandas as pd
import pytest

from heliodaq import BadInput, Failure, read
from tests.acquisition.export.archive.site import archived_site, view
from tests.acquisition.export.site import rows


@pytest.fixture
def site(tmp_path, heliodaq):
    return archived_site(tmp_path, heliodaq)


def test_it_gives_the_views_values_under_a_utc_index_of_interval_ends(site):
    long = pd.DataFrame(view(site.folder / "golden.db"))
    wanted = long.assign(time=pd.to_datetime(long["time"])).pivot(
        index="time", columns="channel", values="value"
    )
    for source in (
        site.path,
        str(site.folder / "golden.db"),
        site.folder / "archive",
        site.folder / "archive/station=golden",
    ):
        table = read(source)
        assert (list(table), str(table.index.tz), list(table.index)) == (
            ["ghi", "air", "rain"],
            "UTC",
            list(wanted.index),
        )
        np.testing.assert_array_equal(table, wanted[list(table)])


def test_the_site_and_the_units_travel_with_it(site):
    attrs = read(site.folder / "archive", ["ghi", "air"], include="u95").attrs
    assert (attrs["station"], attrs["latitude"], attrs["longitude"], attrs["elevation_m"]) == (
        "golden",
        39.742,
        -105.18,
        1829,
    )
    assert attrs["units"] == {"ghi": "W/m²", "ghi.u95": "W/m²", "air": "°C", "air.u95": "°C"}


@pytest.mark.parametrize(
    ("keywords", "options"),
    [
        ({"include": ["u95", "flags", "raw"]}, "--include u95,flags,raw"),
        ({"omit": "closure", "channels": "gh*"}, "--omit closure -c gh*"),
        ({"every": "hour", "include": "u95"}, "--every hour --include u95"),
        ({"every": "day", "utc_offset": "-07:00"}, "--every day --utc-offset -07:00"),
    ],
)
def test_it_equals_the_export(site, heliodaq, keywords, options):
    exported = rows(heliodaq("export", site.path, *options.split()))
    table = read(site.path, **keywords)
    assert list(table.index) == [pd.Timestamp(row["time"]) for row in exported]
    assert list(table) == [name for name in exported[0] if name not in ("time", "day")]
    for name in table:
        wanted = [row[name] if name.endswith("flags") else float(row[name] or "nan") for row in exported]
        np.testing.assert_array_equal(list(table[name]), wanted)


def test_omit_all_drops_every_flagged_value(site):
    whole, kept = read(site.path, "ghi", include="flags"), read(site.path, "ghi", omit="all")
    assert kept["ghi"].equals(whole["ghi"].where(whole["ghi.flags"] == ""))


def test_each_channel_is_labelled_by_its_own_interval(site):
    ends, middles, starts = (read(site.path, label=label) for label in ("end", "middle", "start"))
    for name, interval in (("air", timedelta(minutes=1)), ("rain", timedelta(hours=1))):
        assert list(middles[name].dropna().items()) == [
            (t - interval / 2, v) for t, v in ends[name].dropna().items()
        ]
        assert list(starts[name].dropna().index) == list(ends[name].dropna().index - interval)


@pytest.mark.parametrize(
    "start",
    [
        "2026-07-01",
        date(2026, 7, 1),
        pd.Timestamp("2026-07-01"),
        datetime(2026, 6, 30, 18, tzinfo=timezone(timedelta(hours=-6))),
    ],
)
def test_a_range_leaves_out_its_start_and_keeps_its_end(site, start):
    for source in (site.path, site.folder / "archive"):
        assert list(read(source, "air", start, "2026-07-01T00:02Z").index.minute) == [1, 2]


def test_a_range_without_records_gives_an_empty_table(site):
    table = read(site.path, ["ghi"], "2030-01-01", include="flags", label="middle")
    assert (table.shape, str(table.index.tz)) == ((0, 2), "UTC")


def test_bad_input_is_named(site):
    for arguments, keywords, message in [
        ((site.path, ["gih"]), {}, 'Did you mean "ghi"'),
        ((site.path,), {"omit": ["stuk"]}, 'Did you mean "stuck"'),
        ((site.path,), {"label": "midle"}, 'Did you mean "middle"'),
        ((site.path,), {"start": "June"}, 'start: "June" is not'),
        ((site.path,), {"start": "2027-01-01", "end": "2026-01-01"}, "is after end"),
        ((site.path,), {"server": True}, "names no server"),
        ((site.folder / "archive",), {"station": "golde"}, 'Did you mean "golden"'),
        ((site.folder,), {}, "is a folder, but no archive"),
        ((site.folder / "nothing.toml",), {}, "does not exist"),
    ]:
        with pytest.raises(BadInput, match=message):
            read(*arguments, **keywords)


def test_a_missing_extra_says_how_to_install_it(site, monkeypatch):
    monkeypatch.setattr("acquisition.extras.find_spec", lambda _: None)
    with pytest.raises(Failure, match=r"pip install 'heliodaq\[data\]'"):
        read(site.path)
