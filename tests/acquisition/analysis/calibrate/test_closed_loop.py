"""Simulated sensors with known errors are calibrated back to the truth."""

from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from acquisition.analysis.calibrate.gathering import Gatherer
from acquisition.analysis.calibrate.request import CalibrationRequest, FitTask
from acquisition.station import load_station
from acquisition.storage.opening import open_reader
from acquisition.times import EARLIEST, LATEST
from calibration.evaluate import evaluate
from calibration.procedures.longwave import BorcalLongwave
from calibration.procedures.outcome import Subject, calibrate
from calibration.procedures.procedure import MethodSettings
from calibration.procedures.records import Sieve
from calibration.series import Series
from simulators import history
from simulators.sky import Sky
from simulators.spn1 import Spn1Sensor
from tests.acquisition.analysis.calibrate.bench import (
    CHANNELS,
    SUM,
    WEATHER,
    add,
    calibrated,
    done,
    entries,
    exported,
    minutes,
    refused,
    simulated,
    station_with,
)

FRACTION = "--input ghi=ghi --input dhi=dhi"
PIR = "--reference longwave --input case_temperature=pir_case --input dome_temperature=pir_dome"
# The channel, its truth, the options, and the most that its mean u95 may be, in W/m².
CASES = {
    "simple": ("li_2", "ghi", SUM, 25),
    "king": ("li_2", "ghi", f"{SUM} {WEATHER}", 25),
    "king-myers": ("li_3", "ghi", f"{SUM} {WEATHER} {FRACTION}", 12),
    "clear-pair": ("li_2", "ghi", "--reference ghi", 25),
    "zenith-temperature": ("li_2", "ghi", f"{SUM} --input temperature=air_temp", 25),
    "sky": ("li_3", "ghi", f"{SUM} {WEATHER}", 12),
    "spn1": ("spn1_total", "ghi", f"{SUM} --input dhi=spn1_diffuse", 10),
    "borcal": ("psp", "ghi", f"{SUM} --input net_infrared=net_ir", 12),
    "shade-unshade": ("black_white", "dhi", "--reference dni", 2),
    "pyrheliometer": ("nip", "dni", "--reference dni --input wind_speed=wind --input pressure=pressure", 5),
    "borcal-lw": ("pir", "longwave", PIR, 2.5),
}


@pytest.fixture(scope="module")
def results(bench, tmp_path_factory):
    """Gives a method's result.json and its entries, running it once."""
    found = {}

    def result(method):
        if method not in found:
            channel, _, options, _ = CASES[method]
            out = tmp_path_factory.mktemp(method)
            found[method] = calibrated(bench, out, f"{channel} --method {method} {options}"), out
        return found[method]

    return result


def later(bench, folder, channel, quantity):
    """Error and u95 of a channel on ten days of other weather, through the daemon's code."""
    station = load_station(bench, calibrations=[*entries(bench), *entries(folder / "calibration.toml")])
    time, sky = minutes(10, date(2025, 6, 18)), Sky(*history.SITE, seed=7)
    fields = history.readings(sky, time, 1.0, 7)
    raw = {name: Series.of(time, mean=fields[source.field]) for name, source in station.sources.items()}
    result, truth = evaluate(station.plan, raw, only=[channel])[channel], sky.at(time - 30)
    true = getattr(truth, quantity)
    rows = (true > (200 if quantity == "dni" else 50)) & ((truth.zenith < 80) | (quantity == "longwave"))
    return (result.value - true)[rows], result.u95[rows]


@pytest.mark.parametrize("method", CASES)
def test_later_values_lie_within_their_uncertainty_of_the_truth(bench, results, method):
    channel, quantity, _, widest = CASES[method]
    error, u95 = later(bench, results(method)[1], channel, quantity)
    assert len(error) > 2000
    assert np.mean(np.abs(error) <= u95) > 0.9
    assert u95.mean() < widest


def test_the_spn1s_diffuse_output_is_calibrated_too(bench, results):
    error, u95 = later(bench, results("spn1")[1], "spn1_diffuse", "dhi")
    assert np.mean(np.abs(error) <= u95) > 0.9
    assert abs(error.mean()) < 1


