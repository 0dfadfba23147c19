import numpy as np
import pytest
from pandas import to_datetime
from pvlib.location import Location

from calibration.daylight import find_contradiction
from calibration.sun import Site

JUNE, DECEMBER, MARCH = 1_782_000_000, 1_797_811_200, 1_773_964_800
GOLDEN = Site(39.742, -105.18, 1829)
SITES = [
    GOLDEN,
    Site(1.3, 103.8),
    Site(-33.9, 151.2),
    Site(64.8, -147.7),
    Site(78.9, 11.9),
    Site(-90, 0, 2800),
]


def sky(site, start, days=2, step_s=300):
    """pvlib's clear sky, with twilight and a thermal offset."""
    middle = start + np.arange(0, days * 86400, step_s) + step_s / 2
    place, times = Location(site.latitude, site.longitude), to_datetime(middle, unit="s", utc=True)
    sun = place.get_solarposition(times)
    ghi = place.get_clearsky(times, "simplified_solis", solar_position=sun, dni_extra=1366)["ghi"].to_numpy()
    twilight = 7 * np.exp(np.minimum(sun["elevation"].to_numpy(), 0))
    return middle, np.full(len(middle), step_s), ghi + twilight - 3


@pytest.mark.parametrize("site", SITES, ids=lambda site: str(site.latitude))
def test_no_weather_season_or_length_of_record_gives_a_false_warning(site):
    random = np.random.default_rng(4)
    for start in JUNE, DECEMBER, MARCH:
        middle, interval_s, clear = sky(site, start)
        for _ in range(12):
            cloud = np.repeat(random.choice([0, 0.03, 0.3, 1, 1.35], 48), 12)
            value = clear * cloud + random.normal(0, 1, len(clear)) + random.choice([0, 6])
            first = random.integers(len(value))
            for rows in slice(None), slice(first, first + random.integers(1, 150)):
                part = middle[rows], interval_s[rows]
                assert find_contradiction(site, "ghi", *part, value[rows]) is None
                assert find_contradiction(site, "ghi", *part, value[rows] * 0.008, is_signal=True) is None


@pytest.mark.parametrize("late_s", [3600, -3600, 1800, 19800, -7 * 3600, 10 * 3600])
@pytest.mark.parametrize("scale", [1, 0.008], ids=["irradiance", "signal"])
def test_a_shift_is_measured(late_s, scale):
    middle, interval_s, value = sky(GOLDEN, MARCH)
    value *= np.repeat(np.random.default_rng(1).uniform(0.4, 1, 48), 12) * scale
    found = find_contradiction(GOLDEN, "ghi", middle + late_s, interval_s, value, is_signal=scale != 1)
    assert found.late_s == late_s


@pytest.mark.parametrize("day", range(0, 90, 10))
def test_an_hour_is_found_in_hourly_means(day):
    middle, _, value = sky(GOLDEN, MARCH + day * 86400)
    middle, value = (one.reshape(-1, 12).mean(axis=1) for one in (middle, value))
    hours = np.full(len(value), 3600)
    assert find_contradiction(GOLDEN, "ghi", middle, hours, value) is None
    assert find_contradiction(GOLDEN, "ghi", middle - 3600, hours, value).late_s == -3600


def test_light_that_no_shift_accounts_for_gets_no_number():
    middle, interval_s, value = sky(Site(78.9, 11.9), JUNE)
    assert find_contradiction(Site(-78.9, 11.9), "ghi", middle, interval_s, value).late_s is None
