"""Finds steps, drift and soiling in the daily ratios of the sensors to each other and to the clear sky."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from calibration.diagnosis.daily import DailyFit, DailyRatio
from calibration.diagnosis.evidence import daily_plot
from calibration.diagnosis.findings import Finding, Kind
from calibration.diagnosis.grid import DAY_S, DayGrid
from calibration.diagnosis.level import Lean
from calibration.diagnosis.ratio_series import RatioSeries
from calibration.diagnosis.robust import median, row_quantile, running_median, scatter
from calibration.diagnosis.trends import SensitivityChange, TrendFit
from calibration.plots import Plot
from calibration.series import Array

LEAST_DAYS = 4
# In percent: the least change that is reported, and the least that matters.
LEAST = {"step": 1.2, "drift": 1.5, "soiling": 1.8}
MATTERS = {"step": 1.5, "drift": 2.0, "soiling": 2.5}
# Haze and smoke move the clear sky by this much, so a lone sensor shows no smaller step.
LEAST_ALONE = 12.0
# Sensors age by a few percent a year. A loss that is faster than this is dirt.
FASTEST_DRIFT = 18.0
# The differences in chi-squared under which another channel is as likely, and is worth naming.
AS_LIKELY, WORTH_NAMING = 2.0, 6.0
ADVICE = {
    "step": "Look for a changed sensor, cable, logger range or calibration entry, and calibrate it again.",
    "drift": "Calibrate it again, and check its desiccant.",
    "soiling": "Clean it, and clean it more often.",
}
ADVICE_AFTER = {
    "step": "A calibration entry for the period in doubt corrects its records.",
    "soiling": "Clean it more often.",
}


@dataclass(frozen=True)
class DailyRatios:
    """A comparison's ratios, with its lean taken out."""

    lean: Lean
    sunny: DailyRatio
    cloudy: DailyRatio

    @classmethod
    def of(cls, lean: Lean) -> "DailyRatios":
        return cls(lean, *lean.fit.ratios(lean.daily))

    @property
    def fit(self) -> DailyFit:
        return self.lean.fit

    def loadings(self, sky: DailyRatio) -> dict[str, Array]:
        comparison, share = self.fit.comparison, np.nan_to_num(sky.beam_share)
        found = {comparison.channel: np.ones(len(share))}
        for name, part in (comparison.dni_channel, share), (comparison.dhi_channel, 1 - share):
            if name:
                found[name] = found.get(name, 0.0) - part
        return found


