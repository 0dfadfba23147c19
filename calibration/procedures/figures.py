"""The tables and plots that a procedure puts on its certificate, as plain data."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from calibration.plots import Band as Band
from calibration.plots import Plot as Plot
from calibration.plots import Trace as Trace
from calibration.procedures.records import Records
from calibration.series import Array


@dataclass(frozen=True)
class FigureTable:
    """A table on a certificate, as plain data."""

    title: str
    columns: Sequence[str]
    rows: Sequence[Sequence[str]]
    note: str = ""


ZENITH = "Zenith angle (°)"
RESPONSIVITY = "Responsivity (µV per W/m²)"


def by_half_day(records: Records, x: Array, y: Array) -> list[Trace]:
    halves = ("Morning", records.morning), ("Afternoon", ~records.morning)
    return [Trace(label, x[rows], y[rows]) for label, rows in halves if rows.any()]


def curve(label: str, x: Array, y: Array) -> Trace:
    order = np.argsort(x)
    return Trace(label, x[order], y[order], "line")


def shown_freedom(degrees_of_freedom: float | None) -> str:
    """None stands for infinity, and so does a figure that is too large to matter."""
    if degrees_of_freedom is None or degrees_of_freedom >= 1e6:
        return "∞"
    return "–" if np.isnan(degrees_of_freedom) else f"{int(degrees_of_freedom):,}"


def shown(number: float | None, form: str) -> str:
    """With a true minus sign; a dash stands for what is not known."""
    if number is None or not np.isfinite(number):
        return "–"
    text = format(number, form)
    return (text.lstrip("+-") if float(text) == 0 else text).replace("-", "−")
