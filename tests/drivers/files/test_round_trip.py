"""What heliodaq exports, another station with another utc_offset imports to the same times and values."""

import numpy as np
import pytest

from tests.acquisition.export.site import BSRN, MIDNIGHT, Site, rows
from tests.stations import write_station

QUANTITIES = {
    "ghi": "ghi",
    "dni": "dni",
    "air temp": "temperature",
    "baro": "pressure",
    "vane": "wind_direction",
}
NETWORK_NAMES = {"ghi": "ghi", "dni": "dni", "air temp": "temp_air", "baro": "pressure"}
SAME_NAMES = {name: name for name in QUANTITIES}


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    site = Site(tmp_path_factory.mktemp("from"), {**QUANTITIES, "rain": "precipitation"}, BSRN)
    random = np.random.default_rng(5)
    for name, (low, high) in zip(
        QUANTITIES, [(0, 900), (0, 900), (-5, 30), (800, 820), (0, 359)], strict=True
    ):
        values = random.uniform(low, high, 12)
        site.put(name, values, MIDNIGHT + 19 * 3600, mean=values / 100)
    site.put("rain", np.array([0.2, 0.4]), MIDNIGHT + 19 * 3600, interval_s=600)
    return site


def records(heliodaq, station, channels):
    listed = rows(heliodaq("export", station, "--format", "long"))
    return {
        (row["channel"], row["time"], row["interval_s"]): row for row in listed if row["channel"] in channels
    }


def imported_from(heliodaq, folder, file, fields):
    body = '[instruments.a]\ndriver = "file"\nutc_offset = "+05:30"\n'
    for name, field in fields.items():
        body += f'[channels."{name}"]\nsource = "a.{field}"\n'
        body += f'quantity = "{QUANTITIES.get(name, "precipitation")}"\n'
    station = write_station(folder, body)
    outcome = heliodaq("import", station, "a", file)
    assert outcome.status == 0 and "has no field" not in outcome.err and "unreadable" not in outcome.out
    return records(heliodaq, station, fields)


@pytest.mark.parametrize(
    ("options", "fields", "within"),
    [
        (["csv", "--utc-offset", "-07:00", "--include", "flags"], SAME_NAMES, 0),
        (["long"], {**SAME_NAMES, "rain": "rain"}, 0),
        (["toa5", "--utc-offset", "-07:00"], {**SAME_NAMES, "air temp": "air_temp"}, 0),
        (["netcdf"], {**SAME_NAMES, "rain": "rain"}, 0),
        (["parquet"], {**SAME_NAMES, "rain": "rain"}, 0),
        (["surfrad"], {**NETWORK_NAMES, "vane": "wind_direction"}, 0.05),
        (["bsrn"], NETWORK_NAMES, 0.5),
    ],
    ids=lambda value: value[0] if isinstance(value, list) else "",
)
def test_an_export_imports_to_the_same_records(heliodaq, site, tmp_path, options, fields, within):
    file = tmp_path / "export"
    assert heliodaq("export", site.path, "-o", file, "--format", *options).status == 0
    theirs, ours = imported_from(heliodaq, tmp_path, file, fields), records(heliodaq, site.path, fields)
    # A table with a row for every time has an empty cell where a channel has no record.
    theirs = {key: float(row["value"]) for key, row in theirs.items() if row["value"]}
    assert theirs == pytest.approx({key: float(row["value"]) for key, row in ours.items()}, abs=within, rel=0)
    assert options == ["bsrn"] or heliodaq("read", file).status == 0


def test_a_bsrn_export_that_stamps_ends_says_so(heliodaq, tmp_path):
    site = Site(tmp_path, {"ghi": "ghi"}, BSRN + 'time_stamp = "end"\n')
    site.put("ghi", np.array([5.0, 6.0]), MIDNIGHT + 19 * 3600)
    heliodaq("export", site.path, "-o", tmp_path / "export", "--format", "bsrn")
    lines = (tmp_path / "export").read_text().splitlines(True)
    first, measured = lines.index("*C0100\n") + 1, 2 * (20 * 1440 + 19 * 60)
    (tmp_path / "export").write_text("".join(lines[:first] + lines[first + measured :][:10]))
    (tmp_path / "to").mkdir()
    theirs = imported_from(heliodaq, tmp_path / "to", tmp_path / "export", {"ghi": "ghi"})
    assert list(theirs) == list(records(heliodaq, site.path, ["ghi"]))


def test_a_long_export_has_one_row_for_each_time_wherever_its_blocks_end(
    heliodaq, site, tmp_path, monkeypatch
):
    heliodaq("export", site.path, "-o", tmp_path / "export", "--format", "long")
    whole = rows(heliodaq("read", tmp_path / "export"))
    assert len(whole) == 13 and float(whole[0]["ghi.raw"]) == float(whole[0]["ghi"]) / 100
    monkeypatch.setattr("drivers.files.source.BLOCK_BYTES", 700)
    assert rows(heliodaq("read", tmp_path / "export")) == whole
