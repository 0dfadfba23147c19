"""One fault at a time, at stations that no threshold was set on."""

import re
from dataclasses import replace

import numpy as np
import pytest

from calibration.diagnosis.grid import Sensor
from calibration.diagnosis.run import diagnose
from calibration.horizon import horizon_at
from calibration.sun import Site
from tests.calibration.diagnosis import faults
from tests.calibration.diagnosis.stations import DAY, GOLDEN, simulated

SYDNEY = Site(-33.9, 151.2, 20)
ALL = ("ghi", "dni", "dhi")


@pytest.fixture(params=["golden", "sydney"])
def station(request):
    """Records, their interval, and a time late in the morning of the eleventh day."""
    site, start, interval_s = (
        (GOLDEN, "2025-06-01", 60) if request.param == "golden" else (SYDNEY, "2025-09-20", 600)
    )
    records = simulated(site, start)
    return records, interval_s, records.day(10) + 40_200


def only(diagnosis):
    assert len(diagnosis.findings) == 1, [one.summary for one in diagnosis.findings]
    return diagnosis.findings[0]


def east_of(records, low, high):
    return (records.azimuth > low) & (records.azimuth < high)


FAULTS = {
    "summer time": (lambda r, t: faults.clock(r, 60, t), "clock", ALL, 60),
    "slow clock": (lambda r, t: faults.clock(r, -16, t), "clock", ALL, -16),
    "lean": (lambda r, t: faults.lean(r, -1, t), "level", ("ghi",), -1),
    "lean like a clock": (lambda r, t: faults.lean(r, 3.5, t), "level", ("ghi",), 3.5),
    "ghi step": (lambda r, t: faults.step(r, "ghi", 3, t), "step", ("ghi",), 3),
    "dni step": (lambda r, t: faults.step(r, "dni", -3, t), "step", ("dni",), -3),
    "dhi step": (lambda r, t: faults.step(r, "dhi", 5, t), "step", ("dhi",), 5),
    "wrong gain": (lambda r, t: faults.step(r, "ghi", 25, t), "step", ("ghi",), 25),
    "tracker": (faults.stopped_tracker, "tracker", ("dni", "dhi"), None),
    "dead ghi": (lambda r, t: faults.dead(r, "ghi", t), "dead", ("ghi",), None),
    "dead dni": (lambda r, t: faults.dead(r, "dni", t), "dead", ("dni",), None),
    "dead dhi": (lambda r, t: faults.dead(r, "dhi", t), "dead", ("dhi",), None),
    "frozen": (lambda r, t: faults.dead(r, "ghi", t, at=300), "dead", ("ghi",), None),
    "swap": (lambda r, t: faults.swapped(r, "ghi", "dhi", t), "swapped", ("ghi", "dhi"), None),
    "mast": (
        lambda r, t: faults.shadow(r, ["ghi"], east_of(r, 70, 80) & r.during(t)),
        "shadow",
        ("ghi",),
        None,
    ),
}


@pytest.mark.parametrize("name", FAULTS)
def test_a_fault_that_begins_midway_gives_one_finding_with_its_date_and_size(station, name):
    records, interval_s, onset = station
    inject, kind, channels, size = FAULTS[name]
    found = only(inject(records, onset).diagnosed(interval_s))
    assert (found.kind, found.channels, found.ongoing, found.note) == (kind, channels, True, False)
    assert abs(found.start - onset) < 2 * DAY
    assert found.size == (size and pytest.approx(size, abs=found.u95 + 0.02 * abs(size)))


@pytest.mark.parametrize("name", ["summer time", "lean", "ghi step", "dead dhi", "tracker", "swap"])
def test_a_fault_that_was_mended_has_ended(name):
    sound = simulated()
    inject, kind, _, _ = FAULTS[name]
    faulty, mended = inject(sound, sound.day(5)), sound.day(13)
    before, after = faulty[faulty.time <= mended], sound[sound.time > mended]
    joined = {key: np.concatenate([before.values[key], after.values[key]]) for key in ALL}
    found = only(replace(sound, time=np.concatenate([before.time, after.time]), values=joined).diagnosed())
    assert (found.kind, found.ongoing) == (kind, False)
    assert abs(found.end - mended) < 2 * DAY


@pytest.mark.parametrize(
    ("site", "start", "interval_s"),
    [
        (GOLDEN, "2025-06-01", 60),
        (SYDNEY, "2025-09-20", 600),
        (Site(1.3, 103.8, 10), "2025-04-01", 120),
        (Site(69.6, 18.9, 10), "2025-06-10", 3600),
    ],
)
def test_sound_records_give_no_finding(site, start, interval_s):
    records = simulated(site, start)
    for names in ALL, ("ghi",), ("ghi", "dhi"), ("ghi", "dni"):
        diagnosis = records.only(*names).diagnosed(interval_s)
        assert (diagnosis.findings, diagnosis.horizons) == ([], {})


