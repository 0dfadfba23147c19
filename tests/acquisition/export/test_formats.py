"""Each format, read by a program that is not ours."""

import io

import numpy as np
import pandas as pd
import pytest
import toa5
import xarray
from pvlib.iotools import read_bsrn, read_surfrad

from acquisition.export.netcdf import udunits
from calibration.flags import Flag
from calibration.quantities import QUANTITIES
from tests.acquisition.export.site import BSRN, CHANNELS, DAY, FILE, KING, MIDNIGHT, Site, calibration
from tests.stations import write_station

pytestmark = pytest.mark.filterwarnings("error::toa5.Toa5Warning")
PVLIB = {
    "ghi": "ghi",
    "dni": "dni",
    "dhi": "dhi",
    "air": "temp_air",
    "rh": "relative_humidity",
    "baro": "pressure",
}


@pytest.fixture
def stored(site):
    """400 minutes of every channel across a midnight, with holes."""
    random = np.random.default_rng(2)
    values = {}
    for name in CHANNELS:
        values[name] = np.where(random.random(400) < 0.05, np.nan, random.uniform(-9, 990, 400))
        series = site.put(name, values[name], MIDNIGHT - 6000, u95=abs(values[name]) / 50)
    return pd.DataFrame(values, pd.to_datetime(series.time, unit="s"))


@pytest.fixture
def export(heliodaq, tmp_path):
    def run(form, *options):
        target = tmp_path / f"out.{form}"
        outcome = heliodaq("export", tmp_path / "station.toml", "--format", form, "-o", target, *options)
        assert outcome.status == 0, outcome.err
        return target

    return run


def test_pytoa5_reads_toa5(stored, export):
    frame = toa5.read_pandas(export("toa5", "--include", "u95,flags,raw", "--utc-offset", "-07:00"))
    assert list(frame.index) == list(stored.index - pd.Timedelta(hours=7))
    assert list(frame["RECORD"]) == list(range(400))
    np.testing.assert_array_equal(frame["ghi/Avg[W/m²]"], stored["ghi"])
    np.testing.assert_array_equal(frame["ghi_u95[W/m²]"], abs(stored["ghi"]) / 50)
    np.testing.assert_array_equal(frame["rain/Tot[mm]"], stored["rain"])
    environment = frame.attrs["toa5_env_line"]
    assert (environment.station_name, environment.program_name) == ("golden", "UTC-07:00")


def test_awkward_names_become_distinct_identifiers(tmp_path, export):
    site = Site(tmp_path, dict.fromkeys(["a b", "a-b", "=1", "record", "station", "é", "a_b_u95"]))
    site.put("a-b", [4.0])
    assert export("toa5").read_text().splitlines()[1] == (
        '"TIMESTAMP","RECORD","a_b","a_b_2","c__1","record_2","station","c__","a_b_u95"'
    )
    data = xarray.load_dataset(export("netcdf"))
    assert (data["a_b_2"].long_name, data["a_b_2"].item()) == ("a-b", 4)
    assert (data["station_2"].long_name, data["a_b_u95"].long_name) == ("station", "a_b_u95")


def test_pvlib_reads_surfrad(stored, export):
    frame, about = read_surfrad(export("surfrad"))
    assert [about[key] for key in ("name", "latitude", "longitude", "elevation")] == [
        "golden",
        39.742,
        -105.18,
        1829,
    ]
    assert list(frame.index) == list(stored.index.tz_localize("UTC"))
    for ours, theirs in (PVLIB | {"sky": "dw_ir", "wind": "wind_speed", "vane": "wind_direction"}).items():
        np.testing.assert_allclose(frame[theirs], stored[ours], atol=0.05)
        assert list(frame[f"{theirs}_flag"]) == list(stored[ours].isna().astype(int))
    assert frame["uvb"].isna().all()


def test_surfrad_grades_flags_and_keeps_its_columns(site, export):
    site.put("ghi", [1, 2, 3, 1e9], flags=[0, Flag.RARE, Flag.STUCK, 0])
    frame, _ = read_surfrad(path := export("surfrad"))
    np.testing.assert_array_equal(frame[["ghi", "ghi_flag"]], [[1, 0], [2, 2], [3, 1], [np.nan, 1]])
    assert {len(line) for line in path.read_text().splitlines()[2:]} == {235}


