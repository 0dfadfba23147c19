"""A certificate's section on the sensor's past: its other calibrations, and its drift."""

import numpy as np

from calibration.certificate.contents import Certificate
from calibration.procedures.figures import FigureTable, Plot, Trace, shown
from calibration.procedures.history import LEAST_YEARS
from calibration.procedures.outcome import Outcome
from calibration.procedures.records import date_of
from calibration.procedures.whole_record import LEVEL_W_M2, WholeRecord


def drift_sentence(certificate: Certificate, outcome: Outcome) -> str:
    drift, own = outcome.drift_percent_per_year, outcome.procedure.inspection.drift
    if drift is not None:
        source = "the records of this period" if own and not own.seasonal else "the calibrations below"
        text = f"Drift: {shown(drift, '+.2f')} % a year, from {source}."
    elif len(outcome.history) > 1:
        text = f"Drift needs {12 * LEAST_YEARS:g} months of history."
    else:
        text = "No other calibration of this sensor is known here."
    if (whole := _whole(certificate, outcome)) and whole.trend:
        rate = shown(whole.trend.percent_per_year, "+.2f")
        text += f" The raw signal at {LEVEL_W_M2:g} W/m² has moved by {rate} % a year."
    return text


def figures(certificate: Certificate, outcome: Outcome) -> list[FigureTable | Plot]:
    whole, pasts = _whole(certificate, outcome), outcome.history
    found: list[FigureTable | Plot] = []
    if len(pasts) > 1 or (whole and whole.period[0] < certificate.period[0]):
        found.append(_table(outcome, whole))
    if outcome.drift_percent_per_year is not None and len(pasts) > 2:
        starts = np.array([past.entry.starts for past in pasts], np.float64)
        trace = Trace("", starts, np.array([past.sensitivity_percent for past in pasts]), "marks")
        found.append(Plot("Sensitivity over time", "Valid from", "Against today's (%)", [trace], dated=True))
    if whole and (trend := whole.trend):
        title = f"Raw signal at {LEVEL_W_M2:g} ± {trend.half_width_w_m2:g} W/m², under all skies"
        traces = [Trace("", trend.time, trend.signal), Trace("Trend", trend.time, trend.line, "line")]
        unit = outcome.fitted.channel.raw_unit
        found.append(Plot(title, "Date (UTC)", f"Signal ({unit})" if unit else "Signal", traces, dated=True))
    return found


def _whole(certificate: Certificate, outcome: Outcome) -> WholeRecord | None:
    return certificate.whole_record if outcome is certificate.outcomes[0] else None


def _table(outcome: Outcome, whole: WholeRecord | None) -> FigureTable:
    scores = {
        one.entry: [shown(one.bias_percent, "+.2f"), f"{one.relative_std_percent:.2f}"]
        for one in (whole.trials if whole else ())
    }
    rows = [
        [
            str(entry.valid_from.date()),
            entry.model + " (this calibration)" * (entry is outcome.entry),
            entry.channel,
            shown(percent, "+.2f"),
            *scores.get(entry, ["–", "–"] * bool(scores)),
        ]
        for entry, percent in outcome.history
    ]
    columns = ["Valid from", "Model", "Channel", "Sensitivity against today's (%)"]
    note = "Each is applied to this calibration's records, so a change of model or reference shows too."
    if whole and scores:
        columns += ["Mean bias (%)", "Scatter (%)"]
        first, last = (date_of(time // 86400) for time in whole.period)
        note += (
            f" The last two columns are of all {whole.records:,} sound records from {first} to {last}. "
            "The scatter is the standard deviation of their relative errors."
        )
    return FigureTable("Calibrations of this sensor", columns, rows, note)
