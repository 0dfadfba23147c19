"""What the diagnosis gives back."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime
from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from calibration.horizon import Horizon
from calibration.plots import Plot
from calibration.series import Mask

Kind: TypeAlias = Literal[
    "site", "clock", "swapped", "dead", "tracker", "shadow", "covered", "level", "step", "drift", "soiling"
]
Period: TypeAlias = tuple[int, int]
"""Unix seconds, for the records with start < time <= end."""

UNITS: Mapping[str, str] = {"clock": "min", "level": "°", "step": "%", "drift": "%/year", "soiling": "%"}


@dataclass(frozen=True)
class Finding:
    """One fault."""

    kind: Kind
    channels: tuple[str, ...]
    """The likeliest first. Of swapped channels, each one's signal is found in the next."""
    start: int
    end: int
    """Unix seconds as the records are stamped: the fault touches those with start < time <= end."""
    summary: str
    """What is wrong, since when and how much."""
    advice: str
    """The next step."""
    evidence: Plot
    ongoing: bool
    """Whether the records show no end to it."""
    size: float | None = None
    u95: float | None = None
    note: bool = False
    """Whether it is too small to matter."""
    alternative: Kind | None = None
    """Another cause that fits the records, but is less likely."""
    tilt_deg: float | None = None
    """For `level` the whole lean, and for `clock` the lean that does the same to GHI. East is positive."""
    shift_s: int | None = None
    """For a steady `clock` error, how much later the records belong."""
    spans: tuple[Period, ...] = ()
    """The stretches that a passing fault spoils. A lasting one has none."""

    @property
    def unit(self) -> str | None:
        return UNITS.get(self.kind)

    @property
    def message(self) -> str:
        return f"{self.summary} {self.advice}"

    @property
    def passing(self) -> bool:
        """Whether it spoils some records and leaves those between them sound."""
        return bool(self.spans)

    def affects(self, time: ArrayLike) -> Mask:
        """Which of the records with these stamps the fault touches."""
        starts, ends = np.array(sorted(self.spans) or [(self.start, self.end)]).T
        latest = np.searchsorted(starts, np.asarray(time)) - 1
        return np.asarray((latest >= 0) & (np.asarray(time) <= np.maximum.accumulate(ends)[latest]))


@dataclass(frozen=True)
class Diagnosis:
    findings: Sequence[Finding] = field(default_factory=list)
    unjudged: Sequence[str] = ()
    """Sentences that say what the records could not tell."""
    horizons: Mapping[str | None, Horizon] = field(default_factory=dict)
    """The horizons that the records suggest, by channel. The station's is under None."""


def date_in_words(time: float) -> str:
    moment = datetime.fromtimestamp(time, UTC)
    return f"{moment.day} {moment:%B %Y}"


def names_in_words(names: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))


def hours_in_words(seconds: float) -> str:
    if seconds < 5400:
        return f"{seconds / 60:.0f} minutes"
    return f"{seconds / 3600:.1f} hours" if seconds < 36_000 else f"{seconds / 3600:.0f} hours"