def test_a_real_surfrad_day_comes_out_as_it_went_in(data, tmp_path, heliodaq, export):
    original = data / "radiometry" / "surfrad-slv16001.dat"
    fields = {
        "ghi": "ghi",
        "dni": "dni",
        "dhi": "dhi",
        "dw_ir": "longwave",
        "temp_air": "temperature",
        "pressure": "pressure",
    }
    body = "".join(
        f'[channels.{name}]\nsource = "old.{name}"\nquantity = "{kind}"\n' for name, kind in fields.items()
    )
    path = write_station(tmp_path, FILE + body)
    path.write_text(
        path.read_text().replace("39.742", "37.70").replace("-105.18", "-105.92").replace("1829", "2317")
    )
    assert heliodaq("import", path, "old", original).status == 0
    written = export("surfrad")
    (ours, _), (theirs, _) = read_surfrad(written), read_surfrad(original)
    same = ["year", "jday", "month", "day", "hour", "minute", "dt", *fields]
    pd.testing.assert_frame_equal(ours[same], theirs[same])
    # Half a minute is up to 0.08° here, so this also tells the interval's middle from its end.
    high = theirs["solar_zenith"] < 80
    np.testing.assert_allclose(ours["solar_zenith"][high], theirs["solar_zenith"][high], atol=0.04)
    assert written.read_text().splitlines()[2][:28] == original.read_text().splitlines()[2][:28]


@pytest.mark.parametrize("form", ["csv", "toa5", "surfrad"])
def test_our_own_reader_reads_it_back(stored, export, heliodaq, form):
    outcome = heliodaq("read", export(form, *([] if form == "surfrad" else ["--include", "flags"])))
    assert (outcome.status, outcome.err) == (0, "")
    frame = pd.read_csv(io.StringIO(outcome.out), index_col="time", parse_dates=True)
    assert list(frame.index) == list(stored.index)
    np.testing.assert_allclose(frame["dni"], stored["dni"], rtol=0, atol=0.05 if form == "surfrad" else 0)


@pytest.mark.parametrize(("setting", "shift"), [("", "1min"), ('time_stamp = "end"\n', "0min")])
def test_pvlib_reads_bsrn(site, stored, export, setting, shift):
    site.add(BSRN + setting)
    frame, about = read_bsrn(path := export("bsrn"))
    assert (about["station identification number"], about["surface type"], about["altitude"]) == (
        99,
        15,
        1829,
    )
    assert (about["latitude"], about["longitude"]) == pytest.approx((39.742, -105.18))
    assert list(frame.index) == list(pd.date_range("2026-06-01", "2026-06-30T23:59", freq="min", tz="UTC"))
    expected = stored.set_axis(stored.index.tz_localize("UTC") - pd.Timedelta(shift)).reindex(frame.index)
    for ours, theirs in (PVLIB | {"sky": "lwd"}).items():
        np.testing.assert_allclose(frame[theirs], expected[ours], atol=0.05 if ours in ("air", "rh") else 0.5)
    assert max(map(len, path.read_text("ascii").splitlines())) == 80


def test_bsrn_has_the_columns_of_the_archive(site, export):
    """The layout that the BSRN Toolbox reads and the `bsrn` package 0.2.1 writes."""
    site.add(BSRN)
    for name, value in {"ghi": 1003, "dni": 975, "dhi": 72, "sky": 287}.items():
        site.put(name, [value], std=1.5, min=value - 3, max=value + 4)
    for name, value in {"air": -19.9, "rh": 37.2, "baro": 1026}.items():
        site.put(name, [value])
    lines = export("bsrn").read_bytes().decode("ascii").split("\n")
    assert lines[:6] == [
        "*C0001",
        " 99  6 2026  1",
        "         2         3         4         5        21        22        23        -1",
        "*U0004",
        " -1 -1 -1",
        " 15  2",
    ]
    assert lines[9] == " 129.742  74.820 1829 XXXXX"
    assert lines[lines.index("*C0100") + 1 + 20 * 2880 :][:4] == [
        " 21    0   1003   1.5 1000 1007    975   1.5  972  979",
        "             72   1.5   69   76    287   1.5  284  291    -19.9  37.2 1026",
        " 21    1   -999 -99.9 -999 -999   -999 -99.9 -999 -999",
        "           -999 -99.9 -999 -999   -999 -99.9 -999 -999    -99.9 -99.9 -999",
    ]


@pytest.mark.parametrize(("right", "wrong"), [("surface_type = 15", 22), ("topography_type = 2", 9)])
def test_bsrn_refuses_a_code_that_the_archive_does_not_have(site, heliodaq, right, wrong):
    key = right.split()[0]
    site.add(BSRN.replace(right, f"{key} = {wrong}"))
    outcome = heliodaq("export", site.path, "--format", "bsrn")
    assert outcome.status == 2 and key in outcome.err


