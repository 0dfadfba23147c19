"""Runs the tests in turn, from the grossest fault to the finest.

Each fault is corrected or blanked in a working copy before the next test, so that it gives one finding
and not one for each symptom.
"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import get_args

import numpy as np

from calibration.diagnosis.comparisons import comparisons
from calibration.diagnosis.covered import find_covers
from calibration.diagnosis.daily import LOWEST_SUN_DEG, DailyFit, fit_days
from calibration.diagnosis.findings import Diagnosis, Finding, Kind, names_in_words
from calibration.diagnosis.geometry import Geometry, check_geometry
from calibration.diagnosis.grid import DAY_S, IRRADIANCE, STEPS_S, DayGrid, Sensor
from calibration.diagnosis.incidents import incident_findings
from calibration.diagnosis.lasting import find_lasting
from calibration.diagnosis.outages import find_outages
from calibration.diagnosis.shadows import find_shadows, proposed_horizon, shadow_findings
from calibration.diagnosis.swapped import Swap, find_swaps
from calibration.horizon import Horizon, horizon_at
from calibration.sun import Site

LEAST_RECORDS_S = 3 * 3600
# Loggers' codes for a missing value, and whatever else no sensor gives.
WILDEST = 3000.0


def diagnose(site: Site, sensors: Sequence[Sensor]) -> Diagnosis:
    """The faults that a station's records show, in order of their start."""
    times = [np.asarray(one.time) for one in sensors if len(one.time)]
    if not times or not site.former:
        return _diagnose_at(site, sensors)
    first, last = min(one.min() for one in times), max(one.max() for one in times)
    parts = [
        _diagnose_at(site.at(end), [one.between(start, end) for one in sensors])
        for start, end in pairwise([first - 1, *site.moves(first, last), last])
    ]
    # What was wrong at a former site has ended with the move.
    former = [replace(one, ongoing=False) for part in parts[:-1] for one in part.findings]
    return replace(parts[-1], findings=[*former, *parts[-1].findings])


def _diagnose_at(site: Site, sensors: Sequence[Sensor]) -> Diagnosis:
    sensors, unjudged = _usable(sensors)
    if not any(one.quantity in IRRADIANCE for one in sensors):
        return Diagnosis(unjudged=unjudged or ["Nothing was judged: no channel measures solar irradiance."])
    geometry = _unscrambled(site, sensors)
    grid = geometry.grid
    recorded = np.isfinite(np.fmax.reduce(list(grid.values.values())))
    if (recorded & (grid.elevation > LOWEST_SUN_DEG / 2)).sum() * grid.step_s < LEAST_RECORDS_S:
        reason = (
            f"the sun is above {LOWEST_SUN_DEG / 2:g}° in under {LEAST_RECORDS_S // 3600} hours of records"
        )
        return Diagnosis(geometry.findings, [*unjudged, f"The sensors were not judged: {reason}."])
    if raw := [
        one.name for one in sensors if one.calibrated and not grid.sensors.get(one.name, one).calibrated
    ]:
        unjudged.append(
            f"The scale of {names_in_words(raw)} is not W/m². Check its unit and its calibration."
        )
    for name, sensor in grid.sensors.items():
        if sensor.horizon and sensor.quantity != "dhi":
            grid.blank([name], grid.elevation < horizon_at(sensor.horizon, grid.azimuth) + grid.step_s / 480)
    incidents = find_outages(grid)
    shadows = find_shadows(grid, _fits(grid))
    incidents += find_covers(grid, _fits(grid))
    lasting, unsure = find_lasting(grid, _fits(grid))
    if any(one.kind == "site" for one in geometry.findings):
        # What is left of the error in the coordinates looks like a lean, a drift or a wrong sensitivity.
        lasting = [one for one in lasting if one.start > grid.first and one.kind != "drift"]
        unsure.append("Small errors of level and sensitivity were not judged: correct the coordinates first.")
    passing = [one for one in incident_findings(grid, incidents) if not _is_an_onset(grid, one, lasting)]
    passing += [one for shadow in shadows for one in shadow_findings(grid, shadow)]
    findings = geometry.findings + [_as_stamped(one, geometry) for one in _distinct(lasting + passing)]
    horizons: dict[str | None, Horizon] = {}
    for shadow in shadows:
        name = shadow.channels[0]
        if outline := proposed_horizon(grid, shadow, grid.sensors[name].horizon):
            horizons[None if shadow.whole_station else name] = outline
    findings.sort(key=lambda one: (one.start, get_args(Kind).index(one.kind)))
    return Diagnosis(findings, unjudged + geometry.unjudged + unsure, horizons)


