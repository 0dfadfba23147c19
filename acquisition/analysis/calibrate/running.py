"""Carries out the tasks of one command."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from acquisition.analysis.calibrate.certifying import agreed_keys, completed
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
from calibration.procedures.controls import ControlCheck, common_shift, control_remarks
from calibration.procedures.inspection.faults import KINDS, FaultRefusal
from calibration.procedures.inspection.findings import (
    likely_cause,
    refuse_gross,
    refuse_lasting,
    screen_outages,
    site_doubt,
)
from calibration.procedures.outcome import Outcome, Subject, calibrate
from calibration.procedures.records import Records, Refusal, Screen, Sieve, date_of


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
    station: Station,
    gatherer: Gatherer,
    task: FitTask,
    diagnosed: dict[str, Sequence[Finding]] | None = None,
    controls: Sequence[ControlCheck] = (),
    all_records: Gatherer | None = None,
) -> Certificate | RefusedFit:
    """`diagnosed` keeps the sensor's findings from one method to the next. `all_records` has no period."""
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
    mean = gatherer.group(task)
    try:
        for fault in filter(None, (mean and mean.group.fault, common_shift(controls))):
            procedure.inspection.refuse(fault)
        refuse_gross(procedure.inspection, findings, own)
        screen_outages(sieve, procedure.inspection, findings)
        if not len(sieve.records):
            raise Refusal("No record is usable. These were removed:")
        period = int(own.raw.time[0] - own.raw.interval_s[0]), int(own.raw.time[-1])
        subjects = _subjects(plan, request, task, period)
        _use_unit_of_entry(sieve, subjects[task.channel].identity)
        subjects[task.channel].identity.update(
            agreed_keys(station, task, subjects[task.channel].identity, sieve.records)
        )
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
    procedure.remarks.extend(control_remarks(controls))
    certificate = Certificate(
        station=station.id,
        source=str(station.sources[task.channel]),
        period=period,
        excluded=sorted(set(request.excluded) - set(idle)),
        chain=list(chain(plan, list(references), period)),
        outcomes=outcomes,
        reference_figures=[mean.group.table] if mean else [],
        controls=controls,
        unmeasured=procedure.unmeasured_outputs(
            outcomes[0].entry, {name: one.identity for name, one in subjects.items()}
        ),
    )
    return completed(gatherer, task, certificate, _as_recorded(all_records, task, since, own, outcomes[0]))


def _as_recorded(
    all_records: Gatherer | None, task: FitTask, since: int, own: Records, outcome: Outcome
) -> Records | None:
    """The sound records of the period, or all of them, with the signals that no drift was taken out of."""
    if task.method.NAME == "shade-unshade":
        return None
    sound = outcome.scored
    if all_records is not None:
        sieve, trial = all_records.sieve(task, since)[0], task.method(outcome.procedure.settings, KINDS)
        sieve.records = whole = replace(sieve.records, channel=outcome.fitted.channel)
        try:
            validating = trial.screen(sieve)
            own, sound = whole, validating[trial.scored(validating)]
        except Refusal as refusal:
            outcome.procedure.remarks.append(f"The records outside the period could not be scored. {refusal}")
    return replace(own[np.isin(own.raw.time, sound.raw.time)], channel=outcome.fitted.channel)


def _subjects(
    plan: Plan, request: CalibrationRequest, task: FitTask, period: tuple[int, int]
) -> dict[str, Subject]:
    subjects = {task.channel: subject(plan, task.channel, task.reference, request, period)}
    if task.method.NAME == "spn1" and (request.dhi or request.settings.typical_diffuse):
        diffuse = task.inputs["dhi"]
        serial = subjects[task.channel].identity.get("serial")
        reference = [request.dhi] if request.dhi else task.reference
        subjects[diffuse] = subject(plan, diffuse, reference, replace(request, serial=serial), period)
    return subjects


def _use_unit_of_entry(sieve: Sieve, identity: Mapping[str, str]) -> None:
    """The unit of the readings may stand in the sensor's last entry instead of in its channel."""
    if "raw_unit" in identity:
        channel = replace(sieve.records.channel, raw_unit=identity["raw_unit"])
        sieve.records = replace(sieve.records, channel=channel)
