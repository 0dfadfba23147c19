"""What the station's own diagnosis means for a calibration.

It sees what a comparison of two instruments cannot: a wrong site, swapped channels, a clock that both share,
and faults that begin within the period.
"""

from collections.abc import Sequence

import numpy as np

from calibration.diagnosis.findings import Finding
from calibration.procedures.inspection.faults import Inspection, LastingFault, PassingFault
from calibration.procedures.inspection.lean import LIMIT_DEG, STAMPS
from calibration.procedures.inspection.levels import LIMIT_PERCENT, NO_THERMOMETER_PERCENT
from calibration.procedures.inspection.passing import DRY_HOUR
from calibration.procedures.records import Records, Sieve

GROSS_CLOCK_MINUTES = 15.0
CHANGES = ("step", "soiling")
OUTAGES = ("dead", "tracker")
FEWEST_SHARE = 0.05
"""A lasting fault that touches less of the records is left to the screens."""


def refuse_gross(inspection: Inspection, findings: Sequence[Finding], records: Records) -> None:
    """Refuses the faults that would make every other test name a wrong cause."""
    for finding in findings:
        clock = finding.kind == "clock" and abs(finding.size or 0) >= GROSS_CLOCK_MINUTES
        if (
            (clock or finding.kind in ("site", "swapped"))
            and not finding.note
            and _share(finding, records) > 0
        ):
            inspection.refuse(_as_fault(finding, records))


def screen_outages(sieve: Sieve, inspection: Inspection, findings: Sequence[Finding]) -> None:
    """Leaves out the times of a dead sensor or a stopped tracker, where the sum may still look right."""
    for kind in OUTAGES:
        records = sieve.records
        found = [one for one in findings if one.kind == kind and 0 < _share(one, records) <= 0.5]
        marks = [one.affects(records.raw.time) for one in found]
        if found:
            rows = np.logical_or.reduce(marks)
            sieve.keep(f"Diagnosed as {kind}", ~rows)
            if kind == "dead":
                days, late = records[rows].days.tolist(), rows & (records.solar_hour > DRY_HOUR)
                inspection.dead_minutes = {day: records[late & (records.day == day)].minutes for day in days}
            more = f" The like happened {len(found) - 1} more times." * (len(found) > 1)
            inspection.remarks.append(f"Left out ({kind}): {found[0].summary}{more}")
        for one, rows in zip(found, marks, strict=True):
            inspection.passing.append(PassingFault(kind, one.start, one.end, records[rows].minutes, None))


def refuse_lasting(inspection: Inspection, findings: Sequence[Finding], records: Records) -> None:
    """Refuses the other lasting faults of these records, unless one like it has been overridden."""
    for finding in findings:
        done = {kind for fault in inspection.overridden for kind in fault.kinds}
        # A change of sensitivity that leaves the ratio to the reference alone does the fit no harm.
        if finding.kind in CHANGES and not inspection.change_is_fault:
            continue
        if finding.kind not in done and _beyond_limit(finding, records):
            inspection.refuse(_as_fault(finding, records))


def likely_cause(findings: Sequence[Finding], records: Records, passing_only: bool = False) -> str:
    """Sentences on the fault that is most likely behind a refusal, or nothing.

    A lasting fault that the inspection has named already needs no second word: give `passing_only`.
    """
    if doubt := site_doubt(findings):
        return f"{doubt[0]} "
    for finding in findings:
        # The inspection judges dew and snow itself, as it must know which half of the day they take.
        wide = (
            finding.passing
            and _share(finding, records) > 0.25
            and not (passing_only and finding.kind == "covered")
        )
        if wide or (not passing_only and finding.kind not in CHANGES and _beyond_limit(finding, records)):
            return f"Fault: {finding.kind}. {finding.message} "
    return ""


def site_doubt(findings: Sequence[Finding]) -> list[str]:
    """A remark on the coordinates, where the diagnosis suspects them but cannot be sure."""
    unsure = "That is not sure, as only the sensor under test shows it."
    return [f"Check the site. {one.summary} {unsure}" for one in findings if one.kind == "site" and one.note][
        :1
    ]


def _beyond_limit(finding: Finding, records: Records) -> bool:
    if finding.note or (share := _share(finding, records)) < FEWEST_SHARE:
        return False
    if finding.kind in ("level", "clock"):
        return abs(finding.tilt_deg or 0.0) > LIMIT_DEG
    if finding.kind in CHANGES:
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
