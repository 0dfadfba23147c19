"""The records that a request selects, piece by piece."""

import fnmatch
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from acquisition.errors import BadInput, suggest
from acquisition.export.request import ExportCounts, ExportRequest
from acquisition.storage.reader import Reader
from acquisition.storage.rows import StoredChannel
from acquisition.storage.sites import stored_site
from acquisition.times import iso
from calibration.flags import Flag
from calibration.plan import Channel
from calibration.quantities import QUANTITIES
from calibration.series import UNIT_BITS, UNIT_SHIFT
from drivers.names import fold, match_field

Columns: TypeAlias = dict[str, NDArray[Any]]
Piece: TypeAlias = dict[str, Columns]
"""A stretch of time: the columns of each channel that has rows in it."""

UNFIT = (
    Flag.OVERRANGE
    | Flag.UNSTABLE
    | Flag.CLOCK
    | Flag.MAINTENANCE
    | Flag.NO_CALIBRATION
    | Flag.IMPOSSIBLE
    | Flag.STUCK
    | Flag.TRACKER
    | Flag.DEAD
).value
"""Flags which say that this very value is no measurement of its quantity at its time."""


class Selection:
    """Raises `BadInput` for a station or a channel that is not stored."""

    def __init__(self, reader: Reader, request: ExportRequest, omit: int, counts: ExportCounts) -> None:
        self.reader = reader
        self.request = request
        self.omit = omit
        self.counts = counts
        sites = {site.station: site for site in reader.stations()}
        if reader.station not in sites:
            raise BadInput(f'The database holds no station "{reader.station}" yet.')
        self.site = sites[reader.station]
        stored = reader.channels()
        names = _matching(request.channels, stored) if request.channels else self._in_use(stored)
        self.channels = {name: stored[name] for name in names}
        # Fixed now, so that an export beside a running daemon has an end.
        self.span = reader.span(request.start, request.end)
        self.places = stored_site(reader) or self.site.site
        """Every site at which the station has stood. `site` is that of the last record selected."""
        if self.span:
            place = self.places.at(self.span[1])
            self.site = replace(
                self.site, latitude=place.latitude, longitude=place.longitude, elevation_m=place.elevation_m
            )

    def require_one_site(self) -> None:
        """For formats that state the site. The day of a move is let through, or it would have no file."""
        first, last = self.span or (0, 0)
        if last - first >= 86400 and (moves := self.places.moves(first, last)):
            raise BadInput(
                f"A {self.request.format} file states one site, and the station moved at {iso(moves[0])}. "
                f"Export the two parts with --to {iso(moves[0])} and --from {iso(moves[0])}."
            )

    def average(self, name: str) -> str:
        """How the channel's records combine: "mean", "vector" or "sum"."""
        if self.request.station and (source := self.request.station.sources.get(name)):
            return source.average
        quantity = QUANTITIES.get(self.channels[name].quantity or "")
        return quantity.average if quantity else "mean"

    @cached_property
    def raw_units(self) -> dict[str, str]:
        """The unit of each channel's raw readings; empty unless one holds for all that are selected."""
        codes: dict[str, set[int]] = {name: set() for name in self.channels}
        first, last = self.span or (0, 0)
        for start, end in self.reader.ranges(len(codes), first - 1, last):
            for name, found in self.reader.columns(
                "readings", ["time", "raw_flags"], codes, start, end
            ).items():
                codes[name].update(
                    np.unique((found["raw_flags"].astype(int) & UNIT_BITS) >> UNIT_SHIFT).tolist()
                )
        planned = self.request.station.plan.channels if self.request.station else {}
        units = {
            name: {planned.get(name, Channel(name)).unit_for(code) for code in codes[name]} for name in codes
        }
        return {name: (found.pop() or "") if len(found) == 1 else "" for name, found in units.items()}

    def keep_first(self, quantities: Collection[str]) -> dict[str, str]:
        """Narrow down to one channel for each quantity, and give their names by quantity."""
        first: dict[str, str] = {}
        for name, channel in self.channels.items():
            if channel.quantity in quantities:
                first.setdefault(str(channel.quantity), name)
        if not first:
            raise BadInput(
                f"{self.request.format} holds only the quantities {', '.join(quantities)}, and no channel of "
                "this export has one. Set `quantity` in the station file, or choose csv."
            )
        self.channels = {name: self.channels[name] for name in first.values()}
        return first

    def pieces(
        self, columns: Iterable[str], prepare: Callable[[str, Columns], None] = lambda *_: None
    ) -> Iterator[Piece]:
        """`time`, `value`, `flags` and the columns named, oldest first. No piece is empty.

        `prepare` may change a channel's records before the flagged ones are left out.
        """
        if self.span is None or not self.channels:
            return
        first, last = self.span
        wanted = list(dict.fromkeys(["time", "value", "flags", *columns]))
        for start, end in self.reader.ranges(len(self.channels), first - 1, last):
            if piece := self.reader.columns("readings", wanted, self.channels, start, end):
                for name, records in piece.items():
                    prepare(name, records)
                    self._screen(records)
                yield piece
            self.counts.progress((end - first + 1) / (last - first + 1))

    def _screen(self, records: Columns) -> None:
        known = ~np.isnan(records["value"])
        omitted = known & (records["flags"] & self.omit > 0)
        for name in records.keys() & {"value", "u95"}:
            records[name][omitted] = np.nan
        self.counts.records += len(known)
        self.counts.omitted += int(omitted.sum())
        self.counts.flagged += int((known & ~omitted & (records["flags"] > 0)).sum())

    def _in_use(self, stored: Mapping[str, StoredChannel]) -> list[str]:
        """The station file's channels, and then former ones that have records in the range's hours."""
        listed = self.request.station.plan.channels if self.request.station else ()
        names = [name for name in listed if name in stored]
        names += [name for name, one in stored.items() if one.position is not None and name not in names]
        for name in [name for name in stored if name not in names]:
            if self.reader.columns("hours", ["time"], [name], self.request.start, self.request.end + 3599):
                names.append(name)
        return names


def flag_bits(names: Iterable[str]) -> int:
    """Besides the flags' names, it knows "all" and "none"."""
    known = {name.lower(): flag.value for name, flag in Flag.__members__.items()} | {
        "all": sum(Flag),
        "none": 0,
    }
    bits = 0
    for name in names:
        if name.lower() not in known:
            raise BadInput(f'There is no flag "{name}". {suggest(name, known)}')
        bits |= known[name.lower()]
    return bits


def _matching(patterns: Sequence[str], stored: Collection[str]) -> list[str]:
    names: list[str] = []
    for pattern in patterns:
        exact = match_field(pattern, stored)
        found = [exact] if exact else [n for n in stored if fnmatch.fnmatchcase(fold(n), fold(pattern))]
        if not found and len(parts := [part for part in pattern.split(",") if part.strip()]) > 1:
            found = _matching(parts, stored)
        if not found:
            raise BadInput(f'No stored channel matches "{pattern}". {suggest(pattern, stored)}')
        names += found
    return list(dict.fromkeys(names))
