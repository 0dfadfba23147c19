"""No fault is certified: a lasting one is refused by name, and a passing one is left out and listed."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from acquisition.analysis.calibrate.running import RefusedFit
from calibration.procedures.inspection.faults import KINDS
from calibration.sun import Site
from simulators.radiometers import SimulatedPyranometer
from simulators.sky import Sky
from tests.acquisition.analysis.calibrate import trial
from tests.acquisition.analysis.calibrate.bench import CHANNELS, SUM, refused, run, station_with
from tests.acquisition.analysis.calibrate.trial import clock, dew, scaled, shadow, soiling, spikes, tilt

EVERY_DAY = range(60)


def thinned(bench, minutes=5):
    table = bench.table.groupby(-(-bench.time // (60 * minutes)) * 60 * minutes).mean()
    return replace(bench, table=table, interval_s=60 * minutes)


@pytest.fixture(scope="module")
def psp():
    """Ten days of mixed weather, and a thermopile that leans 0.15° to the east."""
    return thinned(trial.simulated("PSP_uV", 10))


@pytest.fixture(scope="module")
def sound(psp):
    return psp.calibrate("borcal")


def remarks(certificate):
    return " ".join(certificate.outcomes[0].procedure.remarks)


@pytest.mark.parametrize(
    ("fault", "words"),
    [
        (lambda b: tilt(b, 1.35), ["level or clock", "1.5° to the east", "minutes behind"]),
        (lambda b: clock(b, 10), ["level or clock", "to the west", "minutes ahead"]),
        (lambda b: clock(b, -5), ["clock or level", 'stamps = "start"']),
        (lambda b: clock(b, 60), ["Fault: clock", "utc_offset"]),
        (
            lambda b: b.changed(sensor=b.table.sensor.shift(1)),
            ["Fault: clock", "5 minutes after its reference"],
        ),
        (lambda b: b.changed(dni=b.table.dhi, dhi=b.table.dni), ["Fault: swapped"]),
        (lambda b: dew(b, ["dni"], 0.15, 130, EVERY_DAY), ["Fault: covered", "morning", "on the reference"]),
        (lambda b: shadow(b, "sensor", 90, 150, 90), ["Fault: shadow"]),
        (lambda b: soiling(b, ["sensor"], 0.09), ["Fault: soiling", "the sensor grew dirty"]),
        (lambda b: soiling(b, ["dni", "dhi"], 0.09), ["Fault: soiling", "the reference grew dirty"]),
    ],
)
def test_a_lasting_fault_is_refused_by_name(psp, fault, words):
    reason = fault(psp).calibrate("borcal").reason
    assert [word for word in words if word not in reason] == [], reason


@pytest.mark.parametrize(
    ("fault", "kind", "words"),
    [
        (lambda b: dew(b, ["sensor"], 0.3, 40, EVERY_DAY), "covered", "Left out as dew"),
        (lambda b: shadow(b, "sensor", 270, 6, 60), "shadow", "shadow on the sensor"),
        (lambda b: shadow(b, "dni", 90, 6, 60), "shadow", "shadow on the reference"),
        (lambda b: spikes(b, "sensor", 0.01, np.random.default_rng(0)), "spike", "spikes"),
    ],
)
def test_a_passing_fault_is_left_out_of_the_fit_and_the_scores(psp, sound, fault, kind, words):
    result = fault(psp).calibrate("borcal")
    (outcome,), (good,) = result.outcomes, sound.outcomes
    assert kind in {one.kind for one in outcome.procedure.inspection.passing}
    assert words in remarks(result)
    assert outcome.coefficients[-1].value == pytest.approx(good.coefficients[-1].value, rel=0.001)
    assert outcome.scores.rmse < 1.2 * good.scores.rmse
    assert set(good.fitted.days) <= set(outcome.fitted.days)


def test_a_small_lean_is_remarked_on_and_enters_the_uncertainty(psp, sound):
    result = tilt(psp, 0.4).calibrate("borcal")
    assert "to the east" in remarks(result)
    assert result.outcomes[0].entry.lean_u95_deg > 0.55 > sound.outcomes[0].entry.lean_u95_deg
    assert trial.verdict(sound, result) == "within"


@pytest.mark.parametrize(("latitude", "loss"), [(-35, 0.3), (5, -0.15), (62, 0.3)])
def test_any_cosine_response_passes_at_any_site(psp, latitude, loss):
    site, sensor = Site(latitude, 20), SimulatedPyranometer(cosine_loss=loss, east_tilt_deg=0.4)
    sky = Sky(latitude, 20).at(psp.time - 150.0)
    bench = replace(psp, site=site).changed(sensor=sensor.microvolts(sky), dni=sky.dni, dhi=sky.dhi)
    (outcome,) = bench.calibrate("borcal").outcomes
    assert (
        sum(fault.minutes for fault in outcome.procedure.inspection.passing) < 0.01 * outcome.scored.minutes
    )
    assert outcome.procedure.inspection.lean_deg == pytest.approx(0.45, abs=0.2)


def test_a_lean_to_the_north_shows_over_an_autumn(psp):
    time = int(pd.Timestamp("2025-09-01").timestamp()) + 600 * np.arange(144 * 60)
    sky = Sky(*trial.history.SITE).at(time - 300.0)
    table = pd.DataFrame(
        {"sensor": SimulatedPyranometer().microvolts(sky), "dni": sky.dni, "dhi": sky.dhi}, time
    )
    bench = replace(psp, table=table, interval_s=600)
    assert "to the north" in tilt(bench, 2, azimuth=0).calibrate("borcal").reason


def test_neither_half_of_the_day_is_dropped_for_disagreeing_with_the_other():
    bench = trial.simulated("LI_1_mV", 3, weather="clear")
    (good,), (outcome,) = (one.calibrate("king", ["level"]).outcomes for one in (bench, tilt(bench, 3)))
    assert outcome.fitted.morning.mean() == pytest.approx(0.5, abs=0.1)
    assert abs(outcome.entry.gain - good.entry.gain) < outcome.coefficients[0].u95 < 2


def test_an_absurd_result_is_never_written(psp):
    """A transmitter's live zero is no fault, but a gain alone cannot describe it."""
    live_zero = psp.changed(sensor=psp.table.sensor + 4000)
    assert "The result is absurd" in live_zero.calibrate("borcal", KINDS).reason


