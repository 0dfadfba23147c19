"""Finds the faults that last: leans, steps, drift and soiling. Some of them mimic others."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from calibration.diagnosis import level
from calibration.diagnosis.cleanings import cleaning_findings
from calibration.diagnosis.comparisons import against_clear_sky
from calibration.diagnosis.daily import SUNNY_SHARE, DailyFit, fit_days
from calibration.diagnosis.findings import Finding, names_in_words
from calibration.diagnosis.grid import DAY_S, DayGrid
from calibration.diagnosis.level import Lean, level_findings
from calibration.diagnosis.robust import Estimate, biweight, median, ratio
from calibration.diagnosis.sensitivity import ADVICE, LEAST_DAYS, DailyRatios, SensitivityCheck
from calibration.diagnosis.trends import SensitivityChange

SAME_DAY_S = 4 * DAY_S
# Sound sensors' calibrations differ by up to about 3 %.
LEAST_MISMATCH, MISMATCH_MATTERS = 3.5, 4.5
LEAST_NORTH_DEG = 0.7


def find_lasting(grid: DayGrid, fits: Sequence[DailyFit]) -> tuple[list[Finding], list[str]]:
    """The findings, and what could not be judged."""
    by_clear_sky = {
        name: fit for name in grid.named("ghi", "dni") if (fit := fit_days(against_clear_sky(grid, name)))
    }
    leans = [Lean.of(fit) for fit in fits]
    compared = {name for one in leans if one.segments for name in _sides(one.fit)}
    alone = [Lean.of(fit) for name, fit in by_clear_sky.items() if name not in compared]
    levels = [found for lean in leans + alone for found in level_findings(lean, by_clear_sky)]
    # Against the clear sky a day's lean is mostly weather, so the lean found against other sensors is used.
    known = {one.fit.comparison.channel: one for one in leans + alone if one.fit.comparison.basis != "twin"}
    skies = [Lean(fit, known[name].segments if name in known else ()) for name, fit in by_clear_sky.items()]
    check = SensitivityCheck(grid, [DailyRatios.of(lean) for lean in leans + skies])
    changes = []
    for change, finding in check.findings():
        if (merged := _as_lean(check, change, finding, levels)) is None:
            changes.append(finding)
        else:
            levels = merged
    changes = _with_soiling_joined(grid, changes)
    unsoiled = [
        name
        for name in grid.sensors
        if not any(name in one.channels and one.kind == "soiling" for one in changes)
    ]
    findings = levels + changes + cleaning_findings(grid, unsoiled) + list(_mismatches(check))
    levelled = compared | {
        one.fit.comparison.channel
        for one in alone
        if np.isfinite(one.fit.tilt_deg[0]).sum() >= level.LEAST_CLEAR_DAYS
    }
    return findings, list(_unjudged(grid, check, levelled))


def _sides(fit: DailyFit) -> list[str]:
    comparison = fit.comparison
    return [comparison.channel, *([str(comparison.dni_channel)] if comparison.basis == "twin" else [])]


def _unjudged(grid: DayGrid, check: SensitivityCheck, levelled: set[str]) -> Iterator[str]:
    if names := [name for name in grid.named("ghi") if name not in levelled]:
        yield f"The level of {names_in_words(names)} was not judged: that takes more hours of steady sun."
    if len(grid.day) < LEAST_DAYS:
        yield f"Steps, drift, soiling and shadows were not judged: they take at least {LEAST_DAYS} days."
    elif names := [name for name in grid.sensors if name not in check.compared]:
        yield (
            f"No other sensor could be compared with {names_in_words(names)}. Alone, a sensor cannot tell "
            "drift, soiling or a small step from haze, nor snow from thick cloud."
        )


def _with_soiling_joined(grid: DayGrid, findings: Sequence[Finding]) -> list[Finding]:
    """A dome that gets dirty again after each rain has one fault."""
    groups: list[list[Finding]] = []
    for one in sorted(findings, key=lambda one: (one.kind, one.channels[0], one.start)):
        last = groups[-1][-1] if groups else None
        alike = (
            last and (last.kind, last.channels[0]) == (one.kind, one.channels[0]) and one.kind == "soiling"
        )
        if last and alike and one.start - last.end < 10 * DAY_S:
            groups[-1].append(one)
        else:
            groups.append([one])
    return [group[0] if len(group) == 1 else _spells(grid, group) for group in groups]


def _spells(grid: DayGrid, spells: Sequence[Finding]) -> Finding:
    worst = min(spells, key=lambda one: one.size or 0)
    start, end = spells[0].start, max(one.end for one in spells)
    summary = f"{worst.summary} It is the worst of {len(spells)} such spells {grid.during(start, end)}."
    return replace(worst, start=start, end=end, summary=summary, ongoing=any(one.ongoing for one in spells))


def _as_lean(
    check: SensitivityCheck, change: SensitivityChange, step: Finding, levels: list[Finding]
) -> list[Finding] | None:
    """A lean to the north or south changes the beam's gain, as a step does. Gives the leans if it is one."""
    grid = check.grid
    if (
        change.shape.form == "sawtooth"
        or change.shape.first == 0
        or grid.sensors[change.channel].quantity == "dhi"
    ):
        return None
    for ratios in check.ratios:
        comparison = ratios.fit.comparison
        if comparison.basis != "sum" or change.channel not in (comparison.channel, comparison.dni_channel):
            continue
        by_shape, by_size = _north_lean(ratios, change)
        name = comparison.channel
        east = [one for one in levels if name in one.channels and abs(one.start - step.start) < SAME_DAY_S]
        east = [one for one in east if not one.note and one.start > grid.first]
        fits_size = abs(by_shape.value - by_size) < max(2 * by_shape.sigma, 0.4 * abs(by_size))
        shown = abs(by_shape.value) > max(3 * by_shape.sigma, LEAST_NORTH_DEG)
        beam_only = change.channel != name or change.rivals.get(str(comparison.dni_channel), 99) < 10
        together = bool(east) and abs(by_size) < 2.5 * abs(east[0].size or 0)
        if not beam_only or not (together or (shown and fits_size and step.kind == "step")):
            continue
        words = f"{abs(by_size):.1f}° to the {'north' if by_size > 0 else 'south'}"
        if together:
            both = replace(east[0], summary=f"{east[0].summary} It also leans about {words}.")
            return [both if one is east[0] else one for one in levels]
        summary = (
            f"{name} leans about {words} {grid.during(step.start, step.end)}. "
            f"A step in the sensitivity of {comparison.dni_channel} would look much the same, "
            "but is less likely."
        )
        found = replace(
            step, kind="level", channels=(name,), summary=summary, advice=level.ADVICE, alternative="step"
        )
        return [
            *levels,
            replace(found, size=abs(by_size), u95=2 * by_shape.sigma, tilt_deg=abs(by_size), note=False),
        ]
    return None


