"""Means, totals and insolation over minutes, hours or days, from the records that are there."""

from collections.abc import Iterable, Iterator

import numpy as np

from acquisition.export.selection import Columns, Piece, Selection
from acquisition.pipeline.averaging import direction
from acquisition.station.exports import PERIODS_S
from calibration.series import Integers

_SUMS = ("seconds", "value", "u95", "east", "north")
_CELLS_AT_ONCE = 20_000


def rows(selection: Selection, columns: Iterable[str]) -> Iterator[Piece]:
    """The records with those columns, or else the means that the request asks for."""
    if selection.request.every is None:
        return selection.pieces(columns)
    return _Means(selection, PERIODS_S[selection.request.every]).pieces("u95" in columns)


def row_interval_s(selection: Selection) -> int:
    every = selection.request.every
    return PERIODS_S[every] if every else selection.site.interval_s


class _Means:
    """Periods are numbered from the epoch. Only the sums of the last one are kept between pieces."""

    def __init__(self, selection: Selection, period_s: int) -> None:
        self.selection = selection
        self.period_s = period_s
        self.offset_s = selection.request.utc_offset_s

    def pieces(self, with_u95: bool) -> Iterator[Piece]:
        """A row for every period from the first record to the last, the empty ones too."""
        open_period: int | None = None
        carried: Piece = {}
        for piece in self.selection.pieces(["interval_s", "u95"] if with_u95 else ["interval_s"]):
            first = int(self._period(np.array([records["time"][0] for records in piece.values()])).min())
            last = int(self._period(np.array([records["time"][-1] for records in piece.values()])).max())
            sums = self._sums(piece, first, last + 1 - first)
            if open_period == first:
                for name, before in carried.items():
                    for key in _SUMS:
                        sums[name][key][:1] += before[key]
                    sums[name]["flags"][:1] |= before["flags"]
            elif open_period is not None:
                yield self._finish(carried, open_period)
                yield from self._gap(open_period + 1, first)
            if last > first:
                yield self._finish(_part(sums, slice(-1)), first)
            open_period, carried = last, _part(sums, slice(-1, None))
        if open_period is not None:
            yield self._finish(carried, open_period)

    def _period(self, time: Integers) -> Integers:
        # A record stamped on an edge belongs to the period that ends there.
        return (time + self.offset_s - 1) // self.period_s

    def _gap(self, first: int, stop: int) -> Iterator[Piece]:
        step = max(1, _CELLS_AT_ONCE // len(self.selection.channels))
        for start in range(first, stop, step):
            yield self._finish(self._sums({}, start, min(step, stop - start)), start)

    def _sums(self, piece: Piece, first: int, periods: int) -> Piece:
        sums: Piece = {}
        for name in self.selection.channels:
            sums[name] = {key: np.zeros(periods) for key in _SUMS} | {"flags": np.zeros(periods, np.int64)}
            if name in piece:
                self._add(piece[name], self.selection.average(name), first, sums[name])
        return sums

    def _add(self, records: Columns, average: str, first: int, sums: Columns) -> None:
        period = self._period(records["time"])
        known = ~np.isnan(records["value"])
        used = known & (self._period(records["time"] - records["interval_s"] + 1) == period)
        self.selection.counts.unfitting += int((known & ~used).sum())
        places, seconds, value = period[used] - first, records["interval_s"][used], records["value"][used]
        weight = 1 if average == "sum" else seconds
        # Added linearly: a calibration's error is the same in every record, so it does not average out.
        terms = (
            {"seconds": seconds, "u95": weight * records["u95"][used]}
            if "u95" in records
            else {"seconds": seconds}
        )
        if average == "vector":
            terms |= {"east": weight * np.sin(np.radians(value)), "north": weight * np.cos(np.radians(value))}
        else:
            terms["value"] = weight * value
        for key, term in terms.items():
            sums[key] += np.bincount(places, term, len(sums[key]))
        np.bitwise_or.at(sums["flags"], places, records["flags"][used])

    def _finish(self, sums: Piece, first: int) -> Piece:
        return {name: self._columns(one, self.selection.average(name), first) for name, one in sums.items()}

    def _columns(self, sums: Columns, average: str, first: int) -> Columns:
        seconds = np.where(sums["seconds"] > 0, sums["seconds"], np.nan)
        present = seconds / seconds
        divisor = present if average == "sum" else seconds
        return {
            "time": (first + 1 + np.arange(len(seconds))) * self.period_s - self.offset_s,
            "interval_s": np.full(len(seconds), self.period_s),
            "value": direction(sums["east"], sums["north"], seconds)[0]
            if average == "vector"
            else sums["value"] / divisor,
            "u95": sums["u95"] / divisor,
            "insolation": sums["value"] / 3600 * present,
            "insolation_u95": sums["u95"] / 3600 * present,
            "coverage": np.minimum(sums["seconds"] / self.period_s, 1.0),
            "flags": sums["flags"],
        }


def _part(sums: Piece, periods: slice) -> Piece:
    return {name: {key: column[periods] for key, column in one.items()} for name, one in sums.items()}
