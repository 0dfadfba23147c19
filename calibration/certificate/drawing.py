"""Draws a plot as an image that a page can hold within itself."""

import base64
import io

import numpy as np
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import LogNorm
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from calibration.procedures.figures import Plot

# Told apart in grey and by the colour-blind.
POINT_COLOURS = ("#1f6fb2", "#e08a1e")
LINE_COLOURS = ("#10263b", "#8a3b00")
DASHES = (":", "--", "-.")
MOST_POINTS = 12_000


def image_uri(plot: Plot) -> str:
    with rc_context(
        {"font.size": 7.0, "axes.linewidth": 0.6, "axes.formatter.useoffset": False, "axes.titley": 1.0}
    ):
        figure = Figure(figsize=(3.55, 2.45), dpi=200)
        # Margins and labels have fixed places, as finding them would double the time.
        axes = figure.add_axes((0.155, 0.155, 0.81, 0.75))
        axes.xaxis.set_label_coords(0.5, -0.125)
        axes.yaxis.set_label_coords(-0.145, 0.5)
        _draw(axes, plot)
        image = io.BytesIO()
        FigureCanvasAgg(figure).print_png(image, pil_kwargs={"compress_level": 3})  # type: ignore[no-untyped-call]
    return "data:image/png;base64," + base64.b64encode(image.getvalue()).decode()


def _draw(axes: Axes, plot: Plot) -> None:
    points, lines = iter(POINT_COLOURS), iter(LINE_COLOURS)
    for trace in plot.traces:
        x = trace.x / 86400 if plot.dated else trace.x
        label = trace.label or None
        if trace.style == "density":
            axes.hist2d(x, trace.y, bins=(80, 60), norm=LogNorm(vmin=0.5), cmap="Blues")
        elif trace.style == "line":
            axes.plot(x, trace.y, color=next(lines), linewidth=0.9, label=label, zorder=3)
        else:
            every = len(x) // MOST_POINTS + 1
            size, alpha = (7, 1.0) if trace.style == "marks" else (3.5, 0.8) if len(x) < 800 else (2, 0.45)
            axes.plot(
                x[::every],
                trace.y[::every],
                ".",
                label=label,
                color=next(points),
                ms=size,
                alpha=alpha,
                mew=0,
            )
    for band, dashes in zip(plot.bands, DASHES, strict=False):
        for number, level in enumerate(band.levels):
            label = None if number else band.label or None
            axes.axhline(level, color="#444444", linewidth=0.6, linestyle=dashes, label=label)
    _frame(axes, plot)


def _frame(axes: Axes, plot: Plot) -> None:
    axes.yaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
    if plot.dated:
        locator = AutoDateLocator(minticks=3, maxticks=7)  # type: ignore[no-untyped-call]
        axes.xaxis.set_major_locator(locator)
        axes.xaxis.set_major_formatter(ConciseDateFormatter(locator))  # type: ignore[no-untyped-call]
    else:
        axes.xaxis.set_major_locator(MaxNLocator(7, steps=[1, 2, 5, 10]))
    low, high, beyond = _limits(plot)
    if beyond:
        axes.set_ylim(low, high)
    axes.set_xlabel(plot.x_label)
    axes.set_ylabel(plot.y_label)
    axes.grid(color="#e3e7ea", linewidth=0.5)
    axes.set_axisbelow(True)
    axes.spines[["top", "right"]].set_visible(False)
    if labels := axes.get_legend_handles_labels()[1]:
        legend = axes.legend(
            loc="lower right",
            bbox_to_anchor=(1.02, 1.0),
            ncols=len(labels),
            frameon=False,
            fontsize=6.2,
            markerscale=2.5,
            handlelength=1.5,
            handletextpad=0.3,
            columnspacing=0.9,
            borderaxespad=0.1,
        )
        for handle in filter(None, legend.legend_handles):
            handle.set_alpha(1.0)


def beyond_axis(plot: Plot) -> int:
    """How many points are left off, for the caption."""
    return _limits(plot)[2]


def _limits(plot: Plot) -> tuple[float, float, int]:
    """An axis on which a few wild points do not flatten the rest, and how many fall beyond it."""
    y = np.concatenate([[], *(trace.y for trace in plot.traces if trace.style == "points")])
    if len(y) < 500:
        return 0.0, 0.0, 0
    guides = [level for band in plot.bands for level in band.levels]
    low, high = np.quantile(y, [0.005, 0.995])
    low, high = min([low, *guides]), max([high, *guides])
    low, high = low - (high - low) / 3, high + (high - low) / 3
    return float(low), float(high), int(np.count_nonzero((y < low) | (y > high)))
