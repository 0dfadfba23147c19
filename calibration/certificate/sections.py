"""The tables and plots that every certificate has, whatever its method."""

import re
from collections.abc import Iterator

import numpy as np

from calibration.models.linear import Linear
from calibration.procedures.coefficients import Coefficient
from calibration.procedures.figures import (
    ZENITH,
    Band,
    FigureTable,
    Plot,
    Trace,
    by_half_day,
    shown,
    shown_freedom,
)
from calibration.procedures.inspection.faults import moment
from calibration.procedures.outcome import Outcome
from calibration.procedures.records import date_of
from calibration.procedures.validation import FOLDS, Scores, by_month
from calibration.series import Array, Mask
from calibration.uncertainty import OF_THE_DAY, WITHIN_THE_DAY, Budget, combine, coverage_factor, expanded

RANGE_UNITS = {
    "zenith": "°",
    "air_mass": "",
    "temperature": " °C",
    "pressure": " hPa",
    "wind_speed": " m/s",
    "humidity": " %",
}
PARTS = {
    "Fit": "the fit, found by leaving out days in turn",
    "Reference": "the reference",
    "Setup": "a lean or a change within the period",
    "Voltmeter": "the voltmeter",
}
FEWEST_IN_A_MONTH = 10
LISTED_FAULTS = 12
LEVELS_W_M2 = (100, 200, 300, 400, 600, 800, 1000)
KINGS_FUNCTIONS = (
    "f1 = 0.932 + 0.05401 AM − 0.006319 AM² + 0.0002631 AM³, "
    "and f2 = 1 + 6.074e-4 Z + 1.357e-5 Z² − 4.504e-7 Z³."
)


def coefficient_tables(outcome: Outcome) -> list[FigureTable]:
    parts = {one.name: _variance_shares(one) for one in outcome.coefficients}
    used = [name for name in PARTS if any(shares.get(name) for shares in parts.values())]
    rows = [
        [
            one.name,
            shown(one.value, ".6g"),
            one.unit.replace(" ", "\u00a0"),
            f"±{_two_digits(one.u95)}" if one.u95 else "–",
            shown(one.coverage_factor, ".2f"),
            shown_freedom(one.degrees_of_freedom) if one.u95 else "–",
            *(f"{parts[one.name][name]:.0f}\u00a0%" if parts[one.name].get(name) else "–" for name in used),
        ]
        for one in outcome.coefficients
    ]
    note = (
        "k is the coverage factor, and ν the effective degrees of freedom. Each part of U95 is expanded "
        "before they are combined, so k can exceed Student's t for ν."
    )
    if used:
        note += f" The shares of U95² are those of {'; '.join(PARTS[name] for name in used)}."
    return (
        [FigureTable("Coefficients", ["Name", "Value", "Unit", "U95", "k", "ν", *used], rows, note)]
        if rows
        else []
    )


def _variance_shares(one: Coefficient) -> dict[str, float]:
    """In percent, by the names of `PARTS`."""
    sizes = one.fit_u95, one.reference_u95, one.fault_u95, one.voltmeter_u95
    return {
        name: 100 * (size / one.u95) ** 2 for name, size in zip(PARTS, sizes, strict=True) if size and one.u95
    }


def _two_digits(number: float) -> str:
    return shown(number, "#.2g" if number < 99.5 else ".0f").rstrip(".")


def headline_u95(outcome: Outcome) -> str:
    """Of a headline that is one figure. The table of coefficients has the others'."""
    names = [name for name, _, _ in outcome.procedure.headline(outcome.entry)]
    for one in outcome.coefficients:
        if [one.name] == names and one.u95:
            share = _two_digits(100 * one.u95 / abs(one.value))
            return f"±\u00a0{_two_digits(one.u95)} ({share}\u00a0%), at 95\u00a0%"
    return ""


def headline(outcome: Outcome) -> str:
    raw = outcome.fitted.channel.raw_unit or "raw unit"
    figures = outcome.procedure.headline(outcome.entry)
    return ",\u2003".join(
        f"{name} = {shown(value, 'g')} {unit.format(raw=raw)}".rstrip() for name, value, unit in figures
    )