class SensitivityCheck:
    def __init__(self, grid: DayGrid, ratios: Sequence[DailyRatios]) -> None:
        self.grid, self.ratios = grid, ratios
        series = [
            one for each in ratios for sky in (each.sunny, each.cloudy) if (one := self._series(each, sky))
        ]
        self.series = series
        self.compared = {name for one in series if len(one.loadings) > 1 for name in one.loadings}
        since = {name: _since_cleaning(grid, name) for name in grid.sensors}
        cleaned = {name: days for name, days in since.items() if (np.diff(days) < 0).any()}
        moved = {
            one.fit.comparison.channel: [part.first for part in one.lean.segments[1:]]
            for one in ratios
            if one.fit.comparison.basis == "sum"
        }
        self.trends = TrendFit(grid.day, series, cleaned, moved) if series else None
        self.changes = self.trends.changes() if self.trends else []

    def _series(self, ratios: DailyRatios, sky: DailyRatio) -> RatioSeries | None:
        rows = np.flatnonzero(np.isfinite(sky.log_ratio))
        modelled = ratios.fit.comparison.basis == "clear sky"
        if len(rows) < (2 if sky is ratios.cloudy else LEAST_DAYS - 1) or (modelled and sky is ratios.cloudy):
            return None
        values = sky.log_ratio[rows]
        daily = max(scatter(values, 0.02 if modelled else 0.004), 0.008 if modelled else 0.0015)
        sigma = np.hypot(sky.sigma[rows], daily)
        # A day far from those around it is weather, or something on a dome.
        # One that is far from both its neighbours may be half before a change and half after it.
        jumps = np.abs(np.diff(values))
        between = np.pad(np.minimum(jumps[1:], jumps[:-1]), 1)
        sigma = np.maximum(sigma, np.maximum(np.abs(values - running_median(values, 2)) / 1.5, between / 2))
        wander = (
            max(daily, 0.015) if modelled else max(min(1.3 * daily, np.hypot(0.004, 0.3 * daily)), 0.0025)
        )
        season = 2 * np.pi * self.grid.day[rows] / 365.25
        air = row_quantile(np.where(self.grid.elevation > 10, self.grid.temperature, np.nan))[rows]
        seasonal = 0.03 if modelled else wander
        nuisance = [
            seasonal * np.sin(season),
            seasonal * np.cos(season),
            0.0008 * ratios.fit.roughness * np.nan_to_num(air - median(air)),
        ]
        loadings = {name: column[rows] for name, column in ratios.loadings(sky).items()}
        return RatioSeries(
            rows,
            self.grid.day[rows],
            values,
            sigma,
            wander,
            20 if modelled else 8,
            loadings,
            np.column_stack(nuisance),
        )

    def course(self, channel: str) -> Array:
        """The logarithm of a channel's fitted sensitivity in each row."""
        total = np.zeros(len(self.grid.day))
        for change in self.changes:
            if self.trends and change.channel == channel:
                total += change.log_size.value * self.trends.course(channel, [change.shape])[:, 0]
        return total

    def fitted(self, ratios: DailyRatios, sky: DailyRatio) -> Array:
        """The log ratio of one kind of sky in each row, by the fitted changes and at its usual beam share."""
        usual = sky._replace(beam_share=np.full(len(sky.sigma), median(sky.beam_share, 0.0)))
        changes = [
            sum(load * self.course(name) for name, load in ratios.loadings(one).items())
            for one in (sky, usual)
        ]
        return np.asarray(changes[1] + median(sky.log_ratio - changes[0]))

    def findings(self) -> list[tuple[SensitivityChange, Finding]]:
        found = [(change, self._finding(change)) for change in self.changes]
        return [(change, finding) for change, finding in found if finding]

    def _finding(self, change: SensitivityChange) -> Finding | None:
        grid, (form, first, end) = self.grid, change.shape
        size, u95 = 100 * np.expm1(change.log_size.value), 200 * change.log_size.sigma
        years = (grid.day[end - 1] - grid.day[first] + 1) / 365.25
        kind = self._kind(change, size / years)
        if kind == "soiling" and size > 0:
            # A rise at a cleaning: the dirt was there before it.
            size, first, end = 100 * np.expm1(-change.log_size.value), 0, first
        alone = self._is_alone(change)
        if abs(size) < self._least(change, kind) or (alone and not self._shows_alone(change, kind, size)):
            return None
        start, stop = grid.period(first, end - 1)
        ongoing = end == len(grid.day)
        name, during = change.channel, grid.during(start, stop)
        alternative: Kind | None = None
        if kind == "step":
            summary = (
                f"{name} reads {abs(size):.1f} ± {u95:.1f} % {'higher' if size > 0 else 'lower'} {during}."
            )
            if ongoing and self._agrees_better(change):
                summary += " It agrees better with the others since then, so doubt the records before."
                ongoing = False
        elif kind == "drift":
            summary = (
                f"{name} {'gains' if size > 0 else 'loses'} {abs(size) / years:.1f} ± {u95 / years:.1f} % "
                f"of its sensitivity a year {during}, {abs(size):.1f} % so far."
            )
            if years < 1:
                summary += " In less than a year, the season or a lean to the north or south can do the same"
                summary += ", and so can dirt." if size < 0 else "."
                alternative = "soiling" if size < 0 else None
        else:
            summary = f"{name} loses up to {abs(size):.1f} ± {u95:.1f} % of its light to dirt {during}."
            if form == "ramp" and ongoing:
                summary += " No cleaning has yet shown that it is dirt, and not a drift of the sensor."
                alternative = "drift"
            elif form == "sawtooth":
                ongoing = ongoing and bool(-100 * self.course(name)[-1] > MATTERS[kind])
        rivals = sorted((worse, other) for other, worse in change.rivals.items() if worse < WORTH_NAMING)
        if rivals:
            summary += f" The records cannot rule out the opposite change in {rivals[0][1]}."
        if alone:
            summary += " That is against the clear sky alone, which smoke or haze can dim."
        per = years if kind == "drift" else 1.0
        return Finding(
            kind,
            (name, *(other for worse, other in rivals[:1] if worse < AS_LIKELY)),
            start,
            stop,
            summary,
            ADVICE[kind] if ongoing else ADVICE_AFTER[kind],
            self.evidence(name),
            ongoing=ongoing,
            size=float(size / per),
            u95=float(u95 / per),
            note=bool(abs(size) < MATTERS[kind]),
            alternative=alternative,
        )

    def _kind(self, change: SensitivityChange, percent_a_year: float) -> Kind:
        form, first, end = change.shape
        since = _since_cleaning(self.grid, change.channel)
        cleaned = np.flatnonzero(np.diff(since) < 0) + 1
        lasting, loss = end == len(self.grid.day), change.log_size.value < 0
        if form == "step":
            # Cleanings so frequent that one always falls near say nothing about a step.
            rare = len(cleaned) < len(since) / 5
            rise = first if lasting and not loss else end if loss and not lasting else -9
            return "soiling" if rare and (np.abs(cleaned - rise) <= 1).any() else "step"
        if form == "sawtooth" or not lasting:
            return "soiling"
        survived = (cleaned > (first + end) / 2).any()
        # Dirt begins at a rain, but ageing runs through all the records.
        throughout = first < end / 8 and self.grid.day[-1] - self.grid.day[first] >= 60
        fastest = FASTEST_DRIFT * (2 if throughout else 1)
        return "soiling" if percent_a_year < -fastest and not survived else "drift"

    def _least(self, change: SensitivityChange, kind: Kind) -> float:
        """A step on the day that a sensor was moved is worth a note even if it is smaller."""
        moves = self.trends.handled.get(change.channel, ()) if self.trends else ()
        moved = kind == "step" and any(abs(row - change.shape.first) <= 2 for row in moves)
        return LEAST[kind] / (2 if moved else 1)

    def _is_alone(self, change: SensitivityChange) -> bool:
        """Whether no other sensor was beside the channel on two days of the change."""
        _, first, end = change.shape
        return not any(
            ((one.rows >= first) & (one.rows < end)).sum() >= 2
            for one in self.series
            if len(one.loadings) > 1 and change.channel in one.loadings
        )

    def _shows_alone(self, change: SensitivityChange, kind: Kind, size: float) -> bool:
        """Without another sensor, only a large step or a recovery at a logged cleaning is not the sky's."""
        form, first, end = change.shape
        cleaned = np.flatnonzero(np.diff(_since_cleaning(self.grid, change.channel)) < 0) + 1
        if kind == "soiling":
            return form != "ramp" or bool((np.abs(cleaned - end) <= 2).any())
        quantity = self.grid.sensors[change.channel].quantity
        return kind == "step" and quantity == "ghi" and abs(size) >= LEAST_ALONE and end - first >= 7

    def _agrees_better(self, change: SensitivityChange) -> bool:
        ratios = self._shown_in(change.channel)
        comparison = ratios.fit.comparison
        if comparison.basis == "clear sky" or not self.grid.sensors[comparison.channel].calibrated:
            return False
        fitted = self.fitted(ratios, ratios.sunny)
        return bool(abs(fitted[-1]) < abs(fitted[change.shape.first - 1]) / 3)

    def _shown_in(self, channel: str) -> DailyRatios:
        """The comparison that shows a channel best."""
        showing = [one for one in self.ratios if channel in one.loadings(one.sunny)]
        return min(
            showing,
            key=lambda one: (one.fit.comparison.basis == "clear sky", one.fit.comparison.channel != channel),
        )

    def evidence(self, channel: str) -> Plot:
        ratios = self._shown_in(channel)
        comparison = ratios.fit.comparison
        skies = {"In sun": ratios.sunny, "Under cloud": ratios.cloudy}
        if self.grid.sensors[channel].quantity == "dhi":
            skies = dict(reversed(skies.items()))
        points = {label: 100 * np.expm1(sky.log_ratio) for label, sky in skies.items()}
        fitted = 100 * np.expm1(self.fitted(ratios, next(iter(skies.values()))))
        title = f"{comparison.channel} against {comparison.against}"
        if channel != comparison.channel:
            title += f". It rises as {channel} falls."
        return daily_plot(self.grid, title, "Daily difference (%)", points, fitted)


def _since_cleaning(grid: DayGrid, name: str) -> Array:
    """Days from the last logged cleaning, or else from the first record, to each row's noon."""
    times = np.array(sorted([grid.first - DAY_S / 2, *grid.sensors[name].cleanings]))
    times = times[times >= grid.first - DAY_S / 2]
    return np.asarray((grid.noon - times[np.maximum(np.searchsorted(times, grid.noon) - 1, 0)]) / DAY_S)
