"""Finds the hours in which a sensor departs from the others and then recovers: snow, frost, dew or rain."""

from collections.abc import Iterator, Sequence

import numpy as np

from calibration.diagnosis.daily import SUNNY_SHARE, DailyFit
from calibration.diagnosis.grid import DayGrid
from calibration.diagnosis.incidents import DEW, Incident, is_cold
from calibration.diagnosis.robust import median, ratio, row_quantile, spread
from calibration.diagnosis.segments import Episode, episodes
from calibration.series import Array, Mask

LEAST_SHARE, LEAST_DIFFERENCE = 0.05, 6.0
LEAST_S = 1800
LOWEST_SUN_DEG = 5.0


class Departures:
    """Where a comparison is far from what the days around it show."""

    def __init__(self, fit: DailyFit) -> None:
        self.fit, self.comparison = fit, fit.comparison
        grid, usual = self.comparison.grid, fit.usual()
        usual = np.clip(np.nan_to_num(usual, nan=1.0), 0.2, 5)
        seen = ratio(self.comparison.value / fit.scale, self.comparison.reference)
        self.mild = ~(row_quantile(grid.temperature, 0.1) < 0)[:, None]
        nearest = usual
        for beside in fit.usual_beside(later=False), fit.usual_beside(later=True):
            nearer = (
                self.mild
                & (np.abs(seen - beside) < np.abs(seen - nearest))
                & (np.abs(beside / usual - 1) < 0.4)
            )
            nearest = np.where(nearer, beside, nearest)
        self.value = self.comparison.value / (fit.scale * nearest)
        """The channel's values without its lasting errors."""
        larger = np.maximum(self.value, self.comparison.reference)
        apart = self.value - self.comparison.reference
        sunny = self.comparison.beam_share > SUNNY_SHARE
        scatter = [spread((fit.observed - usual)[sky], 0.0) for sky in (sunny, ~sunny)]
        share = np.maximum(4 * np.maximum(np.where(sunny, *scatter), np.nan_to_num(fit.noise)), LEAST_SHARE)
        near = np.where(
            grid.elevation > LOWEST_SUN_DEG, np.minimum(share, 0.25) * larger + LEAST_DIFFERENCE, np.nan
        )
        limit = near + np.interp(grid.elevation, [5, 12, 20], [0.2, 0.04, 0.0]) * larger
        beyond = np.abs(apart) > limit
        beyond &= ~self._lasting(beyond, limit)[:, None]
        self.low, self.high = beyond & (apart < 0), beyond & (apart > 0)
        # With the sun very low, a film of dew changes too little to prove a sensor dry.
        telling = grid.elevation > np.minimum(10, 0.7 * grid.elevation.max(axis=1, keepdims=True))
        self.sound = (np.abs(apart) < 0.6 * near) & (larger > 40) & telling

    def _lasting(self, beyond: Mask, limit: Array) -> Mask:
        """Mild days that another sensitivity or lean explains from end to end, several in a row."""
        fit, grid = self.fit, self.comparison.grid
        apart = np.abs(fit.observed - fit.modelled(fit.coefficients)) * self.comparison.reference
        explained = (beyond & (apart < 0.5 * limit)).sum(axis=1) > 0.7 * (beyond & np.isfinite(apart)).sum(
            axis=1
        )
        explained &= (np.abs(np.log(np.maximum(fit.coefficients[:, :2], 0.01))) < 0.4).all(axis=1)
        explained &= self.mild[:, 0] & (beyond.sum(axis=1) * grid.step_s > 7200)
        return np.asarray(explained & (np.convolve(explained, np.ones(5))[2:-2] >= 2))


def find_covers(grid: DayGrid, fits: Sequence[DailyFit]) -> list[Incident]:
    departures = [Departures(fit) for fit in fits]
    found = list(_below_a_part(grid))
    for one in departures:
        peers = [other for other in departures if other is not one and _share_reference(one, other)]
        for faulty, low in (one.low, True), (one.high, False):
            for episode in episodes(grid, faulty, one.sound, LEAST_S):
                if _is_dense(grid, episode, one):
                    found.append(_incident(one, episode, low, peers))
    for incident in found:
        grid.blank(incident.channels, incident.suspect(grid))
    return found


def _is_dense(grid: DayGrid, episode: Episode, departures: Departures) -> bool:
    """Passing clouds reach two sensors at different moments, which scatters single cells both ways."""
    inside = episode.extent(grid)
    others = (departures.low | departures.high | departures.sound) & inside
    return len(episode.cells) > 0.7 * int(others.sum())


def _share_reference(one: Departures, other: Departures) -> bool:
    a, b = one.comparison, other.comparison
    return (a.dni_channel, a.dhi_channel) == (b.dni_channel, b.dhi_channel)


