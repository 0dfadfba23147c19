import numpy as np
import pvlib
import pytest

from acquisition.web.clear_sky import clear_sky_ghi
from calibration import sun
from tests.acquisition.health.site import MIDNIGHT, weather
from tests.stations import NOON, records


def test_the_clear_sky_is_pvlibs():
    place, time = sun.Site(39.742, -105.18, 1829), np.arange(MIDNIGHT, MIDNIGHT + 86400, 600)
    at = sun.sun_position(place, time)
    with np.errstate(all="ignore"):
        expected = pvlib.clearsky.ineichen(at.zenith, at.air_mass, 3.0, 1829, at.extraterrestrial)["ghi"]
    assert clear_sky_ghi(place, time) == pytest.approx(expected)
    assert expected.max() > 1000


def test_today_has_the_stored_values_and_the_flagged_spans_but_no_night_offsets(running, client, heliodaq):
    heliodaq("log", running.path, "cleaning", "--from", "2026-06-21T15:00", "--minutes", 10)
    day = client.get("/api/day").json
    assert (day["date"], list(day["channels"])) == ("2026-06-21", ["ghi", "dni", "dhi"])
    assert day["time"] == list(range(MIDNIGHT + 60, MIDNIGHT + 86401, 60))
    stored, ghi = records(running.path, "ghi")[-720:], day["channels"]["ghi"]
    for name in ("value", "u95"):
        assert ghi[name][:720] == pytest.approx([row[name] for row in stored], rel=1e-6)
        assert ghi[name][720:] == [None] * 720
    assert ghi["flagged"] == [{"start": NOON - 14400, "end": NOON - 13800, "flags": ["maintenance"]}]
    assert np.argmax(day["clear_sky"]) == pytest.approx(722, abs=3)


@pytest.mark.parametrize(("days", "step_s"), [(3, 180), (10, 3600), (365, 21600)])
def test_a_long_range_keeps_means_peaks_and_gaps(site, client, days, step_s):
    time = np.arange(NOON - 2 * 86400 + 60, NOON + 1, 60)
    values = np.sin(time / 5000)
    values[100], values[1440:2160] = 40, np.nan
    site.store({"time": time, "temperature": values})
    plot = client.get(f"/api/series?channel=air_temp&days={days}").json
    assert (plot["step_s"], plot["time"][-1]) == (step_s, NOON)
    rows, trace = values.reshape(-1, step_s // 60), plot["channels"]["air_temp"]
    for name, expected in (("value", rows.mean(1)), ("min", rows.min(1)), ("max", rows.max(1))):
        assert np.array(trace[name][-len(rows) :], float) == pytest.approx(expected, rel=1e-6, nan_ok=True)
        assert set(trace[name][: -len(rows)]) == {None}


def test_a_slow_record_fills_its_interval(site, client):
    site.store({"time": [NOON - 1200, NOON], "temperature": [1, 2]}, 600)
    plot = client.get("/api/series?channel=air_temp&from=2026-06-21T19:30+01:00").json
    assert plot["channels"]["air_temp"]["value"] == [1] * 10 + [None] * 10 + [2] * 10


def test_a_north_wind_is_never_drawn_as_a_south_wind(site, client):
    site.add('[channels.wind]\nsource = "logger.wind"\nquantity = "wind_direction"')
    site.store({"time": np.arange(NOON - 7140, NOON + 1, 60), "wind": [350, 10] * 60})
    for days in (2, 30):
        assert set(client.get(f"/api/series?channel=wind&days={days}").json["channels"]["wind"]["value"]) == {
            0,
            None,
        }


def test_the_calendar_counts_midnight_to_the_day_that_it_ends(site, client):
    site.store(weather(MIDNIGHT - 3 * 86400, MIDNIGHT - 2 * 86400))
    site.store(weather(MIDNIGHT - 6 * 3600, NOON))
    days = {"2026-06-18": 1, "2026-06-19": 0, "2026-06-20": 0.25, "2026-06-21": 1}
    assert client.get("/api/calendar").json == {"channel": "ghi", "year": 2026, "days": days}
    assert 'title="2026-06-20: 25 %"' in client.get("/calendar").text
