"""Carries out the tasks of one command."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from acquisition.analysis.calibrate.gathering import Gatherer
from acquisition.analysis.calibrate.provenance import chain, installed, subject
from acquisition.analysis.calibrate.request import FitTask
from acquisition.station import Station
from calibration.certificate.contents import Certificate
from calibration.procedures.outcome import calibrate
from calibration.procedures.records import Refusal, Screen, Sieve, date_of


@dataclass(frozen=True)
class RefusedFit:
    reason: str
    screens: Sequence[Screen] = ()

    def __str__(self) -> str:
        lines = [f"  {one.removed or one.left:>9,}  {one.name}" for one in self.screens[:1]]
        lines += [f"  {-one.removed:>9,}  {one.name}" for one in self.screens if one.removed]
        return "\n".join([self.reason, *lines]).replace("  -", "  −")


def run(station: Station, gatherer: Gatherer, task: FitTask) -> Certificate | RefusedFit:
    plan, request = station.plan, gatherer.request
    since = installed(plan, task.channel, request)
    sieve, whole = gatherer.sieve(task, since)
    if not len(sieve.records):
        if len(whole):
            return RefusedFit("No record is usable. These were removed:", sieve.screens)
        return RefusedFit("The channel has no records in this period. Check --from and --to, or import some.")
    own = whole[whole.raw.time > since]
    period = int(own.raw.time[0] - own.raw.interval_s[0]), int(own.raw.time[-1])
    subjects = {task.channel: subject(plan, task.channel, task.reference, request, period)}
    if task.method.NAME == "spn1" and request.dhi:
        diffuse = task.inputs["dhi"]
        serial = subjects[task.channel].identity.get("serial")
        subjects[diffuse] = subject(plan, diffuse, [request.dhi], replace(request, serial=serial), period)
    _use_unit_of_entry(sieve, subjects[task.channel].identity)

    procedure = task.method(request.settings, request.despite)
    procedure.remarks.extend(gatherer.remarks(task))
    if idle := sorted(set(request.excluded) - set(whole.days.tolist())):
        procedure.remarks.append(
            f"Excluded, but without records in any case: {', '.join(map(date_of, idle))}."
        )
    try:
        outcomes = calibrate(procedure, sieve, subjects, np.setdiff1d(own.days, list(request.excluded)))
    except Refusal as refusal:
        return RefusedFit(str(refusal), sieve.screens)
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


def _use_unit_of_entry(sieve: Sieve, identity: Mapping[str, str]) -> None:
    """The unit of the readings may stand in the sensor's last entry instead of in its channel."""
    if "raw_unit" in identity:
        channel = replace(sieve.records.channel, raw_unit=identity["raw_unit"])
        sieve.records = replace(sieve.records, channel=channel)