@pytest.mark.parametrize("names", [ALL, ("ghi",)])
def test_wrong_coordinates_are_named(station, names):
    records, interval_s, _ = station
    site, records = records.site, records.only(*names)
    found = only(faults.moved(records, longitude=-site.longitude).diagnosed(interval_s))
    assert (found.kind, found.alternative) == ("site", "clock")
    assert f"a longitude of {site.longitude}°" in found.summary
    wrong_zone = only(faults.clock(records, -420).diagnosed(interval_s))
    assert (wrong_zone.kind, wrong_zone.shift_s, wrong_zone.alternative) == ("clock", 7 * 3600, "site")


def test_a_latitude_of_the_wrong_hemisphere_is_named():
    found = only(faults.moved(simulated(), latitude=-39.742).diagnosed())
    assert found.kind == "site" and "a latitude of 39.742°, not -39.742°" in found.summary


def test_a_small_clock_error_and_a_lean_each_name_the_other():
    late, leaning = (
        only(one.diagnosed()) for one in (faults.clock(simulated(), 6), faults.lean(simulated(), -1.15))
    )
    assert (late.kind, late.alternative, leaning.kind, leaning.alternative) == (
        "clock",
        "level",
        "level",
        "clock",
    )
    assert late.tilt_deg == pytest.approx(leaning.tilt_deg, abs=0.1)
    assert "leans 1.2° to the west" in late.summary and "6 minutes ahead" in leaning.summary


def test_a_clock_that_is_set_back_at_midday_is_timed_to_the_record():
    records = simulated(cloudy=0)
    onset = records.day(10) + 39_600
    assert abs(only(faults.clock(records, -60, onset).diagnosed()).start - onset) <= 600


