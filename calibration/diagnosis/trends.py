"""Explains daily ratios by the fewest changes in the sensitivity of single channels.

Each series is its own constant, plus the changes of the channels that it rests on, plus noise.
Changes are added one at a time while they lower chi-squared enough, and each is then dated again.
"""

from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations, pairwise
from typing import Literal, NamedTuple

import numpy as np

from calibration.diagnosis.ratio_series import RatioSeries
from calibration.diagnosis.robust import Estimate
from calibration.series import Array, Integers

CONVINCING = 20.0
"""The fall in chi-squared that a change must bring. Each further date that it needs costs `A_DATE` more."""
A_DATE = 5.0
MOST_CHANGES = 40
LENGTHS_DAYS = (4, 7, 11, 16, 23, 32, 45, 64, 90, 130, 180)
# For the shapes of all channels together.
MOST_NUMBERS = 4_500_000


class Shape(NamedTuple):
    """The course of a change, from 0 to 1. It covers the rows from `first` up to but not including `end`."""

    form: Literal["step", "ramp", "sawtooth"]
    """A sawtooth grows from each logged cleaning to the next."""
    first: int
    end: int


class SensitivityChange(NamedTuple):
    channel: str
    shape: Shape
    log_size: Estimate
    rivals: Mapping[str, float]
    """By how much chi-squared is worse if another channel is blamed."""


