"""A plot as plain data, which certificates and findings both carry."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from calibration.series import Array


class Trace(NamedTuple):
    """One series of points on a plot."""

    label: str
    x: Array
    y: Array
    style: Literal["points", "marks", "line", "density"] = "points"


class Band(NamedTuple):
    """Level guide lines."""

    label: str
    levels: Sequence[float]


@dataclass(frozen=True)
class Plot:
    """A plot, as plain data."""

    title: str
    x_label: str
    y_label: str
    traces: Sequence[Trace]
    bands: Sequence[Band] = ()
    dated: bool = False
    """Whether x is Unix seconds."""
