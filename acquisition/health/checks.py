"""Troubles that build up slowly: disk space, calibrations that come due, a sensor swapped unannounced."""

import contextlib
import shutil
import string
from collections.abc import Iterator, Mapping
from pathlib import Path

from acquisition.pipeline.in_force import held_problems
from acquisition.station import Station
from acquisition.storage.recovery import files_aside
from acquisition.times import iso
from calibration.entry import Calibration
from drivers.names import fold

EXPIRY_WARNING_S = 60 * 86400
ENDINGS = {
    "disk": "the disk has room again.",
    "damaged": "the damaged database has been moved away.",
    "deleted": "the copy of the deleted database has been moved away.",
    "lost": "the files of the calibrations can be read again.",
    "site": "the change of the coordinates is settled.",
    "expiry": "its calibration is no longer due.",
    "serial": "the sensor's serial number no longer differs from its calibration's.",
}
KEYS = tuple(ENDINGS)


def station_problems(
    station: Station, now: float, serials: Mapping[str, str]
) -> Iterator[tuple[str, str, str]]:
    """(source, key, message). `serials` holds what each sensor says that its serial number is."""
    folder = station.sqlite.parent
    if folder.is_dir() and (free_mb := shutil.disk_usage(folder).free / 1e6) < station.storage.min_free_mb:
        yield "storage", "disk", f"only {free_mb:.0f} MB are free on the disk of {folder}. Free space there."
    if damaged := files_aside(station.sqlite, "damaged"):
        yield (
            "storage",
            "damaged",
            f"the database was damaged and is set aside as {damaged[-1]}. Bring the latest backup back with "
            "`heliodaq restore`, recover what else you need from that file, then move it out of its folder.",
        )
    if deleted := files_aside(station.sqlite, "deleted"):
        yield "storage", "deleted", describe_deletion(station, deleted[-1])
    yield from held_problems(station)
    yield from calibration_problems(station, now, serials)


def describe_deletion(station: Station, copy: Path) -> str:
    """`copy` is what the service saved of a database that was deleted under it, and is empty if nothing."""
    cause = "the database was deleted, moved or replaced while the service ran, which goes on in a new one."
    with contextlib.suppress(OSError):
        if copy.stat().st_size:
            return (
                f"{cause} All that it held is saved. `heliodaq restore {station.path} {copy}` brings that "
                "back. Then, or if you do not want it, delete that copy."
            )
    return f"{cause} No copy could be saved. Restore a backup, then delete {copy}."


def calibration_problems(
    station: Station, now: float, serials: Mapping[str, str]
) -> Iterator[tuple[str, str, str]]:
    for name in station.plan.channels:
        entry = in_force(station, name, now)
        if entry is None:
            continue
        renewed = any(
            now < later.starts <= entry.expires for later in station.plan.channels[name].calibrations
        )
        if entry.expires - now < EXPIRY_WARNING_S and not renewed:
            tense = "expired" if entry.expires <= now else "expires"
            yield (
                name,
                "expiry",
                f"its calibration {tense} on {iso(entry.expires)[:10]}. Recalibrate the sensor.",
            )
        source = station.sources.get(name)
        serial = serials.get(source.instrument) if source else None
        if source and serial and entry.serial and not _is_same_serial(serial, entry.serial):
            yield (
                name,
                "serial",
                f"{source.instrument} has serial number {serial}, but the calibration is for {entry.serial}. "
                "If the sensor was swapped, add a calibration for the new one.",
            )


def in_force(station: Station, channel: str, now: float) -> Calibration | None:
    begun = [entry for entry in station.plan.channels[channel].calibrations if entry.starts <= now]
    return begun[-1] if begun else None


def _is_same_serial(reported: str, labelled: str) -> bool:
    """A register holds only the digits: an EKO labelled S20123456 reports 20123456."""
    return fold(reported) in (fold(labelled), fold(labelled).lstrip(string.ascii_lowercase))
