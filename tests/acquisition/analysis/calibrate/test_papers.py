"""The parts of the five papers that go beyond one fit against one reference."""

import json
from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest
from GTC import ureal
from scipy import stats

from acquisition.analysis.calibrate.running import RefusedFit
from calibration.procedures.controls import ControlCheck, check_control, common_shift
from calibration.procedures.detector_match import detector_match
from calibration.procedures.procedure import MethodSettings
from calibration.procedures.reference_group import index_of_agreement
from calibration.procedures.whole_record import signal_trend
from calibration.series import Series
from calibration.sun import Site, sun_position
from simulators import history
from simulators.sky import Sky
from simulators.spn1 import Spn1Sensor
from tests.acquisition.analysis.calibrate.bench import run, station_with
from tests.acquisition.analysis.calibrate.stand import Stand, entry, fields, result, table_of

# Kern's table 3: the simple calibration of one control sensor in 14 batches.
KERNS = [
    10.600,
    10.596,
    10.682,
    10.722,
    10.682,
    10.676,
    10.681,
    10.768,
    10.697,
    10.727,
    10.701,
    10.593,
    10.687,
    10.779,
]
PIR = {"case_temperature": "case", "dome_temperature": "dome"}


def ghi(table):
    return table.DNI * sun_position(Site(*history.SITE), table.index.to_numpy() - 30.0).cos_zenith + table.DHI


def removed(certificate, screen):
    return sum(one.removed for one in certificate.outcomes[0].screens if one.name.startswith(screen))


@pytest.fixture(scope="module")
def controlled():
    """A sensor with Kern's history, about today's gain."""
    dates = pd.date_range("2024-01-01", periods=14, freq="MS").date
    more = "".join(entry("li", day, gain=117.1 * 10.685 / one) for day, one in zip(dates, KERNS, strict=True))
    return Stand.of(fields(2), "dni dhi li", more)


def test_a_controls_limit_is_three_times_kerns_scatter(controlled):
    outcome = controlled.calibrate("li", "simple").outcomes[0]
    check = check_control(outcome)
    assert (check.earlier, check.verdict) == (14, "within limits")
    assert check.std_percent / 100 * 10.685 == pytest.approx(0.058, abs=0.001)
    assert check.limit_percent == pytest.approx(3 * check.std_percent)
    assert check.change_percent == pytest.approx(100 * (117.1 / outcome.entry.gain - 1), abs=0.01)


def test_a_batch_is_refused_when_the_reference_has_moved_all_controls(controlled):
    dirty = {name: (0.97 * controlled.channels[name][0], name) for name in ("dni", "dhi")}
    stand = replace(controlled, channels=controlled.channels | dirty)
    check = check_control(stand.calibrate("li", "simple").outcomes[0])
    assert check.change_percent == pytest.approx(3.1, abs=0.4)
    checks = [check, replace(check, channel="other")]
    assert (
        "Fault: step or drift. Against their earlier" in stand.calibrate("li", "simple", checks=checks).reason
    )
    assert common_shift([check]) is None
    assert common_shift([check, ControlCheck("other", None, 14, 0.2, 0.5, 1.6)]) is None
    assert common_shift([check, ControlCheck("other", None, 14, -3.0, 0.5, 1.6)]) is None


def test_every_calibration_is_scored_on_the_records_outside_the_period_too():
    table = fields(4)
    stand = Stand.of(table, "dni dhi li", entry("li", gain=110.0))
    whole = stand.calibrate("li", "simple", start=int(table.index[2 * 1440]), score_all=True).whole_record
    day = sun_position(Site(*history.SITE), table.index.to_numpy() - 30.0).zenith < 80
    value, reference = 110 * table.LI_1_mV[day], ghi(table)[day]
    assert whole.records == pytest.approx(day.sum(), abs=5) and len(whole.trials) == 2
    assert whole.trials[0][1:] == pytest.approx(
        (100 * (value.mean() / reference.mean() - 1), 100 * (value / reference).std()), abs=0.02
    )


def test_the_signal_at_500_watts_shows_a_planted_drift_through_the_seasons(controlled):
    records = controlled.calibrate("li", "simple").outcomes[0].scored[:1500]
    years, random = np.linspace(-2.2, 0, 1500), np.random.default_rng(0)
    reference = random.uniform(495, 505, 1500)
    signal = (
        reference
        / 117
        * (1 - 0.015 * years + 0.01 * np.sin(2 * np.pi * years))
        * random.normal(1, 0.005, 1500)
    )
    time = (1.75e9 + years * 365.25 * 86400).astype(np.int64)
    records = replace(records, raw=Series.of(time, mean=signal), reference=reference)
    trend = signal_trend(records)
    assert (trend.half_width_w_m2, trend.percent_per_year) == (1, pytest.approx(-1.5, abs=0.15))
    assert signal_trend(records[:200]) is None