def _usable(sensors: Sequence[Sensor]) -> tuple[list[Sensor], list[str]]:
    """The sensors without their missing values, and a sentence on those that have too little left."""
    usable = []
    few: list[str] = []
    slow: list[str] = []
    for one in sensors:
        one = replace(one, time=np.asarray(one.time, np.int64), value=np.asarray(one.value, np.float64))
        length = np.broadcast_to(one.interval_s, one.time.shape)
        known = np.abs(one.value) < (WILDEST if one.calibrated else np.inf)
        keep = known & (length <= STEPS_S[-1])
        if length[keep].sum() >= LEAST_RECORDS_S:
            usable.append(one[keep])
        elif one.quantity in IRRADIANCE:
            (slow if length[known].sum() >= LEAST_RECORDS_S else few).append(one.name)
    reasons = (
        (few, f"fewer than {LEAST_RECORDS_S // 3600} hours of values"),
        (slow, "records longer than an hour"),
    )
    return usable, [
        f"Not judged, for {reason}: {names_in_words(names)}." for names, reason in reasons if names
    ]


def _unscrambled(site: Site, sensors: Sequence[Sensor]) -> Geometry:
    """Puts the channels in order and the sun in its place. Either fault can hide or mimic the other."""
    grid = DayGrid(site, sensors)

    def without(swaps: Sequence[Swap]) -> Geometry:
        ordered = sensors
        for swap in swaps:
            ordered = [one for one in swap.undone(ordered) if len(one.time)]
        return check_geometry(DayGrid(site, ordered) if swaps else grid, ordered)

    swaps = find_swaps(grid)
    geometry = without(swaps)
    if geometry.findings:
        again = find_swaps(geometry.applied(sensors) if swaps else geometry.grid)
        again = [replace(swap, finding=_as_stamped(swap.finding, geometry)) for swap in again]
        if swaps or again:
            swaps, geometry = again, without(again)
    geometry.findings += [swap.finding for swap in swaps]
    return geometry


def _fits(grid: DayGrid) -> list[DailyFit]:
    return [fit for comparison in comparisons(grid) if (fit := fit_days(comparison))]


def _is_an_onset(grid: DayGrid, finding: Finding, lasting: Sequence[Finding]) -> bool:
    """On the day that a large step or lean begins or ends, half the day departs from the other half."""
    large = [one for one in lasting if abs(one.size or 0) >= (1.5 if one.kind == "level" else 5)]
    edges = [time for one in large for time in (one.start, one.end) if grid.first < time < grid.last]
    brief = finding.kind == "covered" and finding.end - finding.start < 2 * DAY_S
    return brief and any(finding.start - DAY_S < time < finding.end + DAY_S for time in edges)


def _distinct(findings: Sequence[Finding]) -> list[Finding]:
    """A reference's lean shows against each sensor that is compared with it, and is one fault."""
    kept: list[Finding] = []
    for one in sorted(findings, key=lambda one: (one.note, len(one.channels))):
        if one.kind != "level" or not any(
            other.kind == "level"
            and other.channels[0] in one.channels
            and max(abs(other.start - one.start), abs(other.end - one.end)) < 4 * DAY_S
            for other in kept
        ):
            kept.append(one)
    return kept


def _as_stamped(finding: Finding, geometry: Geometry) -> Finding:
    name = finding.channels[0]
    spans = tuple((geometry.stamp(name, start), geometry.stamp(name, end)) for start, end in finding.spans)
    return replace(
        finding, start=geometry.stamp(name, finding.start), end=geometry.stamp(name, finding.end), spans=spans
    )
