"""Minutes, hours, days and months in a fixed zone, numbered from 1970."""

from dataclasses import dataclass

import numpy as np

from acquisition.station.exports import PERIODS_S
from calibration.series import Integers, Mask

DAY_S = 86400


@dataclass(frozen=True)
class Periods:
    """The periods of one kind."""

    every: str
    offset_s: int

    def number(self, time: Integers | int) -> Integers:
        """A record that is stamped on an edge belongs to the period that ends there."""
        local = np.asarray(time, np.int64) + self.offset_s - 1
        if self.every == "month":
            return local.astype("M8[s]").astype("M8[M]").astype(np.int64)
        return local // PERIODS_S[self.every]

    def start(self, number: Integers | int) -> Integers:
        number = np.asarray(number, np.int64)
        if self.every == "month":
            return number.astype("M8[M]").astype("M8[s]").astype(np.int64) - self.offset_s
        return number * PERIODS_S[self.every] - self.offset_s

    def fits(self, time: Integers, interval_s: Integers) -> Mask:
        """Whether each record lies within one period."""
        return np.asarray(self.number(time - interval_s + 1) == self.number(time))