def _north_lean(ratios: DailyRatios, change: SensitivityChange) -> tuple[Estimate, float]:
    """The lean to the north that began with a step: by the day's shape alone, and by the step's size."""
    fit, first = ratios.fit, change.shape.first
    comparison, grid = fit.comparison, fit.comparison.grid
    rows = np.arange(len(grid.day))[:, None]
    cells = fit.levelled(ratios.lean.daily)
    near = (rows >= first - 15) & (rows < min(first + 15, change.shape.end))
    chosen = near & (comparison.beam_share > SUNNY_SHARE) & np.isfinite(cells) & np.isfinite(fit.noise)
    after = np.broadcast_to(rows >= first, chosen.shape)[chosen]
    if min(after.sum(), (~after).sum()) < 12:
        return Estimate(0.0, np.inf), 0.0
    north = np.radians(ratio(comparison.dni * grid.north, comparison.reference))[chosen]
    share, y, noise = comparison.beam_share[chosen], cells[chosen], fit.noise[chosen]
    terms = np.column_stack([north, share, 1 - share])
    design, weight = np.hstack([terms * after[:, None], terms]), noise**-2.0
    for _ in range(3):
        covariance = np.linalg.pinv((design.T * weight) @ design)
        found = covariance @ (design.T * weight) @ y
        weight = biweight((y - design @ found) / (2 * noise)) / noise**2
    lean = np.column_stack([north * after, terms])
    by_size = np.linalg.pinv((lean.T * weight) @ lean) @ (lean.T * weight) @ y
    return Estimate(
        float(found[0]), float(np.hypot(5 * np.sqrt(covariance[0, 0]), 0.2) * 2 * fit.roughness)
    ), float(by_size[0])


def _mismatches(check: SensitivityCheck) -> Iterator[Finding]:
    """Sensors that never agree: one has had the wrong sensitivity from the first record on."""
    grid = check.grid
    calibrated = [
        one
        for one in check.ratios
        if one.fit.comparison.basis != "clear sky" and grid.sensors[one.fit.comparison.channel].calibrated
    ]
    seen = []
    for ratios in calibrated:
        for sky, sigma in (ratios.sunny, 0.012), (ratios.cloudy, 0.025 * max(ratios.fit.roughness, 1) ** 2):
            if np.isfinite(sky.log_ratio).sum() >= (3 if sky is ratios.sunny else 5):
                fitted = check.fitted(ratios, sky)
                least = float(np.clip(0, fitted.min(), fitted.max()))
                told = np.isfinite(sky.log_ratio)
                loads = {name: median(load[told]) for name, load in ratios.loadings(sky).items()}
                seen.append((least / sigma, {name: load / sigma for name, load in loads.items()}))
    misfits = []
    for name in dict.fromkeys(name for _, loads in seen for name in loads):
        y, x = np.array([(value, loads.get(name, 0.0)) for value, loads in seen]).T
        if x @ x > 100:
            # Of two errors that explain as much, the smaller is the likelier.
            gain = x @ y / (x @ x)
            misfit = 4 * np.log1p((gain / 0.1) ** 2) - gain * (x @ y)
            misfits.append((misfit, name, 100 * np.expm1(gain), 200 / np.sqrt(x @ x)))
    if not misfits or abs((best := min(misfits))[2]) < max(LEAST_MISMATCH, 1.4 * best[3]):
        return
    _, name, size, u95 = best
    rivals = [one[1] for one in sorted(misfits)[1:2] if one[0] - best[0] < 3]
    summary = (
        f"{name} reads {abs(size):.1f} ± {u95:.1f} % {'higher' if size > 0 else 'lower'} than "
        f"the other sensors allow, {grid.during(grid.first, grid.last)}."
    ) + "".join(f" The records cannot rule out the opposite error in {other}." for other in rivals)
    yield Finding(
        "step",
        (name, *rivals),
        grid.first,
        grid.last,
        summary,
        ADVICE["step"],
        check.evidence(name),
        ongoing=True,
        size=float(size),
        u95=float(u95),
        note=bool(abs(size) < MISMATCH_MATTERS),
    )
