"""History, inputs at other times, derived channels and the flags."""

from dataclasses import replace

import numpy as np
import pytest

from calibration.flags import Flag
from calibration.plan import Channel, Group, Span
from calibration.series import Series
from tests.calibration.plans import MIDNIGHT, NOON, calibrated, entry, flags, records, run, sun_at, unix

GHI, DNI, DHI = (Channel(name, name, u95_percent=2) for name in ("ghi", "dni", "dhi"))
SUM = Channel("sum", "ghi", derive="component_sum", inputs={"dni": "dni", "dhi": "dhi"})
nan = np.nan


def same(found, expected):
    np.testing.assert_allclose(found, expected, rtol=1e-12)


def test_each_record_gets_the_entry_of_its_time():
    first = entry("linear", gain=2, valid_from="2026-06-21T19:00Z", expiry="2026-06-21T19:01Z")
    second = entry("linear", gain=3, valid_from="2026-06-21T19:02Z", serial="B")
    result = run([Channel("x", calibrations=(second, first))], x=[1, 1, 1, 1, nan])["x"]
    same(result.value, [1, 2, 2, 3, nan])
    assert result.calibration.tolist() == [0, first.id, first.id, second.id, 0]
    assert flags(result) == ["", "", "calibration_expired", "", ""]


def test_a_bare_signal_before_the_first_entry_keeps_its_value_and_feeds_nothing():
    dhi = Channel("dhi", "dhi", calibrations=(entry("linear", gain=100, valid_from="2026-06-21T19:00Z"),))
    result = run([DNI, dhi, SUM], groups=None, dni=[900, 900], dhi=[1.0, 1.1])
    same(result["dhi"].value, [1, 110])
    assert flags(result["dhi"]) == ["no_calibration", ""]
    assert flags(result[SUM.name]) == ["missing_input", ""]


def test_the_drivers_calibration_holds_until_the_first_entry_and_never_expires():
    default = entry("linear", gain=5, valid_from="1970-01-01")
    later = entry("linear", gain=3, valid_from="2026-06-21T19:00Z")
    result = run([Channel("x", calibrations=(later,), default_calibration=default)], x=[1, 1])["x"]
    assert (result.value.tolist(), flags(result)) == ([5, 3], ["", ""])


def test_bare_millivolts_are_flagged_and_feed_nothing():
    channels = [GHI, DNI, Channel("dhi", "dhi", "mV"), SUM, Channel("volts", raw_unit="V")]
    result = run(channels, groups=None, ghi=950, dni=900, dhi=-8, volts=12)
    assert [flags(one)[0] for one in result.values()] == ["", "", "no_calibration", "missing_input", ""]
    same([one.value[0] for one in result.values()], [950, 900, -8, nan, 12])


def test_old_results_are_ignored_and_raw_flags_kept():
    raw = records(
        [1, 1, 1], count=[48, 47, nan], expected=60, raw_flags=[Flag.CLOCK, 0, 0], flags=Flag.RARE, u95=1
    )
    result = run([Channel("x")], x=raw)["x"]
    assert flags(result) == ["clock", "incomplete", ""]
    assert np.isnan(result.u95).all()


def test_maintenance_marks_the_records_that_it_touches_and_what_is_derived_from_them():
    log = [Span(NOON, NOON + 61, frozenset({"dhi"})), Span(NOON + 200, NOON + 210, None)]
    result = run([DNI, DHI, SUM], maintenance=log, dni=[800] * 6, dhi=[100] * 6)
    touched = {name: np.flatnonzero(one.flags).tolist() for name, one in result.items()}
    assert touched == {"dni": [4], "dhi": [1, 2, 4], "sum": [1, 2, 4]}


@pytest.mark.parametrize(
    ("dni", "dhi", "expected"),
    [
        (records([0] * 4, NOON + 60), records([10, 20], NOON + 120, 120), [10, 10, 20, 20]),
        (records([0] * 3, NOON + 60), records([10], NOON + 120, 120), [10, 10, nan]),
        (
            records([0] * 2, NOON + 300, 300),
            records([1, 2, 3, 6, nan, 1, 1, 1, nan, nan], NOON + 60),
            [3, nan],
        ),
        (records([0] * 2, NOON + 60), records([10, 50], NOON + 15), [40, nan]),
        (records([0] * 2), Series.of(), [nan, nan]),
    ],
    ids=["slower", "late", "faster", "offset", "absent"],
)
def test_inputs_are_averaged_over_the_records_own_interval(dni, dhi, expected):
    result = run([DNI, DHI, SUM], dni=dni, dhi=dhi)["sum"]
    same(result.value, expected)
    same(result.u95, 0.02 * np.array(expected))
    assert flags(result) == ["missing_input" if np.isnan(value) else "" for value in expected]
    assert result.time.tolist() == dni.time.tolist()
    assert np.isnan(result.mean).all()


