"""What the methods that fit a straight line share, and how far in zenith a fit holds."""

import numpy as np

from calibration.entry import Calibration
from calibration.procedures.figures import Plot, Trace, curve
from calibration.procedures.inspection.daylight import SCORED_ZENITH
from calibration.procedures.procedure import Keys
from calibration.procedures.records import Records
from calibration.procedures.regression import line
from calibration.procedures.scatter import rounded

TROPIC_DEG = 23.44


def line_keys(records: Records, dark_signal: float) -> Keys:
    """A `linear` entry whose intercept holds in the light that it was fitted to, and fades in the dark."""
    gain, offset = line(records.signal, records.reference)
    dark_offset = -gain * dark_signal + 0.0
    dimmest = gain * float(np.quantile(records.signal, 0.01)) + dark_offset
    return {
        "model": "linear",
        "gain": rounded(gain),
        "offset": rounded(offset, 4),
        # Over a shorter stretch, more light could give a lower value.
        "offset_fades_below": rounded(max(dimmest, 2 * abs(offset - dark_offset), 1.0), 3),
        **({"dark_offset": rounded(dark_offset, 4)} if abs(dark_offset) >= 0.001 else {}),
    }


def zenith_reach(records: Records, remarks: list[str]) -> tuple[float, float]:
    """The `zenith_range` of a line. It reaches overhead only if the records had the summer's sun."""
    if not len(records) or not remark_on_summer(records, remarks):
        return 0.0, SCORED_ZENITH
    return float(min(np.floor(records.sun.zenith.min()), SCORED_ZENITH - 1)), SCORED_ZENITH


def remark_on_summer(records: Records, remarks: list[str]) -> bool:
    """Remarks, and returns True, if the site's summer sun is higher than any that the fit saw."""
    summer = max(abs(records.site.latitude) - TROPIC_DEG, 0.0)
    if (least := records.sun.zenith.min()) > summer + 5:
        remarks.append(
            f"The fit saw no zenith under {least:.0f}°, and this site's summer sun reaches {summer:.0f}°. "
            "Such records keep the correction at the edge and are flagged outside_calibration. "
            "Calibrate again nearer midsummer."
        )
    return bool(least > summer + 5)


def regression_plot(entry: Calibration, records: Records) -> Plot:
    traces = [
        Trace("Fitted records", records.signal, records.reference),
        curve("Calibration", records.signal, records.under(entry).value),
    ]
    return Plot("Reference against the sensor's signal", "Signal", "Reference (W/m²)", traces)
