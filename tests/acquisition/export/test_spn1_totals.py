"""An SPN1's totals have the accuracy that Wood's table 1 gives for them."""

import pytest

from tests.acquisition.export.site import numbers
from tests.acquisition.export.test_insolation import START, clear, totals


@pytest.mark.parametrize(("offset", "is_spn1"), [(10, True), (9, False)])
def test_a_day_holds_to_5_percent_and_an_hour_to_5_percent_and_10_watts(site, heliodaq, offset, is_spn1):
    ghi, _ = clear()
    site.put("ghi", ghi, START, u95=0.08 * ghi + offset)
    (day,), hours = (totals(heliodaq, site, every, "--include", "u95") for every in ("day", "hour"))
    share = float(day["ghi.insolation_u95"]) / float(day["ghi.insolation"])
    assert share == pytest.approx(0.05) if is_spn1 else share > 0.09
    noon, u95 = numbers(hours, "ghi")[12], numbers(hours, "ghi.u95")[12]
    assert u95 == pytest.approx((0.05 if is_spn1 else 0.08) * noon + offset)
