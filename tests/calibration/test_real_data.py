"""Flags, pyrgeometers and King's model on the measurements of real stations."""

import re
from functools import cache

import netCDF4
import numpy as np
import pandas as pd
import pvlib
import pytest
from pvanalytics.quality import irradiance as qcrad

from calibration.flags import Flag
from calibration.plan import Channel
from calibration.series import Series
from calibration.sun import Site
from tests.calibration.plans import GOLDEN, calibrated, run, sun_at

COMPONENTS = ["ghi", "dni", "dhi"]
LAMONT = Site(36.605, -97.485, 318)
LYNGBY = Site(55.79064, 12.52505, 50)
E13, C1 = "sgpsirsE13.b1.20190101.000000.cdf", "sgpsirsC1.b1.20040101.000000.cdf"
LI200 = "srrl_bms_li200_2019.csv.gz"
SNOW_DAYS = ["2019-10-28", "2019-10-29", "2019-10-30", "2019-11-11"]
MST = pd.Timedelta(hours=-7)


def sandia(path):
    table = pd.read_csv(path, skiprows=[0, 2, 3])
    table.index = pd.to_datetime(table["TIMESTAMP"], format="%m/%d/%Y %H:%M") - MST
    return table[["Global_Wm2_Avg", "Direct_Wm2_Avg", "Diffuse_Wm2_Avg"]]


def tucson(path):
    table = pd.read_csv(path)
    stamps = table["Year"] * 10**7 + table["DOY"] * 10**4 + table["MST"]
    table.index = pd.to_datetime(stamps.astype(str), format="%Y%j%H%M") - MST
    return table[
        [f"{name} [W/m^2]" for name in ("Global Horiz (platform)", "Direct Normal", "Diffuse Horiz")]
    ]


def alamosa(path):
    return pvlib.iotools.read_surfrad(path)[0].tz_localize(None)[COMPONENTS]


def arm(path, names=("down_short_hemisp", "short_direct_normal", "down_short_diffuse_hemisp")):
    with netCDF4.Dataset(path) as file:
        file.set_auto_mask(False)
        times = pd.Timestamp(path.name.split(".")[2]) + pd.to_timedelta(file["time"][:], unit="s")
        return pd.DataFrame({name: file[name][:].astype(float) for name in names}, times).replace(
            -9999, np.nan
        )


def golden(path, names=COMPONENTS):
    table = pd.read_csv(path, index_col=0, parse_dates=True)
    return table.set_axis(table.index - MST)[names]


FILES = {
    "MET_2015_11_11.dat": (sandia, Site(35.054, -106.539, 1663)),
    "midc_raw_20181018.txt": (tucson, Site(32.22969, -110.95534, 786)),
    "surfrad-slv16001.dat": (alamosa, Site(37.70, -105.92, 2317)),
    E13: (arm, LAMONT),
    C1: (arm, LAMONT),
    LI200: (golden, GOLDEN),
}


def series_of(table):
    time = table.index.to_numpy("datetime64[s]").astype(np.int64)
    return {name: Series.of(time, mean=table[name].to_numpy()) for name in table}


@cache
def flagged(path):
    read, site = FILES[path.name]
    table = read(path).set_axis(COMPONENTS, axis=1).dropna()
    return table, run(
        [Channel(name, name) for name in COMPONENTS], site=site, groups=None, **series_of(table)
    )


def ours(result):
    def having(name, flag):
        return result[name].flags & flag != 0

    found = {
        f"{flag.name.lower()} {n}": having(n, flag)
        for flag in (Flag.IMPOSSIBLE, Flag.RARE)
        for n in COMPONENTS
    }
    return found | {
        "closure": having("dni", Flag.CLOSURE),
        "diffuse_ratio": having("dhi", Flag.DIFFUSE_RATIO),
    }


