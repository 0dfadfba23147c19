"""Control sensors, which stay on the stand from batch to batch and show whether the stand has changed."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import copysign

import numpy as np

from calibration.entry import Calibration
from calibration.procedures.inspection.faults import LastingFault
from calibration.procedures.outcome import Outcome

SIGMAS = 3.0
ENOUGH = 5
"""Earlier calibrations. Fewer do not show their own scatter."""
USUAL_LIMIT_PERCENT = 2.5
"""Three times the 0.8 % by which the King gain of Kern's control sensor scattered."""
LEAST_LIMIT_PERCENT = 1.0
LATEST = 20


@dataclass(frozen=True)
class ControlCheck:
    """A control sensor's result in this batch, against its earlier ones."""

    channel: str
    serial: str | None = None
    earlier: int = 0
    change_percent: float | None = None
    """Of its sensitivity, against the mean of the earlier calibrations."""
    std_percent: float | None = None
    limit_percent: float | None = None
    calibrated: bool = True

    @property
    def is_out(self) -> bool:
        return abs(self.change_percent or 0.0) > (self.limit_percent or np.inf)

    @property
    def verdict(self) -> str:
        if self.change_percent is None:
            return "no earlier calibration" if self.calibrated else "not calibrated"
        return "out of limits" if self.is_out else "within limits"


def check_control(outcome: Outcome) -> ControlCheck:
    """Only earlier entries of the same model count, as models differ by more than the limit."""
    entry = outcome.entry
    pasts = [
        past
        for past in outcome.history
        if past.entry.model == entry.model and _ends(past.entry) < _ends(entry) - 86400
    ][-LATEST:]
    if not pasts:
        return ControlCheck(entry.channel, entry.serial)
    then = np.array([1 + past.sensitivity_percent / 100 for past in pasts])
    std = 100 * float(np.std(then, ddof=1) / then.mean()) if len(pasts) > 1 else None
    if std is not None and len(pasts) >= ENOUGH:
        limit = max(SIGMAS * std, LEAST_LIMIT_PERCENT)
    else:
        # A maker's figure is no closer than its own uncertainty.
        limit = max(USUAL_LIMIT_PERCENT, float(np.mean([past.entry.u95_percent or 0.0 for past in pasts])))
    return ControlCheck(entry.channel, entry.serial, len(pasts), 100 * float(1 / then.mean() - 1), std, limit)


def _ends(entry: Calibration) -> float:
    """The last time that the entry rests on. One from these very records is no earlier calibration."""
    return entry.validated_period[1].timestamp() if entry.validated_period else entry.starts


def common_shift(checks: Sequence[ControlCheck]) -> LastingFault | None:
    """The fault of the stand that two or more controls show, when all that can tell have moved one way."""
    judged = [one for one in checks if one.change_percent is not None]
    changes = [one.change_percent or 0.0 for one in judged]
    if len(judged) < 2 or not all(one.is_out for one in judged) or len({copysign(1, c) for c in changes}) > 1:
        return None
    moved = " and ".join(f"{one.channel} by {abs(one.change_percent or 0):.1f} %" for one in judged)
    return LastingFault(
        ("step", "drift"),
        f"Against their earlier calibrations, all control sensors {'rose' if changes[0] > 0 else 'fell'}: "
        f"{moved}. Most likely the reference or the voltmeter has changed.",
        "Check the reference's calibration entry and its cleanliness, and the logger's range.",
    )


def control_remarks(checks: Sequence[ControlCheck]) -> list[str]:
    """What the owner of another sensor of the batch should know."""
    remarks = [
        f"The control sensor {one.channel} differs by {abs(one.change_percent or 0):.1f} % from its earlier "
        f"calibrations, and its limit is {one.limit_percent:.1f} %. Either it or the reference has changed."
        for one in checks
        if one.is_out
    ]
    return remarks + [
        f"The control sensor {one.channel} got no calibration, so it does not vouch for this batch."
        for one in checks
        if not one.calibrated
    ]
