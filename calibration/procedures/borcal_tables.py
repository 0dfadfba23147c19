"""The tables of a BORCAL certificate, in the form that Reda and Andreas give them."""

from typing import NamedTuple

import numpy as np

from calibration.models.thermopile import Thermopile
from calibration.procedures.figures import (
    ZENITH,
    FigureTable,
    Plot,
    Trace,
    shown,
    shown_freedom,
)
from calibration.series import Array
from calibration.uncertainty import K95, coverage_factor, effective_freedom

LABEL_RANGE = (30.0, 60.0)
HALVES = ("morning", "afternoon")


class Label(NamedTuple):
    """One responsivity for all zenith angles from 30° to 60°. The rest are in percent."""

    responsivity: float
    type_b_u95: float
    offsets: tuple[float, float]
    """The highest and the lowest entry, against `responsivity`."""

    @property
    def u95(self) -> tuple[float, float]:
        return self.offsets[0] + self.type_b_u95, self.offsets[1] - self.type_b_u95


def label(halves: list[Array]) -> Label | None:
    """From each half's rows of zenith, responsivity and u(B). None unless both pass through 45°."""
    if any(not half[0, 0] <= 45 <= half[-1, 0] for half in halves):
        return None
    middle = float(np.mean([np.interp(45, half[:, 0], half[:, 1]) for half in halves]))
    rows = np.vstack(halves)
    _, responsivity, type_b = rows[(rows[:, 0] >= LABEL_RANGE[0]) & (rows[:, 0] <= LABEL_RANGE[1])].T
    offsets = 100 * (responsivity / middle - 1)
    return Label(middle, K95 * float(type_b.max()), (float(offsets.max()), float(offsets.min())))


def net_responsivity_text(entry: Thermopile) -> str:
    found = entry.net_responsivity_date
    when = f"found on {found.date()}" if found else "of a date that is not stated"
    return f"{shown(entry.net_responsivity, 'g')} µV per W/m², {when}"


def at_knots(knots: Array, zenith: Array, values: Array) -> Array:
    """Between the means of the records around each knot, as single ones are of days far apart."""
    known = np.isfinite(values)
    if not known.any():
        return np.full(len(knots), np.nan)
    number, counts = np.unique(np.round(zenith[known] / 2), return_inverse=True, return_counts=True)[1:]
    middles, means = (np.bincount(number, one[known]) / counts for one in (zenith, values))
    return np.asarray(np.interp(knots, middles, means))


def zenith_table(halves: list[Array]) -> FigureTable:
    cells = [
        {
            zenith: [shown(value, "#.5g"), shown(type_b, ".2f"), f"{azimuth:.1f}"]
            for zenith, value, type_b, azimuth in half
        }
        for half in halves
    ]
    rows = [
        [f"{zenith:g}", *(cell for half in cells for cell in half.get(zenith, ["–"] * 3))]
        for zenith in sorted(cells[0].keys() | cells[1].keys())
    ]
    heads = [head for half in HALVES for head in (f"RS, {half}", "u(B) (%)", "Azimuth (°)")]
    note = (
        "RS is in µV per W/m². Interpolate linearly. u(B) is the standard uncertainty of the reference and, "
        "where that is stated, of the voltmeter. Rows beyond the valid zenith range have no u(B), and are "
        "for information only."
    )
    return FigureTable("Responsivity at even zenith angles", ["Zenith (°)", *heads], rows, note)


def type_b_plot(halves: list[Array]) -> list[Plot]:
    traces = [
        Trace(name.title(), half[:, 0], half[:, 2], "line") for name, half in zip(HALVES, halves, strict=True)
    ]
    known = all(np.isfinite(trace.y).any() for trace in traces)
    return [Plot("Type B standard uncertainty", ZENITH, "u(B) (%)", traces)] if known else []


def function_table(halves: list[Array], interpolation: float, records: int) -> FigureTable:
    type_b = float(np.vstack(halves)[:, 2].max())
    combined = float(np.hypot(type_b, interpolation))
    figures = {
        "Type B standard uncertainty, u(B)": type_b,
        "Type A, of the interpolating function, u(int)": interpolation,
        "Combined standard uncertainty, u(c)": combined,
    }
    rows = [
        [name, f"±{figure:.2f} %" if np.isfinite(figure) else "not known"] for name, figure in figures.items()
    ]
    freedom = effective_freedom(combined, interpolation, records - sum(map(len, halves)))
    coverage = float(coverage_factor(freedom))
    rows += [
        ["Effective degrees of freedom", shown_freedom(freedom)],
        ["Coverage factor, k", shown(coverage, ".2f")],
        [
            "Expanded uncertainty, U95",
            f"±{coverage * combined:.2f} %" if np.isfinite(combined) else "not known",
        ],
    ]
    rows += [
        [f"Valid zenith range, {name}", f"{half[0, 0]:g}° to {half[-1, 0]:g}°"]
        for name, half in zip(HALVES, halves, strict=True)
    ]
    return FigureTable(
        "Uncertainty of the responsivity function, under a clear sky", ["Component", "Value"], rows
    )


def label_table(halves: list[Array], entry: Thermopile) -> list[FigureTable]:
    if (found := label([half[:, :3] for half in halves])) is None:
        return []

    def either_side(pair: tuple[float, float]) -> str:
        return (
            f"{shown(pair[0], '+.2f')} / {shown(pair[1], '+.2f')} %" if np.isfinite(pair[0]) else "not known"
        )

    known = np.isfinite(found.type_b_u95)
    least = max(LABEL_RANGE[0], *(half[0, 0] for half in halves))
    most = min(LABEL_RANGE[1], *(half[-1, 0] for half in halves))
    rows = [
        ["Responsivity at 45°", f"{found.responsivity:#.5g} µV per W/m²"],
        ["Type B expanded uncertainty, U(B)", f"±{found.type_b_u95:.2f} %" if known else "not known"],
        ["Offset uncertainty, U(off)", either_side(found.offsets)],
        ["Expanded uncertainty, U", either_side(found.u95)],
        ["Effective degrees of freedom", shown_freedom(np.inf)],
        ["Coverage factor, k", f"{K95:.2f}"],
        ["Valid zenith range", f"{least:g}° to {most:g}°"],
    ]
    if entry.net_responsivity:
        rows.insert(1, ["Net-infrared responsivity, Rnet", net_responsivity_text(entry)])
    note = (
        "This and the next table are in Reda's form, without the allowance for the setup under Coefficients."
    )
    return [
        FigureTable("Label value: one responsivity in place of the table", ["Quantity", "Value"], rows, note)
    ]