def test_the_coefficients_are_the_sensors_own(results):
    def entry(method):
        return results(method)[0]["entry"]

    li = history.PHOTODIODES["li_3"]
    assert entry("king-myers")["gain_beam"] == pytest.approx(li.gain, rel=0.001)
    assert entry("king-myers")["gain_diffuse"] == pytest.approx(li.gain / li.diffuse_response, rel=0.001)
    assert entry("shade-unshade")["responsivity"] == pytest.approx(history.SHADED.responsivity(45), rel=0.002)
    assert entry("borcal")["net_responsivity"] == pytest.approx(
        history.PYRANOMETER.net_responsivity_uv, rel=0.01
    )
    morning, afternoon = (dict(entry("borcal")[half])[44] for half in ("morning", "afternoon"))
    assert (morning + afternoon) / 2 == pytest.approx(history.PYRANOMETER.responsivity(44), rel=0.001)
    assert morning / afternoon == pytest.approx(1.0045, abs=0.001)
    assert entry("pyrheliometer")["g_air_mass"] == pytest.approx(history.PYRHELIOMETER.per_air_mass, rel=0.1)
    assert entry("pyrheliometer")["g_wind_speed"] == pytest.approx(history.PYRHELIOMETER.per_m_s, rel=0.1)
    for name in "k1", "k2", "k3":
        assert entry("borcal-lw")[name] == pytest.approx(getattr(history.PYRGEOMETER, name), rel=0.005)
    assert "g_pressure" not in entry("pyrheliometer")


def test_a_coefficients_u95_holds_the_truth_19_times_in_20(bench):
    """One interval may miss, so the reference's noise is drawn many times."""
    station = load_station(bench)
    inputs = {"case_temperature": "pir_case", "dome_temperature": "pir_dome"}
    request = CalibrationRequest(
        None, None, "longwave", inputs, EARLIEST, LATEST, (), None, None, MethodSettings()
    )
    with open_reader(station) as reader:
        task = FitTask("pir", BorcalLongwave, ["longwave"], inputs)
        records = Gatherer(reader, station, request, ["pir"]).sieve(task, EARLIEST)[0].records[::10]
    truth, random = Sky(*history.SITE).at(records.raw.time - 30).longwave, np.random.default_rng(0)
    subjects = {"pir": Subject({"channel": "pir", "valid_from": "2025-06-01"}, ())}
    held = []
    for _ in range(60):
        sieve = Sieve(replace(records, reference=truth + random.normal(0, 0.3, len(truth))))
        (outcome,) = calibrate(BorcalLongwave(MethodSettings()), sieve, subjects, records.days)
        held += [
            abs(k.value - getattr(history.PYRGEOMETER, k.name)) < k.u95 for k in outcome.coefficients[:4]
        ]
    print(f"{np.mean(held):.1%} held")
    assert 0.9 <= np.mean(held) < 1


@pytest.mark.parametrize("method", CASES)
def test_the_screens_account_for_every_record(results, method):
    screens = results(method)[0]["screens"]
    assert (
        screens[0]["left"] == 15 * 1440 == sum(screen["removed"] for screen in screens) + screens[-1]["left"]
    )


def test_sky_uses_a_measured_diffuse_fraction_and_survives_its_loss(bench, results, tmp_path):
    result = calibrated(bench, tmp_path, f"li_3 --method sky {SUM} {WEATHER} {FRACTION}")
    assert result["validation"]["rmse"] < 0.8 * results("sky")[0]["validation"]["rmse"]
    station = load_station(bench, calibrations=entries(tmp_path / "calibration.toml"))
    time = minutes(5)
    fields = simulated(time)
    raw = {
        name: Series.of(time, mean=fields[station.sources[name].field])
        for name in ("li_3", "air_temp", "pressure")
    }
    alone, truth = evaluate(station.plan, raw, only=["li_3"])["li_3"], Sky(*history.SITE).at(time - 30)
    assert np.mean((np.abs(alone.value - truth.ghi) <= alone.u95)[truth.zenith < 80]) > 0.95


@pytest.mark.parametrize("options", ["", "--analogue"])
def test_an_spn1_with_5_percent_mismatch_is_refused(tmp_path, options):
    time = minutes(10, step_s=120)
    table = simulated(time)
    table["total"], table["diffuse"], _ = Spn1Sensor(mismatch=0.05).outputs(Sky(*history.SITE).at(time - 30))
    channels = {**CHANNELS, "total": ("total", "ghi", None), "diffuse": ("diffuse", "dhi", None)}
    station = station_with(tmp_path, table, channels)
    message = refused(station, tmp_path / "out", f"total --method spn1 {SUM} --input dhi=diffuse {options}")
    assert "detectors are mismatched" in message


