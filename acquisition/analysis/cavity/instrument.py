"""One cavity of a station, with its stored runs."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from acquisition.errors import BadInput, Failure
from acquisition.pipeline.in_force import open_station
from acquisition.station import Station
from acquisition.storage.opening import open_reader
from drivers import DriverError, Run
from drivers.ahf.driver import AhfSettings
from drivers.ahf.reduction import Reduction, reduce_readings, summarise

T = TypeVar("T")


@dataclass(frozen=True)
class StationCavity:
    """One cavity of a station, with its settings."""

    station: Station
    name: str
    settings: AhfSettings

    @classmethod
    def load(cls, path: Path, name: str | None) -> "StationCavity":
        station = open_station(path)
        found = {
            each.name: each.settings
            for each in (station.instruments.values() if name is None else [station.instrument(name)])
            if isinstance(each.settings, AhfSettings)
        }
        if not found:
            which = f'"{name}" is not an' if name else "there is no"
            raise BadInput(f'{path}: {which} instrument with driver = "ahf".')
        if len(found) > 1:
            raise BadInput(f"{path}: there are several cavities. Name one of: {', '.join(found)}.")
        return cls(station, *found.popitem())

    def runs(self, start: float, end: float) -> Iterator[Run]:
        with open_reader(self.station) as reader:
            yield from reader.runs(self.name, start, end)

    def reduce(self, run: Run) -> Reduction:
        return self._explained(reduce_readings, run)

    def summarise(self, run: Run) -> dict[str, Any]:
        return self._explained(summarise, run)

    def _explained(self, compute: Callable[[Run, AhfSettings], T], run: Run) -> T:
        try:
            return compute(run, self.settings)
        except DriverError as error:
            raise Failure(f"{self.name}: {error}") from None

    def planned_end(self, run: Run) -> float:
        return float(run.document["last"] + self.settings.zero_s + self.settings.heat_s)