def test_a_clock_that_runs_fast_is_one_finding_without_a_repair():
    records = simulated(days=30)
    found = only(replace(records, time=records.time + (records.time - records.time[0]) // 1440).diagnosed())
    assert (found.kind, found.size, found.shift_s) == ("clock", pytest.approx(30, abs=2), None)
    assert int(re.search(r"gains (\d+) s a day", found.summary)[1]) == pytest.approx(60, abs=3)


def test_a_lean_to_the_south_is_not_taken_for_a_step():
    records = simulated(GOLDEN, "2025-11-20")
    found = only(faults.lean(records, 2, records.day(10), towards=180).diagnosed())
    assert (found.kind, found.channels) == ("level", ("ghi",)) and "2.0° to the south" in found.summary


def test_two_faults_give_two_findings():
    records = simulated()
    both = faults.clock(faults.swapped(records, "ghi", "dni"), 120)
    assert [one.kind for one in both.diagnosed().findings] == ["clock", "swapped"]
    late, leaning = faults.clock(faults.lean(records, 2), 60).diagnosed().findings
    assert (late.shift_s, leaning.size) == (-3600, pytest.approx(2, abs=0.3))
    both = faults.step(faults.lean(records, 2, records.day(6)), "ghi", -4, records.day(13))
    assert [(one.kind, round(one.size)) for one in both.diagnosed().findings] == [("level", 2), ("step", -4)]


def test_only_the_instrument_with_the_wrong_clock_is_blamed():
    records = simulated().changed(ghi2=simulated().true["ghi2"])
    sensors = records.only(*ALL).sensors() + faults.clock(records, 60).only("ghi2").sensors(
        ghi2={"instrument": "roof"}
    )
    found = only(diagnose(GOLDEN, sensors))
    assert (found.kind, found.channels, found.shift_s) == ("clock", ("ghi2",), -3600)


def test_dew_is_one_finding_that_screens_only_the_wet_records():
    records = simulated(days=12, cloudy=0)
    wet = np.clip((records.zenith - 55) / 10, 0, 1) * (records.azimuth < 180)
    dewy = records.changed(dni=records.values["dni"] * (1 - 0.15 * wet))
    raw = dewy.changed(ghi=dewy.values["ghi"] * 0.009)
    found = only(raw.diagnosed(ghi={"calibrated": False}))
    screened = found.affects(records.time)
    assert (found.kind, found.channels, found.passing) == ("covered", ("dni",), True)
    assert screened[(wet > 0.4) & (records.zenith < 88)].all()
    assert not screened[(records.zenith < 50) | (records.azimuth > 180)].any()


def test_soiling_shows_between_cleanings_and_a_lone_sensor_shows_it_at_them():
    records = simulated(days=28, cloudy=0.2)
    for week in range(3):
        start, end = (records.day(9 * number) + 36_000 for number in (week, week + 1))
        records = faults.soiling(records, "ghi", -6, start, end, logged=True)
    for diagnosis in records.diagnosed(), records.only("ghi").diagnosed():
        found = only(diagnosis)
        assert (found.kind, found.channels, found.size) == ("soiling", ("ghi",), pytest.approx(-6, abs=1))
    unlogged = replace(records, cleanings={}).only("ghi").diagnosed()
    assert unlogged.findings == [] and "cannot tell drift, soiling" in unlogged.unjudged[0]


def test_spells_of_soiling_that_rain_ends_are_one_finding():
    records = simulated(days=60)
    for first in range(0, 60, 12):
        records = faults.soiling(records, "dni", -6, records.day(first), records.day(first + 12))
    found = only(records.diagnosed(300))
    assert (found.kind, found.channels, found.size) == ("soiling", ("dni",), pytest.approx(-6, abs=1))


def test_equal_soiling_of_all_sensors_shows_at_a_cleaning():
    records = simulated(days=12, cloudy=0)
    for name in ALL:
        records = faults.soiling(records, name, -5, records.day(0), records.day(9) + 36_000, logged=True)
    found = only(records.diagnosed())
    assert (found.kind, found.size) == ("soiling", pytest.approx(-5, abs=0.7))
    assert {"ghi", "dni"} <= set(found.channels)


def test_drift_is_found_in_a_few_days_of_each_season():
    parts = [simulated(GOLDEN, f"{2024 + n // 4}-{3 * (n % 4) + 1:02}-01", 5, 0.5, n) for n in range(8)]
    values = {name: np.concatenate([part.values[name] for part in parts]) for name in ALL}
    records = replace(parts[0], time=np.concatenate([part.time for part in parts]), values=values)
    found = only(faults.drift(records, "ghi", -2).diagnosed(300))
    assert (found.kind, found.channels, found.size) == ("drift", ("ghi",), pytest.approx(-2, abs=0.3))


def test_two_pyranometers_show_which_one_leans_but_not_which_was_always_wrong():
    records = simulated().changed(ghi2=simulated().true["ghi2"]).only("ghi", "ghi2")
    for name in "ghi", "ghi2":
        found = only(faults.lean(records, 2, records.day(8), channel=name).diagnosed())
        assert (found.kind, found.channels, found.size) == ("level", (name,), pytest.approx(2, abs=0.3))
    found = only(faults.step(records, "ghi2", 8).diagnosed())
    assert (found.kind, set(found.channels)) == (
        "step",
        {"ghi", "ghi2"},
    ) and "cannot rule out" in found.summary


@pytest.mark.parametrize(("names", "owner"), [(("ghi",), "ghi"), (("ghi", "dni"), None)])
def test_the_proposed_horizon_covers_the_obstacle_and_then_ends_the_finding(names, owner):
    records = simulated()
    behind = east_of(records, 60, 85) & (records.zenith > 70) & (records.zenith < 87)
    shaded = faults.shadow(records, names, east_of(records, 0, 85) & (records.zenith > 70))
    diagnosis = shaded.diagnosed()
    assert only(diagnosis).channels == names and list(diagnosis.horizons) == [owner]
    above = horizon_at(diagnosis.horizons[owner], records.azimuth) - (90 - records.zenith)
    open_sky = (records.zenith < 67) | (east_of(records, 90, 360) & (records.zenith < 89))
    assert (above[behind] > 0).mean() > 0.97 and (above[open_sky] < 0).all()
    stated = {name: {"horizon": diagnosis.horizons[owner]} for name in names}
    assert shaded.diagnosed(**stated).findings == []


def test_a_station_that_moved_is_judged_at_each_site():
    here, there = simulated(SYDNEY, "2025-09-20"), simulated()
    values = {name: np.concatenate([there.values[name], here.values[name]]) for name in ALL}
    records = replace(here, time=np.concatenate([there.time, here.time]), values=values)
    assert faults.moved(records, former=((int(there.time[-1]), GOLDEN),)).diagnosed().findings == []


def test_what_cannot_be_judged_is_said_and_gives_no_finding():
    records = simulated()
    minutes = records.time[:2000]
    cases = {
        "no channel measures solar irradiance": diagnose(
            GOLDEN, [Sensor("air", "temperature", minutes, minutes * 0.0)]
        ),
        "fewer than 3 hours of values: ghi, dni and dhi": records[700:760].diagnosed(),
        "fewer than 3 hours of values: ghi": records.changed(ghi=np.nan).only("ghi").diagnosed(),
        "records longer than an hour": records.diagnosed(86_400),
        "the sun is above 5° in under 3 hours": simulated(Site(78.9, 11.9, 10), "2025-12-05", 8).diagnosed(),
        "they take at least 4 days": records[:2880].diagnosed(),
        "The scale of ghi is not W/m²": faults.step(records, "ghi", -99.9).diagnosed(),
    }
    for words, diagnosis in cases.items():
        assert diagnosis.findings == [] and words in " ".join(diagnosis.unjudged)


def test_weeks_without_sun_give_no_finding():
    records = simulated()
    overcast = 0.3 * records.values["ghi"]
    diagnosis = records.changed(ghi=overcast, dni=0.0, dhi=overcast).diagnosed()
    assert diagnosis.findings == [] and "The level of ghi was not judged" in diagnosis.unjudged[0]


def test_wild_values_and_gaps_give_no_finding():
    records, rng = simulated(), np.random.default_rng(1)
    for name, wild in ("ghi", -9999.0), ("dni", np.inf), ("dhi", np.nan), ("ghi", 2000.0):
        records = records.changed(rng.random(len(records.time)) < 0.005, **{name: wild})
    kept = np.repeat(rng.random(len(records.time) // 180) > 0.2, 180)
    assert records[kept].diagnosed().findings == []
