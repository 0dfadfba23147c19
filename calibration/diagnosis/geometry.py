"""Finds wrong coordinates and clocks, and corrects them so that the other tests see the true sun."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from calibration.diagnosis.clock import ClockCheck, ClockError, whole_minutes
from calibration.diagnosis.evidence import course_plot
from calibration.diagnosis.findings import Finding, names_in_words
from calibration.diagnosis.grid import DayGrid, Sensor
from calibration.diagnosis.latitude import true_latitude
from calibration.diagnosis.robust import Estimate
from calibration.diagnosis.timing import wrapped
from calibration.sun import Site

# A clock is seldom this far out by anything but half hours.
LARGEST_ODD_CLOCK_MIN = 130.0


@dataclass
class Geometry:
    grid: DayGrid
    """At the true site and in true time."""
    findings: list[Finding] = field(default_factory=list)
    unjudged: list[str] = field(default_factory=list)
    clock_errors: list[ClockError] = field(default_factory=list)

    def applied(self, sensors: Sequence[Sensor]) -> DayGrid:
        """Other records of the same channels, with the same corrections."""
        return DayGrid(self.grid.site, [_corrected(sensor, self.clock_errors) for sensor in sensors])

    def stamp(self, channel: str, time: int) -> int:
        """The stamp that a channel has at a true time."""
        for error in self.clock_errors:
            for (start, end), ahead_s in error.shifts:
                if channel in error.finding.channels and start <= time + round(ahead_s) <= end:
                    return time + round(ahead_s)
        return time


def check_geometry(stated: DayGrid, sensors: Sequence[Sensor]) -> Geometry:
    site, grid = stated.site, stated
    if latitude := true_latitude(stated):
        site = replace(site, latitude=_meant_latitude(site, latitude))
        grid = DayGrid(site, sensors)
    checks = _clock_checks(grid)
    errors = [error for check in checks for error in check.errors()]
    if (longitude := _true_longitude(grid, errors, checks, latitude is not None)) is not None:
        site, errors = replace(site, longitude=longitude), []
        grid = DayGrid(site, sensors)
    findings = [_site_finding(stated, site)] if site != stated.site else []
    if errors:
        grid = DayGrid(site, [_corrected(sensor, errors) for sensor in sensors])
    unjudged = [
        f"The clock of {names_in_words(check.names)} and the site's coordinates were not judged: "
        "that takes a sunny day, or a day with its dawn and its dusk."
        for check in checks
        if not check.judged
    ]
    return Geometry(grid, findings + [error.finding for error in errors], unjudged, errors)


def _clock_checks(grid: DayGrid) -> list[ClockCheck]:
    instruments: dict[str, list[str]] = {}
    for name, sensor in grid.sensors.items():
        instruments.setdefault(sensor.instrument, []).append(name)
    return [ClockCheck(grid, names) for names in instruments.values()]


def _corrected(sensor: Sensor, errors: Sequence[ClockError]) -> Sensor:
    own = [error for error in errors if sensor.name in error.finding.channels]
    if not own:
        return sensor
    shifts = [shift for error in own for shift in error.shifts]
    unsure = [period for error in own for period in error.unsure]
    corrected = ClockError(own[0].finding, shifts, unsure).corrected(sensor)
    return corrected if len(corrected.time) else sensor


def _meant_latitude(site: Site, found: Estimate) -> float:
    """A lost sign, or the longitude in the latitude's place, if one of them fits."""
    slips = [one for one in (-site.latitude, site.longitude) if abs(one) < 90]
    return next((one for one in slips if abs(one - found.value) < 2.5 * found.sigma + 1), found.value)


def _true_longitude(
    grid: DayGrid, errors: Sequence[ClockError], checks: Sequence[ClockCheck], wrong_latitude: bool
) -> float | None:
    """The longitude, where it is a likelier cause than the clock of an error that every record has."""
    found = [error.finding for error in errors]
    if not found or len(found) != sum(check.judged for check in checks):
        return None
    minutes, u95 = float(found[0].size or 0), max(float(one.u95 or 0) for one in found)
    for one in found:
        if one.start > grid.first or not one.ongoing or abs(float(one.size or 0) - minutes) > 2 * u95:
            return None
    stated = grid.site.longitude
    # A sensor's own lean adds up to 4 minutes to what the records show.
    if abs(wrapped(np.array(minutes - 8 * stated))) < max(u95, 5) < abs(minutes) / 2:
        return -stated
    odd = whole_minutes(minutes, u95) % 30 != 0
    if wrong_latitude or (odd and (abs(minutes) > LARGEST_ODD_CLOCK_MIN or len(found) > 1)):
        return round((stated - minutes / 4 + 180) % 360 - 180, 1)
    return None


def _site_finding(stated: DayGrid, true: Site) -> Finding:
    site, wrong = stated.site, []
    for name, given, found in (
        ("latitude", site.latitude, true.latitude),
        (
            "longitude",
            site.longitude,
            true.longitude,
        ),
    ):
        if found == -given != 0:
            wrong.append(f"a {name} of {found:g}°, not {given:g}°: its sign is wrong")
        elif found != given:
            wrong.append(f"a {name} of about {found:.0f}°, not {given:g}°")
    summary = f"The sun in the records fits {', and '.join(wrong)}."
    moved = true.longitude != site.longitude
    if moved:
        minutes = float(wrapped(np.array(4 * (site.longitude - true.longitude))))
        summary += (
            f" Stamps that are {abs(minutes):.0f} minutes {'ahead' if minutes > 0 else 'behind'}, "
            "as from a wrong clock or utc_offset, would look just like that longitude."
        )
    name = next(iter(stated.named("ghi") or stated.sensors))
    value, clear = stated.measured[name], stated.clear(name)
    lines = {name: value, "Clear sky at the stated site": clear}
    return Finding(
        "site",
        tuple(stated.sensors),
        stated.first,
        stated.last,
        summary,
        "Correct the coordinates in the station file: north and east are positive.",
        course_plot(stated, "The records against the stated site", lines, value > 1.15 * clear + 10),
        ongoing=True,
        alternative="clock" if moved else None,
    )
