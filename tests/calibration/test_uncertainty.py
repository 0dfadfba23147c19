"""Budgets against Reda's certificates, and propagation against the GUM Tree Calculator."""

import GTC
import numpy as np
import pytest
from scipy import stats

from calibration.flags import Flag
from calibration.plan import Channel
from calibration.uncertainty import K95, OF_THE_DAY, WITHIN_THE_DAY, Source, coverage_factor, of_total
from tests.calibration.plans import NOON, calibrated, entry, records, run, sun_at, unix

SIGMA = 5.670374419e-8


def error(u95, freedom=np.inf):
    return GTC.ureal(0, u95 / (K95 if freedom == np.inf else GTC.rp.k_factor(freedom)), freedom)


def agree(series, judged):
    assert series.value[0] == pytest.approx(judged.x, rel=1e-9)
    assert series.u95[0] == pytest.approx(judged.u * GTC.rp.k_factor(judged.df), rel=1e-4)


def test_the_coverage_factor_is_students():
    freedom = np.geomspace(1, 1e6, 500)
    np.testing.assert_allclose(coverage_factor(freedom), stats.t.ppf(0.975, freedom), rtol=1e-4)
    assert coverage_factor(np.inf) == 1.96


@pytest.mark.parametrize(
    ("form", "type_b", "type_a", "combined", "u95"),
    [
        ("offset", 1.01, 0.41, 1.09, 2.14),
        ("offset", 1.01, 0.64, 1.19, 2.34),
        ("percent", 0.61, 0.21, 0.65, 1.27),
    ],
)
def test_redas_certificates(form, type_b, type_a, combined, u95):
    keys = {f"u95_{form}": K95 * type_b, f"residual_u95_{form}": K95 * type_a}
    found = run([calibrated("x", None, "linear", gain=1, **keys)], x=100)["x"].u95[0]
    # His inputs are rounded to 0.01 too.
    assert (found / K95, found) == pytest.approx((combined, u95), abs=0.01)


def test_king_with_every_kind_of_term():
    keys = {
        "u95_percent": 1.5,
        "residual_u95_offset": 9,
        "degrees_of_freedom": 6,
        "reference_u95_percent": 0.8,
    }
    keys |= {"raw_u95_percent": 0.1, "raw_u95_offset": 0.02, "drift_u95_percent_per_year": 2}
    inputs = {"temperature": "air", "pressure": "barometer"}
    channels = [
        calibrated("x", "ghi", "king", gain=100, inputs=inputs, **keys),
        Channel("air", "temperature", u95_offset=10),
        Channel("barometer", "pressure", u95_percent=5),
    ]
    result = run(channels, x=8, air=10, barometer=800)["x"]
    z = float(sun_at(result).zenith[0])
    mass = (800 + error(40)) / 1013.25 / (np.cos(np.radians(z)) + 0.50572 * (96.07995 - z) ** -1.6364)
    f1 = 0.932 + 0.05401 * mass - 0.006319 * mass**2 + 0.0002631 * mass**3
    f2 = 1 + 6.074e-4 * z + 1.357e-5 * z**2 - 4.504e-7 * z**3
    years = (NOON - unix("2026-01-01")) / 86400 / 365.25
    gain = 100 * (1 + error(0.015) + error(0.008) + error(0.02 * years))
    agree(result, gain * (8 + error(0.028)) * (1 - 0.00082 * (10 + error(10) - 25)) / (f1 * f2) + error(9, 6))