def validity(outcome: Outcome) -> str:
    parts = []
    for name, (low, high) in outcome.entry.ranges(outcome.fitted.sun).items():
        if name == "temperature" and not outcome.entry.inputs:
            continue
        unit = RANGE_UNITS[name]
        parts.append(
            f"{name.replace('_', ' ')} {shown(np.max(low), 'g')} to {shown(np.min(high), 'g')}{unit}"
        )
    return f"Holds for {', '.join(parts)}." if parts else ""


def uncertainty_table(outcome: Outcome) -> FigureTable:
    """The budget that the daemon will give, at held-out records near round levels."""
    records, entry = outcome.scored, outcome.entry
    valued = records.under(entry)
    theirs = entry.reference_budget(valued.value)
    own = {source: term for source, term in valued.budget.items() if source not in theirs}
    columns = [expanded(part, len(records)) for part in (own, theirs, valued.budget)]
    freedom = degrees_of_freedom(outcome, valued.budget)
    rows = []
    for level, near in _levels(valued.value):
        scatter, reference, total = (
            float(np.mean(column[near] / valued.value[near])) * level for column in columns
        )
        rows.append(
            [
                f"{level:g}",
                f"±{scatter:.1f}",
                f"±{reference:.1f}" if theirs else "not stated",
                f"±{total:.1f}",
                f"±{100 * total / level:.2f}",
                f"{coverage_factor(float(np.median(freedom[near]))):.2f}",
                shown_freedom(float(np.median(freedom[near]))),
            ]
        )
    return FigureTable(
        "Expanded uncertainty of one calibrated record, at 95 %",
        ["Irradiance (W/m²)", "Sensor (W/m²)", "Reference (W/m²)", "U95 (W/m²)", "U95 (%)", "k", "ν"],
        rows,
        "The sensor's part is mostly its scatter against the reference, on records left out of the fit. "
        "These figures are for the days of the calibration. In later use, allow more for other weather and "
        f"seasons, for soiling, and {entry.drift_u95_percent_per_year or 0:g} % a year for drift.",
    )


def degrees_of_freedom(outcome: Outcome, budget: Budget) -> Array:
    """Effective, for each scored record. An error that lasts a day has been sampled once a day."""
    records, days = len(outcome.scored), outcome.entry.validated_days or 1
    sampled = {WITHIN_THE_DAY: records - 1, "residual": records - 1}
    sampled |= dict.fromkeys((OF_THE_DAY, "bias of the fit"), max(days - 1, 2))
    counted = {
        source._replace(degrees_of_freedom=max(sampled[source.name], 1))
        if source.origin == outcome.entry.channel and source.name in sampled
        else source: term
        for source, term in budget.items()
    }
    return np.asarray(np.minimum(combine(counted, records)[1] * np.ones(records), 1e9))


def _levels(value: Array) -> Iterator[tuple[float, Mask]]:
    reached = [float(level) for level in LEVELS_W_M2 if np.any(np.abs(value / level - 1) < 0.1)]
    for level in reached or [float(np.round(np.median(value)))]:
        yield level, np.abs(value / level - 1) <= max(0.1, np.abs(value / level - 1).min())


def validation_table(outcome: Outcome) -> FigureTable:
    def row(name: str, scores: Scores) -> list[str]:
        figures = [(scores.mbe, "+.2f"), (scores.mae, ".2f"), (scores.rmse, ".2f")]
        cells = [
            f"{shown(figure, form)} ({shown(scores.percent(figure), form)} %)" for figure, form in figures
        ]
        return [
            name,
            f"{scores.records:,}",
            f"{scores.mean_reference:.1f}",
            *cells,
            f"{scores.standard_error:.2f}",
        ]

    months = by_month(outcome.scored, outcome.value)
    months = {month: scores for month, scores in months.items() if scores.records >= FEWEST_IN_A_MONTH}
    rows = [row("All", outcome.scores), *(row(*month) for month in months.items() if len(months) > 1)]
    later = ""
    if outcome.later:
        first = date_of(outcome.later.first_day)
        rows.append(row("Later days", outcome.later.scores))
        later = (
            f" The later days, from {first}, are scored by a fit to the days before them alone, "
            f"whose u95 held {outcome.later.coverage_percent:.1f} % of their errors."
        )
    parts = (
        f"The days are dealt into at most {FOLDS} groups"
        if outcome.by_days
        else f"The day is cut into {FOLDS} groups of stretches"
    )
    return FigureTable(
        "Errors against the reference, in W/m²",
        ["Period", "Records", "Mean", "MBE", "MAE", "RMSE", "Standard error"],
        rows,
        f"{parts}, and each group is scored by a fit to the others. Scored: {outcome.procedure.SCORED}. "
        f"A scatter found from the other groups held {outcome.coverage_percent:.1f} % of these errors."
        + later
        + " MAE is the mean absolute error, and the standard error the scatter about MBE.",
    )


