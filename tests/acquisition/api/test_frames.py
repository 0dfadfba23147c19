"""`calibrate` and `diagnose` on tables that were never in a station."""

import json

import numpy as np
import pandas as pd
import pytest

from heliodaq import BadInput, Failure, calibrate, diagnose, read
from simulators.sky import Sky
from tests.acquisition.export.archive.site import JUNE
from tests.stations import write_station

SITE = {"latitude": 39.742, "longitude": -105.18, "elevation_m": 1829}
REFERENCES = {"dni": {"u95_percent": 0.5}, "dhi": {"u95_percent": 2.0}, "mv": {"quantity": "ghi"}}
OPTIONS = {
    "dni": "dni",
    "dhi": "dhi",
    "site": SITE,
    "channels": REFERENCES,
}
STATION = """
[instruments.file]
driver = "file"
utc_offset = "Z"
[channels]
mv = { source = "file.mv", quantity = "ghi" }
dni = { source = "file.dni", quantity = "dni", u95_percent = 0.5 }
dhi = { source = "file.dhi", quantity = "dhi", u95_percent = 2.0 }
"""


@pytest.fixture(scope="module")
def table():
    time = JUNE + 300 * np.arange(1, 12 * 288 + 1)
    sky = Sky(*SITE.values(), seed=3).at(time - 150)
    columns = {
        "ghi": sky.ghi,
        "dni": sky.dni,
        "dhi": sky.dhi,
        "mv": sky.ghi / 110,
    }
    return pd.DataFrame(columns, pd.to_datetime(time, unit="s", utc=True))


def test_calibrate_recovers_a_gain_and_equals_the_command(table, tmp_path, heliodaq):
    result = calibrate(table, "mv", "simple", **OPTIONS, out=tmp_path / "a")
    assert result["entry"]["gain"] == pytest.approx(110, rel=2e-3)
    assert (tmp_path / "a" / "certificate.html").exists()

    table.to_csv(tmp_path / "table.csv", index_label="time")
    station = write_station(tmp_path, STATION, 300)
    heliodaq("import", station, "file", tmp_path / "table.csv")
    heliodaq(
        "calibrate",
        station,
        "mv",
        "--method",
        "simple",
        "--dni",
        "dni",
        "--dhi",
        "dhi",
        "--out",
        tmp_path / "b",
    )
    theirs = json.loads((tmp_path / "b" / "result.json").read_text())
    assert [result[key] for key in ("coefficients", "validation")] == [
        theirs[key] for key in ("coefficients", "validation")
    ]
    assert diagnose(read(station, ["dni", "dhi"]))["findings"] == []


def test_a_refusal_is_a_failure_with_its_cause(table):
    with pytest.raises(Failure, match="mv: no calibration"):
        calibrate(table[:20], "mv", "simple", **OPTIONS)


def test_diagnose_heeds_the_zone_and_the_label(table):
    starts = table.shift(-5, freq="min").tz_convert("America/Denver")
    assert diagnose(starts, site=SITE, label="start")["findings"] == []
    (found,) = diagnose(table.shift(1, freq="h"), site=SITE)["findings"]
    assert (found["kind"], found["size"]) == ("clock", pytest.approx(60, abs=2))


def test_bad_input_is_named(table):
    for changed, keywords, message in [
        (table.tz_localize(None), {}, "times with a zone"),
        (table, {"site": {"latitude": 40}}, "lacks longitude, elevation_m"),
        (table, {"site": {**SITE, "latitude": 105}}, "^station.latitude: 105 is outside"),
        (table.add_prefix("x"), {}, "No column has a known quantity"),
        (table, {"channels": {"gih": {"quantity": "ghi"}}}, 'Did you mean "ghi"'),
        (table.assign(ghi="sunny"), {}, "something else than numbers"),
        (pd.concat([table, table]), {}, "more than one row for 2026-06-01 00:05"),
        (table["ghi"], {}, "must be a pandas DataFrame"),
    ]:
        with pytest.raises(BadInput, match=message):
            diagnose(changed, **{"site": SITE, **keywords})
    with pytest.raises(BadInput, match='Did you mean "astm"'):
        calibrate(table, "mv", "simple", dni="dni", dhi="dhi", site=SITE, atsm=True)
