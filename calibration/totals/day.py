"""One day of a shortwave channel, minute by minute: what was measured, and an estimate of what was not.

Energies are in J/m². A gap is bridged by the clear-sky index, the irradiance over that of a clear sky.
"""

from functools import cached_property

import numpy as np

from calibration.series import Array, Integers, Mask
from calibration.sun import Site, air_mass, sun_position

MINUTES = 1440
NIGHT_ZENITH = 93.0
"""BSRN's limit of the night."""
LOW_ZENITH = 85.0
"""The WRDC lets a daily total lack the hours in which the sun is lower than this."""
LONG_GAP_S = 3600
FEWEST = 0.2
"""The share of a period's daylight that must be measured, as in Roesch et al. (2011)."""
ANCHOR_MINUTES = 10
# The least standard uncertainty of an estimated clear-sky index, and the same for a low sun.
LEAST_DOUBT, LOW_SUN_DOUBT = 0.1, 0.3


class DaySky:
    """The sun of the day that begins at `start`, at the middle of each minute."""

    def __init__(self, site: Site, start: int) -> None:
        self.start = start
        # The cosine bends so little in ten minutes that a low sun's zenith comes out within 0.02°.
        nodes = np.arange(0, 86401, 600)
        cosine = np.cos(np.radians(sun_position(site, start + nodes).true_zenith))
        self.cosine = np.interp(np.arange(30, 86400, 60), nodes, cosine)
        self.lit = self.cosine > np.cos(np.radians(NIGHT_ZENITH))
        self.high = self.cosine > np.cos(np.radians(LOW_ZENITH))
        self._clear: dict[str, Array] = {}

    def clear(self, quantity: str) -> Array:
        """The course of a clear day in W/m². Only its shape matters, since the records scale it."""
        if quantity not in self._clear:
            mu = np.maximum(self.cosine, 0)
            twilight = 6 * np.clip((self.cosine + 0.055) / 0.07, 0, 1)
            if quantity == "dni":
                # Meinel and Meinel's beam.
                shape = 1353 * 0.7 ** (air_mass(np.degrees(np.arccos(mu)), 1013.25) ** 0.678) * (mu > 0) + 0.1
            else:
                shape = twilight + (250 * mu**0.8 if quantity == "dhi" else 1050 * mu**1.15)
            self._clear[quantity] = shape * self.lit
        return self._clear[quantity]


