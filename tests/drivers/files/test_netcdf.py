import netCDF4
import numpy as np
import pytest
import xarray

from drivers.errors import Refused
from drivers.files.importing import describe
from tests.drivers.files.samples import load
from tests.drivers.files.test_real_files import assert_same


def write_netcdf(
    path, units="minutes since 2026-06-21 12:00", rows=3, format="NETCDF4", chunk=None, **attributes
):
    with netCDF4.Dataset(path, "w", format=format) as dataset:
        dataset.createDimension("time", rows)
        dataset.createVariable("time", "f8", "time", chunksizes=chunk).setncatts(
            {"units": units, **attributes}
        )
        dataset["time"][:3] = [0, 1, 2]
        air = dataset.createVariable("air", "i2", "time", fill_value=-99)
        air[:3] = [100, -99, 300]
        air.setncatts({"units": "K", "scale_factor": 0.5, "add_offset": 200, "cell_methods": "time: point"})
    return path


@pytest.mark.parametrize("name", ["sgpsirsE13.b1.20190101.000000.cdf", "sgpsirsC1.b1.20040101.000000.cdf"])
def test_arm_files_match_xarray(data, name):
    path = data / "radiometry" / name
    records = load(path, utc_offset="-06:00")
    with xarray.open_dataset(path) as dataset:
        assert_same(
            records, dataset["time"].values, {name: dataset[name].values for name in records.names}, 1e-6
        )
    site = describe(path).site
    assert (site.latitude, site.longitude, records.interval_s) == (36.605, -97.485, 60)


@pytest.mark.parametrize(
    ("units", "second"),
    [
        ("minutes since 2026-06-21 12:00", "2026-06-21 12:01:00"),
        ("hours since 2026-6-21 0:0:0 -07:00", "2026-06-21 08:00:00"),
        ("days since 2026-06-21", "2026-06-22 00:00:00"),
        ("seconds since 2026-06-21T12:00:00Z", "2026-06-21 12:00:01"),
    ],
)
def test_times_packing_and_fill_values(tmp_path, units, second):
    records = load(write_netcdf(tmp_path / "a.nc", units), utc_offset="+05:00")
    field = records.tables[0].fields["air"]
    assert (records.times[1], records["air"], field.unit, field.processing) == (
        second,
        [250, None, 350],
        "K",
        "Smp",
    )


def test_bounds_give_the_end_and_the_length(tmp_path):
    path = write_netcdf(tmp_path / "a.nc", bounds="edges")
    with netCDF4.Dataset(path, "a") as dataset:
        dataset.createDimension("two", 2)
        dataset.createVariable("edges", "f8", ("time", "two"))[:] = np.arange(3)[:, None] + [0, 1]
    records = load(path, stamps="start")
    assert (records.times[0], records.interval_s) == ("2026-06-21 12:01:00", 60)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"units": "m"}, "no variable of times"),
        ({"units": "months since 2026-01-01"}, "not understood"),
        ({"calendar": "360_day"}, "not understood"),
        ({"rows": None, "chunk": [50]}, "packed in pieces of 400 bytes"),
    ],
)
def test_what_is_refused(tmp_path, monkeypatch, options, cause):
    monkeypatch.setattr("drivers.files.netcdf.LARGEST_CHUNK_BYTES", 100)
    with pytest.raises(Refused, match=cause):
        load(write_netcdf(tmp_path / "a.nc", **options))


def test_a_small_file_that_declares_endless_rows_is_refused(tmp_path):
    with netCDF4.Dataset(tmp_path / "a.nc", "w") as dataset:
        dataset.createDimension("time", 10**12)
        dataset.createVariable("time", "f8", "time", chunksizes=[10]).units = "seconds since 2026-01-01"
    with pytest.raises(Refused, match="300 times its size"):
        load(tmp_path / "a.nc")


@pytest.mark.parametrize(
    "format", ["NETCDF4", "NETCDF3_CLASSIC", "NETCDF3_64BIT_OFFSET", "NETCDF3_64BIT_DATA"]
)
@pytest.mark.parametrize("rows", [3, None])
def test_a_file_that_is_cut_short_gives_no_zeros(tmp_path, format, rows):
    path = write_netcdf(tmp_path / "a.nc", format=format, rows=rows)
    assert load(path)["air"] == [250, None, 350]
    path.write_bytes(path.read_bytes()[:-3])
    with pytest.raises(Refused, match="cut short"):
        load(path)


def test_a_count_in_a_damaged_header_is_not_believed(tmp_path):
    path = write_netcdf(tmp_path / "a.nc", format="NETCDF3_CLASSIC")
    path.write_bytes(path.read_bytes()[:12] + b"\x7f" + path.read_bytes()[13:])
    with pytest.raises(Refused, match="header is damaged"):
        load(path)
