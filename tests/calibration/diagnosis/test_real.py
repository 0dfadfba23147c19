"""Real stations, with the faults that DTU's staff labelled."""

from functools import cache

import pytest

from tests.calibration.diagnosis import trial
from tests.calibration.diagnosis.stations import DAY, REAL, real, seconds


@cache
def findings(data, name):
    return real(data, name).diagnosed().findings


@pytest.mark.parametrize("name", REAL)
def test_untouched_records_have_the_right_clock_site_and_wiring(data, name):
    assert not {one.kind for one in findings(data, name)} & {"clock", "site", "swapped", "tracker"}


def test_the_move_of_dtus_pyranometer_ends_its_lean_and_changes_its_sensitivity(data):
    moved = pytest.approx(seconds("2017-09-06"), abs=DAY)
    (lean,), (step,) = (
        [one for one in findings(data, "DTU 2017") if one.kind == kind] for kind in ("level", "step")
    )
    assert (lean.channels, lean.size, lean.end, lean.note) == (
        ("ghi",),
        pytest.approx(-0.37, abs=0.07),
        moved,
        True,
    )
    assert (step.channels, step.size, step.start) == (("ghi",), pytest.approx(-2.1, abs=0.5), moved)


@pytest.mark.parametrize(
    ("name", "channel", "during"),
    [
        ("DTU fault days", "dhi", "2016-04-14 06:50"),
        ("DTU fault days", "ghi", "2017-02-24 09:00"),
        ("DTU 2017", "dhi", "2017-09-14 11:50"),
        ("DTU 2017", "dhi", "2017-09-15 10:00"),
        ("DTU 2017", "dhi", "2017-09-16 10:00"),
        ("DTU fault days", "dhi", "2018-02-20 15:50"),
        ("DTU fault days", "ghi", "2018-03-20 07:00"),
    ],
)
def test_a_labelled_fault_is_found_on_its_sensor(data, name, channel, during):
    passing = [one for one in findings(data, name) if one.passing and one.affects(seconds(during))]
    assert [one.channels for one in passing] == [(channel,)]


def test_nrels_snow_days_are_its_only_findings(data):
    photodiode, reference = findings(data, "NREL")
    assert (photodiode.kind, photodiode.channels, reference.kind) == ("covered", ("ghi",), "covered")
    assert photodiode.affects([seconds(f"2019-10-{day} 16:30") for day in (28, 29, 30)]).all()
    assert "ghi" not in reference.channels and reference.start // DAY == seconds("2019-11-11") // DAY


def test_a_sample_of_the_trial(data):
    verdicts = [verdict for _, _, verdict in trial.run(data, len(trial.KINDS), seed=0, records=["NREL"])]
    assert sum(verdict["found"] and verdict["sized"] for verdict in verdicts) >= 9
