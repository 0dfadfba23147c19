"""NREL's LI-200 and ARM's pyrgeometers, through the command line."""

import csv
import json
import re
import shutil
from pathlib import Path

import netCDF4
import numpy as np
import pandas as pd
import pvlib
import pytest

from acquisition.station import load_station
from acquisition.storage.opening import open_reader
from calibration.evaluate import evaluate
from calibration.models.sky import SkyModel
from tests.acquisition.analysis.calibrate import scores
from tests.acquisition.analysis.calibrate.bench import (
    SUM,
    WEATHER,
    calibrated,
    done,
    entries,
    exported,
    station_with,
)

SNOW = scores.SNOW.astype(str).tolist()
LATER = 93, 99
"""The coverage in the weeks after a fit. It allows for worse spells of weather than most weeks bring."""
MANUAL = Path(__file__).parents[4] / "docs" / "procedures.md"
pytestmark = pytest.mark.usefixtures("undrawn")


@pytest.fixture(scope="module")
def table(data):
    """With the reference and the rows to score, both found with pvlib."""
    table = pd.read_csv(data / "radiometry" / "srrl_bms_li200_2019.csv.gz", index_col=0, parse_dates=True)
    utc = table.index + pd.Timedelta("7h")
    sun = pvlib.solarposition.spa_python(
        (utc - pd.Timedelta("30s")).tz_localize("UTC"),
        39.742,
        -105.18,
        1829,
        100 * table.pressure.to_numpy(),
        table.temperature.to_numpy(),
    )
    zenith = sun.apparent_zenith.to_numpy()
    table["date"] = table.index.strftime("%Y-%m-%d")
    table["reference"] = table.dni * np.cos(np.radians(zenith)) + table.dhi
    table["scored"] = (zenith < 80) & (table.reference > 50) & ~table.date.isin(SNOW)
    return table.set_axis(utc.to_numpy("datetime64[s]").astype(np.int64))


@pytest.fixture(scope="module")
def golden(table, tmp_path_factory):
    """The photodiode is the first `ghi` channel, so the closure test compares it with its reference."""
    channels = {
        "li200": ("ghi", "ghi", None),
        **{name: (name, name, None) for name in ("dni", "dhi", "pressure")},
        "air_temp": ("temperature", "temperature", None),
    }
    more = "[channels.sum]\nderive = 'component_sum'\ninputs = { dni = 'dni', dhi = 'dhi' }\n"
    return station_with(tmp_path_factory.mktemp("golden"), table, channels, more)


@pytest.fixture(scope="module")
def compared(golden, tmp_path_factory):
    out = tmp_path_factory.mktemp("compared")
    calibrated(golden, out, f"li200 --method compare {SUM} {WEATHER}")
    return {path.parent.name: json.loads(path.read_text("utf-8")) for path in out.glob("*/result.json")}, out


def test_kerns_gains_are_within_half_a_percent_of_another_implementations(compared):
    assert compared[0]["simple"]["entry"]["gain"] == pytest.approx(1.018, rel=0.005)
    assert compared[0]["king"]["entry"]["gain"] == pytest.approx(1.002, rel=0.005)


def test_the_snow_days_and_the_cloudless_days_are_found(compared, table):
    assert set(table.date) - set(compared[0]["sky"]["fitted_days"]) == set(SNOW)
    clear = set(compared[0]["zenith-temperature"]["fitted_days"])
    assert {"2019-09-22", "2019-09-25", "2019-09-30", "2019-10-07"} <= clear
    assert table[table.date.isin(clear) & table.scored].groupby("date").dni.median().min() > 800


def test_sky_is_recommended_and_the_manual_has_every_score(compared):
    with (compared[1] / "summary.csv").open(encoding="utf-8") as file:
        rows = {row["Method"]: row for row in csv.DictReader(file)}
    assert [name for name, row in rows.items() if row["Remark"].startswith("Recommended")] == ["sky"]
    for method, result in compared[0].items():
        assert_in_manual(f"`{method}`", result["validation"])


@pytest.mark.parametrize(("method", "row"), [("king-myers", "`king-myers`"), ("sky", "`sky` with k")])
def test_the_manual_has_the_scores_with_a_diffuse_fraction(golden, tmp_path, method, row):
    options = f"li200 --method {method} {SUM} {WEATHER} --input ghi=sum --input dhi=dhi"
    assert_in_manual(row, calibrated(golden, tmp_path, options)["validation"])


def assert_in_manual(name, found):
    line = re.findall(rf"^\| {name} \|.*", MANUAL.read_text("utf-8").split("## Scores")[1], re.MULTILINE)[0]
    stated = [float(cell.replace("−", "-")) for cell in line.split("|")[-5:-1]]
    assert stated == pytest.approx(
        [found[key] for key in ("mbe", "mae", "rmse", "coverage_percent")], abs=0.06
    )


@pytest.fixture(scope="module")
def raw(golden):
    with open_reader(load_station(golden)) as reader:
        return reader.series(["li200", "air_temp", "pressure"])


def fit_without(station, out, dates, more=""):
    excluded = " ".join(f"--exclude {day}" for day in dates)
    return calibrated(station, out, f"li200 --method sky {SUM} {WEATHER} {excluded} {more}")


def errors(records, table, dates):
    rows = table[table.scored & table.date.isin(dates)]
    records = records.loc[rows.index]
    return pd.DataFrame(
        {"error": records.value - rows.reference, "u95": records.u95, "reference": rows.reference}
    )