@pytest.mark.parametrize("method", ["spn1", "shade-unshade", "pyrheliometer", "borcal-lw"])
def test_wild_readings_reach_neither_the_fit_nor_the_scores_of_the_other_methods(method):
    bench = trial.simulated(trial.SET_UPS[method][0], 15 if method == "spn1" else 5)
    bench = bench if method == "shade-unshade" else thinned(bench)
    sound = bench.calibrate(method)
    for name in trial.outputs(bench):
        bench = spikes(bench, name, 0.01, np.random.default_rng(len(name)))
    result = bench.calibrate(method)
    assert trial.verdict(sound, result) == "within"
    for good, outcome in zip(sound.outcomes, result.outcomes, strict=True):
        assert outcome.scores.rmse < 1.5 * good.scores.rmse + 0.5


def test_shading_cycles_that_disagree_between_morning_and_afternoon_are_refused():
    assert "level or clock" in tilt(trial.simulated("BW_uV", 5), -1.5).calibrate("shade-unshade").reason


def test_a_sample_of_the_trial_with_random_faults(psp, sound):
    random = np.random.default_rng(0)
    kinds = [kind for kind in trial.FAULTS if kind != "north-south tilt"]
    results = [trial.random_fault(psp, kind, random)[0].calibrate("borcal") for kind in kinds]
    assert {trial.verdict(sound, result) for result in results} == {"named", "within"}


def test_a_step_is_dated():
    bench = thinned(trial.simulated("LI_1_mV", 8, weather="clear"))
    result = scaled(
        bench, ["sensor"], np.where(bench.dates >= np.datetime64("2025-06-05"), 0.94, 1)
    ).calibrate("king")
    assert isinstance(result, RefusedFit)
    assert "Fault: step" in result.reason
    assert "--from 2025-06-05" in result.reason


@pytest.fixture(scope="module")
def stand(psp, tmp_path_factory):
    """`other` is the first ghi channel, so the closure test compares it with the references."""
    ghi = psp.table.dni * psp.sun.cos_zenith + psp.table.dhi
    table = psp.table.assign(
        DNI=psp.table.dni, DHI=psp.table.dhi, low=0.8 * ghi, leaning=tilt(psp, 2).table.sensor
    )
    channels = {name: CHANNELS[name] for name in ("dni", "dhi")} | {"other": ("low", "ghi", None)}
    channels |= {"level": ("sensor", "ghi", "µV"), "leaning": ("leaning", "ghi", "µV")}
    return station_with(tmp_path_factory.mktemp("stand"), table, channels)


@pytest.mark.usefixtures("undrawn")
def test_a_refusal_writes_nothing_and_neither_it_nor_a_bystander_stops_the_rest(stand, tmp_path):
    outcome = run("calibrate", stand, f"leaning level --method borcal {SUM} --out '{tmp_path}'")
    assert outcome.status == 1
    assert "leaning: no calibration. Fault: level or clock" in outcome.err
    assert "level: other fails closure with the reference" in outcome.err
    assert [path.parent.name for path in tmp_path.glob("*/*")] == ["level"] * 3


@pytest.mark.usefixtures("undrawn")
def test_despite_goes_on_and_the_certificate_says_so_first(stand, tmp_path):
    options = f"leaning --method borcal {SUM}"
    assert 'Did you mean "level"?' in refused(stand, tmp_path, f"{options} --despite levle", status=2)
    assert "Fault: level" in refused(stand, tmp_path, f"{options} --despite soiling")
    assert run("calibrate", stand, f"{options} --despite Clock --out '{tmp_path}'").status == 0
    page = (tmp_path / "certificate.html").read_text(encoding="utf-8")
    assert page.index("Made despite a fault") < page.index("<h2")
    result = json.loads((tmp_path / "result.json").read_text(encoding="utf-8"))
    assert [fault["kind"] for fault in result["despite"]] == ["level"]
    assert result["entry"]["lean_u95_deg"] > 2
