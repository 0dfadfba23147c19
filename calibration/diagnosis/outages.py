"""Finds dead sensors and a tracker that has lost the sun."""

from collections.abc import Iterator

import numpy as np

from calibration.diagnosis.comparisons import smooth
from calibration.diagnosis.grid import DAY_S, DayGrid
from calibration.diagnosis.incidents import Incident, is_cold
from calibration.diagnosis.robust import beside, median, ratio, row_quantile, widened
from calibration.diagnosis.segments import Episode, episodes
from calibration.series import Array, Mask

NO_BEAM = 10.0
"""W/m² of DNI."""
BURIED = "The air was near or below freezing, so snow or ice is likelier than a broken cable."


def find_outages(grid: DayGrid) -> list[Incident]:
    """Blanks what it finds, test by test: a dead pyranometer must not make the pyrheliometer look dead."""
    found: list[Incident] = []
    for test in _frozen, _dark, _no_beam, _lost_sun, _lost_shade:
        for incident in list(test(grid)):
            grid.blank(incident.channels, incident.suspect(grid))
            found.append(incident)
    return found


def _witness(grid: DayGrid, name: str) -> Array:
    """The least light that the other sensors show to fall on a level surface."""
    others = [grid.values[one] for one in grid.named("ghi", "dhi") if one != name]
    if grid.sensors[name].quantity == "ghi":
        others += [grid.values[one] * grid.mu for one in grid.named("dni")]
    return np.asarray(np.fmax.reduce([np.full(grid.end.shape, np.nan), *others]))


def _frozen(grid: DayGrid) -> Iterator[Incident]:
    """A reading that stays put, away from zero, while the sun moves."""
    day, night, half = grid.elevation > 3, grid.elevation < -6, grid.end.shape[1] // 2
    for name, value in grid.values.items():
        # Only a reading that is exactly the same counts alone: clear-sky diffuse is nearly still for hours.
        still = widened((value == beside(value, 1)) & (value == beside(value, -1)))
        dark = np.where(night, value, np.nan)
        for level in row_quantile(dark[:, :half]), row_quantile(dark[:, half:]), _flat_level(grid, value):
            still |= np.abs(value - level[:, None]) < 2 + 0.005 * np.abs(value)
        still &= day & (np.abs(value) > 1.5 * NO_BEAM)
        for episode in episodes(grid, still, day & np.isfinite(value), 2.5 * 3600, pause_s=0):
            what = f"stays at {median(value.flat[episode.cells]):.0f} W/m² whatever the sky does"
            yield Incident("dead", (name,), episode, what, "", grid.clear(name), "Clear sky")


def _flat_level(grid: DayGrid, value: Array) -> Array:
    """The level of each day on which a channel does not follow the sun up and down."""
    day = np.where(grid.elevation > 0, value, np.nan)
    low, high = row_quantile(day, 0.03), row_quantile(day, 0.97)
    clear = np.where(np.isfinite(day), grid.clear_ghi, np.nan)
    moved = row_quantile(clear, 1.0) > 3 * row_quantile(clear, 0.0) + 100
    return np.where(moved & (high - low < 3 + 0.01 * np.abs(high)), (low + high) / 2, np.nan)


def _dark(grid: DayGrid) -> Iterator[Incident]:
    """A pyranometer that stays at its night level by day."""
    for name in grid.named("ghi", "dhi", "poa"):
        value, witness = grid.values[name], _witness(grid, name)
        # Diffuse is never under a third of a dim light, nor under a thirtieth of a bright one.
        nothing = np.interp(np.nan_to_num(witness), [4.5, 15, 180], [1.5, 5.0, 6.0])
        shown = (witness > 12) & (grid.elevation > 0) & (value < nothing)
        # The darkest overcast lets a hundredth of the light through, and not for hours on end.
        alone = ~(witness < 12) & (grid.elevation > 10) & (value < 2)
        sound = (value > nothing + 2.5) & (grid.elevation > 0)
        for episode in episodes(grid, shown | alone, sound, 1200):
            if (
                shown.flat[episode.cells].sum() * grid.step_s < 1200
                and len(episode.cells) * grid.step_s < 7200
            ):
                continue
            seen = np.isfinite(witness.flat[episode.cells]).any()
            expected = (witness, "Other sensors") if seen else (grid.clear(name), "Clear sky")
            if _melted(grid, episode, 7 * DAY_S) and row_quantile(value.flat[episode.cells], 0.75) > 1.5:
                yield Incident("covered", (name,), episode, "reads almost nothing", BURIED, *expected, "dead")
            else:
                yield Incident("dead", (name,), episode, "reads nothing", "", *expected)


def _melted(grid: DayGrid, episode: Episode, within_s: float) -> bool:
    ends = grid.end.flat[episode.cells]
    return is_cold(grid, episode) and ends[-1] - ends[0] < within_s