class TrendFit:
    def __init__(
        self,
        day: Integers,
        series: Sequence[RatioSeries],
        since_cleaning: Mapping[str, Array],
        handled: Mapping[str, Sequence[int]],
    ) -> None:
        """`since_cleaning` has each row's days since the last cleaning, for channels that have any.

        `handled` has the rows in which a sensor is known to have been moved.
        """
        self.handled = handled
        self.day, self.series, self.since_cleaning = day, series, since_cleaning
        self.starts = np.cumsum([0] + [one.size for one in series])
        self.y = np.concatenate([one.reduced(one.log_ratio[:, None])[:, 0] for one in series])
        self.channels = list(dict.fromkeys(name for one in series for name in one.loadings))
        self.places = {name: self._places(name) for name in self.channels}
        self.candidates = {name: list(self._shapes(name)) for name in self.channels}
        self.columns = {name: self._columns(name, shapes) for name, shapes in self.candidates.items()}

    def changes(self) -> list[SensitivityChange]:
        count = len(self.day)
        steps = [
            (name, Shape("step", row, count)) for name in self.channels for row in self.handled.get(name, ())
        ]
        steps = [one for one in steps if self._allowed(one[1])]
        # One change at a time cannot find its way into a long row of spells, so those are a second start.
        starts = [steps, *(steps + spells for name in self.channels if (spells := self._spells(name)))]
        chosen = min((self._grown(start) for start in starts[:3]), key=self._misfit)
        if not chosen:
            return []
        design = self._design(chosen)
        covariance = np.linalg.pinv(design.T @ design)
        sizes, sigmas = covariance @ design.T @ self.y, np.sqrt(np.diag(covariance))
        return [
            SensitivityChange(name, shape, Estimate(sizes[n], sigmas[n]), self._rivals(chosen, n))
            for n, (name, shape) in enumerate(chosen)
        ]

    def course(self, channel: str, shapes: Sequence[Shape]) -> Array:
        """A column for each shape, with an item for each row of the grid."""
        form = np.array([shape.form for shape in shapes])
        first, end = np.array([shape[1:] for shape in shapes]).T
        rows = np.arange(len(self.day))[:, None]
        inside = (rows >= first) & (rows < end)
        ramp = (self.day[:, None] - self.day[first] + 0.5) / (self.day[end - 1] - self.day[first] + 0.5).clip(
            0.5
        )
        course = np.where(form == "ramp", ramp, 1.0) * inside
        if (teeth := form == "sawtooth").any():
            since = self.since_cleaning[channel][:, None]
            begun = self.day[:, None] - self.day[first[teeth]] + 0.5
            grown = np.minimum(since, begun) * inside[:, teeth]
            course[:, teeth] = grown / np.maximum(grown.max(axis=0), 0.1)
        return np.asarray(course)

    def _spells(self, name: str) -> list[tuple[str, Shape]]:
        """A ramp up to each of a channel's sudden recoveries, if it has several."""
        compared = [one for one in self.series if name in one.loadings and len(one.loadings) > 1]
        if not compared:
            return []
        clearest = max(compared, key=lambda one: np.median(np.abs(one.loadings[name]) / one.daily_sigma))
        rows = clearest.recoveries(name)
        ramps = [Shape("ramp", first, end) for first, end in pairwise([0, *rows, len(self.day)])]
        return [(name, ramp) for ramp in ramps if self._allowed(ramp)][:MOST_CHANGES] if len(rows) > 1 else []

    def _grown(self, start: list[tuple[str, Shape]]) -> list[tuple[str, Shape]]:
        chosen = self._revised(start)
        for _ in range(MOST_CHANGES - len(chosen)):
            gain, name, shape = self._best(chosen)
            if gain < CONVINCING:
                break
            chosen = self._revised([*chosen, (name, shape)], near=shape if len(chosen) > 3 else None)
        return self._simplified(self._revised(chosen))

    def _revised(self, chosen: list[tuple[str, Shape]], near: Shape | None = None) -> list[tuple[str, Shape]]:
        """Chooses each change again with the others in place, and drops those that are no longer needed."""
        for held in list(chosen):
            if near is None or np.abs(np.subtract.outer(held[1][1:], near[1:])).min() < 20:
                chosen = [one for one in chosen if one is not held]
                gain, name, shape = self._best(chosen, held)
                chosen += [(name, shape)] if gain >= CONVINCING else []
        return chosen

    def _best(
        self, others: Sequence[tuple[str, Shape]], held: tuple[str, Shape] | None = None
    ) -> tuple[float, str, Shape]:
        basis = self._basis(others)
        found = []
        for name, shapes in self.candidates.items():
            gains = self._gains(name, shapes, self.columns[name], basis)
            forms = np.array([shape.form for shape in shapes])
            for form in set(forms):
                best = int(np.where(forms == form, gains, -np.inf).argmax())
                found.append((float(gains[best]), name, shapes[best]))
        found.sort(reverse=True)
        leading = [one[1:] for one in found[:3] if one[0] > max(0.8 * found[0][0], CONVINCING / 2)]
        refined = [self._dated(name, shape, basis) for name, shape in leading + ([held] if held else [])]
        return max(refined, default=found[0])

    def _dated(self, name: str, shape: Shape, basis: Array) -> tuple[float, str, Shape]:
        """Moves a shape's end and then its start, day by day."""
        gain, count = -np.inf, len(self.day)
        for field in ("end", "first"):
            at = getattr(shape, field)
            reach = max(12, count // 25, (shape.end - shape.first) // 4)
            rows = range(max(at - reach, 0), min(at + reach, count) + 1)
            shapes = [one for row in rows if self._allowed(one := shape._replace(**{field: row}))] or [shape]  # type: ignore[arg-type]
            gains = self._gains(name, shapes, self._columns(name, shapes), basis)
            gain, shape = float(gains.max()), shapes[int(gains.argmax())]
        return gain, name, shape

    def _gains(self, name: str, shapes: Sequence[Shape], columns: Array, basis: Array) -> Array:
        """The fall in chi-squared from each shape, less the cost of its dates."""
        places, count = self.places[name], len(self.day)
        along = (self.y - basis @ (basis.T @ self.y))[places] @ columns
        length = np.einsum("ij,ij->j", columns, columns) - ((basis[places].T @ columns) ** 2).sum(axis=0)
        gains = along**2 / np.maximum(length, 1.0)
        # Dirt only takes light away, and nothing else grows slowly and ends at once.
        dirt = np.array([form == "sawtooth" or (form == "ramp" and end < count) for form, _, end in shapes])
        return np.asarray(np.where(dirt & (along > 0), 0.0, gains) - self._prices(name, shapes))

    def _prices(self, name: str, shapes: Sequence[Shape]) -> Array:
        """What each shape's freedom costs. A date that is known from elsewhere costs less."""
        form, first, end = (np.array(column) for column in zip(*shapes, strict=True))
        ended = end < len(self.day)
        logged = form == "sawtooth"
        if name in self.since_cleaning:
            since = self.since_cleaning[name]
            logged |= (form == "ramp") & (since[np.minimum(end, len(since) - 1)] < since[end - 1])
        begun = np.where(form == "step", 0.0, np.where(form == "ramp", 0.2, 0.0) + 0.7 * (first > 0))
        moved = np.abs(first[:, None] - np.array(self.handled.get(name, ()))).min(axis=1, initial=99) <= 2
        begun -= 2.0 * (moved & (form == "step") & ~ended)
        # Dirt seldom builds up evenly for months, with never a rain.
        begun += 3.0 * ((form == "ramp") & ended & ~logged & (self.day[end - 1] - self.day[first] > 60))
        return np.asarray(
            A_DATE * (begun + np.where(logged, -1.5, np.where(form == "step", 1.0, 0.5) * ended))
        )

    def _misfit(self, chosen: Sequence[tuple[str, Shape]]) -> float:
        basis = np.linalg.qr(self._design(chosen)[:, : len(chosen)])[0]
        prices = sum(CONVINCING + self._prices(name, [shape])[0] for name, shape in chosen)
        return float(prices - ((basis.T @ self.y) ** 2).sum())

    def _simplified(self, chosen: list[tuple[str, Shape]]) -> list[tuple[str, Shape]]:
        """Replaces two changes that touch by one, where the second only mends a poor first choice."""
        for one, other in combinations(chosen, 2):
            if max(one[1].first, other[1].first) <= min(one[1].end, other[1].end) + 2:
                rest = [change for change in chosen if change not in (one, other)]
                fewer = self._revised([*rest, self._best(rest)[1:]]) if len(chosen) <= 5 else chosen
                if self._misfit(fewer) < self._misfit(chosen) - 1:
                    return self._simplified(fewer)
        return chosen

    def _rivals(self, chosen: Sequence[tuple[str, Shape]], number: int) -> dict[str, float]:
        blamed, shape = chosen[number]
        basis = self._basis([*chosen[:number], *chosen[number + 1 :]])
        gains = {
            name: float(self._gains(name, [shape], self._columns(name, [shape]), basis)[0])
            for name in self.channels
            if shape.form != "sawtooth" or name in self.since_cleaning
        }
        return {name: gains[blamed] - gain for name, gain in gains.items() if name != blamed}

    def _allowed(self, shape: Shape) -> bool:
        length, count = shape.end - shape.first, len(self.day)
        if shape.form == "step":
            return shape.first > 0 and length >= (2 if shape.end == count else 3)
        return length >= min(7, max(count // 2, 4))

    def _shapes(self, name: str) -> Iterator[Shape]:
        """Shapes at dates far enough apart to fit in memory. `_dated` finds the days between."""
        count = len(self.day)
        stride = (
            1
            + count
            * 2
            * (len(LENGTHS_DAYS) + 1)
            * len(self.places[name])
            * len(self.channels)
            // MOST_NUMBERS
        )
        pairs = {(first, count) for first in range(0, count, 1 + stride // 4)}
        for end in range(count - 1, 0, -stride):
            pairs |= {(max(end - length, 0), end) for length in LENGTHS_DAYS}
        yield Shape("step", max(count // 2, 1), count)
        for first, end in sorted(pairs):
            yield from filter(self._allowed, (Shape("step", first, end), Shape("ramp", first, end)))
            if end == count and name in self.since_cleaning and self._allowed(Shape("sawtooth", first, end)):
                yield Shape("sawtooth", first, end)

    def _places(self, name: str) -> Integers:
        spans = [
            np.arange(*self.starts[n : n + 2]) for n, one in enumerate(self.series) if name in one.loadings
        ]
        return np.concatenate(spans)

    def _columns(self, name: str, shapes: Sequence[Shape]) -> Array:
        course = self.course(name, shapes)
        return np.concatenate(
            [
                one.reduced(one.loadings[name][:, None] * course[one.rows])
                for one in self.series
                if name in one.loadings
            ]
        )

    def _design(self, chosen: Sequence[tuple[str, Shape]]) -> Array:
        design = np.zeros((len(self.y), len(chosen)))
        for number, (name, shape) in enumerate(chosen):
            design[self.places[name], number] = self._columns(name, [shape])[:, 0]
        return np.hstack([design, self._onsets(chosen)])

    def _onsets(self, chosen: Sequence[tuple[str, Shape]]) -> Array:
        """Frees the two days around each jump: one may have its sun before the jump and its cloud after."""
        count = len(self.day)
        jumps = [
            (name, row)
            for name, (form, first, end) in chosen
            for row in ((first, end) if form == "step" else (end,))
            if row < count and end - first > 3 and row > 2
        ]
        blocks = [np.zeros((len(self.y), 0))]
        for number, one in enumerate(self.series):
            rows = [row + by for name, row in jumps if name in one.loadings for by in (-1, 0)]
            days = np.flatnonzero(np.isin(one.rows, rows))
            if 0 < len(days) < len(one.rows) - 2:
                blocks.append(np.zeros((len(self.y), len(days))))
                units = np.equal.outer(np.arange(len(one.rows)), days).astype(np.float64)
                blocks[-1][slice(*self.starts[number : number + 2])] = one.reduced(units)
        return np.hstack(blocks)

    def _basis(self, chosen: Sequence[tuple[str, Shape]]) -> Array:
        return np.asarray(np.linalg.qr(self._design(chosen))[0]) if chosen else np.zeros((len(self.y), 0))
