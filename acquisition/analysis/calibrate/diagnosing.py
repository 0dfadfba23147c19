"""Runs the station's diagnosis on a sensor and its references, and on nothing else."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from acquisition.analysis.calibrate.gathering import Gatherer
from acquisition.analysis.calibrate.request import FitTask
from calibration.diagnosis.findings import Finding
from calibration.diagnosis.grid import Sensor
from calibration.diagnosis.run import diagnose
from calibration.flags import Flag, flag_names
from calibration.procedures.inspection.daylight import BRIGHT_W_M2, dark_signal
from calibration.procedures.records import Records, solar_day
from calibration.series import Series

OFTEN = 0.2
"""A share of the daylight records."""


def findings_of(gatherer: Gatherer, task: FitTask, records: Records) -> Sequence[Finding]:
    """`records` are the sensor's in the period. Flagged values count, as faults are what flags them."""
    plan, request = gatherer.plan, gatherer.request
    quantity = plan.channels[task.channel].quantity or task.method.QUANTITIES[0]
    if quantity == "longwave" or not len(records):
        return ()
    shading = task.method.NAME == "shade-unshade"

    def sensor(name: str, quantity: str, series: Series, calibrated: bool = True) -> Sensor:
        series = series.between(records.raw.time[0] - 1, records.raw.time[-1])
        wanted = ~np.isin(solar_day(records.site, series.sun_time), list(request.excluded))
        series = series[wanted & (series.flags & (Flag.MAINTENANCE | Flag.HORIZON) == 0)]
        source = gatherer.station.sources.get(name)
        instrument = source.instrument if source else ""
        # The diagnosis takes the sun at the middle of an interval, which an instant does not have.
        time = (series.sun_time + series.interval_s / 2).astype(np.int64)
        return Sensor(name, quantity, time, series.value, series.interval_s, calibrated, instrument)

    beam = task.method.REFERENCE == "beam"
    others = {request.dni: "dni", request.dhi: "dhi"}
    others |= dict.fromkeys(request.references, "dni" if beam else quantity)
    others[task.inputs.get("temperature")] = "temperature"
    sensors = [sensor(name, kind, gatherer.series(name, shading)) for name, kind in others.items() if name]
    # A sensor that is shaded on purpose would be diagnosed as faulty.
    if shading:
        return diagnose(records.site, sensors).findings
    light = replace(records.raw, value=records.signal - dark_signal(records))
    found = diagnose(
        records.site, [*sensors, sensor(task.channel, quantity, light, calibrated=False)]
    ).findings
    if sites := [one for one in found if one.kind == "site"]:
        # A strong cosine response can look like another latitude, so the references must show it alone.
        alone = diagnose(records.site, sensors).findings
        if not any(one.kind == "site" for one in alone):
            return [*alone, *(replace(one, note=True) for one in sites)]
    return found


def light_at_night(gatherer: Gatherer, task: FitTask, records: Records) -> str:
    """A sentence on a reference that has its days when the station has its nights, or nothing."""
    if "longwave" in task.method.QUANTITIES or not len(records):
        return ""
    series = gatherer.series(task.reference[0], task.method.NAME == "shade-unshade")
    bright = np.isin(records.raw.time, series.time[series.value > BRIGHT_W_M2])
    if not bright.any() or (share := np.mean(records.sun.zenith[bright] > 96)) < OFTEN:
        return ""
    return (
        f"Fault: clock or site. {task.reference[0]} has {share:.0%} of its sunshine while the sun is down. "
        "Check utc_offset and the station's coordinates: north and east are positive. "
    )


def flagged_reference(gatherer: Gatherer, task: FitTask, records: Records) -> str:
    """A sentence on a flag that keeps most of a reference's records out of the fit, or nothing."""
    for name in task.reference:
        series = gatherer.series(name, task.method.NAME == "shade-unshade")
        in_use = (
            np.ones(len(records), np.bool_)
            if "longwave" in task.method.QUANTITIES
            else records.sun.zenith < 80
        )
        if not in_use.any():
            return ""
        series = series[np.isin(series.time, records.raw.time[in_use])]
        for flag in Flag(int(np.bitwise_or.reduce(series.flags))):
            if (rows := series.flags & flag != 0).mean() > 0.5:
                first = np.datetime64(int(series.time[rows][0]), "s")
                return (
                    f"The reference {name} is flagged {flag_names(flag)[0]} in {rows.mean():.0%} of its "
                    f"records. `heliodaq explain` on {name} at {first}Z says why. "
                )
    return ""


def bystander_remarks(gatherer: Gatherer, task: FitTask, records: Records) -> list[str]:
    """Another channel's quarrel with the references stops nothing, but it may be they that are wrong."""
    remarks, day = [], records.raw.time[records.sun.zenith < 75]
    for group in gatherer.station.plan.comparisons:
        members = set(group.members.values())
        others = sorted(members - set(task.reference))
        if task.channel in members or len(others) in (0, len(members)) or group in gatherer.plan.comparisons:
            continue
        flags = gatherer.compared(group)
        failed = flags.flags[np.isin(flags.time, day)] & Flag.CLOSURE != 0
        if len(failed) and failed.mean() > OFTEN:
            remarks.append(
                f"{' and '.join(others)} fails closure with the reference in {failed.mean():.0%} of the "
                "daylight records. It has no part in this calibration, which holds if the reference is "
                "right. `heliodaq diagnose` may tell which is wrong."
            )
    return remarks