def test_what_a_derived_value_takes_from_its_inputs_flags():
    dni = records(
        [800, 800, 800, 1500, 800], raw_flags=[0, Flag.MISSING_INPUT, Flag.UNSTABLE, 0, Flag.OVERRANGE]
    )
    result = run([DNI, DHI, SUM], dni=dni, dhi=[100] * 5)["sum"]
    beyond = "missing_input|k_index"
    assert flags(result) == ["", "missing_input", "unstable", beyond, "overrange|missing_input"]
    assert np.isnan(result.value).tolist() == [False, False, False, True, True]


def test_dni_has_no_value_near_the_horizon():
    channels = [GHI, DHI, Channel("dni", "dni", derive="dni", inputs={"ghi": "ghi", "dhi": "dhi"})]
    wiggle = np.arange(1440) % 2
    result = run(channels, MIDNIGHT, ghi=30 + wiggle, dhi=20 + wiggle)["dni"]
    sun = sun_at(result)
    same(result.value, 10 / np.where(sun.zenith < 85, sun.cos_zenith, nan))
    assert not result.flags.any()


def test_sunshine_duration():
    channels = [
        DNI,
        Channel("sun", "sunshine"),
        Channel("by_beam", derive="sunshine_duration", inputs={"dni": "dni"}),
        Channel("by_share", derive="sunshine_duration", inputs={"sunshine": "sun"}),
    ]
    day = run(channels, dni=[0, 119, 120, 800, nan], sun=[0, 0.25, 1, 2, nan])
    same(day["by_beam"].value, [0, 0, 60, 60, nan])
    same(day["by_beam"].u95, [0, 60, 60, 0, nan])
    same(day["by_share"].value, [0, 15, 60, nan, nan])
    night = run(channels, MIDNIGHT, dni=[-9, 500])["by_beam"]
    assert (night.value.tolist(), flags(night)) == ([0, 0], ["", ""])


def test_longwave_limits():
    result = run([Channel("x", "longwave")], x=[39, 40, 60, 500, 501, 701])["x"]
    assert flags(result) == ["impossible|rare", "rare", "", "", "rare", "impossible|rare"]


def test_a_daily_mean_is_not_judged_by_the_sun_at_its_middle():
    daily = records(330, MIDNIGHT + 43200, 86400)
    king = calibrated("x", "ghi", "king", gain=1, inputs={"temperature": "air"})
    result = run(
        [GHI, king, Channel("air", "temperature")],
        ghi=daily,
        x=daily,
        air=replace(daily, mean=daily.mean / 20),
    )
    assert flags(result["ghi"]) + flags(result["x"]) == ["", "outside_calibration"]


def test_a_fitted_intercept_is_no_night_offset():
    spn1 = Channel("x", "ghi", night_range=(0, 6), calibrations=(entry("linear", gain=1, offset=-1.5),))
    assert flags(run([spn1], MIDNIGHT, x=[0, 6, 7, -0.1])["x"]) == ["", "", "night_offset", "night_offset"]


def test_night_offset():
    spn1 = Channel("x", "ghi", night_range=(0, 6))
    assert flags(run([spn1], MIDNIGHT, x=[0, 6, 6.1, -0.1])["x"]) == ["", "", "night_offset", "night_offset"]
    assert flags(run([spn1], unix("2026-06-21T11:20"), x=9)["x"]) == [""]


@pytest.mark.parametrize(
    ("quantity", "raw", "stuck"),
    [
        ("ghi", records([1, *[500] * 20, 2]), 20),
        ("ghi", records([1, *[500] * 19, 2]), 0),
        ("ghi", records([0] * 30), 30),
        ("dni", records([0] * 30), 0),
        ("dni", records([700] * 30), 30),
        ("ghi", records([0] * 30, MIDNIGHT), 0),
        ("ghi", records([500] * 30, min=499, max=501), 0),
        ("ghi", records([500] * 31)[np.arange(31) != 15], 0),
        ("ghi", records([500] * 2, interval_s=3600), 0),
        ("temperature", records([20] * 30), 0),
    ],
)
def test_stuck(quantity, raw, stuck):
    assert np.count_nonzero(run([Channel("x", quantity)], x=raw)["x"].flags & Flag.STUCK) == stuck


def test_a_lost_tracker_passes_closure_and_is_still_caught():
    result = run([GHI, DNI, DHI, SUM], groups=None, ghi=[1000, 300, 1000], dni=[1, 1, 1], dhi=[690, 299, 990])
    assert [flags(one)[1] for one in result.values()] == [""] * 4
    assert [flags(one)[2] for one in result.values()] == [
        "k_index",
        "tracker",
        "rare|tracker|k_index",
        "tracker|k_index",
    ]
    assert flags(result["dhi"])[0] == "closure"


def test_members_of_a_group_are_compared_over_the_slowest_interval():
    ghi = records([100, 900, 100, 900], NOON + 60)
    result = run(
        [GHI, DHI], groups=[Group("ghi", None, "dhi")], ghi=ghi, dhi=records([400, 600], NOON + 120, 120)
    )
    assert flags(result["ghi"]) == ["", "", "diffuse_ratio", "diffuse_ratio"]
    assert flags(result["dhi"]) == ["", "diffuse_ratio"]