def test_willmotts_index():
    # By hand: the squared errors sum to 6, and the potential ones to 9 + 1 + 36 + 0.
    assert index_of_agreement(np.array([2.0, 4, 7, 3]), np.array([1.0, 3, 5, 3])) == pytest.approx(1 - 6 / 46)


def test_two_references_count_with_their_mean_except_where_they_diverge():
    table = fields(4)
    first, second = 1.01 * ghi(table), 0.99 * ghi(table)
    second.iloc[1440 + 300 : 1440 + 800] *= 0.3
    second.iloc[2 * 1440 + 700 : 2 * 1440 + 720] *= 0.93
    stated = {"a": "u95_percent = 2", "b": "u95_percent = 2"}
    stand = Stand.of(table, "li", "", stated, a=(first, "ghi"), b=(second, "ghi"), true=(ghi(table), "ghi"))
    pair, true = (stand.calibrate("li", "zenith-temperature", names) for names in ("a b", "true"))
    outcome = pair.outcomes[0]
    assert outcome.entry.gain == pytest.approx(true.outcomes[0].entry.gain, rel=0.001)
    assert result(pair)["fitted_days"] == ["2025-06-01", "2025-06-03", "2025-06-04"]
    assert not np.isin(table.index[2 * 1440 + 700 : 2 * 1440 + 720], outcome.scored.raw.time).any()
    assert outcome.entry.reference_u95_percent == pytest.approx(np.hypot(2, 1.96 / 3**0.5), abs=0.01)
    assert (outcome.entry.reference, [link.channel.name for link in pair.chain]) == ("a + b", ["a", "b"])


@pytest.mark.parametrize("odd", [0.0, 8.0])
def test_a_group_of_pyrgeometers_gives_the_mean_and_names_one_that_is_off(odd):
    table = fields(5, "mixed", 300)
    members = {
        name: (table.Longwave + offset, "longwave") for name, offset in (("a", 1), ("b", -1), ("c", odd))
    }
    members["a"][0].iloc[10:20] += 15
    stand = Stand.of(table, "pir case dome longwave", "", dict.fromkeys("abc", "u95_offset = 2"), **members)
    group = stand.calibrate("pir", "borcal-lw", "a b c", PIR)
    if odd:
        assert isinstance(group, RefusedFit) and "c is furthest from the rest" in group.reason
        return
    found = group.outcomes[0]
    assert removed(group, "References diverge") == 10
    assert np.mean(found.value - table.Longwave[found.scored.raw.time]) == pytest.approx(0, abs=0.05)
    assert found.entry.k1 == pytest.approx(history.PYRGEOMETER.k1, rel=0.01)
    assert found.entry.reference_u95_offset == pytest.approx(np.hypot(2, 1.96 / 3**0.5), abs=0.01)


@pytest.fixture(scope="module")
def borcal():
    table = fields(2)
    sky = Sky(*history.SITE, weather="clear").at(table.index.to_numpy() - 30.0)
    signal = pd.Series((9.3 - 0.01 * sky.zenith) * ghi(table) - 0.77 * 100, table.index)
    signal *= np.random.default_rng(0).normal(1, 0.002, len(signal))
    more = "[laboratory]\nvoltmeter_u95_percent = 0.5\nvoltmeter_u95_uv = 5\n"
    stated = {"dni": "u95_percent = 0.4", "dhi": "u95_percent = 0"}
    stand = Stand.of(
        table, "dni dhi", more, stated, psp=(signal, "ghi"), net=(0 * signal - 100, "net_infrared")
    )
    settings = MethodSettings(net_responsivity=0.77, net_responsivity_date=date(2006, 2, 28))
    return stand.calibrate("psp", "borcal", inputs={"net_infrared": "net"}, settings=settings)


def test_borcals_table_goes_on_under_a_low_sun_without_being_valid_there(borcal):
    rows = table_of(borcal, "Responsivity at even")
    for zenith in 82, 84, 86:
        assert [float(rows[str(zenith)][column]) for column in (0, 3)] == pytest.approx(
            [9.3 - zenith / 100] * 2, rel=0.003
        )
        assert rows[str(zenith)][1] == "–"
    assert borcal.outcomes[0].entry.morning[-1][0] == 80