class Day:
    """Takes the day's records in any number of parts. Read its estimates only after the last."""

    def __init__(self, sky: DaySky, quantity: str) -> None:
        self.sky = sky
        self.clear = sky.clear(quantity)
        self.seconds, self._energy, self._u95 = np.zeros((3, MINUTES))
        """How much of each minute has a value."""
        self.recorded = np.zeros(MINUTES, np.bool_)
        """The minutes that have a record, with or without a value."""
        self._unlike = np.zeros(MINUTES, np.bool_)

    def add(self, time: Integers, interval_s: Integers, value: Array, u95: Array) -> None:
        """Records that lie within the day. One that spans minutes is shared out as a clear sky would."""
        end = time - self.sky.start
        minute, row, seconds = _overlaps(end - interval_s, end)
        self.recorded[minute] = True
        known = ~np.isnan(value[row])
        minute, row, seconds = minute[known], row[known], seconds[known]
        weight = seconds * (self.clear[minute] + 1e-9)
        share = weight / np.bincount(row, weight)[row] * interval_s[row]
        self.seconds += np.bincount(minute, seconds, MINUTES)
        self._energy += np.bincount(minute, share * value[row], MINUTES)
        self._u95 += np.bincount(minute, share * u95[row], MINUTES)

    def never_bridge(self, time: Integers) -> None:
        """The records of these times are missing because of the weather, so their neighbours are no guide."""
        self._unlike[(time - self.sky.start - 1) // 60] = True

    @cached_property
    def covered(self) -> Array:
        """The seconds of each minute that have a value. Where records overlap, they count once."""
        return np.minimum(self.seconds, 60)

    @cached_property
    def measured(self) -> Array:
        return self._by_day(self._energy)

    @cached_property
    def measured_u95(self) -> Array:
        """NaN where a value has no uncertainty."""
        return self._by_day(self._u95)

    @cached_property
    def seen(self) -> Array:
        """A clear sky's energy in the time that was measured."""
        return self.covered * self.clear

    @cached_property
    def unseen(self) -> Array:
        """A clear sky's energy in the time that was not."""
        return (60 - self.covered) * self.clear

    @cached_property
    def gaps(self) -> Integers:
        """For each minute, the number of the gap that it is part of, or 0."""
        lacking = self.unseen > 0
        return np.where(lacking, np.cumsum(lacking & ~np.concatenate([[False], lacking[:-1]])), 0)

    @cached_property
    def long(self) -> Mask:
        """The minutes of gaps that cannot be bridged."""
        if not self.gaps.any() or self.seen.sum() < FEWEST * 60 * self.clear.sum():
            return self.gaps > 0
        lost_s = np.bincount(self.gaps, (60 - self.covered) * self.sky.high)
        # Records of a few seconds may thin out for hours, and still show every minute.
        empty = np.bincount(self.gaps, self.covered == 0)
        # Far north, less than an hour can be much of a winter's day.
        large = np.bincount(self.gaps, self.unseen) > 60 * self.clear.sum() / 3
        unlike = np.bincount(self.gaps, self._unlike) > 0
        return np.asarray(
            (((lost_s >= LONG_GAP_S) | large) & (empty > 0) | unlike)[self.gaps] & (self.gaps > 0)
        )

    @cached_property
    def estimated(self) -> Array:
        """The energy of the gaps, from the ten measured minutes on either side. NaN if there are none."""
        lacking, anchors = np.flatnonzero(self.gaps), np.flatnonzero(self.seen)
        estimate = np.zeros(MINUTES)
        if not len(lacking) or not len(anchors):
            estimate[lacking] = np.nan
            return estimate
        after = np.searchsorted(anchors, lacking)
        edges = np.concatenate([[-1e9], anchors, [1e9]])
        to_before, to_after = lacking - edges[after], edges[after + 1] - lacking

        def around(energy: Array) -> Array:
            running = np.concatenate([[0], np.cumsum(energy[anchors])])
            earlier = running[after] - running[np.maximum(after - ANCHOR_MINUTES, 0)]
            later = running[np.minimum(after + ANCHOR_MINUTES, len(anchors))] - running[after]
            return np.asarray(earlier * to_after + later * to_before)

        estimate[lacking] = around(self.measured) / around(self.seen) * self.unseen[lacking]
        return estimate

    @cached_property
    def doubt(self) -> Array:
        """The standard uncertainty of `estimated`: a gap may hide any sky that the rest of the day had."""
        if not self.gaps.any() or not self.seen.any():
            return np.zeros(MINUTES)
        rows = self.seen > 0
        index, weights = self.measured[rows] / self.seen[rows], self.seen[rows]
        spread = np.sqrt(np.average((index - np.average(index, weights=weights)) ** 2, weights=weights))
        return np.asarray(
            np.maximum(spread, np.where(self.sky.high, LEAST_DOUBT, LOW_SUN_DOUBT)) * self.unseen
        )

    def variance(self, minutes: slice | Mask) -> float:
        """Of the estimate for these minutes. One gap errs as a whole, and independently of the others."""
        return float(np.sum(np.bincount(self.gaps[minutes], self.doubt[minutes]) ** 2))

    def _by_day(self, energy: Array) -> Array:
        return np.where(self.sky.lit, energy * 60 / np.maximum(self.seconds, 60), 0.0)


def _overlaps(start: Integers, end: Integers) -> tuple[Integers, Integers, Integers]:
    """Minutes, the rows of the records that reach into them, and the seconds that the two share."""
    first, counts = start // 60, (end - 1) // 60 - start // 60 + 1
    if counts.max() == 1:
        return first, np.arange(len(first)), end - start
    row = np.repeat(np.arange(len(first)), counts)
    minute = np.arange(len(row)) + (first - np.cumsum(counts) + counts)[row]
    return minute, row, np.minimum(end[row], 60 * minute + 60) - np.maximum(start[row], 60 * minute)