def test_a_december_zenith_fit_used_in_june_is_flagged_and_bounded(tmp_path):
    station = station_with(tmp_path, simulated(minutes(3, date(2024, 12, 18)), "clear"))
    result = calibrated(station, tmp_path / "out", f"li --method zenith-temperature {SUM} --apply")
    assert result["entry"]["zenith_range"] == [63, 80]
    assert any("summer sun reaches 16°" in remark for remark in result["remarks"])
    add(station, simulated(time := minutes(1), "clear"))
    june, truth = (
        exported(station, "li", "--from 2025-06-01"),
        Sky(*history.SITE, weather="clear").at(time - 30),
    )
    high, within = truth.zenith < 62, (truth.zenith > 64) & (truth.zenith < 79)
    assert june["flags"][high].str.contains("outside_calibration").all()
    assert not june["flags"][within].str.contains("outside_calibration").any()
    assert np.ptp((june.value / june["mean"])[high]) < 1e-9
    assert np.abs(june.value / np.maximum(truth.ghi, 1) - 1)[high].max() < 0.04
    share = june.u95 / june.value
    assert share[truth.zenith < 25].min() > 2 * share[(truth.zenith > 63) & (truth.zenith < 65)].max()


def test_a_wide_temperature_range_gives_the_temperature_term(tmp_path):
    time = np.concatenate([minutes(1, date(2025, month, 10)) for month in (1, 3, 5, 7)])
    station = station_with(tmp_path, simulated(time, "clear"))
    options = f"li --method zenith-temperature {SUM} --input temperature=air_temp"
    # The zenith, fitted first, takes over a part of the sensor's 0.00082.
    assert 0.0005 < calibrated(station, tmp_path / "out", options)["entry"]["alpha"] < 0.001


def test_a_cavity_that_runs_in_bursts_is_reference_enough(tmp_path):
    time = minutes(1)
    table = simulated(time, "clear")
    table["DNI"] = table.DNI.where(time // 60 % 18 < 12)
    channels = {**CHANNELS, "nip": ("NIP_uV", "dni", "µV"), "psp": ("PSP_uV", "ghi", "µV")}
    station = station_with(tmp_path, table, channels)
    result = calibrated(station, tmp_path / "nip", "nip --method pyrheliometer --reference dni")
    assert result["entry"]["responsivity"] == pytest.approx(8.2, rel=0.004)
    assert not result["validation"]["by_days"]
    done("calibrate", station, f"nip psp --method borcal {SUM} --out '{tmp_path / 'borcal'}'")
    for name, true in ("nip", 8.2), ("psp", history.PYRANOMETER.responsivity(44)):
        (entry,) = entries(tmp_path / "borcal" / name / "calibration.toml")
        assert dict(entry["morning"])[44] == pytest.approx(true, rel=0.015)


@pytest.fixture(scope="module")
def unitless(tmp_path_factory):
    table = simulated(minutes(1), "clear")
    scales = {"uv": 1, "mv": 1e-3, "v": 1e-6, "scaled": 1 / 8}
    table = table.assign(**{name: table.NIP_uV * scale for name, scale in scales.items()})
    channels = {"dni": CHANNELS["dni"], **{name: (name, "dni", None) for name in scales}}
    return station_with(tmp_path_factory.mktemp("unitless"), table, channels)


@pytest.mark.parametrize(
    ("channel", "unit", "responsivity"),
    [("uv", "µV", 8.2), ("mv", "mV", 8.2), ("v", "V", 8.2), ("scaled", None, 8.2 / 8)],
)
@pytest.mark.usefixtures("undrawn")
def test_a_unit_that_is_not_stated_shows_in_the_signal(unitless, tmp_path, channel, unit, responsivity):
    result = calibrated(unitless, tmp_path, f"{channel} --method pyrheliometer --reference dni")
    assert result["entry"].get("raw_unit") == unit
    assert result["entry"]["responsivity"] == pytest.approx(responsivity, rel=0.004)
    assert any("states no raw_unit" in remark for remark in result["remarks"])
    assert result["validation"]["rmse"] < 3