def _incident(departures: Departures, episode: Episode, low: bool, peers: Sequence[Departures]) -> Incident:
    comparison, grid = departures.comparison, departures.comparison.grid
    value, cells = departures.value, episode.cells
    agreeing = [(peer.low if low else peer.high).flat[cells].mean() > 0.5 for peer in peers]
    cleared = [peer.sound.flat[cells].mean() > 0.5 for peer in peers]
    if any(cleared):
        name = comparison.channel
    else:
        name = _suspect(departures, episode, low, reference_is_wrong=any(agreeing))
    if name == comparison.channel:
        expected = comparison.reference * ratio(comparison.value, value)
        expected = np.where(np.isnan(expected), comparison.reference, expected)
    elif comparison.basis == "twin":
        expected = value
    else:
        beam = name == comparison.dni_channel
        expected = value - (comparison.dhi if beam else comparison.dni * grid.mu)
    if grid.sensors[name].quantity == "dni":
        expected = ratio(expected, grid.mu, 0.05)
    error = 100 * (median(ratio(grid.values[name], expected).flat[cells], 0.0) - 1)
    what = f"reads about {abs(error):.0f} % too {'low' if error < 0 else 'high'}"
    seen = expected, "By the other sensors"
    if grid.sensors[name].quantity == "dhi" and error > 0 and not is_cold(grid, episode):
        return Incident(
            "tracker", (name,), episode, what, "Its shade seems to let sun through.", *seen, "covered"
        )
    cause = _cause(grid, episode)
    if error < -85 and cause != DEW and not is_cold(grid, episode):
        return Incident(
            "dead", (name,), episode, "reads almost nothing", "It may be covered.", *seen, "covered"
        )
    return Incident("covered", (name,), episode, what, cause, *seen)


def _suspect(departures: Departures, episode: Episode, low: bool, reference_is_wrong: bool) -> str:
    """A cover takes light away, so the sensor that reads low is blamed, unless the other reads too high."""
    comparison, grid = departures.comparison, departures.comparison.grid
    name, dni, dhi = comparison.channel, str(comparison.dni_channel), str(comparison.dhi_channel)

    def clearness(cells: Array, clear: Array) -> float:
        return median(ratio(cells, clear).flat[episode.cells], 0.0)

    own = clearness(departures.value, grid.clear_ghi)
    if comparison.basis == "twin":
        return dni if reference_is_wrong or (not low and own < 1.15) else name
    beam = clearness(comparison.dni, grid.clear_dni)
    diffuse = clearness(comparison.dhi, grid.clear(dhi))
    if low:
        total = clearness(comparison.reference, grid.clear_ghi)
        return (
            dhi
            if reference_is_wrong or (own > 0.85 and beam > 0.6 and diffuse > 1.5 and total > 1.1)
            else name
        )
    needed = clearness(departures.value - comparison.dhi, grid.clear_dni * grid.mu)
    if own > 1.15 and beam > 0.8 and diffuse > 0.45 and not reference_is_wrong:
        return name
    # A cover takes a steady share, so the missing light follows the part that is covered.
    missing = (departures.value - comparison.reference).flat[episode.cells]
    parts = (one.flat[episode.cells] for one in (comparison.dhi, comparison.dni * grid.mu))
    by_diffuse, by_beam = (
        np.abs(missing - part * median(ratio(missing, part), 0.0)).mean() for part in parts
    )
    sunny = (comparison.dni > 200) & (grid.elevation > 10)
    brightest = float(np.quantile(np.append(ratio(comparison.dni, grid.clear_dni)[sunny], 1.0), 0.98))
    impossible = needed > min(1.05 * max(brightest, 1), 1.3) or (beam < 0.03 and own < 0.55)
    return dhi if diffuse < 0.35 or impossible or (by_diffuse < 0.5 * by_beam and beam > 0.1) else dni


def _cause(grid: DayGrid, episode: Episode) -> str:
    if is_cold(grid, episode):
        return "The air was near or below freezing, so this is probably snow, frost or ice."
    first, last = episode.cells[[0, -1]]
    early = (
        grid.hour_angle.flat[last] < 0
        and grid.elevation.flat[first] < 25
        and last - first < grid.end.shape[1] / 3
    )
    if early:
        return DEW
    return "Water, snow, dirt or something else seems to lie on it."


def _below_a_part(grid: DayGrid) -> Iterator[Incident]:
    """Where one component is missing, GHI must still be as high as the other."""
    beam, dhi = grid.component("dni") * grid.mu, grid.component("dhi")
    part = np.where(np.isnan(beam) | np.isnan(dhi), np.fmax(beam, dhi), np.nan)
    part = np.where(grid.elevation > LOWEST_SUN_DEG, part, np.nan)
    for name in grid.named("ghi"):
        value = grid.values[name]
        if grid.sensors[name].calibrated:
            low = value < np.where(np.isnan(beam), 0.85, 0.97) * part - LEAST_DIFFERENCE
            for episode in episodes(grid, low, value > np.fmax(beam, 0.95 * dhi).clip(40), LEAST_S):
                what, cause = "reads less than one of its own parts", _cause(grid, episode)
                yield Incident("covered", (name,), episode, what, cause, part, "Beam or diffuse alone")
