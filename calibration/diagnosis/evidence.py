"""The plots that show why a finding was made."""

from collections.abc import Mapping

import numpy as np

from calibration.diagnosis.grid import DAY_S, DayGrid
from calibration.plots import Band, Plot, Trace
from calibration.series import Array, Mask

DATE = "Date (UTC)"


def daily_plot(
    grid: DayGrid, title: str, y_label: str, points: Mapping[str, Array], fitted: Array, zero: bool = True
) -> Plot:
    """One or two values a day, and the line that was fitted to the first."""
    traces = [
        Trace(label, grid.noon[np.isfinite(values)], values[np.isfinite(values)])
        for label, values in points.items()
        if np.isfinite(values).any()
    ]
    edges = (grid.noon[:, None] + [-DAY_S / 2, DAY_S / 2]).ravel()
    traces.append(Trace("Fitted", edges, np.repeat(fitted, 2), "line"))
    return Plot(title, DATE, y_label, traces, [Band("", [0.0])] if zero else [], dated=True)


def course_plot(grid: DayGrid, title: str, lines: Mapping[str, Array], faulty: Mask) -> Plot:
    """Two irradiances through the fault's worst day, with the faulty cells marked on the first."""
    first = next(iter(lines.values()))
    row = int(np.argmax((faulty * np.nan_to_num(np.fmax.reduce(list(lines.values())))).sum(axis=1)))
    shown = (grid.elevation[row] > -8) | faulty[row]
    time = grid.middle[row]
    traces = [Trace(label, time[shown], cells[row, shown], "line") for label, cells in lines.items()]
    traces.append(Trace("Faulty", time[faulty[row]], first[row, faulty[row]], "marks"))
    return Plot(title, "Time (UTC)", "Irradiance (W/m²)", traces, dated=True)


def sun_path_plot(grid: DayGrid, title: str, lit: Mask, shaded: Mask) -> Plot:
    """Where in the sky the sun was seen, and where it was hidden."""
    south = grid.site.latitude < 0
    azimuth = (grid.azimuth + 180) % 360 - 180 if south else grid.azimuth
    traces = [
        Trace(label, azimuth[cells], grid.elevation[cells])
        for label, cells in (("Sun seen", lit & ~shaded), ("In shadow", shaded))
    ]
    return Plot(title, "Sun's azimuth (° east of north)", "Sun's elevation (°)", traces)