def bsrn_minutes(path, count):
    """The first minutes of the 21st, as the figures of each one's first line."""
    lines = path.read_text().split("*C0100\n")[1].splitlines()[20 * 2880 :]
    return [line.split()[2:] for line in lines[: 2 * count : 2]]


def test_bsrn_gives_the_spread_only_where_it_can_be_calibrated(tmp_path, heliodaq, export):
    more = BSRN
    for name, model in (("ghi", "king"), ("dni", "linear")):
        more += (
            f'[channels.{name}]\nsource = "old.v"\nquantity = "{name}"\nmin = "lo"\nmax = "hi"\nstd = "sd"\n'
        )
        more += calibration(name, model, KING if model == "king" else "gain = -100.0\noffset = 7.0")
    site = Site(tmp_path, {"air": "temperature"}, more)
    (tmp_path / "in.csv").write_text(
        "time,v,lo,hi,sd\n2026-06-21 00:01,-2,-2.5,-1.9,0.123\n2026-06-21 00:02,0,-0.1,0.05,0.01\n"
    )
    assert heliodaq("import", site.path, "old", tmp_path / "in.csv").status == 0
    first, second = bsrn_minutes(export("bsrn"), 2)
    assert int(first[0]) == pytest.approx(200, rel=0.1)
    assert first[1:] == ["-99.9", "-999", "-999", "207", "12.3", "197", "257"]
    assert second[4:] == ["7", "1.0", "2", "17"]


def test_bsrn_leaves_out_what_it_could_not_warn_of(site, export):
    site.add(BSRN)
    site.put(
        "ghi", [-6, 500, 8, 12345], flags=[Flag.IMPOSSIBLE, Flag.MAINTENANCE, Flag.NO_CALIBRATION, 0], std=0.5
    )
    site.put("ghi", [300], MIDNIGHT + 240, interval_s=120)
    found = bsrn_minutes(export("bsrn"), 6)
    assert [row[0] for row in found] == ["-6"] + ["-999"] * 5
    assert [row[1] for row in found[:3]] == ["0.5", "-99.9", "-99.9"]


def test_bsrn_holds_one_month(site, heliodaq, export):
    site.add(BSRN)
    site.put("ghi", [1, 2], MIDNIGHT + 10 * DAY - 60)
    outcome = heliodaq("export", site.path, "--format", "bsrn")
    assert (outcome.status, outcome.out) == (2, "")
    advice = outcome.err.split("as in ")[1].rstrip(".\n").split()
    assert advice == ["--from", "2026-06-01T00:00", "--to", "2026-07-01T00:00"]
    assert export("bsrn", *advice).read_text().splitlines()[-2].split()[:3] == ["30", "1439", "1"]


def test_a_faster_station_gives_minutes_on_request(tmp_path, heliodaq, export):
    site = Site(tmp_path, more=BSRN, interval_s=10)
    site.put("ghi", np.arange(0.0, 120, 10), interval_s=10)
    for form in ("surfrad", "bsrn"):
        assert "every minute" in heliodaq("export", site.path, "--format", form).err
    assert list(read_surfrad(export("surfrad", "--every", "minute"))[0]["ghi"]) == [25, 85]
    assert [row[0] for row in bsrn_minutes(export("bsrn", "--every", "minute"), 2)] == ["25", "85"]


def test_xarray_reads_netcdf(site, stored, export):
    site.put("ghi", [stored["ghi"].iloc[0]], MIDNIGHT - 6000, flags=Flag.TRACKER | Flag.RARE)
    data = xarray.load_dataset(export("netcdf"))
    assert list(data.indexes["time"]) == list(stored.index)
    np.testing.assert_array_equal(data["time_bounds"].T, [stored.index - pd.Timedelta("1min"), stored.index])
    for name in CHANNELS:
        np.testing.assert_array_equal(data[name], stored[name])
    np.testing.assert_array_equal(data["dni_u95"], abs(stored["dni"]) / 50)
    assert data["ghi"].attrs == {
        "long_name": "ghi",
        "standard_name": "surface_downwelling_shortwave_flux_in_air",
        "units": "W m-2",
        "cell_methods": "time: mean",
        "ancillary_variables": "ghi_u95 ghi_flags",
    }
    assert data["rain"].cell_methods == "time: sum"
    assert (data["air"].standard_name, data["case"].attrs.get("standard_name")) == ("air_temperature", None)
    flags = data["ghi_flags"]
    meanings = zip(flags.flag_meanings.split(), flags.flag_masks, strict=True)
    assert [name for name, mask in meanings if flags.values[0] & mask] == ["rare", "tracker"]
    assert [data[key].item() for key in ("station", "latitude", "altitude")] == ["golden", 39.742, 1829]


