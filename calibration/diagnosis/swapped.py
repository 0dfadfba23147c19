"""Finds channels that carry each other's signals."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from calibration.diagnosis.evidence import course_plot
from calibration.diagnosis.findings import Finding, Period, names_in_words
from calibration.diagnosis.grid import COMPONENTS, DayGrid, Sensor
from calibration.diagnosis.segments import Episode, episodes
from calibration.series import Array, Mask

LEAST_S = 2 * 3600


@dataclass(frozen=True)
class Swap:
    finding: Finding
    found_in: Mapping[str, str]
    """For each channel, the one that holds its signal."""
    unsure: Sequence[Period]
    """The records between the last sound ones and the first swapped ones, and the reverse."""

    def undone(self, sensors: Sequence[Sensor]) -> list[Sensor]:
        given = {one.name: one for one in sensors}
        ordered = dict(given)
        for name, source in self.found_in.items():
            one = _spliced(given[name], given[source], (self.finding.start, self.finding.end))
            for start, end in self.unsure:
                one = one[(one.time <= start) | (one.time > end)]
            ordered[name] = one
        return list(ordered.values())


def find_swaps(grid: DayGrid) -> list[Swap]:
    """The periods in which another order of the channels is possible, and the stated order is not."""
    found = []
    for order, tested in _orders(grid):
        exchanged = {**grid.values, **{name: grid.values[source] for name, source in order.items()}}
        wrong, right = _judged(grid, grid.values, tested)
        wrong_after, right_after = _judged(grid, exchanged, tested)
        mended = wrong & right_after
        for episode in episodes(grid, mended, right & wrong_after, LEAST_S, pause_s=1.5 * LEAST_S):
            inside = episode.extent(grid)
            # Another fault can pass for a swap while the sun is at one height, but not all day.
            on_its_days = wrong[inside.any(axis=1)].sum()
            if len(episode.cells) > max(0.65 * on_its_days, 2 * (wrong_after & inside).sum()):
                found.append((episode, order))
    swaps: list[Swap] = []
    for episode, order in sorted(found, key=lambda one: -len(one[0].cells)):
        start, end = _period(grid, episode)
        if not any(start < one.finding.end and one.finding.start < end for one in swaps):
            swaps.append(Swap(_finding(grid, episode, order), order, _unsure(grid, episode)))
    return swaps


def _orders(grid: DayGrid) -> Iterator[tuple[dict[str, str], dict[str, str]]]:
    """Each other order, and the channels of each component by which to test it."""
    names = [name for name in grid.named(*COMPONENTS) if grid.sensors[name].calibrated]
    leading = {grid.sensors[name].quantity: name for name in reversed(names)}
    for one, other in combinations(names, 2):
        pair = {grid.sensors[name].quantity: name for name in (one, other)}
        if len(pair) == 2:
            yield {one: other, other: one}, {**leading, **pair}
    if len(leading) == 3:
        a, b, c = (leading[quantity] for quantity in COMPONENTS)
        yield {a: b, b: c, c: a}, leading
        yield {a: c, b: a, c: b}, leading


def _judged(grid: DayGrid, values: Mapping[str, Array], tested: Mapping[str, str]) -> tuple[Mask, Mask]:
    """The cells in which these values cannot be the components, and those in which they fit well."""
    ghi, dni, dhi = (values[tested[one]] if one in tested else None for one in COMPONENTS)
    high, clear = grid.elevation > 8, grid.clear_ghi
    if ghi is not None and dni is not None and dhi is not None:
        total = dni * grid.mu + dhi
        larger = np.maximum(ghi, total)
        apart = np.abs(ghi - total)
        return high & (apart > 0.2 * larger + 15), high & (apart < 0.1 * larger + 5) & (larger > 30)
    # With two components only the sky's limits tell, and snow on one sensor must not pass for a swap.
    if dni is None and ghi is not None and dhi is not None:
        return high & (dhi > 1.5 * ghi + 30) & (dhi > 0.75 * clear), high & (ghi > dhi) & (dhi > 0.04 * clear)
    flat = ghi if ghi is not None else dhi
    assert flat is not None and dni is not None
    limit = (1.3 if ghi is not None else 0.8) * clear + 40
    impossible = (flat > limit) | ((flat < 4) & (dni > 30))
    return high & impossible, high & (flat < limit) & (flat > 20)


def _period(grid: DayGrid, episode: Episode) -> Period:
    """Wires are changed in one go, so the swap reaches halfway to the nearest records that are sound."""
    ends = grid.end.ravel()
    first, last = int(episode.cells[0]), int(episode.cells[-1])
    before, after = episode.sound_before, episode.sound_after
    return (
        grid.first if before is None else int(ends[(before + first) // 2]),
        grid.last if after is None else int(ends[(last + after) // 2]),
    )


def _unsure(grid: DayGrid, episode: Episode) -> list[Period]:
    ends = grid.end.ravel()
    pairs = (episode.sound_before, episode.cells[0]), (episode.cells[-1], episode.sound_after)
    return [(int(ends[a]), int(ends[b])) for a, b in pairs if a is not None and b is not None]


def _finding(grid: DayGrid, episode: Episode, order: Mapping[str, str]) -> Finding:
    start, end = _period(grid, episode)
    first = next(name for name in grid.sensors if name in order)
    names = (first, order[first], order[order[first]])[: len(order)]
    if len(order) == 2:
        summary = f"{names_in_words(names)} carry each other's signals {grid.during(start, end)}."
    else:
        moves = names_in_words([f"{source} carries the signal of {name}" for name, source in order.items()])
        summary = f"Three channels are mixed up {grid.during(start, end)}: {moves}."
    faulty = np.zeros(grid.end.shape, np.bool_)
    faulty.flat[episode.cells] = True
    lines = {name: grid.measured[name] for name in names[:2]}
    return Finding(
        "swapped",
        names,
        start,
        end,
        summary,
        "Check the wiring, and each channel's source in the station file.",
        course_plot(grid, "The channels as they are recorded", lines, faulty),
        ongoing=episode.sound_after is None,
    )


def _spliced(sensor: Sensor, source: Sensor, period: Period) -> Sensor:
    """A sensor's records, with another's in their place during a period."""
    own, other = ((one.time > period[0]) & (one.time <= period[1]) for one in (sensor, source))

    def column(name: str) -> Array:
        first, second = (np.broadcast_to(getattr(one, name), one.time.shape) for one in (sensor, source))
        return np.concatenate([first[~own], second[other]])

    order = np.argsort(column("time"), kind="stable")
    time, length = (column(name)[order].astype(np.int64) for name in ("time", "interval_s"))
    return replace(sensor, time=time, value=column("value")[order], interval_s=length)
