"""Finds shadows, which unlike clouds return to the same place in the sky, and proposes a horizon."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from calibration.diagnosis.comparisons import smooth
from calibration.diagnosis.daily import DailyFit
from calibration.diagnosis.evidence import sun_path_plot
from calibration.diagnosis.findings import Finding, Period, hours_in_words, names_in_words
from calibration.diagnosis.grid import DayGrid
from calibration.diagnosis.robust import beside, median, ratio, row_quantile, widened
from calibration.horizon import Horizon, horizon_at
from calibration.series import Array, Mask

LOWEST_SUN_DEG = 3.0
# Few sites have a lower horizon, and the sun below it carries about a hundredth of a day's energy.
USUAL_HORIZON_DEG = 8.0
MATTERS_ABOVE_DEG = 12.0
# Days in a row with the sun hidden at one place: by another sensor's word, and by a sharp edge alone.
DAYS_WITH_WITNESS, DAYS_ALONE = 3, 4
LONGEST_GAP_DAYS = 20
AZIMUTH_STEP_DEG = 2


@dataclass(frozen=True)
class Shadow:
    channels: tuple[str, ...]
    dark: Mask
    """The cells in which the sun was seen to be hidden."""
    lit: Mask
    behind: Mask
    """The dark cells, and those at the same place on the cloudy days between them."""
    whole_station: bool = False


def find_shadows(grid: DayGrid, fits: Sequence[DailyFit]) -> list[Shadow]:
    """Blanks what it finds. Shadows on single sensors come first, then those that fall on all."""
    found: dict[str, Shadow] = {}
    for name, passed in (one for fit in fits for one in _beam_passed(fit)):
        shadow = _witnessed(grid, name, passed)
        if shadow and (name not in found or shadow.dark.sum() > found[name].dark.sum()):
            found[name] = shadow
    shadows = list(found.values())
    for shadow in shadows:
        grid.blank(shadow.channels, widened(shadow.behind))
    if common := _on_all(grid):
        grid.blank(common.channels, widened(common.behind))
        shadows.append(common)
    return shadows


def _beam_passed(fit: DailyFit) -> Iterator[tuple[str, Array]]:
    """The share of the beam that reaches each side of a comparison, where the other side sees the sun."""
    comparison, grid = fit.comparison, fit.comparison.grid
    if grid.sensors[comparison.channel].quantity == "dhi":
        return
    value = comparison.value / (fit.scale * np.clip(np.nan_to_num(fit.usual(), nan=1.0), 0.5, 2))
    reference, beam = comparison.reference, comparison.dni * grid.mu
    yield comparison.channel, 1 + ratio(value - reference, np.where(beam > 0.3 * reference, beam, np.nan), 15)
    if comparison.basis == "twin" and comparison.sees_tilt:
        beam = np.where(value > 0.75 * grid.clear_ghi, 0.8 * value, np.nan)
    else:
        # A diffuse sensor that reads too little would leave a beam that is not there.
        diffuse = comparison.basis == "twin" or comparison.dhi > 0.04 * grid.clear_ghi + 5
        beam = np.where(
            (value > (0.75 if comparison.sees_tilt else 0.45) * grid.clear_ghi) & diffuse,
            value - comparison.dhi,
            np.nan,
        )
    passed = 1 + ratio(reference - value, np.where(beam > 0.3 * value, beam, np.nan), 15)
    yield str(comparison.dni_channel), passed


def _witnessed(grid: DayGrid, name: str, passed: Array) -> Shadow | None:
    passed = np.where(grid.elevation > LOWEST_SUN_DEG, passed, np.nan)
    # Cosine errors are large with the sun low.
    limit = np.interp(grid.elevation, [5, 15], [0.45, 0.75])
    dark, lit = passed < limit, passed > limit + 0.1
    # A sensor that is low all day is covered, and one that clears by degrees each morning is dewy.
    all_day = dark.sum(axis=1) > 3 * lit.sum(axis=1) + 2 * 3600 / grid.step_s
    before_sun = dark & (np.cumsum(lit & (grid.elevation > 10), axis=1) == 0) & (grid.hour_angle < 0)
    dewy = row_quantile(np.where(before_sun, passed, np.nan)) > 0.3
    dark &= ~all_day[:, None] & ~(before_sun & dewy[:, None])
    near = widened(dark)
    # Heavy dew can take the whole beam on a few mornings in a row.
    weight = np.where(widened(before_sun), 0.6 if len(grid.day) > 10 else 1.0, 1.0) * near
    behind = _recurring(grid, weight, lit & ~near, DAYS_WITH_WITNESS - 0.01) & ~lit
    dark &= behind
    if dark.any(axis=1).sum() < DAYS_WITH_WITNESS:
        return None
    return Shadow((name,), dark, lit, behind & (grid.elevation > 0))


def _on_all(grid: DayGrid) -> Shadow | None:
    """With no witness, a shadow shows by its sharp edge, with steady sun beside it day after day."""
    if not (name := grid.leading("dni") or grid.leading("ghi")):
        return None
    clearness = ratio(grid.values[name], np.where(grid.elevation > LOWEST_SUN_DEG - 1, grid.clear(name), 0))
    if grid.leading("dni"):
        dark, lit = clearness < 0.3, clearness > 0.6
    else:
        clearness[grid.elevation < 6] = np.nan
        clearness /= median(clearness[smooth(grid, grid.values[name]) & (clearness > 0.65)], 1.0)
        dark, lit = clearness < 0.7, clearness > 0.85
    seen = lit.astype(np.float64)
    reach, steady = max(900 // grid.step_s, 1), max(1800 // grid.step_s, 2)
    edge = np.zeros(dark.shape, np.bool_)
    for side in (-1, 1):
        sunny = np.all([beside(seen, side * by) == 1 for by in range(1, steady + 1)], axis=0)
        edge |= dark & np.any(
            [sunny, *(beside(sunny.astype(np.float64), side * by) == 1 for by in range(1, reach))], axis=0
        )
    # A thin shadow moves by a cell every few days.
    thin = widened(edge & widened(lit) & (beside(seen, -2) + beside(seen, 2) == 2))
    seeds = _by_edges(grid, edge, lit) | _by_edges(grid, edge | thin, lit & ~thin)
    sunny_day = lit.sum(axis=1, keepdims=True) * grid.step_s > 3 * 3600
    never_lit = (seeds | _recurring(grid, dark & sunny_day, lit, DAYS_ALONE)) & ~lit
    # From its edge, a shadow reaches as far as the sun is never seen.
    run = np.cumsum(~never_lit.ravel()).reshape(dark.shape)
    behind = never_lit & np.isin(run, run[seeds & never_lit])
    if not (behind & dark & sunny_day).any():
        return None
    names = tuple(grid.named("ghi", "dni"))
    return Shadow(names, behind & dark & (sunny_day | edge), lit, behind, whole_station=True)


def _by_edges(grid: DayGrid, edge: Mask, lit: Mask) -> Mask:
    """The runs of edges that clouds would not make by chance. An edge on a broken day counts little."""
    chance = (edge.sum(axis=1) + 1) / (edge.sum(axis=1) + lit.sum(axis=1) + 1)
    surprise = np.minimum(-np.log(chance), 3.5)[:, None] * edge
    return _recurring(grid, surprise, lit, np.log(lit.sum() + 100) + 4)


def _recurring(grid: DayGrid, dark: Mask | Array, lit: Mask, least: float) -> Mask:
    """At each time of day, the runs of days without a lit one in which the dark ones add up to `least`."""
    apart = np.diff(grid.day, prepend=grid.day[0] - 99) > LONGEST_GAP_DAYS
    run = np.cumsum((lit | apart[:, None]).T.ravel())
    marked = np.flatnonzero(dark.T.ravel())
    runs, first, count = np.unique(run[marked], return_index=True, return_counts=True)
    kept = np.bincount(run, dark.T.ravel())[runs] >= least
    inside = np.zeros(dark.size + 1, np.int64)
    np.add.at(inside, marked[first[kept]], 1)
    np.add.at(inside, marked[(first + count - 1)[kept]] + 1, -1)
    return np.asarray(np.cumsum(inside[:-1]).reshape(dark.T.shape).T > 0)


def shadow_findings(grid: DayGrid, shadow: Shadow) -> list[Finding]:
    """One for the obstacles that appeared together. A horizon as low as most sites have is no fault."""
    groups: list[tuple[Period, list[Mask]]] = []
    for cells in _obstacles(grid, shadow.dark):
        high = cells & (grid.elevation > USUAL_HORIZON_DEG)
        if high.any(axis=1).sum() >= DAYS_WITH_WITNESS:
            start, end = _period(grid, high, shadow.lit)
            for number, ((first, last), members) in enumerate(groups):
                if abs(first - start) < 10 * 86_400:
                    groups[number] = (min(first, start), max(last, end)), [*members, cells]
                    break
            else:
                groups.append(((start, end), [cells]))
    return [_finding(grid, shadow, period, members) for period, members in groups]


def _obstacles(grid: DayGrid, dark: Mask) -> list[Mask]:
    """The dark cells, split where a stretch of azimuth has none."""
    azimuths = np.sort(grid.azimuth[dark])
    cuts = azimuths[1:][np.diff(azimuths) > 8]
    number = np.searchsorted(cuts, grid.azimuth, side="right")
    return [dark & (number == one) for one in range(len(cuts) + 1)]


def _period(grid: DayGrid, dark: Mask, lit: Mask) -> Period:
    """It reaches halfway to the nearest days on which the sun was seen at the same time of day."""
    rows = np.flatnonzero(dark.any(axis=1))
    first, last = int(rows[0]), int(rows[-1])
    before = np.flatnonzero(lit[:first, dark[first]].mean(axis=1) > 0.5)
    after = np.flatnonzero(lit[last + 1 :, dark[last]].mean(axis=1) > 0.5)
    return grid.period(
        (int(before[-1]) + first + 1) // 2 if len(before) else 0,
        last + (int(after[0]) + 1) // 2 if len(after) else len(grid.day) - 1,
    )


def _finding(grid: DayGrid, shadow: Shadow, period: Period, obstacles: Sequence[Mask]) -> Finding:
    dark = np.logical_or.reduce(obstacles)
    places = [
        f"from {grid.azimuth[cells].min():.0f}° to {grid.azimuth[cells].max():.0f}° of azimuth, "
        f"up to {grid.elevation[cells].max():.0f}° of elevation"
        for cells in obstacles
    ]
    daily_s = median(np.where(dark.any(axis=1), dark.sum(axis=1), np.nan)) * grid.step_s
    summary = (
        f"A shadow falls on {names_in_words(shadow.channels)} {grid.during(*period)}, for about "
        f"{hours_in_words(daily_s)} on a sunny day, with the sun {', and '.join(places)}."
    )
    near = np.isin(np.round(grid.azimuth / 8), np.round(grid.azimuth[dark] / 8))
    return Finding(
        "shadow",
        shadow.channels,
        *period,
        summary,
        "Remove the obstacle or move the sensor. If it must stay, give the station file a horizon.",
        sun_path_plot(grid, f"The sun as {shadow.channels[0]} sees it", shadow.lit, dark),
        ongoing=period[1] >= grid.last,
        note=bool(grid.elevation[dark].max() < MATTERS_ABOVE_DEG),
        spans=grid.spans(widened(shadow.behind & near)),
    )


def proposed_horizon(grid: DayGrid, shadow: Shadow, stated: Horizon) -> Horizon:
    """The lowest outline over the stated horizon and the shadows that remain. Empty if it adds nothing."""
    centres = np.arange(0, 360, AZIMUTH_STEP_DEG, dtype=np.float64)
    top, days = np.zeros(len(centres)), np.zeros(len(centres))
    for cells in _obstacles(grid, shadow.dark):
        if _period(grid, cells, shadow.lit)[1] >= grid.last or not _seen_again(grid, cells, shadow.lit):
            # A cell's sun moves during it, so both its ends count.
            for share in (-0.5, 0.0, 0.5):
                turn = (
                    np.gradient(np.unwrap(grid.azimuth, period=360), axis=1),
                    np.gradient(grid.elevation, axis=1),
                )
                azimuth, elevation = (
                    (angle + share * change)[cells]
                    for angle, change in zip((grid.azimuth, grid.elevation), turn, strict=True)
                )
                place = np.round(azimuth / AZIMUTH_STEP_DEG).astype(np.intp) % len(centres)
                np.maximum.at(top, place, elevation)
                np.add.at(days, place, 1)
    if not top.any():
        return ()
    # An obstacle goes on across the narrow gaps where no cell happened to fall.
    top = np.maximum(top, np.minimum(np.roll(top, 1), np.roll(top, -1)))
    outline = np.minimum(np.ceil(2 * np.maximum(top, horizon_at(stated, centres))) / 2, 90)
    bends = outline * 2 != np.roll(outline, 1) + np.roll(outline, -1)
    return tuple(zip(centres[bends].tolist(), outline[bends].tolist(), strict=True))


def _seen_again(grid: DayGrid, dark: Mask, lit: Mask) -> bool:
    """Whether the sun has since been seen at the same places, and has not just moved on with the season."""
    place = np.round(grid.azimuth / 2) * 1000 + np.round(grid.elevation / 2)
    later = lit & (np.arange(len(grid.day)) > np.flatnonzero(dark.any(axis=1))[-1])[:, None]
    last = dark & (np.cumsum(dark[::-1].any(axis=1))[::-1] <= DAYS_WITH_WITNESS)[:, None]
    return bool(
        np.isin(place[last], place[later]).mean() > 0.5 and grid.elevation[dark].min() > 2 * LOWEST_SUN_DEG
    )
