"""The K-tests, the Rayleigh limit, dead sensors, and the suspect when closure fails."""

import numpy as np
import pytest

from calibration.comparisons import components_of, rayleigh_limit
from calibration.explain import explain
from calibration.flags import Flag
from calibration.plan import Channel
from calibration.series import Series
from calibration.sun import Site
from calibration.suspects import suspect_of_period
from tests.calibration.plans import GOLDEN, MIDNIGHT, NOON, flags, plan_of, records, run, sun_at, unix

THREE = [Channel(name, name) for name in ("ghi", "dni", "dhi")]


def noise(size, seed=0):
    return np.random.default_rng(seed).normal(0, 0.3, size)


def changing_sky():
    """A summer's day of sun and cloud by turns, on which the three sensors agree."""
    sun = sun_at(records(np.zeros(1440), MIDNIGHT))
    mu, sunny = sun.cos_true_zenith, np.arange(1440) // 40 % 2
    dni, dhi = 900 * mu**0.3 * sunny, np.where(sunny, 100 * mu**0.5, 330 * mu)
    return {"ghi": dni * mu + dhi + noise(1440), "dni": dni + noise(1440, 1), "dhi": dhi + noise(1440, 2)}


def test_the_rayleigh_limit_has_its_published_size():
    assert rayleigh_limit(np.array(0.5), 1013.25) == pytest.approx(44.38, abs=0.005)


@pytest.mark.parametrize(
    ("ghi", "dni", "dhi", "expected"),
    [
        (950, 880, 100, ["", "", ""]),
        (300, 0, 300, ["", "", ""]),
        (300, 0, 1, ["", "", "rayleigh|dead"]),
        (30, 0, 1, ["", "", "dead"]),
        (90, 0, 30, ["", "", "rayleigh"]),
        (1, 0, 40, ["dead", "", ""]),
        (950, 1, 100, ["closure", "closure|tracker|dead", "closure"]),
        (700, 15, 690, ["", "tracker", "tracker"]),
        (800, 880, np.nan, ["k_index", "k_index", ""]),
        (1200, 1160, 90, ["", "k_index", ""]),
        (900, 40, 870, ["k_index", "", "k_index"]),
    ],
)
def test_which_sensor_gets_which_flag(ghi, dni, dhi, expected):
    result = run(THREE, groups=None, ghi=ghi, dni=dni, dhi=dhi)
    assert [flags(one)[0] for one in result.values()] == expected


def test_a_station_without_a_diffuse_sensor_compares_the_other_two():
    result = run(THREE[:2], groups=None, ghi=[950, 700, 950], dni=[880, 880, 2])
    assert flags(result["dni"]) == ["", "k_index", "tracker"]


def test_a_lone_pyranometer_is_held_to_the_clearness_limit():
    assert flags(run(THREE[:1], unix("2026-06-21T12:10"), ghi=[120, 200])["ghi"]) == ["", "rare|k_index"]


@pytest.mark.parametrize("quantity", ["ghi", "dhi", "poa"])
@pytest.mark.parametrize(("minutes", "dead"), [(19, 0), (20, 20)])
def test_a_lone_sensor_is_dead_when_it_stays_darker_than_any_storm(quantity, minutes, dead):
    result = run([Channel("x", quantity)], x=[300, *noise(minutes), 300])["x"]
    assert np.count_nonzero(result.flags & Flag.DEAD) == dead


@pytest.mark.parametrize(
    ("site", "day", "clearness"),
    [(Site(78.9, 11.9), "2026-12-21", 0.0), (Site(66, 0), "2026-12-21", 0.0), (GOLDEN, "2026-06-21", 0.01)],
)
def test_polar_night_and_dark_overcast_are_no_death(site, day, clearness):
    sun = sun_at(records(np.zeros(1440), unix(day)), site)
    light = clearness * sun.extraterrestrial * sun.cos_true_zenith
    raw = {"ghi": light + noise(1440), "dni": noise(1440, 1), "dhi": light + noise(1440, 2)}
    assert not any(one.flags.any() for one in run(THREE, unix(day), site=site, groups=None, **raw).values())


def suspect(sky):
    members = {name: Series.of(MIDNIGHT + 60 * np.arange(1440), value=one) for name, one in sky.items()}
    return suspect_of_period(components_of(GOLDEN, members))


@pytest.mark.parametrize("quantity", ["ghi", "dni", "dhi"])
@pytest.mark.parametrize("gain", [0, 0.8, 1.15])
def test_a_changing_sky_shows_which_sensor_is_wrong(quantity, gain):
    sky = changing_sky()
    assert suspect(sky) is None
    sky[quantity] *= gain
    found = suspect(sky)
    assert found.quantity == quantity
    assert {0: "next to nothing", 0.8: "20 % too low", 1.15: "15 % too high"}[gain] in found.why


def test_an_unchanging_overcast_names_no_suspect():
    light = 300 * sun_at(records(np.zeros(1440), MIDNIGHT)).cos_true_zenith
    assert suspect({"ghi": 0.8 * light, "dni": noise(1440), "dhi": light}) is None


@pytest.mark.parametrize(
    ("ghi", "dhi", "blamed"), [(950, 940, "dhi"), (105, 100, "ghi"), (820, 100, None), (950, 2, "dhi")]
)
def test_the_reason_for_closure_names_the_suspect_of_one_record(ghi, dhi, blamed):
    raw = {"ghi": records(ghi), "dni": records(880), "dhi": records(dhi)}
    why = dict(explain(plan_of(*THREE), raw, [], "dni", NOON).reasons)["closure"]
    assert f"The suspect is {blamed}:" in why if blamed else "suspect" not in why
