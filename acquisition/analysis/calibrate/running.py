"""Carries out the tasks of one command."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from acquisition.analysis.calibrate.diagnosing import (
    bystander_remarks,
    findings_of,
    flagged_reference,
    light_at_night,
)
from acquisition.analysis.calibrate.gathering import Gatherer
from acquisition.analysis.calibrate.provenance import chain, installed, subject
from acquisition.analysis.calibrate.request import CalibrationRequest, FitTask
from acquisition.station import Station
from calibration.certificate.contents import Certificate
from calibration.diagnosis.findings import Finding
from calibration.plan import Plan
from calibration.procedures.inspection.faults import FaultRefusal
from calibration.procedures.inspection.findings import (
    likely_cause,
    refuse_gross,
    refuse_lasting,
    screen_outages,
    site_doubt,
)
from calibration.procedures.outcome import Subject, calibrate
from calibration.procedures.records import Refusal, Screen, Sieve, date_of


@dataclass(frozen=True)
class RefusedFit:
    """Why a sensor gets no calibration, with the screens that show where its records went."""

    reason: str
    screens: Sequence[Screen] = ()

    def __str__(self) -> str:
        lines = [f"  {one.removed or one.left:>9,}  {one.name}" for one in self.screens[:1]]
        lines += [f"  {-one.removed:>9,}  {one.name}" for one in self.screens if one.removed]
        return "\n".join([self.reason, *lines]).replace("  -", "  −")


def run(
    station: Station, gatherer: Gatherer, task: FitTask, diagnosed: dict[str, Sequence[Finding]] | None = None
) -> Certificate | RefusedFit:
    """`diagnosed` keeps the sensor's findings from one method to the next."""
    plan, request = station.plan, gatherer.request
    since = installed(plan, task.channel, request)
    sieve, whole = gatherer.sieve(task, since)
    own = whole[whole.raw.time > max(since, gatherer.earliest(whole.raw))]
    if not len(whole):
        return RefusedFit("The channel has no records in this period. Check --from and --to, or import some.")
    diagnosed = {} if diagnosed is None else diagnosed
    if task.channel not in diagnosed:
        diagnosed[task.channel] = findings_of(gatherer, task, own)
    procedure, findings = task.method(request.settings, request.despite), diagnosed[task.channel]
    try:
        refuse_gross(procedure.inspection, findings, own)
        screen_outages(sieve, procedure.inspection, findings)
        if not len(sieve.records):
            raise Refusal("No record is usable. These were removed:")
        period = int(own.raw.time[0] - own.raw.interval_s[0]), int(own.raw.time[-1])
        subjects = _subjects(plan, request, task, period)
        _use_unit_of_entry(sieve, subjects[task.channel].identity)
        outcomes = calibrate(procedure, sieve, subjects, np.setdiff1d(own.days, list(request.excluded)))
        refuse_lasting(procedure.inspection, findings, outcomes[0].scored)
    except FaultRefusal as refusal:
        return RefusedFit(likely_cause(findings, own, passing_only=True) + str(refusal))
    except Refusal as refusal:
        cause = (
            light_at_night(gatherer, task, own)
            or likely_cause(findings, own)
            or flagged_reference(gatherer, task, own)
        )
        return RefusedFit(cause + str(refusal), sieve.screens)
    procedure.remarks.extend(
        [*gatherer.remarks(task), *site_doubt(findings), *bystander_remarks(gatherer, task, own)]
    )
    if idle := sorted(set(request.excluded) - set(whole.days.tolist())):
        procedure.remarks.append(
            f"Excluded, but without records in any case: {', '.join(map(date_of, idle))}."
        )
    references = dict.fromkeys(
        [*task.reference, *([request.dhi] if len(outcomes) > 1 and request.dhi else [])]
    )
    return Certificate(
        station=station.id,
        source=str(station.sources[task.channel]),
        period=period,
        excluded=sorted(set(request.excluded) - set(idle)),
        chain=list(chain(plan, list(references), period)),
        outcomes=outcomes,
    )


def _subjects(
    plan: Plan, request: CalibrationRequest, task: FitTask, period: tuple[int, int]
) -> dict[str, Subject]:
    subjects = {task.channel: subject(plan, task.channel, task.reference, request, period)}
    if task.method.NAME == "spn1" and request.dhi:
        diffuse = task.inputs["dhi"]
        serial = subjects[task.channel].identity.get("serial")
        subjects[diffuse] = subject(plan, diffuse, [request.dhi], replace(request, serial=serial), period)
    return subjects


def _use_unit_of_entry(sieve: Sieve, identity: Mapping[str, str]) -> None:
    """The unit of the readings may stand in the sensor's last entry instead of in its channel."""
    if "raw_unit" in identity:
        channel = replace(sieve.records.channel, raw_unit=identity["raw_unit"])
        sieve.records = replace(sieve.records, channel=channel)
