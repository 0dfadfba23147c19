"""A series of daily ratios, with a model of its noise."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from calibration.series import Array, Integers

# Noise is taken as independent from one stretch of this many days to the next, which bounds the memory.
STRETCH = 400
LEAST_RECOVERY = 0.02


@dataclass(frozen=True)
class RatioSeries:
    """Its noise has a part that is new each day and a part that wanders, which a slow change must exceed."""

    rows: Integers
    """Of the grid."""
    day: Integers
    log_ratio: Array
    daily_sigma: Array
    wander_sigma: float
    wander_days: float
    loadings: Mapping[str, Array]
    """How much the ratio moves with each channel's sensitivity."""
    nuisance: Array
    """Columns for the weather and the season, each scaled to its likely effect."""

    @property
    def size(self) -> int:
        """The length of a reduced column."""
        return len(self.rows) + int(self.nuisance.shape[1])

    def reduced(self, columns: Array) -> Array:
        """Columns with white noise, and without what the series' constant and nuisance can explain."""
        white = np.zeros((self.size, columns.shape[1]))
        white[: len(columns)] = self._whitened(columns)
        return np.asarray(white - self._fixed @ (self._fixed.T @ white))

    def recoveries(self, channel: str) -> list[int]:
        """The rows in which a channel's sensitivity seems to have risen at once."""
        load = float(np.median(self.loadings[channel]))
        if len(self.rows) < 12 or abs(load) < 0.2:
            return []
        levels = np.median(sliding_window_view(self.log_ratio / load, 3), axis=1)
        rises = levels[3:] - levels[:-3]
        least = max(LEAST_RECOVERY, 4 * float(np.median(self.daily_sigma)) / abs(load))
        highest = sliding_window_view(np.pad(rises, 4, constant_values=-1), 9).argmax(axis=1) == 4
        return list(map(int, self.rows[3:-2][highest & (rises > least)]))

    def _whitened(self, columns: Array) -> Array:
        return np.concatenate([matrix @ columns[part] for part, matrix in self._whitening])

    @cached_property
    def _whitening(self) -> list[tuple[slice, Array]]:
        found = []
        for first in range(0, len(self.rows), STRETCH):
            part = slice(first, first + STRETCH)
            apart = np.abs(self.day[part, None] - self.day[part])
            wander = self.wander_sigma**2 * np.exp(-apart / self.wander_days)
            found.append(
                (part, np.linalg.inv(np.linalg.cholesky(wander + np.diag(self.daily_sigma[part] ** 2))))
            )
        return found

    @cached_property
    def _fixed(self) -> Array:
        """A basis of the constant and the nuisance. The added rows hold the nuisance to its likely effect."""
        count = self.nuisance.shape[1]
        columns = self._whitened(np.column_stack([self.nuisance, np.ones(len(self.rows))]))
        return np.asarray(np.linalg.qr(np.vstack([columns, np.eye(count, count + 1)]))[0])