def test_netcdf_gives_each_interval_its_own_true_bounds(site, export):
    site.put("ghi", [1.0] * 120)
    site.put("air", [5.0, 6.0], interval_s=600)
    site.put("air", [7.0], MIDNIGHT + 7140)
    data = xarray.load_dataset(export("netcdf"))
    assert (data["air"].dims, list(data["air"].values)) == (("time_600s",), [5, 6])
    assert (data["time_600s_bounds"].diff("bounds") == np.timedelta64(600, "s")).all()
    np.testing.assert_array_equal(data["air_60s"], [np.nan] * 119 + [7])
    assert not data["air_flags_60s"].any()


def test_netcdf_holds_means_or_nothing(site, export):
    site.put("ghi", [0.0] * 360 + [600.0] * 360 + [0.0] * 600, MIDNIGHT + 7 * 3600)
    data = xarray.load_dataset(export("netcdf", "--every", "day", "--utc-offset", "-07:00"))
    assert data["time_bounds"].values.astype("M8[h]").astype(str).tolist() == [
        ["2026-06-21T07", "2026-06-22T07"]
    ]
    assert (data["ghi_insolation"].item(), data["ghi_coverage"].item()) == pytest.approx((3600, 22 / 24))
    assert "maintenance" in data.comment
    assert xarray.load_dataset(export("netcdf", "--from", "2030-01-01"))["ghi"].shape == (0,)


def test_netcdf_has_months_of_every_length_on_one_axis(site, export, monkeypatch):
    monkeypatch.setattr("acquisition.storage.reader.WINDOW_RECORDS", 200_000)
    site.put("air", [5.0] * 61, MIDNIGHT - 20 * 86400, 86400)
    data = xarray.load_dataset(export("netcdf", "--every", "month"))
    bounds = data["time_bounds"].values.astype("M8[D]").astype(str).tolist()
    assert (bounds, list(data["air"])) == (
        [["2026-06-01", "2026-07-01"], ["2026-07-01", "2026-08-01"]],
        [5, 5],
    )


@pytest.mark.parametrize(
    ("unit", "spelled"),
    [
        *[("W/m²", "W m-2"), ("W/m^2", "W m-2"), ("W m-2", "W m-2"), ("Wh/m²", "W h m-2"), ("m/s", "m s-1")],
        *[("°C", "degC"), ("Deg C", "degC"), ("°F", "degF"), ("°", "degree"), ("%", "%"), ("hPa", "hPa")],
        *[("µV", "uV"), ("kΩ", "kohm"), ("µmol/m²/s", "umol m-2 s-1"), ("mm/h", "mm h-1")],
        *[(unit, None) for unit in ("", "widgets", "C", "F", "mph", "W/m² s", "m/")],
    ],
)
def test_units_are_spelled_for_udunits_or_not_at_all(unit, spelled):
    assert udunits(unit) == spelled


def test_netcdf_has_only_units_that_cf_allows(tmp_path, export):
    more = "[channels.odd]\nsource = 'old.odd'\nunit = 'widgets'\n"
    Site(tmp_path, {quantity: quantity for quantity in QUANTITIES} | {"bare": None}, more)
    data = xarray.load_dataset(export("netcdf"), decode_timedelta=False)
    assert all("units" in data[quantity].attrs for quantity in QUANTITIES)
    assert data["sunshine"].units == "1"
    for name in ("odd", "odd_u95"):
        assert (data[name].attrs.get("units"), data[name].original_units) == (None, "widgets")
    assert not {"units", "original_units"} & set(data["bare"].attrs)


def test_netcdf_has_a_history_and_cell_methods_in_the_form_of_cf(site, export):
    data = xarray.load_dataset(export("netcdf", "--every", "hour"))
    assert data.history.startswith("heliodaq ") and data.history.endswith("means by hour")
    assert data["vane"].cell_methods == "time: mean (of unit vectors)"


def test_netcdf_says_how_to_install_its_library(site, heliodaq, monkeypatch):
    monkeypatch.setattr("acquisition.extras.find_spec", lambda _: None)
    outcome = heliodaq("export", site.path, "--format", "netcdf")
    assert outcome.status == 1
    assert "pip install 'heliodaq[netcdf]'" in outcome.err
