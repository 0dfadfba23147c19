import re
import shutil
import tomllib
from pathlib import Path

import numpy as np
import pytest

from acquisition.analysis.setup.guessing import guess_channel
from acquisition.web.app import create_app
from acquisition.web.source import DataSource
from calibration.sun import Site, sun_position
from drivers import Field
from tests.end_to_end.processes import running
from tests.end_to_end.test_manual import ROOT, blocks, commands
from tests.stations import NOON, query, write_station

SITE = "--latitude", 39.742, "--longitude", -105.18, "--elevation", 1829
ARCHIVE = '[instruments.archive]\ndriver = "file"\nutc_offset = "{}"\n'


@pytest.fixture
def day(tmp_path):
    """A clear day of rows every 30 s, stamped in UTC−7, under a north wind."""
    time = NOON + np.arange(-43200, 43200, 30) + 30
    ghi = 1000 * sun_position(Site(39.742, -105.18, 1829), time - 15).cos_zenith
    stamps = (time - 7 * 3600).astype("datetime64[s]")
    rows = [f"{stamps[n]},{ghi[n]:.1f},{(350, 10)[n % 2]},68,{n // 100 / 10}" for n in range(len(time))]
    (path := tmp_path / "roof.csv").write_text("\n".join(["time,GHI [W/m2],WindDir,Temp (°F),Rain", *rows]))
    return path


def test_the_tutorial_leads_from_a_real_file_to_its_plot(data, tmp_path, heliodaq, monkeypatch):
    page = ROOT / "docs/tutorial.md"
    init, load, web = commands(blocks(page, "sh")[0])
    monkeypatch.chdir(tmp_path)
    file = shutil.copy(data / "radiometry/MET_2015_11_11.dat", tmp_path)
    for words in init, load:
        outcome = heliodaq(*words)
        assert outcome.status == 0 and "Warning" not in outcome.err
    assert blocks(page, "toml")[0] in Path("station.toml").read_text()

    client = create_app(DataSource(Path(web[1]))).test_client()
    assert "2015-11-11" in client.get("/").text
    plot = client.get("/api/day").json
    ghi, clear = (np.array(one, float) for one in (plot["channels"]["ghi"]["value"], plot["clear_sky"]))
    assert list(plot["channels"]) == ["ghi", "dni", "dhi"]
    assert np.nanmax(ghi) == pytest.approx(
        np.loadtxt(file, delimiter=",", skiprows=4, usecols=2).max(), rel=1e-4
    )
    measured, modelled = (np.flatnonzero(one > 10)[[0, -1]] * plot["step_s"] / 60 for one in (ghi, clear))
    assert measured == pytest.approx(modelled, abs=30)

    wrong = heliodaq(*init[:-1], "-08:00", "other")
    assert re.search(r"Warning: .*", page.read_text())[0] in wrong.err


def test_a_file_gives_a_station_with_the_right_units_and_averaging(day, tmp_path, heliodaq):
    assert heliodaq("init", tmp_path, "--from", day, *SITE, "--utc-offset", "-07:00").status == 0
    path = tmp_path / "station.toml"
    assert all("a guess" in line for line in path.read_text().splitlines() if line.startswith("quantity"))
    assert heliodaq("import", path, "archive", day).err == ""
    sql = "SELECT channel, min(value) AS low, max(value) AS high, sum(value) AS total FROM records GROUP BY 1"
    found = {row["channel"]: row for row in query(tmp_path / "roof.db", sql)}
    assert (found["winddir"]["high"], found["temp"]["low"]) == (0, 20)
    assert found["rain"]["total"] == pytest.approx(2.8)


