"""Finds pyranometers that lean to the east or west."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from calibration.diagnosis.daily import DailyFit
from calibration.diagnosis.evidence import daily_plot
from calibration.diagnosis.findings import Finding
from calibration.diagnosis.offsets import degrees_per_minute
from calibration.diagnosis.robust import median, scatter
from calibration.diagnosis.segments import Segment, segments
from calibration.series import Array

ADVICE = "Level it."
# One hazy afternoon looks like a lean.
LEAST_CLEAR_DAYS = 3
# Sound stations lean by up to SOUND_DEG.
SOUND_DEG, MATTERS_DEG = 0.4, 0.55
# For each kind of reference: the least lean worth a word, and the standard uncertainty that no number of
# days removes. That is a sensor's own azimuth error and lag, or an afternoon hazier than the morning.
LEAST_DEG = {"sum": 0.25, "twin": 0.35, "clear sky": 0.9}
LASTING_DEG = {"sum": 0.07, "twin": 0.1, "clear sky": 0.25}


@dataclass(frozen=True)
class Lean:
    """One comparison's lean to the east through time."""

    fit: DailyFit
    segments: Sequence[Segment]

    @classmethod
    def of(cls, fit: DailyFit) -> "Lean":
        tilt, sigma = fit.tilt_deg
        lasting = LASTING_DEG[fit.comparison.basis]
        usual = 3 * lasting * fit.roughness
        daily = max(scatter(tilt, usual), lasting, usual / max(np.isfinite(tilt).sum() - 4, 1))
        return cls(fit, segments(tilt, np.hypot(sigma, daily), LEAST_DEG[fit.comparison.basis]))

    @property
    def daily(self) -> Array:
        """Degrees, for each row of the grid."""
        tilt = np.zeros(len(self.fit.observed))
        for one in self.segments:
            tilt[one.rows] = one.level
        return tilt


def level_findings(lean: Lean, by_clear_sky: Mapping[str, DailyFit]) -> list[Finding]:
    basis = lean.fit.comparison.basis
    if basis == "clear sky" and np.isfinite(lean.fit.tilt_deg[0]).sum() < LEAST_CLEAR_DAYS:
        return []
    runs: list[list[Segment]] = []
    before: list[Segment | None] = []
    previous = None
    for one in lean.segments:
        leaning = abs(one.level) > max(LEAST_DEG[basis], 3 * np.hypot(one.sigma, LASTING_DEG[basis]))
        changed = previous is not None and abs(one.level - previous.level) > MATTERS_DEG + 0.15
        if runs and runs[-1][-1] is previous and leaning and _alike(runs[-1][0], one):
            runs[-1].append(one)
        elif leaning or (changed and previous and abs(one.level) > abs(previous.level) > 0):
            runs.append([one])
            before.append(previous)
        previous = one
    found = [_finding(lean, run, earlier, by_clear_sky) for run, earlier in zip(runs, before, strict=True)]
    # Weather makes a small lean of a few days. A real one lasts.
    brief = 14 * 86_400 if len(lean.segments) > 1 else 0
    return [one for one in found if not one.note or one.end - one.start > brief]


def _alike(first: Segment, other: Segment) -> bool:
    return first.level * other.level > 0 and abs(first.level - other.level) < max(
        0.55, 0.3 * abs(first.level)
    )


def _finding(
    lean: Lean, run: Sequence[Segment], before: Segment | None, by_clear_sky: Mapping[str, DailyFit]
) -> Finding:
    comparison, grid = lean.fit.comparison, lean.fit.comparison.grid
    main = next((one for one in run if one.last - one.first >= 4), run[0])
    rows = slice(run[0].first, run[-1].last + 1)
    start, end = grid.period(run[0].first, run[-1].last)
    channels, sign, doubt = _blamed(lean, rows, main.level, by_clear_sky)
    tilt = sign * main.level
    # A lean as small as sound stations show may be the sensor's own azimuth error, so a move counts from it.
    moved = before is not None and abs(before.level) < MATTERS_DEG and abs(main.level - before.level) > 0.5
    size = tilt - sign * before.level if moved and before else tilt
    u95 = 2 * float(np.hypot(main.sigma, LASTING_DEG[comparison.basis]))
    summary = f"{channels[0]} leans {abs(size):.1f}° ± {max(u95, 0.1):.1f}° to the {_side(size)}"
    summary += f" {grid.during(start, end)}."
    if abs(size - tilt) >= 0.15:
        summary += (
            f" With the small lean that it had before, that makes {abs(tilt):.1f}° to the {_side(tilt)}."
        )
    minutes = -size / max(degrees_per_minute(grid.site.latitude), 0.01)
    summary += doubt
    if comparison.basis != "twin":
        summary += (
            f" A clock that is {abs(minutes):.0f} minutes {'ahead' if minutes > 0 else 'behind'} "
            "would look much the same, but is less likely."
        )
    points = {"Each day": sign * lean.fit.tilt_deg[0]}
    title = f"{comparison.channel} against {comparison.against}"
    return Finding(
        "level",
        channels,
        start,
        end,
        summary,
        ADVICE if end >= grid.last else "It has since been moved. The records of that period keep the error.",
        daily_plot(grid, title, "Lean to the east (°)", points, sign * lean.daily),
        ongoing=end >= grid.last,
        size=size,
        u95=u95,
        note=max(abs(size), abs(tilt)) < max(MATTERS_DEG, SOUND_DEG + u95),
        alternative=None if comparison.basis == "twin" else "clock",
        tilt_deg=tilt,
    )


def _blamed(
    lean: Lean, rows: slice, tilt: float, by_clear_sky: Mapping[str, DailyFit]
) -> tuple[tuple[str, ...], int, str]:
    """Of two pyranometers, the one whose clear days are lopsided. Gives names, its sign and any doubt."""
    comparison = lean.fit.comparison
    name, twin = comparison.channel, str(comparison.dni_channel)
    if comparison.basis != "twin":
        return (name,), 1, ""
    own, other = (
        median(by_clear_sky[one].tilt_deg[0][rows]) if one in by_clear_sky else np.nan for one in (name, twin)
    )
    names, sign = ((twin, name), -1) if abs(other) > abs(own) else ((name, twin), 1)
    if abs(abs(other) - abs(own)) > max(0.4, 0.5 * abs(tilt)):
        return names[:1], sign, ""
    return names, sign, f" The records cannot tell that from {names[1]} leaning the other way."


def _side(tilt: float) -> str:
    return "east" if tilt > 0 else "west"
