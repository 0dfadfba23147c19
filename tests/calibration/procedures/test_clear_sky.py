import numpy as np
import pytest

from calibration.procedures.clear_sky import cloudiness
from calibration.procedures.kern import zenith_window
from calibration.sun import Site

HOUR = np.arange(5.5, 18.5, 1 / 60)
ANGLE = (HOUR - 12) * np.pi / 12
CLEAR = 1000 * (0.28 + 0.72 * np.cos(ANGLE))


def test_a_clear_day_is_clear():
    assert cloudiness(HOUR, 0.97 * CLEAR, CLEAR) is None


@pytest.mark.parametrize(
    ("ghi", "words"),
    [
        (0.45 * CLEAR, "level of a clear sky"),
        (CLEAR * (0.6 + 0.4 * np.cos(ANGLE)), "level of a clear sky"),
        (CLEAR - 350 * (1 + np.cos(2 * ANGLE)) / 2 * 1.5, "single peak"),
        (np.where(np.abs(HOUR - 14) < 0.2, 0.8, 1) * CLEAR, "off a smooth curve"),
    ],
    ids=["smooth overcast", "a hump that reaches the clear level at noon", "two humps", "one cloud"],
)
def test_a_cloudy_day_is_not_clear(ghi, words):
    assert words in cloudiness(HOUR, ghi, CLEAR)


def test_half_a_day_is_not_a_day():
    assert "single peak" in cloudiness(HOUR[:340], CLEAR[:340], CLEAR[:340])
    assert "under 5 hours" in cloudiness(HOUR[300:500], CLEAR[300:500], CLEAR[300:500])


def test_the_window_is_kerns_at_his_site_and_follows_the_elevation():
    assert zenith_window(Site(39.742, -105.18, 1830)) == (56.8, 58.8)
    assert zenith_window(Site(0, 0, 0)) == (47.3, 49.3)