def test_a_chain_from_thermistor_to_pyranometer_counts_the_case_temperature_once():
    inputs = {"case_temperature": "case"}
    channels = [
        calibrated(
            "x", "ghi", "thermopile", "mV", responsivity=9, net_responsivity=2, u95_offset=0.1,
            inputs={"net_infrared": "net"},
        ),
        Channel("net", "net_infrared", derive="net_infrared", inputs={"longwave": "pir", **inputs}),
        calibrated("pir", "longwave", "pyrgeometer", "µV", k1=0.25, k2=1.01, u95_offset=2, inputs=inputs),
        calibrated("case", "temperature", "thermistor", a=1e-3, b=2.5e-4, u95_offset=0.5, raw_u95_percent=1),
    ]  # fmt: skip
    result = run(channels, x=7, pir=-300, case=12_000)
    case = 1 / (1e-3 + 2.5e-4 * GTC.log(12_000 + error(120))) + error(0.5)
    longwave = 0.25 * -300 + 1.01 * SIGMA * (case - 0.0007044 * 300) ** 4 + error(2)
    net = longwave - SIGMA * case**4
    for name, judged in ("pir", longwave), ("net", net), ("x", (7000 - 2 * net) / 9 + error(0.1)):
        agree(result[name], judged)
    assert result["net"].u95 < 0.6 * result["pir"].u95


@pytest.mark.parametrize("shared", [True, False])
def test_derived_channels_carry_the_correlation_of_a_shared_reference(shared):
    keys = {"gain": 1, "u95_percent": 1, "reference_u95_percent": 2}
    channels = [
        calibrated("ghi", "ghi", "linear", reference="AHF 1", **keys),
        calibrated("dhi", "dhi", "linear", reference="AHF 1" if shared else "AHF 2", **keys),
        Channel("dni", "dni", derive="dni", inputs={"ghi": "ghi", "dhi": "dhi"}),
        Channel("sum", "ghi", derive="component_sum", inputs={"dni": "dni", "dhi": "dhi"}),
    ]
    result = run(channels, ghi=800, dhi=500)
    reference = error(0.02)
    ghi = 800 * (1 + error(0.01) + reference)
    dhi = 500 * (1 + error(0.01) + (reference if shared else error(0.02)))
    agree(result["dni"], (ghi - dhi) / float(sun_at(result["dni"]).cos_zenith[0]))
    agree(result["sum"], ghi)


def test_an_entry_that_names_a_channel_as_its_reference_errs_with_it():
    channels = [
        Channel("dni", "dni", u95_percent=2),
        calibrated("dhi", "dhi", "linear", gain=1, u95_percent=1, reference="dni", reference_u95_percent=2),
        Channel("sum", "ghi", derive="component_sum", inputs={"dni": "dni", "dhi": "dhi"}),
    ]
    result, scale = run(channels, dni=500, dhi=400)["sum"], error(0.02)
    agree(result, 500 * (1 + scale) * float(sun_at(result).cos_zenith[0]) + 400 * (1 + scale + error(0.01)))


def test_the_cavity_adds_the_scatter_of_its_four_readings():
    readings = [899.0, 903.0, 897.5, 901.0]
    raw = records(np.mean(readings), std=np.std(readings, ddof=1), count=4)
    result = run([calibrated("x", "dni", "cavity", wrr_factor=0.998, u95_percent=0.33)], x=raw)["x"]
    agree(result, 0.998 * (1 + error(0.0033)) * GTC.type_a.estimate(readings))


@pytest.mark.parametrize(("keys", "drift"), [({}, 0.005), ({"provisional_u95_percent": 0.2}, 0.002)])
def test_a_provisional_cavity_value_allows_for_drift(keys, drift):
    raw = records(900.0, raw_flags=int(Flag.MISSING_INPUT))
    result = run([calibrated("x", "dni", "cavity", wrr_factor=1, u95_percent=0.33, **keys)], x=raw)["x"]
    agree(result, 900 * (1 + error(0.0033) + error(drift)))


def test_no_uncertainty_is_invented():
    channels = [
        calibrated("ghi", "ghi", "king", gain=100, raw_u95_percent=0.1, inputs={"temperature": "air"}),
        Channel("air", "temperature", u95_offset=1),
        Channel("dhi", "dhi", u95_percent=8),
        Channel("dni", "dni", derive="dni", inputs={"ghi": "ghi", "dhi": "dhi"}),
    ]
    result = run(channels, ghi=8, air=20, dhi=100)
    assert [np.isnan(result[name].u95[0]) for name in result] == [True, False, False, True]
    assert np.isfinite(result["dni"].value[0])