def validation_plots(outcome: Outcome) -> list[Plot]:
    records, zero = outcome.scored, [Band("", [0.0])]
    errors, time = outcome.value - records.reference, records.raw.time.astype(np.float64)
    trace = Trace("", time, errors, "marks" if len(records) < 50 else "points")
    plots = [Plot("Errors through the period", "Date (UTC)", "Error (W/m²)", [trace], zero, dated=True)]
    if "longwave" in outcome.procedure.QUANTITIES or len(records) < 50:
        return [
            *plots,
            Plot(
                "Errors against the reference",
                "Reference (W/m²)",
                "Error (W/m²)",
                [trace._replace(x=records.reference)],
                zero,
            ),
        ]
    traces = by_half_day(records, records.sun.zenith, 100 * errors / records.reference)
    return [*plots, Plot("Errors against zenith angle", ZENITH, "Error (%)", traces, zero)]


def screen_table(outcome: Outcome) -> FigureTable:
    rows = [
        [one.name, f"{one.removed:,}" if number else "", f"{one.left:,}"]
        for number, one in enumerate(outcome.screens)
    ]
    return FigureTable("What each screen removed", ["Screen", "Removed", "Left"], rows)


def passing_fault_tables(outcome: Outcome) -> list[FigureTable]:
    faults = outcome.procedure.inspection.passing
    longest = sorted(faults, key=lambda fault: -fault.minutes)[:LISTED_FAULTS]
    rows = [
        [moment(one.start), one.kind, f"{one.minutes:,.0f}", shown(one.size_percent, "+.0f")]
        for one in sorted(longest, key=lambda fault: fault.start)
    ]
    note = "The departure is the sensor's, from its usual ratio to the reference."
    if len(faults) > len(longest):
        note += f" These are the longest of {len(faults):,}, and result.json lists them all."
    columns = ["From (UTC)", "Kind", "Minutes", "Departure (%)"]
    return (
        [FigureTable("Passing faults, left out of the fit and the scores", columns, rows, note)]
        if rows
        else []
    )


def symbols(outcome: Outcome) -> str:
    """What the equation's letters stand for."""
    unit = outcome.fitted.channel.raw_unit
    meanings = {
        "E": "E is the irradiance in W/m²",
        "W": "W is the irradiance in W/m²",
        "R": f"R the reading{f' in {unit}' if unit else ''}",
        "V": "V the signal in µV",
        "Wnet": "Wnet the net infrared in W/m²" if outcome.entry.inputs else "Wnet taken as 0",
        "T": "T the temperature in °C",
        "Z": "Z the apparent zenith angle in degrees",
        "AM": "AM the pressure-corrected air mass",
    }
    words = re.findall(r"\w+", outcome.procedure.EQUATION)
    text = ", ".join(meaning for symbol, meaning in meanings.items() if symbol in words) + "."
    if "alpha" in words and not outcome.entry.inputs:
        text += " There is no temperature term, so beta is 1 and alpha 0."
    if "Wr" in words:
        text += " Wr and Wd are as under Method, with the temperatures in kelvin."
    if "centre" in words:
        text += " Each x is a variable with a coefficient below. Its centre is under Measurements."
    if isinstance(entry := outcome.entry, Linear) and entry.offset_fades_below:
        text += (
            f" Under {entry.offset_fades_below:g} W/m², the offset goes evenly over into "
            f"{shown(entry.dark_offset, 'g')} W/m², which holds in the dark."
        )
    return f"{text} {KINGS_FUNCTIONS}" if "f1" in words else text
