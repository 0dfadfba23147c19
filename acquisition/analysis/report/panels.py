"""The field's standard quality plots, as plain data. Each is a raster with a few lines over it."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from acquisition.analysis.report.gridded import MonthGrid
from calibration.comparisons import Components
from calibration.horizon import horizon_at
from calibration.plan import Channel
from calibration.quality import BRIGHT_W_M2
from calibration.series import Array, Integers, Mask

Line = tuple[Sequence[float], Sequence[float]]
CELLS = 120, 80
FEWEST_POINTS = 10


@dataclass(frozen=True)
class Axis:
    """One side of a panel."""

    label: str
    low: float
    high: float
    step: float
    """Between ticks."""
    period: float | None = None
    """After which the ticks' labels repeat."""


@dataclass(frozen=True)
class Panel:
    """One plot. `cells[i, j]` is the i-th from the left and the j-th from the bottom, and NaN is empty."""

    title: str
    caption: str
    x: Axis
    y: Axis
    cells: Array
    scale: Axis | None
    """That of the colours. None for a count of records."""
    lines: Sequence[Line] = ()
    ground: Line | None = None
    """An outline, below which the plot is shaded."""


def quality_panels(
    grid: MonthGrid, members: Mapping[str, str], channels: Mapping[str, Channel]
) -> tuple[list[Panel], list[str]]:
    """The plots of these channels, by quantity, and a sentence for each plot that cannot be drawn.

    `channels` are those of the station file, for their horizons.
    """
    present = {quantity: name for quantity, name in members.items() if np.isfinite(grid.values[name]).any()}
    if not present:
        lack = "this month has no values of irradiance" if members else "no channel measures irradiance"
        return [], [f"There are no quality plots, because {lack}."]
    panels = [_day_by_hour(grid, name) for name in present.values()]
    if not (grid.sun.true_zenith < 90).any():
        return panels, ["The sun did not rise in this month, so the sensors could not be tested against it."]
    none = np.full(len(grid.ends), np.nan)
    ghi, dni, dhi = (grid.values[present[key]] if key in present else none for key in ("ghi", "dni", "dhi"))
    seen = Components(ghi, dni, dhi, grid.sun, grid.site.pressure_hpa)
    lacking = []
    for title, needs, panel in (
        ("K against Kt", ("ghi", "dhi"), _k_against_kt(seen)),
        ("Closure", ("ghi", "dni", "dhi"), _closure(seen)),
        ("The sun's path", (), _sun_path(grid, seen, present, channels)),
    ):
        if panel is not None:
            panels.append(panel)
        elif absent := [quantity.upper() for quantity in needs if quantity not in present]:
            lacking.append(f"{title} is not drawn, because there is no {' and no '.join(absent)}.")
        else:
            lacking.append(f"{title} is not drawn, because too few records have enough light.")
    return panels, lacking


def _day_by_hour(grid: MonthGrid, name: str) -> Panel:
    """The hours are the sun's, whatever the month's zone, so that no day's light is split."""
    month, per_day = grid.month, 86400 // grid.step_s
    ahead_s = round(grid.site.at(month.end).longitude / 15) * 3600
    shift = (ahead_s - month.offset_s + 43200) % 86400 - 43200

    def by_day(values: Array) -> Array:
        cells = shift // grid.step_s
        padded = np.pad(values, per_day, constant_values=np.nan)
        return padded[per_day - cells : per_day - cells + len(values)].reshape(-1, per_day)

    cells = by_day(grid.values[name])
    if per_day > 288:
        # Five minutes to a row is as fine as paper shows.
        parts = cells.reshape(month.days, 288 if per_day % 288 == 0 else 240, -1)
        count = np.isfinite(parts).sum(axis=2)
        cells = np.nansum(parts, axis=2) / np.where(count > 0, count, np.nan)
    top = (
        float(np.clip(np.ceil(np.nanquantile(cells, 0.999) / 100) * 100, 100, 1500))
        if np.isfinite(cells).any()
        else 100
    )
    zone = replace(month, offset_s=month.offset_s + shift).zone
    return Panel(
        f"{name}, day by hour",
        "Grey is missing. The lines are sunrise and sunset.",
        Axis("Day", 0.5, month.days + 0.5, 5),
        Axis(f"Hour, {zone}", 0, 24, 6),
        cells,
        Axis("W/m²", 0, top, top / 2),
        list(_sunrise_and_sunset(by_day(grid.sun.zenith))),
    )


