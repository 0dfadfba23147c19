"""What the station's own diagnosis means for a calibration.

It sees what a comparison of two instruments cannot: a wrong site, swapped channels, a clock that both share,
and faults that begin within the period.
"""

from collections.abc import Sequence

import numpy as np

from calibration.diagnosis.findings import Finding
from calibration.procedures.inspection.faults import Inspection, LastingFault, PassingFault, moment
from calibration.procedures.inspection.lean import LIMIT_DEG, STAMPS
from calibration.procedures.inspection.levels import LIMIT_PERCENT, NO_THERMOMETER_PERCENT
from calibration.procedures.records import Records, Sieve

GROSS_CLOCK_MINUTES = 15.0
OUTAGES = ("dead", "tracker")
FEWEST_SHARE = 0.05
"""A lasting fault that touches less of the records is left to the screens."""


def refuse_gross(inspection: Inspection, findings: Sequence[Finding], records: Records) -> None:
    """Refuses the faults that would make every other test name a wrong cause."""
    for finding in findings:
        clock = finding.kind == "clock" and abs(finding.size or 0) >= GROSS_CLOCK_MINUTES
        if (clock or finding.kind in ("site", "swapped")) and _share(finding, records) > 0:
            inspection.refuse(_as_fault(finding, records))


def screen_outages(sieve: Sieve, inspection: Inspection, findings: Sequence[Finding]) -> None:
    """Leaves out the times of a dead sensor or a stopped tracker, where the sum may still look right."""
    for finding in findings:
        if finding.kind in OUTAGES and 0 < _share(finding, sieve.records) <= 0.5:
            records = sieve.records
            rows = finding.affects(records.raw.time)
            sieve.keep(f"Diagnosed as {finding.kind}, from {moment(finding.start)} UTC", ~rows)
            minutes = records[rows].minutes
            inspection.passing.append(PassingFault(finding.kind, finding.start, finding.end, minutes, None))
            inspection.remarks.append(f"Left out ({finding.kind}): {finding.summary}")


def refuse_lasting(inspection: Inspection, findings: Sequence[Finding], records: Records) -> None:
    """Refuses the other lasting faults of these records, unless one like it has been overridden."""
    for finding in findings:
        done = {kind for fault in inspection.overridden for kind in fault.kinds}
        if finding.kind not in done and _beyond_limit(finding, records):
            inspection.refuse(_as_fault(finding, records))


def likely_cause(findings: Sequence[Finding], records: Records) -> str:
    """A sentence on the fault that most likely left a method too few records, or nothing."""
    for finding in findings:
        if _beyond_limit(finding, records) or (finding.passing and _share(finding, records) > 0.25):
            return f"Fault: {finding.kind}. {finding.message} "
    return ""


def _beyond_limit(finding: Finding, records: Records) -> bool:
    if finding.note or (share := _share(finding, records)) < FEWEST_SHARE:
        return False
    if finding.kind in ("level", "clock"):
        return abs(finding.tilt_deg or 0.0) > LIMIT_DEG
    if finding.kind in ("step", "soiling"):
        # A step before the first record, or after the last, is no change within them.
        within = finding.kind == "soiling" or share < 1 - FEWEST_SHARE
        return within and abs(finding.size or 0.0) > LIMIT_PERCENT + NO_THERMOMETER_PERCENT
    return finding.kind in OUTAGES and share > 0.5


def _share(finding: Finding, records: Records) -> float:
    """Of the daylight records, those that the fault touches."""
    day = records.raw.time[records.sun.zenith < 85]
    return float(finding.affects(day).mean()) if len(day) else 0.0


def _as_fault(finding: Finding, records: Records) -> LastingFault:
    kinds = (finding.kind, finding.alternative) if finding.alternative else (finding.kind,)
    interval = float(np.median(records.raw.interval_s)) / 60
    stamps = finding.kind == "clock" and abs((finding.size or 0.0) + interval) < 0.3 * interval
    return LastingFault(kinds, finding.summary, f"{STAMPS} {finding.advice}" if stamps else finding.advice)
