"""Daily and monthly totals of a real station, against pandas and with gaps cut into them."""

from functools import cache

import numpy as np
import pandas as pd
import pytest

from calibration.sun import Site, sun_position
from calibration.totals.day import Day, DaySky
from calibration.totals.periods import daily_total, in_bins, monthly_total

LYNGBY = Site(55.79064, 12.52505, 50)
COMPONENTS = ("ghi", "dni", "dhi")


@cache
def months(folder):
    """Each month's minutes, by their start."""
    table = pd.concat(
        pd.read_csv(folder / "radiometry" / f"dtu_lyngby_{name}.csv.gz", index_col=0, usecols=range(4))
        for name in ("2016_may_to_august", "2017_may_to_october")
    )
    table.index = pd.to_datetime(table.index, format="ISO8601", utc=True) - pd.Timedelta("1min")
    found = []
    for first, month in table.clip(lower=0).resample("MS"):
        if len(month) > 20_000:
            found.append(month.reindex(pd.date_range(first, periods=first.days_in_month * 1440, freq="1min")))
    return found


@cache
def sky(start, site=LYNGBY):
    return DaySky(site, start)


def days_of(values, quantity, site=LYNGBY):
    first, ends = int(values.index[0].timestamp()), 60 * np.arange(1, 1441)
    for number, minutes in enumerate(values.to_numpy().reshape(-1, 1440)):
        day = Day(sky(first + 86400 * number, site), quantity)
        day.add(day.sky.start + ends, np.full(1440, 60), minutes, np.zeros(1440))
        yield day


def month_of(values, quantity, site=LYNGBY):
    return monthly_total([in_bins(day) for day in days_of(values, quantity, site)])


def test_whole_days_agree_with_pandas(data):
    month = months(data)[2]
    zenith = sun_position(LYNGBY, month.index.as_unit("s").asi8 + 30).true_zenith
    for quantity in COMPONENTS:
        expected = month[quantity].where(zenith < 93, 0).resample("D").sum(min_count=1440).to_numpy() * 60
        found = np.array([daily_total(day).energy for day in days_of(month[quantity], quantity)])
        whole = ~np.isnan(expected)
        assert whole.sum() >= 20
        np.testing.assert_allclose(found[whole], expected[whole], rtol=1e-4)
        assert month_of(month[quantity], quantity).energy == pytest.approx(found.sum())


def test_a_month_that_lacks_a_tenth_stays_within_the_uncertainty_of_its_gaps(data):
    random, errors, stated = np.random.default_rng(0), [], []
    for month in months(data):
        for quantity in COMPONENTS:
            whole = month_of(month[quantity], quantity).energy
            for _ in range(4):
                lost = np.zeros(len(month), np.bool_)
                while lost.mean() < 0.1:
                    lost[(first := random.integers(len(month))) : first + random.integers(60, 720)] = True
                total = month_of(month[quantity].mask(lost), quantity)
                errors.append(total.energy / whole - 1)
                stated.append(total.gap_u95 / whole)
    errors, stated = np.array(errors), np.array(stated)
    within = np.abs(errors) <= stated
    print(f"{within.sum()} of {len(errors)} within a stated {stated.mean():.2%} on average")
    print(f"bias {errors.mean():.2%}, scatter {errors.std():.2%}")
    assert within.mean() >= 0.93
    assert abs(errors.mean()) < 3 * errors.std() / np.sqrt(len(errors))
    assert stated.mean() < 3 * errors.std()


def test_polar_night_has_a_total_of_zero():
    offsets = pd.Series(2.0, pd.date_range("2025-12-01", periods=31 * 1440, freq="1min", tz="UTC"))
    total = month_of(offsets, "ghi", Site(78.9, 11.9))
    assert total[:3] == (0, 0, 0)