def _sunrise_and_sunset(zenith: Array) -> Iterator[Line]:
    for before, after in ((zenith[:, :-1], zenith[:, 1:]), (zenith[:, 1:], zenith[:, :-1])):
        day, cell = np.nonzero((before >= 90) & (after < 90))
        hours = (cell + 1) * 24 / zenith.shape[1]
        # Near the polar circles, it can pass from one end of the day to the other.
        for run in np.split(np.arange(len(day)), np.flatnonzero(np.abs(np.diff(hours)) > 6) + 1):
            yield (day[run] + 1).tolist(), hours[run].tolist()


def _k_against_kt(seen: Components) -> Panel | None:
    rows = (seen.ghi > BRIGHT_W_M2) & (seen.sun.true_zenith < 85) & np.isfinite(seen.dhi)
    x, y = Axis("Kt, the clearness index", 0, 1.4, 0.4), Axis("K, the diffuse fraction", 0, 1.2, 0.4)
    limits = [0, 0.6, 0.6, 1.35, 1.35], [1.05, 1.05, 0.96, 0.96, 0]
    caption = "Cloud is top left, sun low right. The line is the limit."
    return _density("K against Kt", caption, x, y, seen.kt[rows], seen.dhi[rows] / seen.ghi[rows], [limits])


def _closure(seen: Components) -> Panel | None:
    rows = (seen.total >= BRIGHT_W_M2) & (seen.sun.true_zenith < 90) & np.isfinite(seen.ghi)
    zenith = seen.sun.true_zenith[rows]
    x = Axis("Zenith angle, °", min(zenith.min(initial=70) // 10 * 10, 70), 90, 10)
    y = Axis("GHI / (DNI cos Z + DHI)", 0.7, 1.3, 0.1)
    limits = [([x.low, 75, 75, 90], [1 + sign * one for one in (0.08, 0.08, 0.15, 0.15)]) for sign in (1, -1)]
    caption = "Sound sensors give 1. The lines are the limits."
    return _density("Closure", caption, x, y, zenith, seen.ghi[rows] / seen.total[rows], limits)


def _density(
    title: str, caption: str, x: Axis, y: Axis, across: Array, up: Array, lines: Sequence[Line]
) -> Panel | None:
    """Points beyond the axes are drawn at their edges, so that the worst records do not vanish."""
    if len(across) < FEWEST_POINTS:
        return None
    counts = np.zeros(CELLS)
    np.add.at(counts, (_cell(across, x, CELLS[0]), _cell(up, y, CELLS[1])), 1)
    return Panel(title, caption, x, y, np.where(counts > 0, counts, np.nan), None, lines)


def _sun_path(
    grid: MonthGrid, seen: Components, present: Mapping[str, str], channels: Mapping[str, Channel]
) -> Panel | None:
    """The clearest moment at each place of the sun, in which only a fixed shadow stays dark."""
    quantity, index, label = ("dni", seen.kn, "Kn") if "dni" in present else ("ghi", seen.kt, "Kt")
    rows: Mask = np.isfinite(index) & (grid.sun.true_zenith < 89.5)
    if rows.sum() < FEWEST_POINTS:
        return None
    elevation, azimuth = 90 - grid.sun.zenith, grid.sun.azimuth
    if np.cos(np.radians(azimuth[elevation.argmax()])) > 0:
        # Where the sun passes to the north, north is in the middle.
        azimuth = (azimuth + 180) % 360 - 180
    risen = azimuth[elevation > 0]
    x = Axis("Azimuth, ° from north", risen.min() // 30 * 30, -(-risen.max() // 30) * 30, 60, 360)
    top = -(-max(elevation.max(), 10) // 10) * 10
    y = Axis("Elevation, °", 0, top, 20 if top > 40 else 5 if top < 20 else 10)
    cell_deg = max(2, grid.step_s / 240)
    cells = np.full((int((x.high - x.low) / cell_deg), max(int(top / cell_deg), 1)), np.nan)
    np.fmax.at(
        cells, (_cell(azimuth[rows], x, len(cells)), _cell(elevation[rows], y, cells.shape[1])), index[rows]
    )
    horizon = channels[name].horizon if (name := present[quantity]) in channels else ()
    around = np.linspace(x.low, x.high, 361)
    ground = around.tolist(), horizon_at(horizon, around).clip(0, top).tolist()
    caption = "The clearest moment at each place" + (", and the horizon." if horizon else " of the sun.")
    scale = Axis(label, 0, 1, 0.5)
    return Panel(f"{name}, the sun's path", caption, x, y, cells, scale, (), ground if horizon else None)


def _cell(values: Array, axis: Axis, cells: int) -> Integers:
    return np.clip((values - axis.low) / (axis.high - axis.low) * cells, 0, cells - 1).astype(np.int64)
