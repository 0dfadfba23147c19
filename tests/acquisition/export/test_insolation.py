"""Totals of shortwave: the night, short gaps and long ones."""

import numpy as np
import pytest

from acquisition.storage import reader
from calibration.flags import Flag
from calibration.sun import sun_position
from tests.acquisition.export.site import DAY, MIDNIGHT, Site, numbers, rows
from tests.calibration.plans import GOLDEN

START = MIDNIGHT + 7 * 3600
LOCAL = ("--utc-offset", "-07:00")


def clear(days=1, start=START, interval_s=60):
    zenith = sun_position(GOLDEN, start + np.arange(interval_s / 2, days * DAY, interval_s)).true_zenith
    mu = np.cos(np.radians(zenith)).clip(min=1e-9)
    return 1098 * mu * np.exp(-0.057 / mu), zenith


def totals(heliodaq, site, every, *more):
    return rows(heliodaq("export", site.path, "--every", every, *LOCAL, *more))


@pytest.mark.parametrize(("offset", "flags"), [(-9, Flag.IMPOSSIBLE | Flag.RARE), (4, 0), (np.nan, 0)])
def test_the_night_counts_as_zero_whatever_the_sensor_reads(site, heliodaq, offset, flags):
    ghi, zenith = clear()
    site.put(
        "ghi", np.where(zenith > 93.1, offset, ghi), START, flags=(zenith > 93.1) * int(flags), u95=0.02 * ghi
    )
    (day,), hours = (totals(heliodaq, site, every, "--include", "u95") for every in ("day", "hour"))
    assert float(day["ghi"]) == pytest.approx(ghi.mean())
    assert float(day["ghi.insolation_u95"]) == pytest.approx(0.02 * ghi.sum() / 60)
    assert float(day["ghi.coverage"]) == pytest.approx((zenith <= 93.1).mean() if np.isnan(offset) else 1)
    assert numbers(hours, "ghi.insolation") == pytest.approx(ghi.reshape(24, 60).mean(axis=1))


def test_minutes_keep_their_offset(site, heliodaq):
    site.put("ghi", [-1.5], START)
    assert numbers(totals(heliodaq, site, "minute"), "ghi") == [-1.5]


@pytest.mark.parametrize(("minutes", "bridged"), [(59, True), (60, False)])
def test_a_day_has_a_total_unless_it_lacks_an_hour_of_daylight(site, heliodaq, minutes, bridged):
    ghi, _ = clear()
    flags = np.zeros(1440, int)
    flags[540 : 540 + minutes] = Flag.MAINTENANCE
    site.put("ghi", np.where(flags, 0, ghi), START, flags=flags, u95=0.0)
    outcome = heliodaq("export", site.path, "--every", "day", "--include", "u95", *LOCAL)
    (day,) = rows(outcome)
    assert float(day["ghi.coverage"]) == pytest.approx(1 - minutes / 1440)
    if bridged:
        assert float(day["ghi.insolation"]) == pytest.approx(ghi.sum() / 60, rel=1e-3)
        assert 50 < float(day["ghi.insolation_u95"]) < 300
    else:
        assert (day["ghi"], day["ghi.insolation"]) == ("", "")
        assert "leave 1 insolation empty" in outcome.err


@pytest.mark.parametrize(("minutes", "kept"), [(20, True), (21, False)])
def test_the_tracker_flag_counts_only_if_it_lasts(site, heliodaq, minutes, kept):
    dni, _ = clear()
    flags = np.zeros(1440, int)
    flags[600 : 600 + 5 * minutes : 5] = Flag.TRACKER
    site.put("dni", dni := np.where(flags, 0, dni), START, flags=flags)
    (day,) = totals(heliodaq, site, "day", "--include", "flags")
    found = numbers([day], "dni.insolation")[0], float(day["dni.coverage"]), day["dni.flags"]
    assert found == pytest.approx((dni.sum() / 60, 1, "tracker") if kept else (None, 1 - minutes / 1440, ""))


def test_a_derived_dni_has_a_total_though_it_has_no_value_at_low_sun(tmp_path, heliodaq):
    site = Site(
        tmp_path, {"g": "ghi", "d": "dhi"}, '[channels.dni]\nderive = "dni"\ninputs = {ghi="g", dhi="d"}'
    )
    _, zenith = clear()
    dni = 950 * np.exp(-0.12 / np.cos(np.radians(zenith)).clip(min=1e-9))
    site.put("dni", np.where(zenith < 85, dni, np.nan), START)
    (day,) = totals(heliodaq, site, "day")
    assert float(day["dni.insolation"]) == pytest.approx(dni.sum() / 60, rel=0.005)
    assert float(day["dni.coverage"]) > 0.9


@pytest.mark.parametrize("interval_s", [10, 600, 3600, DAY])
def test_records_of_any_length_give_the_same_total(site, heliodaq, monkeypatch, interval_s):
    monkeypatch.setattr(reader, "WINDOW_RECORDS", 30_000)
    ghi, _ = clear(interval_s=10)
    site.put("ghi", ghi.reshape(-1, interval_s // 10).mean(axis=1), START, interval_s)
    assert numbers(totals(heliodaq, site, "day"), "ghi") == pytest.approx([ghi.mean()])


@pytest.mark.parametrize(("lost", "given"), [(9, True), (10, False)])
def test_lost_days_do_not_bias_a_month_in_which_the_sun_sinks(site, heliodaq, monkeypatch, lost, given):
    monkeypatch.setattr(reader, "WINDOW_RECORDS", 300_000)
    october = START + 102 * DAY
    ghi, _ = clear(31, october, 600)
    site.put("ghi", ghi[lost * 144 :], october + lost * DAY, 600)
    (month,) = totals(heliodaq, site, "month", "-c", "ghi")
    assert (month["month"], month["ghi.insolation_u95"]) == ("2026-10", "")
    assert float(month["ghi.coverage"]) == pytest.approx(1 - lost / 31)
    assert float(month["ghi.daylight_coverage"]) < 1 - lost / 31
    if given:
        error = float(month["ghi.insolation"]) - ghi.sum() / 6
        assert abs(error) < min(0.005 * ghi.sum() / 6, float(month["ghi.insolation_gap_u95"]))
    else:
        assert month["ghi.insolation"] == ""


def test_daylight_at_night_is_pointed_out(site, heliodaq):
    site.put("ghi", clear()[0], START + 7 * 3600)
    assert "the sun was down" in heliodaq("export", site.path, "--every", "day").err
