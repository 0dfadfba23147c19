import numpy as np
import pytest

from calibration.flags import Flag
from calibration.horizon import higher, horizon_at, outline
from calibration.plan import Channel
from tests.calibration.plans import MIDNIGHT, records, run, sun_at


@pytest.mark.parametrize(
    ("points", "expected"),
    [
        ([(350, 10), (10, 20)], {0: 15, 355: 12.5, 180: 15}),
        ([(45, 7)], {0: 7, 300: 7}),
        ([(80, 0), (80, 35), (84, 35), (84, 0)], {79.9: 0, 80.1: 35, 83.9: 35, 84.1: 0}),
        ([(84, 0), (84, 35), (80, 35), (80, 0)], {79.9: 0, 80.1: 35, 83.9: 35, 84.1: 0}),
        ([(0, 18), (90, 18), (90, 0), (360, 0)], {0.1: 18, 90.1: 0, 359.9: 0}),
    ],
)
def test_the_outline_is_straight_between_points_and_across_north(points, expected):
    found = horizon_at(outline(points), np.array(list(expected), float))
    np.testing.assert_allclose(found, list(expected.values()), atol=1e-4)


def test_two_horizons_together_are_the_higher_in_every_direction():
    random, azimuth = np.random.default_rng(0), np.arange(0, 360, 0.1)
    one, other = (outline(random.uniform(0, [360, 30], (7, 2)).tolist()) for _ in range(2))
    expected = np.maximum(horizon_at(one, azimuth), horizon_at(other, azimuth))
    np.testing.assert_allclose(horizon_at(higher(one, other), azimuth), expected, atol=1e-9)


def test_a_shaded_sensor_is_flagged_by_day_and_spoils_no_comparison():
    sun = sun_at(records(np.zeros(1440), MIDNIGHT))
    shaded = (sun.azimuth < 90) & (sun.zenith > 72) & (sun.zenith < 90)
    dni, dhi = 900 * sun.cos_true_zenith**0.3, 100 * sun.cos_true_zenith**0.5
    channels = [
        Channel("ghi", "ghi", horizon=outline([(0, 18), (90, 18), (90, 0), (360, 0)])),
        Channel("dni", "dni"),
        Channel("dhi", "dhi"),
        Channel("beam", "dni", derive="dni", inputs={"ghi": "ghi", "dhi": "dhi"}),
    ]
    result = run(
        channels, MIDNIGHT, groups=None, ghi=dni * sun.cos_true_zenith * ~shaded + dhi, dni=dni, dhi=dhi
    )
    assert shaded.sum() > 100
    for name in "ghi", "beam":
        np.testing.assert_array_equal(result[name].flags, shaded * Flag.HORIZON.value)
    assert not (result["dni"].flags | result["dhi"].flags).any()