@pytest.mark.parametrize(
    ("keys", "u95"), [(None, 50), ({"gain": 2}, 90), ({"gain": 2, "u95_percent": 3}, 30)]
)
def test_the_makers_figure_holds_until_an_entry_states_one(keys, u95):
    entries = (entry("linear", **keys),) if keys else ()
    channel = Channel("x", "ghi", calibrations=entries, u95_percent=8, u95_offset=10)
    assert run([channel], x=500)["x"].u95[0] == pytest.approx(u95)


def test_a_fitted_entry_with_every_term_in_a_sum_with_its_own_reference():
    """A diffuse sensor that was calibrated against the beam, four months before."""
    first, last, epoch = "2026-02-10", "2026-02-20", "2026-02-15"
    keys = {"responsivity": 9, "residual_u95_percent": 1.2, "residual_u95_offset": 2, "thermal_u95_offset": 7}
    keys |= {"daily_share": 0.4, "bias_share": 0.1, "validated_days": 9, "untested_u95_percent": 0.5}
    keys |= {"validated_period": (first, last), "validated_ranges": {"zenith": (36, 80)}}
    keys |= {"fault_u95_percent": 0.6, "lean_u95_deg": 0.4, "raw_u95_percent": 0.3}
    keys |= {"drift_u95_percent_per_year": 1.5, "drift_from": epoch, "reference_u95_percent": 2.5}
    keys |= {"reference": "dni", "reference_correlations": [("dni", "calibration", 0.8)]}
    channels = [
        calibrated("dni", "dni", "linear", gain=1, u95_percent=2),
        calibrated("dhi", "dhi", "thermopile", "µV", **keys),
        Channel("sum", "ghi", derive="component_sum", inputs={"dni": "dni", "dhi": "dhi"}),
    ]
    result = run(channels, first=(time := NOON - 7200), dni=900, dhi=1800)
    sun = sun_at(result["sum"])
    zenith, azimuth = float(sun.zenith[0]), float(sun.azimuth[0])
    scatter = np.hypot(0.012 * 200, 2)
    day = scatter * 0.4**0.5 * stats.t.ppf(0.975, 8) / K95
    steps = np.linalg.norm([1, (time - unix(last)) / 86400 / 60, (36 - zenith) / 20])
    lean = np.radians(0.4) * np.tan(np.radians(zenith)) * np.sin(np.radians(azimuth))
    drift = 0.015 * (time - unix(epoch)) / 86400 / 365.25
    beam_error, reference_error = (GTC.ureal(0, u95 / K95, independent=False) for u95 in (0.02, 0.025))
    GTC.set_correlation(0.8, beam_error, reference_error)
    dhi = 200 * (1 + reference_error + error(0.006) + error(0.003) + error(lean) + error(drift))
    dhi += error(scatter) + error(day * steps) + error(7)
    assert zenith < 36 and day > 0.005 * 200
    agree(result["dhi"], dhi)
    agree(result["sum"], 900 * (1 + beam_error) * float(sun.cos_zenith[0]) + dhi)


def test_in_a_total_each_error_averages_out_only_as_far_as_it_changes():
    terms = {WITHIN_THE_DAY: 5.0, OF_THE_DAY: 2.0, "reference scale": 0.5}
    budget = {Source("x", name): np.full(12, term) for name, term in terms.items()}
    always, days = GTC.ureal(0, 0.5), [GTC.ureal(0, 2) for _ in range(3)]
    total = sum(0.25 * (GTC.ureal(0, 5) + days[row // 4] + always) for row in range(12))
    assert of_total(budget, np.full(12, 0.25), np.arange(12) // 4) == pytest.approx(K95 * total.u)