def theirs(table, zenith, extraterrestrial):
    zenith = pd.Series(zenith, table.index)
    passed = {
        f"{flag} {name}": getattr(qcrad, f"check_{name}_limits_qcrad")(
            table[name], zenith, extraterrestrial, limits
        )
        for flag, limits in (("impossible", "physical"), ("rare", "extreme"))
        for name in COMPONENTS
    }
    passed["closure"], passed["diffuse_ratio"] = qcrad.check_irradiance_consistency_qcrad(
        zenith, table["ghi"], table["dhi"], table["dni"], outside_domain=True
    )
    return {test: ~rows.to_numpy() for test, rows in passed.items()}


@pytest.mark.parametrize("name", FILES)
def test_flags_agree_with_pvanalytics_record_by_record(data, name):
    table, result = flagged(data / "radiometry" / name)
    site = FILES[name][1]
    middle = (table.index - pd.Timedelta(seconds=30)).tz_localize("UTC")
    sun = pvlib.solarposition.get_solarposition(middle, site.latitude, site.longitude, site.elevation_m)
    expected = theirs(
        table, sun["zenith"].to_numpy(), pvlib.irradiance.get_extra_radiation(middle).to_numpy()
    )
    assert len(table) >= 1351
    for test, rows in ours(result).items():
        np.testing.assert_array_equal(rows, expected[test], test)


def test_the_sandia_day_fails_closure_261_times_on_all_three(data):
    _, result = flagged(data / "radiometry" / "MET_2015_11_11.dat")
    assert [np.count_nonzero(result[name].flags & Flag.CLOSURE) for name in COMPONENTS] == [261] * 3


@pytest.mark.parametrize("name", FILES)
def test_no_working_sensor_is_called_stuck_or_dead(data, name):
    _, result = flagged(data / "radiometry" / name)
    flags = np.bitwise_or.reduce([result[component].flags for component in COMPONENTS])
    assert not (flags & (Flag.STUCK | Flag.DEAD)).any()
    assert (flags & Flag.TRACKER).any() == (name == LI200)


def test_task_16_and_rayleigh_flag_what_their_published_forms_do(data):
    table, result = flagged(data / "radiometry" / LI200)
    ghi, dni, dhi = (table[name].to_numpy() for name in COMPONENTS)
    sun = sun_at(result["ghi"])
    mu, top, high = sun.cos_true_zenith, sun.extraterrestrial, sun.true_zenith < 85
    kt, kn, k = ghi / (top * mu), dni / top, dhi / ghi
    beam = (ghi > 50) & (kn > 0) & (kn >= kt)
    diffuse = (kt > 0.6) & (ghi > 150) & high & (k >= 0.96)

    def tracker_off(top):
        clear_ghi, clear_dni = 0.8 * top * mu, 0.8 * top * (1 - 0.165)
        return (
            high
            & ((clear_ghi - ghi) / (clear_ghi + ghi) < 0.2)
            & ((clear_dni - dni) / (clear_dni + dni) > 0.95)
        )

    for name, flag, expected in [
        ("ghi", Flag.K_INDEX, beam | diffuse),
        ("dni", Flag.K_INDEX, beam),
        ("dhi", Flag.K_INDEX, diffuse),
        ("dni", Flag.TRACKER, tracker_off(top)),
        ("dhi", Flag.RAYLEIGH, False),
    ]:
        np.testing.assert_array_equal(result[name].flags & flag != 0, expected)
    # Two minutes lie so near the tracker test's limit that they pass with pvlib's distance of the sun.
    by_pvlib = tracker_off(pvlib.irradiance.get_extra_radiation(table.index).to_numpy())
    assert [rows.sum() for rows in (beam, diffuse, tracker_off(top), by_pvlib)] == [244, 3, 61, 59]