def _no_beam(grid: DayGrid) -> Iterator[Incident]:
    """A pyrheliometer that reads nothing while other sensors show the sun."""
    ghi, dhi = grid.component("ghi"), grid.component("dhi")
    shown = np.where(
        (ghi > 0.45 * grid.clear_ghi) & (dhi < 0.75 * ghi) & (dhi > 0.04 * ghi + 3), ghi - dhi, np.nan
    )
    for name in grid.named("dni"):
        value = grid.values[name]
        others = [grid.values[one] for one in grid.named("dni") if one != name]
        beam = np.fmax.reduce([ratio(shown, grid.mu, 0.1), *others])
        faulty = (beam > 150) & (value < NO_BEAM) & (grid.elevation > 8)
        for episode in episodes(grid, faulty, value > 3 * NO_BEAM, 2700):
            unshaded = _bright(grid) & (dhi > 0.85 * ghi) & episode.extent(grid)
            if _is_daily(grid, episode, value) or unshaded.sum() > len(episode.cells):
                continue
            seen = beam, "By the other sensors"
            if _melted(grid, episode, 1.5 * DAY_S):
                yield Incident("covered", (name,), episode, "sees no sun", BURIED, *seen, "dead")
            else:
                cause = "Diffuse is still shaded, so the tracker runs. The pyrheliometer may be out of line."
                yield Incident("dead", (name,), episode, "reads nothing in sunshine", cause, *seen, "tracker")


def _is_daily(grid: DayGrid, episode: Episode, value: Array) -> bool:
    """Whether the sun is hidden at the same hours on the days around, as by a shadow."""
    rows, columns = np.divmod(episode.cells, grid.end.shape[1])
    if rows[0] != rows[-1]:
        return False
    near = slice(max(rows[0] - 3, 0), rows[0] + 4)
    sunny = (value[near] > 200).sum(axis=1) * grid.step_s > 3600
    hidden = (value[near][:, columns] < 3 * NO_BEAM).mean(axis=1) > 0.8
    runs = "".join("x" if one else " " for one in hidden[sunny]).split()
    return max(map(len, runs), default=0) >= 3


def _bright(grid: DayGrid) -> Mask:
    """Steady light, brighter than any that comes through cloud thick enough to stop the beam."""
    ghi = grid.component("ghi")
    return (ghi > 0.62 * grid.top) & (grid.elevation > 12) & (smooth(grid, ghi) | (ghi > 0.7 * grid.top))


def _lost_sun(grid: DayGrid) -> Iterator[Incident]:
    """No beam and no shade under a bright sky. The components still add up."""
    ghi, dni, dhi = (grid.component(quantity) for quantity in ("ghi", "dni", "dhi"))
    names = tuple(name for name in (grid.leading("dni"), grid.leading("dhi")) if name)
    if not names or not (leading := grid.leading("ghi")) or not grid.sensors[leading].calibrated:
        return
    faulty = _bright(grid) & ~(dni > NO_BEAM) & ~(dhi < 0.85 * ghi) & (np.isfinite(dni) | np.isfinite(dhi))
    if not grid.leading("dni"):
        faulty &= smooth(grid, ghi) & (dhi > 0.95 * ghi)
    elif grid.leading("dhi"):
        faulty &= np.isfinite(dni) & np.isfinite(dhi)
    sound = (dni > 5 * NO_BEAM) if grid.leading("dni") else (dhi < 0.7 * ghi) & (ghi > 100)
    # The sun passes a stopped tracker once a day, which takes about half an hour.
    for episode in episodes(grid, faulty, sound, 2700, pause_s=2700):
        if len(names) == 2:
            what, cause = (
                "show no beam and no shade under a bright sky",
                "The tracker has stopped or lost the sun.",
            )
            yield Incident("tracker", names, episode, what, cause, ghi, leading)
        elif not grid.leading("dni"):
            yield Incident("tracker", names, episode, "is not shaded under a bright sky", "", ghi, leading)
        elif not _is_daily(grid, episode, dni):
            what = "shows no beam under a bright sky"
            cause = "Without a diffuse sensor, a stopped tracker and a dead pyrheliometer look the same."
            yield Incident("tracker", names, episode, what, cause, ghi, leading, "dead")


def _lost_shade(grid: DayGrid) -> Iterator[Incident]:
    """Diffuse as high as global, while the pyrheliometer still sees the sun."""
    ghi, beam = grid.component("ghi"), grid.component("dni") * grid.mu
    sunny = (beam > 0.3 * ghi) & (beam > 60) & (ghi > 0.9 * beam)
    for name in grid.named("dhi"):
        value = grid.values[name]
        unshaded = sunny & (np.abs(value - ghi) < 0.1 * ghi) & (ghi > 0.8 * grid.clear_ghi)
        for episode in episodes(grid, unshaded, sunny & (value < 0.8 * ghi), 1800):
            cause = "The pyrheliometer sees the sun, so the shading ball is out of line."
            yield Incident(
                "tracker", (name,), episode, "is not shaded", cause, ghi - beam, "GHI less the beam"
            )
