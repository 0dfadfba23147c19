import io

import numpy as np
import pandas as pd
import pytest

from calibration.flags import Flag
from tests.acquisition.export.site import DAY, MIDNIGHT, Site, numbers, rows


@pytest.mark.parametrize(("every", "rule"), [("hour", "1h"), ("day", "24h")])
@pytest.mark.parametrize("offset", ["+00:00", "-07:00", "+05:45"])
def test_means_agree_with_pandas(site, heliodaq, every, rule, offset):
    random = np.random.default_rng(4)
    parts = []
    # Three days without a record lie between the two.
    for start in (MIDNIGHT + 600, MIDNIGHT + 5 * DAY):
        value = np.where(random.random(2000) < 0.1, np.nan, random.uniform(-5, 900, 2000))
        flags = random.choice([0, 0, Flag.RARE, Flag.CLOSURE, Flag.MAINTENANCE, Flag.NO_CALIBRATION], 2000)
        series = site.put("sky", value, start, u95=0.03 * abs(value), flags=flags)
        time = pd.to_datetime(series.time, unit="s", utc=True).tz_convert(offset)
        frame = pd.DataFrame({"value": value, "u95": series.u95}, time)
        frame[np.isin(flags, [Flag.MAINTENANCE, Flag.NO_CALIBRATION])] = np.nan
        parts.append(frame)
    periods = pd.concat(parts).resample(rule, closed="right", label="right")
    out = heliodaq(
        "export", site.path, "-c", "sky", "--every", every, "--utc-offset", offset, "--include", "u95"
    ).out
    ours = pd.read_csv(io.StringIO(out), index_col="time", parse_dates=True)
    assert list(ours.index) == list(periods.mean().index)
    np.testing.assert_allclose(ours[["sky", "sky.u95"]], periods.mean(), rtol=1e-12)
    minutes = pd.Timedelta(rule) / pd.Timedelta("1min")
    np.testing.assert_allclose(ours["sky.coverage"], periods.count()["value"] / minutes)
    assert (ours["sky.coverage"] == 0).any()


def test_midnight_counts_to_the_day_that_it_ends(site, heliodaq):
    site.put("rain", [10, 1], MIDNIGHT - 60)
    table = rows(heliodaq("export", site.path, "--every", "day"))
    assert [(row["time"], row["day"], row["rain"]) for row in table] == [
        ("2026-06-21T00:00:00Z", "2026-06-20", "10.0"),
        ("2026-06-22T00:00:00Z", "2026-06-21", "1.0"),
    ]


def test_uncertainty_does_not_shrink_and_is_unknown_if_a_part_is(site, heliodaq):
    site.put("ghi", [1000.0] * 120, u95=[30.0] * 119 + [np.nan])
    table = rows(heliodaq("export", site.path, "--every", "hour", "--include", "u95"))
    assert numbers(table, "ghi.u95") == numbers(table, "ghi.insolation_u95") == [30, None]


def test_directions_are_vectors_and_totals_are_sums(tmp_path, heliodaq):
    own = '[channels.tips]\nsource = "old.tips"\naverage = "sum"\n'
    site = Site(tmp_path, {"vane": "wind_direction", "rain": "precipitation"}, own)
    site.put("vane", [350, 10] * 30 + [90, 270] * 30)
    site.put("rain", [0.25] * 30, u95=0.125)
    site.put("tips", [1] * 90)
    table = rows(heliodaq("export", site.path, "--every", "hour", "--include", "u95"))
    assert numbers(table, "vane") == [0, None]
    assert numbers(table, "rain") == [7.5, None]
    assert numbers(table, "rain.u95") == [3.75, None]
    assert numbers(table, "rain.coverage") == [0.5, 0]
    assert numbers(table, "tips") == [60, 30]


def test_records_weigh_by_their_length_and_must_lie_inside_the_period(site, heliodaq):
    site.put("air", [10], interval_s=1800)
    site.put("air", [40] * 15, MIDNIGHT + 1800)
    site.put("air", [99], MIDNIGHT + 3600, interval_s=7200)
    outcome = heliodaq("export", site.path, "--every", "hour")
    assert numbers(rows(outcome), "air") == [20, None, None]
    assert numbers(rows(outcome), "air.coverage") == [0.75, 0, 0]
    assert "Left out 1 record whose interval" in outcome.err


def test_the_flags_are_those_of_the_records_used(site, heliodaq):
    site.put("ghi", [10, 20, 90], flags=[0, Flag.CLOSURE, Flag.STUCK])
    ask = ("export", site.path, "--every", "hour", "--include", "flags")
    found = [rows(heliodaq(*ask, *omit))[0] for omit in ([], ["--omit", "none"], ["--omit", "closure,stuck"])]
    assert [(row["ghi"], row["ghi.flags"]) for row in found] == [
        ("15.0", "closure"),
        ("40.0", "closure|stuck"),
        ("10.0", ""),
    ]


def test_a_month_is_the_mean_of_its_mean_day_and_needs_most_of_its_days(site, heliodaq, monkeypatch):
    monkeypatch.setattr("acquisition.storage.reader.WINDOW_RECORDS", 200_000)
    june = MIDNIGHT - 20 * DAY
    warm_afternoons = np.tile(np.repeat([10.0, 20.0], 12), 50)
    warm_afternoons[(np.arange(1200) % 24 >= 12) & (np.arange(1200) < 240)] = np.nan
    site.put("air", warm_afternoons, june, 3600)
    site.put("rain", [2.0] * 50, june, DAY)
    table = rows(heliodaq("export", site.path, "--every", "month"))
    assert [(row["time"][:10], row["month"]) for row in table] == [
        ("2026-07-01", "2026-06"),
        ("2026-08-01", "2026-07"),
    ]
    assert (numbers(table, "air"), numbers(table, "rain")) == ([15, None], [60, None])
    assert numbers(table, "air.coverage") == pytest.approx([25 / 30, 20 / 31])


def test_a_period_shorter_than_the_records_is_refused(tmp_path, heliodaq):
    outcome = heliodaq("export", Site(tmp_path, interval_s=300).path, "--every", "minute")
    assert outcome.status == 2
    assert "Records of 300 s" in outcome.err