def test_import_and_probe_warn_of_a_wrong_offset_and_the_records_are_stored(day, tmp_path, heliodaq):
    path = write_station(tmp_path, ARCHIVE.format("-06:00"))
    assert "--from FILE" in heliodaq("probe", path, "--toml").err
    path.write_text(path.read_text() + heliodaq("probe", path, "archive", "--toml", "--from", day).out)
    for outcome in heliodaq("import", path, "archive", day), heliodaq("probe", path, "--from", day):
        assert outcome.status == 0 and "daylight comes 1 h early; is utc_offset -07:00?" in outcome.err
    assert query(tmp_path / "golden.db", "SELECT count(*) AS n FROM records") == [{"n": 4 * 1440}]


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ((), "--longitude"),
        (SITE, "--utc-offset"),
        ((*SITE, "--utc-offset", "MST7"), "not an offset from UTC"),
        (("--latitude", -105, "--longitude", 39, "--utc-offset", "-07:00"), "swapped"),
        ((*SITE, "--utc-offset", "-07:00", "--set", "stamp=start"), 'Did you mean "stamps"'),
        ((*SITE, "--set", "stamps"), "KEY=VALUE"),
    ],
)
def test_what_is_open_or_wrong_is_asked_for_and_nothing_is_written(day, tmp_path, heliodaq, options, said):
    outcome = heliodaq("init", tmp_path / "new", "--from", day, *options)
    assert outcome.status == 2 and said in outcome.err and not (tmp_path / "new").exists()


@pytest.mark.parametrize("name", ["surfrad-slv16001.dat", "sgpsirsE13.b1.20190101.000000.cdf"])
def test_a_file_that_states_its_site_and_zone_needs_no_options(data, tmp_path, heliodaq, name):
    outcome = heliodaq("init", tmp_path, "--from", data / "radiometry" / name)
    assert outcome.status == 0 and "Warning" not in outcome.err
    document = tomllib.loads((tmp_path / "station.toml").read_text())
    assert document["station"]["longitude"] == pytest.approx(-105.92 if "slv" in name else -97.485, abs=0.001)
    assert {"ghi", "dni", "dhi"} <= document["channels"].keys()


def test_a_logger_gives_a_station_and_its_records_are_held_against_the_sun(tmp_path, heliodaq):
    with running("simulate", "campbell") as simulator:
        url = f"pakbus://127.0.0.1:{simulator.stdout.readline().split(':')[-1].strip()}"
        outcome = heliodaq(
            "init", tmp_path, "--from", url, "--table", "OneMin", *SITE, "--utc-offset", "-03:00"
        )
    assert outcome.status == 0 and "daylight comes 3 h late; is utc_offset +00:00?" in outcome.err
    channels = tomllib.loads((tmp_path / "station.toml").read_text())["channels"]
    assert channels["airtc"]["quantity"] == "temperature"


@pytest.mark.parametrize(
    ("name", "unit", "numbers", "keys"),
    [
        ("Dir_Avg", "W/m^2", [800], {"quantity": "dni"}),
        ("WindDir_D1_WVT", "degrees", [200], {"quantity": "wind_direction"}),
        ("WindDir_SD1_WVT", "degrees", [20], {"unit": "°"}),
        ("WS_ms_WVc(2)", "m/s", [10, 350], {"quantity": "wind_direction", "raw_unit": "°"}),
        ("LWIN", "W/m^2", [300], {"quantity": "longwave"}),
        ("SWOUT", "W/m^2", [200], {"unit": "W/m²"}),
        ("Global_Avg", "mV", [8], {"unit": "mV"}),
        ("Solar zenith", "", [40], {}),
        ("NIP_CF", "", [8], {}),
        ("Pressure", "", [81.2], {"quantity": "pressure", "raw_unit": "kPa"}),
        ("Vapor pressure", "hPa", [12], {"unit": "hPa"}),
        ("T_air", "", [290], {"quantity": "temperature", "raw_unit": "K"}),
        ("SlrkW_Avg", "kW/m^2", [0.8], {"quantity": "ghi"}),
        ("Global Normal", "W/m^2", [800], {"unit": "W/m²"}),
        ("Anem_10m", "mph", [8], {"quantity": "wind_speed"}),
        ("Uz", "m/s", [0.1], {"unit": "m/s"}),
        ("Rain", "mm", [0, 0.2, 0, 0, 0.4, 0.2, 0], {"quantity": "precipitation", "average": "sum"}),
    ],
)
def test_guesses(name, unit, numbers, keys):
    assert guess_channel(name, Field(unit), np.array(numbers, float), is_sampled=False).keys == keys