def held_out(golden, raw, table, out, dates):
    """Errors and u95 on these dates, from the daemon's code and a calibration that excluded them."""
    fit_without(golden, out, dates)
    plan = load_station(golden, calibrations=entries(out / "calibration.toml")).plan
    found = evaluate(plan, raw, only=["li200"])["li200"]
    return errors(pd.DataFrame({"value": found.value, "u95": found.u95}, found.time), table, dates)


def figures(found):
    rmse, covered = np.sqrt(np.mean(found.error**2)), 100 * np.mean(found.error.abs() <= found.u95)
    print(
        f"{len(found)} rows, MBE {found.error.mean():+.2f}, RMSE {rmse:.2f} W/m², {covered:.1f} % within u95"
    )
    assert found.notna().all(axis=None)
    return rmse, 100 * found.error.mean() / found.reference.mean(), covered


def test_sky_on_days_left_out(golden, raw, table, tmp_path):
    dates = sorted(set(table.date))
    found = pd.concat(held_out(golden, raw, table, tmp_path, dates[fold::5]) for fold in range(5))
    rmse, bias_percent, covered = figures(found)
    assert len(found) == pytest.approx(27_486, abs=5)
    assert rmse <= 8.7
    assert abs(bias_percent) < 0.5
    assert 93 <= covered <= 97


def test_sky_applied_to_later_days(golden, table, tmp_path):
    dates = sorted(set(table.date))[27:]
    shutil.copytree(golden.parent, tmp_path, ignore=shutil.ignore_patterns("*.csv"), dirs_exist_ok=True)
    station = tmp_path / "station.toml"
    result = fit_without(station, tmp_path / "out", dates, "--apply")
    assert not any("spell of weather" in remark for remark in result["remarks"])
    done("reprocess", station, f"--from {dates[0]}")
    records = exported(station, "li200", f"--from {dates[0]}")
    rmse, bias_percent, covered = figures(errors(records, table, dates))
    assert rmse <= 8.7
    assert abs(bias_percent) < 0.5
    assert LATER[0] <= covered <= LATER[1]


@pytest.mark.parametrize("days", [18, 36, 44])
def test_sky_keeps_its_coverage_into_a_colder_and_lower_sun(golden, raw, table, tmp_path, days):
    rmse, _, covered = figures(held_out(golden, raw, table, tmp_path, sorted(set(table.date))[days:]))
    assert rmse <= 8.7
    assert LATER[0] <= covered <= LATER[1]


def test_sky_takes_a_week_and_warns_of_its_u95(golden, tmp_path):
    result = fit_without(golden, tmp_path, [], "--to 2019-09-12T07:00")
    assert any("only 7 days" in remark for remark in result["remarks"])


@pytest.mark.parametrize("file", ["sgpsirsE13.b1.20190101.000000.cdf", "sgpsirsC1.b1.20040101.000000.cdf"])
@pytest.mark.parametrize(
    ("unit", "published", "net", "body"),
    [
        ("DIR", "down_long_hemisp_shaded", "down_long_netir", "inst_down_long_shaded"),
        ("UIR", "up_long_hemisp", "up_long_netir", "inst_up_long"),
    ],
)
def test_borcal_lw_recovers_arms_coefficients(data, tmp_path, file, unit, published, net, body):
    with netCDF4.Dataset(data / "radiometry" / file) as source:
        source.set_auto_mask(False)
        true = {k: float(v) for k, v in re.findall(rf"coeff_(k\w) = PIR-{unit}: +(\S+)", source.calib_coeff)}
        columns = {
            "reference": source[published][:],
            "pir": source[net][:] / true["k1"],
            **{part: source[f"{body}_{part}_temp"][:].astype(float) - 273.15 for part in ("case", "dome")},
        }
        table = pd.DataFrame(columns, pd.Timestamp(file.split(".")[2]).timestamp() + source["time"][:])
    channels = {
        "reference": ("reference", "longwave", None),
        "pir": ("pir", "longwave", None),
        **{part: (part, "temperature", None) for part in ("case", "dome")},
    }
    station = station_with(tmp_path, table, channels, site=(36.605, -97.485, 318))
    inputs = "--reference reference --input case_temperature=case --input dome_temperature=dome"
    entry = calibrated(
        station, tmp_path / "out", f"pir --method borcal-lw {inputs} --whole-days --zero-k0 --kr 0"
    )["entry"]
    print({name: f"{100 * (entry[name] / true[name] - 1):+.2f} %" for name in ("k1", "k2", "k3")})
    assert (entry.get("k0", 0), entry["kr"], entry["raw_unit"]) == (0, 0, "µV")
    assert [entry["k1"], entry["k2"]] == pytest.approx([true["k1"], true["k2"]], rel=0.01)
    assert entry["k3"] == pytest.approx(true["k3"], rel=0.02)


def test_sky_covers_three_later_days_on_which_it_errs_all_day(compared):
    (keys,) = entries(compared[1] / "sky" / "calibration.toml")
    inputs = {"temperature": "temperature", "pressure": "pressure"}
    entry = SkyModel.model_validate({**keys, "channel": "sensor", "inputs": inputs})
    error, u95 = scores.errors(entry, scores.three_later_days())
    assert len(error) > 1200
    assert np.mean(np.abs(error) <= u95) >= 0.88


@pytest.mark.usefixtures("data")
def test_borcal_agrees_on_two_cloudy_summers():
    first, second = (summer.calibrate("borcal").outcomes[0] for summer in scores.dtu_summers())
    one, other = first.coefficients[-1], second.coefficients[-1]
    assert min(len(first.fitted.days), len(second.fitted.days)) > 50
    assert abs(one.value - other.value) < np.hypot(one.u95, other.u95) < 0.025