@pytest.mark.parametrize(
    ("start", "end", "sensor", "flag", "at_least"),
    [
        ("2016-04-14 06:15", "2016-04-14 07:26", "dhi", Flag.RAYLEIGH, 50),
        ("2017-02-24 00:00", "2017-02-24 12:00", "ghi", Flag.K_INDEX, 100),
        ("2018-02-20 15:30", "2018-02-20 16:30", "dhi", Flag.DEAD, 10),
        ("2018-03-20 00:00", "2018-03-20 10:00", "ghi", Flag.K_INDEX, 100),
    ],
)
def test_faults_that_dtu_labelled_are_flagged(data, start, end, sensor, flag, at_least):
    table = pd.read_csv(data / "radiometry" / "dtu_lyngby_fault_days.csv.gz", index_col=0, parse_dates=True)
    raw = series_of(table.tz_localize(None).loc[start:end, COMPONENTS])
    result = run([Channel(name, name) for name in COMPONENTS], site=LYNGBY, groups=None, **raw)
    assert np.count_nonzero(result[sensor].flags & flag) >= at_least


@pytest.mark.parametrize("name", [E13, C1])
@pytest.mark.parametrize(
    ("unit", "published", "net", "body"),
    [
        ("DIR", "down_long_hemisp_shaded", "down_long_netir", "inst_down_long_shaded"),
        ("UIR", "up_long_hemisp", "up_long_netir", "inst_up_long"),
    ],
)
def test_pyrgeometer_reproduces_arm(data, name, unit, published, net, body):
    path = data / "radiometry" / name
    with netCDF4.Dataset(path) as file:
        keys = {k: float(v) for k, v in re.findall(rf"coeff_(k\w) = PIR-{unit}: +(\S+)", file.calib_coeff)}
    table = arm(path, [published, net, f"{body}_case_temp", f"{body}_dome_temp"])
    table.columns = ["published", "pir", "case", "dome"]
    table["pir"] /= keys["k1"]
    inputs = {"case_temperature": "case", "dome_temperature": "dome"}
    channels = [
        calibrated("pir", "longwave", "pyrgeometer", "µV", valid_from="2003-12-01", inputs=inputs, **keys),
        *(
            calibrated(n, "temperature", "linear", valid_from="2003-12-01", offset=-273.15)
            for n in inputs.values()
        ),
    ]
    error = run(channels, site=LAMONT, **series_of(table))["pir"].value - table["published"].to_numpy()
    assert len(error) == 1440
    rmse = np.sqrt(np.mean(error**2))
    print(f"RMSE {rmse:.3f} W/m²")
    assert rmse < 0.1


def test_king_reaches_11_w_m2_on_days_left_out_of_its_fit(data):
    table = golden(data / "radiometry" / LI200, [*COMPONENTS, "temperature", "pressure"])
    inputs = {"temperature": "temperature", "pressure": "pressure"}
    channels = [
        calibrated("ghi", "ghi", "king", valid_from="2019-01-01", gain=1, inputs=inputs),
        *(Channel(name, name) for name in inputs),
    ]
    result = run(channels, **series_of(table))["ghi"]
    sun = sun_at(result)
    beam = table["dni"] * sun.cos_zenith
    table = table.assign(king=result.value, reference=beam + table["dhi"])
    step = (table - table.shift(freq="1min")).reindex(table.index).abs()
    clear = (beam > 0.8 * table["reference"]) & (step["reference"] < 10) & (step["ghi"] < 10)
    days = (table.index + MST).strftime("%Y-%m-%d")
    scored = (sun.zenith < 80) & (table["reference"] > 50) & ~days.isin(SNOW_DAYS) & table["king"].notna()
    folds = pd.factorize(days)[0] % 5
    errors = []
    for fold in range(5):
        fit, test = table[scored & clear & (folds != fold)], table[scored & (folds == fold)]
        gain = (fit["king"] * fit["reference"]).sum() / (fit["king"] ** 2).sum()
        errors += list(gain * test["king"] - test["reference"])
    rmse = np.sqrt(np.mean(np.square(errors)))
    print(f"{len(errors)} rows, MBE {np.mean(errors):.2f}, RMSE {rmse:.2f}")
    assert len(errors) > 27_400
    assert rmse == pytest.approx(11.0, abs=0.1)
