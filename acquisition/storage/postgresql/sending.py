"""Offers records to the server, and settles those that conflict with what it has."""

from collections.abc import Mapping, Sequence

import numpy as np

from acquisition.station import Station
from acquisition.storage.database import Database
from acquisition.storage.postgresql import superseding
from acquisition.storage.postgresql.conflicts import ConflictResolver
from acquisition.storage.postgresql.link import Link
from acquisition.storage.postgresql.readings import ReadingsWriter
from acquisition.storage.postgresql.refusals import Refusals
from acquisition.storage.rows import StoredChannel
from acquisition.storage.steps import Role, Step
from calibration.series import Array, Mask


class RecordSender:
    """Sends records to the server, and settles those that conflict.

    For one connection. Its methods run inside a transaction that the caller holds.
    """

    def __init__(self, link: Link, database: Database) -> None:
        self.link, self.database = link, database
        self.writer = ReadingsWriter(link, database.station)
        self.unknown_removals: Sequence[tuple[str, Role]] = ()
        """Repairs that only the server knows. What they removed or computed again is not sent."""
        self._channels: dict[int, StoredChannel] = {}

    def use_ids(self, channels: Mapping[str, StoredChannel], ids: Mapping[str, int]) -> None:
        """Give it the local channels, and the server's id of each."""
        self._channels = {ids[name]: channel for name, channel in channels.items()}

    def renumbered(self, matrix: Array) -> Array:
        """Rows of the local channel id and COLUMNS, with the server's ids."""
        ids = np.zeros(max((one.id for one in self._channels.values()), default=0) + 1)
        ids[[one.id for one in self._channels.values()]] = list(self._channels)
        return np.column_stack([ids[matrix[:, 0].astype(np.intp)], matrix[:, 1:]])

    def send(self, station: Station, matrix: Array, repaired: Sequence[tuple[int, int]] = ()) -> Refusals:
        """Rows of the server's channel id and COLUMNS. Nothing derived is doubted in `repaired` spans."""
        steps, names = self._unknown_steps(matrix), self._names()
        if steps:
            matrix = matrix[~superseding.outdated(self.link, self.database.station, steps, matrix, names)]
        if not len(matrix):
            return Refusals()
        with self.database.read() as reader:
            resolver = ConflictResolver(self.link, reader, station, self._channels)
            trusted = np.zeros(len(matrix), np.bool_)
            for start, end in repaired:
                trusted |= (matrix[:, 1] > start) & (matrix[:, 1] <= end)
            unwelcome = resolver.overlapping(matrix) & ~trusted
            if steps:
                unwelcome |= superseding.brought_back(steps, matrix, names)
            refused, matrix = matrix[unwelcome], matrix[~unwelcome]
            derived = [key for key, one in self._channels.items() if one.source is None]
            if len(matrix) and len(disputes := self.writer.offer(matrix, derived)):
                upheld, contradicting = resolver.settle(matrix, disputes, trusted[~unwelcome])
                refused = np.concatenate([refused, contradicting])
                if len(upheld):
                    self.writer.overrule(upheld)
        if not len(refused := refused[~np.isin(refused[:, 0], derived)]):
            return Refusals()
        channels = tuple(sorted(names[int(key)] for key in np.unique(refused[:, 0])))
        return Refusals(len(refused), int(refused[:, 1].min()), int(refused[:, 1].max()), channels)

    def brought_back(self, matrix: Array) -> Mask:
        """The rows that `unknown_removals` have removed."""
        if not (steps := self._unknown_steps(matrix)):
            return np.zeros(len(matrix), np.bool_)
        return superseding.brought_back(steps, matrix, self._names())

    def _unknown_steps(self, matrix: Array) -> list[Step]:
        if not self.unknown_removals or not len(matrix):
            return []
        return superseding.steps_near(self.link, self.database.station, self.unknown_removals, matrix[:, 1])

    def _names(self) -> dict[int, str]:
        return {key: one.name for key, one in self._channels.items()}

    def summarise(self, times: Array) -> None:
        """Sum again the hours of these times."""
        if len(times):
            self.writer.summarise(times, self._channels)
