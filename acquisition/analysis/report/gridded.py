"""A month of some channels on one even grid of times, which the plots and the verdicts share."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass

import numpy as np

from acquisition.analysis.report.month import Month
from acquisition.health.quality import without_offsets
from acquisition.storage.reader import Reader
from calibration.quality import LONGEST_S
from calibration.series import Array, Integers
from calibration.sun import Site, Sun, sun_position

STEPS_S = (60, 120, 300, 600, 900, 1800, 3600)


@dataclass(frozen=True)
class MonthGrid:
    """A month's values on a regular grid of time.

    Cell i covers (start + i step, start + (i + 1) step]. NaN stands for no value.
    """

    month: Month
    site: Site
    step_s: int
    sun: Sun
    values: Mapping[str, Array]
    """Flagged ones too, since they are what the plots are for."""
    flags: Mapping[str, Integers]

    @property
    def ends(self) -> Integers:
        return np.arange(self.month.start + self.step_s, self.month.end + 1, self.step_s)


def read_grid(reader: Reader, site: Site, names: Collection[str], month: Month) -> MonthGrid:
    """Shorter records are averaged into minutes. Those of over an hour are left out."""
    stored = reader.channels()
    slowest_s = max((stored[name].longest_interval_s for name in names), default=0)
    step_s = next((step_s for step_s in STEPS_S if step_s >= slowest_s), STEPS_S[-1])
    size = (month.end - month.start) // step_s
    sums = {name: np.zeros((2, size)) for name in names}
    flags = {name: np.zeros(size, np.int64) for name in names}
    for span in reader.ranges(len(names), month.start, month.end) if names else ():
        piece = reader.columns("readings", ["time", "interval_s", "value", "flags"], names, *span)
        for name, records in piece.items():
            used = ~np.isnan(records["value"]) & (records["interval_s"] <= LONGEST_S)
            time, seconds, value, bits = (
                records[key][used] for key in ("time", "interval_s", "value", "flags")
            )
            cell = (time.astype(np.int64) - month.start - 1) // step_s
            sums[name] += [np.bincount(cell, seconds * value, size), np.bincount(cell, seconds, size)]
            np.bitwise_or.at(
                flags[name], cell, without_offsets(bits.astype(np.int64), value, stored[name].quantity)
            )
    values = {name: total / np.where(seconds > 0, seconds, np.nan) for name, (total, seconds) in sums.items()}
    sun = sun_position(site, month.start + step_s * (np.arange(size) + 0.5))
    return MonthGrid(month, site, step_s, sun, values, flags)
