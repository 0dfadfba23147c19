"""Measures soiling by a sensor's own jump when it is cleaned in steady sun. That needs no other sensor."""

from collections.abc import Sequence

import numpy as np

from calibration.diagnosis.findings import Finding, date_in_words, names_in_words
from calibration.diagnosis.grid import DAY_S, DayGrid
from calibration.diagnosis.robust import Estimate, ratio
from calibration.diagnosis.sensitivity import ADVICE_AFTER, LEAST, MATTERS
from calibration.plots import Plot, Trace
from calibration.series import Array

# The cleaning itself spoils the minutes around its time in the log.
NEAREST_S, FARTHEST_S = 480, 3600
STEADY = 0.004


def cleaning_findings(grid: DayGrid, names: Sequence[str]) -> list[Finding]:
    """One finding for the channels whose worst jump came at the same cleaning."""
    visits: dict[float, list[tuple[str, Estimate, list[float]]]] = {}
    for name in names:
        jumps = {time: _jump(grid, name, time) for time in grid.sensors[name].cleanings}
        dirty = {
            time: jump
            for time, jump in jumps.items()
            if jump and jump.value > max(LEAST["soiling"] / 100, 4 * jump.sigma)
        }
        if dirty:
            worst = max(dirty, key=lambda time: dirty[time].value)
            visits.setdefault(worst, []).append((name, dirty[worst], sorted(dirty)))
    return [
        _finding(grid, time, sorted(found, key=lambda one: -one[1].value)) for time, found in visits.items()
    ]


def _around(grid: DayGrid, name: str, time: float) -> tuple[Array, Array]:
    """Seconds from a cleaning, and the channel over the clear sky."""
    row = int(np.abs(grid.noon - time).argmin())
    apart = grid.middle[row] - time
    clearness = ratio(grid.values[name][row], grid.clear(name)[row])
    reach = max(FARTHEST_S, 4 * grid.step_s)
    near = (np.abs(apart) < reach) & (np.abs(apart) > NEAREST_S + grid.step_s / 2)
    near &= (clearness > 0.5) & (grid.elevation[row] > 12)
    return apart[near], clearness[near]


def _jump(grid: DayGrid, name: str, time: float) -> Estimate | None:
    """The rise of the logarithm, from a smooth curve through both sides."""
    apart, clearness = _around(grid, name, time)
    if min((apart < 0).sum(), (apart > 0).sum()) < (5 if grid.step_s <= 360 else 3):
        return None
    hours = apart / 3600
    design = np.column_stack([apart > 0, np.ones(len(hours)), hours, hours**2])
    found = np.linalg.lstsq(design, np.log(clearness))[0]
    residual = float(np.sqrt(((np.log(clearness) - design @ found) ** 2).sum() / (len(hours) - 4)))
    if residual > STEADY:
        return None
    # Neighbouring cells share their errors, which doubles the uncertainty.
    sigma = 2 * residual * np.sqrt(np.linalg.inv(design.T @ design)[0, 0])
    return Estimate(float(found[0]), float(np.hypot(sigma, 0.002)))


def _finding(grid: DayGrid, time: float, found: Sequence[tuple[str, Estimate, list[float]]]) -> Finding:
    name, jump, times = found[0]
    earlier = [one for one in grid.sensors[name].cleanings if one < times[0] - DAY_S / 2]
    start, end = int(max([grid.first, *earlier])), int(times[-1])
    size, u95 = 100 * float(np.expm1(-jump.value)), 200 * jump.sigma
    names = tuple(one[0] for one in found)
    summary = (
        f"{names_in_words(names)} lost light to dirt {grid.during(start, end)}. The cleaning on "
        f"{date_in_words(time + 240 * grid.site.longitude)} showed a loss of "
        f"{-size:.1f} ± {u95:.1f} % in {name}."
    )
    apart, clearness = _around(grid, name, time)
    traces = [
        Trace(label, apart[side] / 60, clearness[side], "marks")
        for label, side in (("Before", apart < 0), ("After", apart > 0))
    ]
    return Finding(
        "soiling",
        names,
        start,
        end,
        summary,
        ADVICE_AFTER["soiling"],
        Plot(f"{name} at its cleaning", "Minutes from the cleaning", "Share of the clear sky", traces),
        ongoing=False,
        size=size,
        u95=u95,
        note=-size < MATTERS["soiling"],
    )
