import numpy as np
import pytest

from calibration.procedures.borcal_tables import label

# Reda and Andreas's certificate: zenith, then responsivity and u(B) in the morning and the afternoon.
CERTIFICATE = np.array(
    [
        [28, 9.2869, 0.37, 9.2501, 0.38],
        [30, 9.2706, 0.37, 9.2281, 0.39],
        [44, 9.1006, 0.40, 9.0733, 0.42],
        [46, 9.0727, 0.40, 9.0415, 0.43],
        [56, 9.0014, 0.43, 8.8939, 0.48],
        [60, 8.9585, 0.46, 8.8999, 0.51],
        [62, 8.9325, 0.47, 8.8611, 0.53],
    ]
)
HALVES = [CERTIFICATE[:, [0, 1, 2]], CERTIFICATE[:, [0, 3, 4]]]


def test_the_label_is_that_of_redas_certificate():
    found = label(HALVES)
    assert found.responsivity == pytest.approx(9.0720, abs=5e-5)
    assert found.type_b_u95 == pytest.approx(1.00, abs=0.005)
    # His own value at 45° is 9.0732, from a spline, which moves the offsets by 0.013.
    assert found.offsets == pytest.approx((2.18, -1.98), abs=0.02)
    assert found.u95 == pytest.approx((3.17, -2.97), abs=0.02)


def test_there_is_no_label_unless_the_sun_passed_45_degrees():
    assert label([half[3:] for half in HALVES]) is None
