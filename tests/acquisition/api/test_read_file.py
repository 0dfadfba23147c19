import numpy as np
import pandas as pd
import pvlib
import pytest

from heliodaq import BadInput, read, read_file
from tests.acquisition.export.archive.site import archived_site

TOA5 = """\
"TOA5","s","CR1000","1","os","p","1","T"
"TIMESTAMP","GHI","Air","Note"
"TS","W/m^2","Deg F",""
"","Avg","Avg","Smp"
"2026-06-21 12:01:00",800,68,"fine"
"2026-06-21 12:02:00",-9999,"NAN","fine"
"2026-06-21 12:03:00",999,"INF","fine"
"""


def written(folder, text):
    (folder / "data.txt").write_text(text)
    return folder / "data.txt"


def test_a_file_without_a_zone_keeps_its_clock_and_its_units(tmp_path):
    table = read_file(written(tmp_path, TOA5))
    assert (table.index[0], table.index.tz) == (pd.Timestamp("2026-06-21 12:01"), None)
    np.testing.assert_array_equal(table, [[800, 68], [np.nan, np.nan], [999, np.nan]])
    assert (table.attrs["units"], table.attrs["interval_s"]) == ({"GHI": "W/m^2", "Air": "Deg F"}, 60)


@pytest.mark.parametrize(
    ("text", "settings"),
    [
        (TOA5, {"utc_offset": "-06:00"}),
        (TOA5, {"timezone": "America/Denver"}),
        ("time,x\n2026-06-21T12:01-06:00,1\n2026-06-21T12:02-06:00,1\n", {}),
        ("time (UTC-6),x\n2026-06-21 12:01,1\n2026-06-21 12:02,1\n", {}),
        ("time,x\n2026-06-21 18:00,1\n2026-06-21 18:01,1\n", {"utc_offset": "Z", "stamps": "start"}),
    ],
)
def test_a_known_zone_gives_interval_ends_in_utc(tmp_path, text, settings):
    assert read_file(written(tmp_path, text), **settings).index[0] == pd.Timestamp("2026-06-21T18:01Z")


def test_a_long_export_comes_back_with_a_column_for_each_channel(tmp_path, heliodaq):
    site = archived_site(tmp_path, heliodaq)
    heliodaq("export", site.path, "--format", "long", "-o", tmp_path / "long.csv")
    stored, table = read(site.path), read_file(tmp_path / "long.csv")
    assert list(table.index) == list(stored.index)
    np.testing.assert_array_equal(table[list(stored)], stored)


def test_it_agrees_with_pvlib_on_a_real_surfrad_day(data):
    path = data / "radiometry" / "surfrad-slv16001.dat"
    table, (theirs, site) = read_file(path), pvlib.iotools.read_surfrad(str(path))
    np.testing.assert_array_equal(table["ghi"], theirs["ghi"])
    assert (list(table.index), table.attrs["latitude"]) == (list(theirs.index), site["latitude"])


def test_an_unreadable_row_is_a_warning_and_bad_input_is_named(tmp_path):
    path = written(tmp_path, "time,x\n2026-06-21 12:01,1\nnoon,2\n2026-06-21 12:02,3\n2026-06-21 12:03,4\n")
    with pytest.warns(UserWarning, match="line 3"):
        assert list(read_file(path)["x"]) == [1, 3, 4]
    for settings, message in [
        ({"time_zone": "UTC"}, 'mean "timezone"'),
        ({"utc_offset": "west"}, "utc_offset: "),
    ]:
        with pytest.raises(BadInput, match=message):
            read_file(path, **settings)
    with pytest.raises(BadInput, match="No such file"):
        read_file(tmp_path / "absent.csv")
