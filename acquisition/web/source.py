"""Where the page's data comes from. Each request opens the database anew, so it can appear or be replaced."""

import contextlib
import threading
import time
from collections.abc import Callable, Iterator
from pathlib import Path

from acquisition.errors import Failure
from acquisition.health.assessment import assess, assess_forwarded
from acquisition.health.model import Problem, Status
from acquisition.pipeline.in_force import open_station
from acquisition.station import Station
from acquisition.station.calibrations import files_state
from acquisition.storage.opening import open_reader
from acquisition.storage.reader import Reader

# However many ask, a station is assessed once in this time.
FRESH_S = 2.0


class UnknownStation(Failure):
    """The server has no station of that id."""


class DataSource:
    """The station file, records and status that the pages show."""

    def __init__(self, path: Path, server: bool = False, now: Callable[[], float] = time.time) -> None:
        self.server = server
        self.now = now
        self._files = files_state(path)
        self._station = open_station(path)
        self._mistakes: str | None = None
        self._loading = threading.Lock()
        self._assessing = threading.Lock()
        self._statuses: dict[str, Status] = {}

    @property
    def station(self) -> Station:
        """As its files are now or, while they hold a mistake, as they last were."""
        with self._loading:
            # A command can settle edited coordinates without touching a file.
            if (files := files_state(self._station.path)) != self._files or self._station.assumed_moves:
                self._files = files
                try:
                    self._station, self._mistakes = open_station(self._station.path), None
                except Failure as error:
                    self._mistakes = str(error)
            return self._station

    @contextlib.contextmanager
    def read(self, station_id: str) -> Iterator[Reader]:
        with open_reader(self.station, self.server, station_id if self.server else None) as reader:
            if station_id not in (one.station for one in reader.stations()):
                raise UnknownStation(f'The database has no station "{station_id}".')
            yield reader

    def station_ids(self) -> list[str]:
        if not self.server:
            return [self.station.id]
        with open_reader(self.station, server=True) as reader:
            return [one.station for one in reader.stations()]

    def status(self, station_id: str) -> Status:
        with self._assessing:
            station, now, status = self.station, self.now(), self._statuses.get(station_id)
            if status is not None and 0 <= now - status.time < FRESH_S:
                return status
            if self.server:
                with self.read(station_id) as reader:
                    status = assess_forwarded(reader, station, now)
            else:
                status = assess(station, now)
                if self._mistakes and not any(one.source == "station" for one in status.problems):
                    status.problems.append(Problem("station", "file", self._mistakes, now))
            self._statuses[station_id] = status
            return status
