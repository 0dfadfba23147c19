"""The station as commands use it. Import this inside a command, as it is slow to load."""

from pathlib import Path

from acquisition.cli.options import tell
from acquisition.pipeline.in_force import held_problems, open_station
from acquisition.station import Station


def station_in_force(path: Path, whole_environment: bool = False) -> Station:
    """The station, with a warning for each thing that the database holds in place of its files."""
    return warned(open_station(path, whole_environment))


def warned(station: Station) -> Station:
    for _, _, message in held_problems(station):
        tell(f"Warning: {message}")
    return station
