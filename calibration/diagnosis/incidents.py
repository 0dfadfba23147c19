"""Makes findings of the faults that come and go: a dead sensor, a lost sun and a covered dome."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from calibration.diagnosis.evidence import course_plot
from calibration.diagnosis.findings import Finding, Kind, hours_in_words, names_in_words
from calibration.diagnosis.grid import DAY_S, DayGrid
from calibration.diagnosis.robust import median, widened
from calibration.diagnosis.segments import Episode
from calibration.series import Array, Mask

# Snow and frost stay on a dome until the air is a little above freezing.
COLD_C = 2.0
# A cover matters once it has cost about five minutes of full sun in one day.
LEAST_ERROR_WH = 100.0
JOIN_S, JOIN_DEW_S = 1.5 * DAY_S, 6.5 * DAY_S
DEW = "It clears during the morning, as dew or frost does."
ADVICE = {
    "dead": "Check its cable, its connector and its input on the logger.",
    "tracker": "Check the tracker's power, clock and alignment, and the shading ball.",
    "covered": "If it is still there, clean it. If it returns, check the ventilator and heater.",
}


@dataclass(frozen=True)
class Incident:
    kind: Kind
    channels: tuple[str, ...]
    episode: Episode
    what: str
    """What the channels do, as a verb phrase."""
    cause: str
    """A sentence on the likely cause, or nothing."""
    expected: Array
    """What the first channel should have read."""
    expected_label: str
    alternative: Kind | None = None

    def suspect(self, grid: DayGrid) -> Mask:
        """The cells between the nearest sound ones, but no further than the episode's own days."""
        episode, width = self.episode, grid.end.shape[1]
        first, last = int(episode.cells[0]), int(episode.cells[-1])
        before = -1 if episode.sound_before is None else episode.sound_before
        after = grid.end.size if episode.sound_after is None else episode.sound_after
        cells = np.zeros(grid.end.shape, np.bool_)
        cells.flat[max(before + 1, first - first % width) : min(after, last - last % width + width)] = True
        day = cells & ((grid.elevation > -3) | episode.extent(grid))
        first, last = np.flatnonzero(day)[[0, -1]]
        cells.flat[:first] = cells.flat[last + 1 :] = False
        return widened(cells)


def is_cold(grid: DayGrid, episode: Episode) -> bool:
    """Whether it froze during the episode's first day."""
    air = grid.temperature[episode.cells[0] // grid.end.shape[1]]
    return bool((air < COLD_C).any()) and median(grid.temperature.flat[episode.cells]) < COLD_C + 6


def incident_findings(grid: DayGrid, incidents: Sequence[Incident]) -> list[Finding]:
    """Incidents of one channel that follow each other closely are one fault."""
    groups: list[list[Incident]] = []
    for one in sorted(incidents, key=lambda one: (one.kind == "covered", one.episode.cells[0])):
        group = next((group for group in groups if _belongs(grid, one, group)), None)
        if group is None:
            groups.append([one])
        else:
            group.append(one)
    return [_finding(grid, sorted(group, key=lambda one: one.episode.cells[0])) for group in groups]


def _belongs(grid: DayGrid, incident: Incident, group: Sequence[Incident]) -> bool:
    start, end = incident.episode.period(grid)
    for other in group:
        other_start, other_end = other.episode.period(grid)
        # A sensor that fails or recovers by degrees looks covered on the way.
        reach_s = JOIN_S if other.kind == incident.kind else 3600
        if other.cause == incident.cause == DEW:
            reach_s = JOIN_DEW_S
        if (
            set(other.channels) & set(incident.channels)
            and max(start - other_end, other_start - end) < reach_s
        ):
            return True
    return False


def _finding(grid: DayGrid, group: Sequence[Incident]) -> Finding:
    kinds = {
        one.kind: sum(len(other.episode.cells) for other in group if other.kind == one.kind) for one in group
    }
    kind = max(kinds, key=lambda one: kinds[one])
    main = max((one for one in group if one.kind == kind), key=lambda one: len(one.episode.cells))
    periods = [one.episode.period(grid) for one in group]
    start, end = min(period[0] for period in periods), max(period[1] for period in periods)
    faulty = np.zeros(grid.end.shape, np.bool_)
    faulty.flat[np.concatenate([one.episode.cells for one in group])] = True
    lasted_s, name = int(faulty.sum()) * grid.step_s, main.channels[0]
    error_wh = np.nansum(np.abs(grid.measured[name] - main.expected) * faulty, axis=1) * grid.step_s / 3600
    # What returns day after day, as dew does, has not ended just because the last evening was sound.
    days = np.flatnonzero(faulty.any(axis=1))
    returning = len(group) > 2 and len(days) > 2 and days[-1] >= len(grid.day) - 3
    summary = (
        f"{names_in_words(main.channels)} {main.what} {grid.during(start, end)}, for "
        f"{hours_in_words(lasted_s)} of daylight{f' on {len(days)} days' if len(days) > 1 else ''}. "
        f"{main.cause}"
    )
    lines = {name: grid.measured[name], main.expected_label: main.expected}
    return Finding(
        kind,
        main.channels,
        start,
        end,
        summary.strip(),
        ADVICE[kind],
        course_plot(grid, f"{name} on its worst day", lines, faulty),
        ongoing=bool(returning) or any(one.episode.sound_after is None for one in group),
        note=kind == "covered" and error_wh.max() < LEAST_ERROR_WH and error_wh.sum() < 3 * LEAST_ERROR_WH,
        alternative=main.alternative,
        spans=grid.spans(np.logical_or.reduce([one.suspect(grid) for one in group])),
    )