def test_borcals_uncertainty_has_the_voltmeter_and_gtcs_degrees_of_freedom(borcal):
    outcome = borcal.outcomes[0]
    records = outcome.fitted[outcome.fitted.morning]
    row = np.argmin(np.abs(records.sun.zenith - 60))
    reference = 0.4 * (1 - records.dhi[row] / records.reference[row])
    type_b = np.hypot(reference, 0.5 + 500 / records.signal[row]) / 1.96
    assert float(table_of(borcal, "Responsivity at even")["60"][1]) == pytest.approx(type_b, abs=0.006)
    responsivity = outcome.coefficients[-1]
    assert responsivity.voltmeter_u95 / responsivity.value == pytest.approx(
        0.005 + 5 / outcome.fitted.signal.mean()
    )

    figures = [
        cells[0].strip("±% ").replace(",", "") for cells in table_of(borcal, "Uncertainty of the").values()
    ]
    knots = len(outcome.entry.morning) + len(outcome.entry.afternoon)
    whole = ureal(0, float(figures[0])) + ureal(0, float(figures[1]), len(outcome.fitted) - knots)
    # The table's two decimals enter to the fourth power.
    assert float(figures[3]) == pytest.approx(whole.df, rel=0.15)


def test_the_net_responsivity_has_its_date(borcal):
    assert table_of(borcal, "Label value")["Net-infrared responsivity, Rnet"] == [
        "0.77 µV per W/m², found on 2006-02-28"
    ]
    assert result(borcal)["entry"]["net_responsivity_date"] == "2006-02-28T00:00:00Z"


@pytest.mark.parametrize("per_degree", [0.0, -0.0004])
def test_a_pyrheliometers_temperature_term_is_kept_only_if_it_is_there(per_degree):
    table, random = fields(8, step_s=120), np.random.default_rng(1)
    day = np.arange(len(table)) // 720
    air = table.Air_C + random.uniform(-12, 12, 8)[day]
    humidity = 0 * air + random.uniform(20, 80, 8)[day]
    signal = 8.2 * table.DNI * (1 + per_degree * (air - 20)) * random.normal(1, 0.001, len(air))
    stand = Stand.of(table, "dni", nip=(signal, "dni"), air=(air, "temperature"), rh=(humidity, "humidity"))
    certificate = stand.calibrate("nip", "pyrheliometer", "dni", {"temperature": "air", "humidity": "rh"})
    outcome, terms = certificate.outcomes[0], table_of(certificate, "Regression")
    assert outcome.entry.g_temperature == pytest.approx(per_degree, rel=0.03)
    assert (terms["Temperature"][-1], terms["Humidity"][-1]) == (
        "kept" if per_degree else "dropped",
        "dropped",
    )
    assert outcome.scores.percent(outcome.scores.rmse) < 0.12


def test_an_spn1_with_no_diffuse_reference_takes_woods_factor():
    table = fields(15, "mixed", 300)
    stand = Stand.of(table, "total diffuse", true=(ghi(table), "ghi"))
    settings = MethodSettings(typical_diffuse=True)
    total, diffuse = stand.calibrate("total", "spn1", "true", {"dhi": "diffuse"}, settings=settings).entries
    assert (diffuse.channel, total.gain / diffuse.gain) == ("diffuse", pytest.approx(0.935, abs=1e-5))
    slopes = [0.950, 0.944, 0.937, 0.956, 0.903, 0.922]
    one_more = stats.t.ppf(0.975, 5) * stats.tstd(slopes) * (7 / 6) ** 0.5
    assert diffuse.u95_percent == pytest.approx(100 * one_more / 0.935, abs=0.05)


def spn1(mismatch):
    time = fields(15, "mixed", 300).index.to_numpy()
    total, diffuse, _ = Spn1Sensor(mismatch=mismatch).outputs(Sky(*history.SITE).at(time - 30.0))
    return pd.DataFrame({"total": total, "diffuse": diffuse}, time)


def test_a_mismatch_of_5_percent_is_plain_and_that_of_a_sound_spn1_is_not_seen():
    def excess(mismatch):
        table = spn1(mismatch)
        records = Series.of(table.index.to_numpy(), 300, mean=table.total.to_numpy())
        return detector_match(
            records, table.diffuse.to_numpy(), records.time // 86400, None, False
        ).excess_w_m2

    assert excess(0.005) < 0 < 5 < excess(0.05)


@pytest.mark.usefixtures("undrawn")
@pytest.mark.parametrize(("mismatch", "status"), [(0.005, 0), (0.05, 1)])
def test_the_detector_match_needs_no_reference(tmp_path, mismatch, status):
    channels = {"total": ("total", "ghi", None), "diffuse": ("diffuse", "dhi", None)}
    station, out = station_with(tmp_path, spn1(mismatch), channels), tmp_path / "out"
    outcome = run("calibrate", station, f"total --method spn1-match --input dhi=diffuse --out '{out}'")
    assert (outcome.status, "are mismatched" in outcome.out) == (status, bool(status))
    assert json.loads((out / "match.json").read_text(encoding="utf-8"))["matched"] is not bool(status)
    assert sorted(path.name for path in out.iterdir()) == ["match.html", "match.json"]
