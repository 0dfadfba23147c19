"""`heliodaq check`."""

import time

from acquisition.cli.options import StationPath, counted, tell
from acquisition.errors import Failure
from acquisition.extras import require_extra


def command(path: StationPath) -> None:
    """Check the station file and its calibrations, without touching a device or the network."""
    from acquisition.health.checks import calibration_problems
    from acquisition.station import load_station
    from calibration.plan_checks import find_assumptions

    station = load_station(path, whole_environment=True)
    try:
        if station.storage.postgresql:
            require_extra("postgresql", "storage.postgresql")
    except Failure as failure:
        tell(f"Note: records will stay on this PC. {failure}")
    for name in station.instruments:
        if not station.sources_of(name):
            tell(f"Note: no channel uses instrument {name}. `heliodaq probe {path} --toml` prints some.")
    for channel, _, message in calibration_problems(station, time.time(), {}):
        tell(f"Note: {channel}: {message}")
    for channel, message in find_assumptions(station.plan):
        tell(f"Note: {channel}: {message}")
    calibrations = sum(len(channel.calibrations) for channel in station.plan.channels.values())
    print(
        f"{path} is valid: station {station.id}, {counted(len(station.instruments), 'instrument')}, "
        f"{counted(len(station.plan.channels), 'channel')}, {counted(calibrations, 'calibration')}."
    )
