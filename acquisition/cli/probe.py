"""`heliodaq probe`."""

import json
import math
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from acquisition.cli.capturing import Record, load_capture, recording, replaying
from acquisition.cli.options import StationPath, tell
from acquisition.errors import BadInput, Failure
from acquisition.secrets import redact
from acquisition.times import iso

if TYPE_CHECKING:
    from acquisition.analysis.setup.looking import Look
    from acquisition.station import Station
    from drivers.api import DriverHook

SCANNED = ("ahf", "campbell", "li200", "modbus", "scpi", "text")
"""The drivers for which a scan has other settings to try."""


def command(
    path: StationPath,
    instrument: Annotated[str | None, typer.Argument(metavar="INSTRUMENT", help="Only this one.")] = None,
    toml: Annotated[bool, typer.Option("--toml", help="Print channel blocks for the station file.")] = False,
    file: Annotated[
        Path | None,
        typer.Option("--from", metavar="FILE", help="Look at one of the instrument's data files instead."),
    ] = None,
    scan: Annotated[
        bool, typer.Option("--scan", help="Try the usual serial settings and addresses, reading only.")
    ] = False,
    record: Record = None,
    replay: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Let this capture stand in for the instruments.")
    ] = None,
) -> None:
    """Connect to the instruments, show their identity, fields and a reading, and check it against the sun."""
    from acquisition.service.logs import start_logging
    from acquisition.station import load_station
    from acquisition.storage.lock import daemon_pid

    options = {"--from": file, "--scan": scan, "--record": record, "--replay": replay}
    given = [name for name, value in options.items() if value] + (["--toml"] if toml and scan else [])
    if len(given) > 1:
        raise BadInput(f"{given[0]} and {given[1]} do not go together. Leave one out.")
    station = load_station(path)
    names = [station.instrument(instrument).name] if instrument else list(station.instruments)
    if file and len(names) != 1:
        raise BadInput(
            f"Name the instrument that {file} is from: heliodaq probe {path} INSTRUMENT --from {file}"
        )
    if scan and len(names) != 1:
        raise BadInput(f"Name the instrument whose port to scan: heliodaq probe {path} INSTRUMENT --scan")
    if not (file or replay) and (pid := daemon_pid(station.sqlite)) is not None:
        raise Failure(
            f"The service (process {pid}) is using these instruments, and a probe would garble its readings. "
            f"Stop it first, or see `heliodaq status {path}`."
        )
    start_logging()
    if scan:
        _scan(station, names[0])
    elif replay:
        _replay(station, names, replay, toml)
    else:
        with recording(record) as on_driver:
            _show(path, station, names, toml, lambda name: _look(station, name, file, toml, on_driver), file)


def _show(
    path: Path | None,
    station: "Station",
    names: list[str],
    toml: bool,
    look_at: "Callable[[str], Look]",
    file: Path | None = None,
) -> None:
    """`path` is the station file as the user typed it, for advice. A replay gets none."""
    from acquisition.analysis.setup.looking import check_against_sun
    from acquisition.analysis.setup.station_text import channel_blocks
    from drivers import DriverError, Refused

    taken = set(station.plan.channels)
    failed = []
    for name in names:
        try:
            look = look_at(name)
        except DriverError as error:
            if file:
                raise BadInput(str(error)) from None
            tell(f"{name}: {error}")
            is_unanswered = not isinstance(error, Refused) and not isinstance(error.__cause__, OSError)
            if path and is_unanswered and station.instruments[name].driver in SCANNED:
                tell(f"To try other settings and addresses: heliodaq probe {path} {name} --scan")
            failed.append(name)
            continue
        print(
            channel_blocks(station, name, look, taken) if toml else redact(_report(station, name, look, file))
        )
        if not look.fields and station.instruments[name].driver == "file":
            tell(f"{name} has no file to show. Name one: heliodaq probe {path} {name} --toml --from FILE")
        if warning := check_against_sun(station, name, look):
            tell(f"Warning: {warning}")
    if failed:
        raise Failure(f"No reading from {', '.join(failed)}.")


def _look(
    station: "Station", name: str, file: Path | None, toml: bool, on_driver: "DriverHook | None"
) -> "Look":
    from acquisition.analysis.setup.looking import look_at_file, look_at_instrument, settings_for_files
    from acquisition.analysis.setup.sun_check import radiometers

    if file:
        return look_at_file(file, settings_for_files(station, name))
    station.require_environment(f"instruments.{name}.")
    return look_at_instrument(station, name, toml or bool(radiometers(station, name)), on_driver)


def _replay(station: "Station", names: list[str], file: Path, toml: bool) -> None:
    from acquisition.analysis.setup.looking import look_at_instrument

    capture = load_capture(file)
    drivers = {name: one.description["driver"] for name, one in capture.items()}
    if not (held := [name for name in names if drivers.get(name) == station.instruments[name].driver]):
        found = ", ".join(f"{name} ({driver})" for name, driver in drivers.items()) or "no instrument"
        wanted = ", ".join(f"{name} ({station.instruments[name].driver})" for name in names)
        raise BadInput(f"{file} is a capture of {found}, not of {wanted}.")

    def look_at(name: str) -> "Look":
        # Only a probe's collection starts from a logger's first record.
        with_rows = {"preview", "collect"} <= {call.name for call in capture[name].calls}
        return look_at_instrument(station, name, with_rows, replaying(capture))

    _show(None, station, held, toml, look_at)


def _scan(station: "Station", name: str) -> None:
    from drivers import Context, DriverError
    from drivers.scanning import scan

    station.require_environment(f"instruments.{name}.")
    instrument, count = station.instruments[name], 0
    driver = instrument.build(Context(name, station.folder, station.interval_s))
    try:
        if (found := scan(instrument.driver, driver, lambda stage: tell(f"Trying {stage}."))) is None:
            raise BadInput(f'{name}: the driver "{instrument.driver}" has no settings to scan.')
        for count, keys in enumerate(found, 1):
            lines = [f"{key} = {json.dumps(value)}" for key, value in keys.items()]
            head = (
                f"# A device answers with {'these keys in' if keys else 'the present'} [instruments.{name}]"
            )
            print(*([""] if count > 1 else []), head, *lines, sep="\n", flush=True)
    except DriverError as error:
        raise Failure(f"{name}: {error}") from None
    if not count:
        raise Failure(
            f"{name}: nothing answered. Check the power and the wiring (try swapping A and B, or transmit "
            "and receive), and that the instrument is set to this driver's protocol and profile."
        )


def _report(station: "Station", name: str, look: "Look", file: Path | None) -> str:
    instrument, identity = station.instruments[name], look.identity
    who = ", ".join(filter(None, [identity.model, identity.serial and f"serial number {identity.serial}"]))
    lines = [f"{name} ({instrument.driver}){': ' if who else ''}{who}"]
    lines += [f"  {key}: {' / '.join(text.splitlines())}" for key, text in identity.details.items()]
    if look.newest and not instrument.is_sampler:
        lines.append(f"  {'record shown' if file else 'newest record'}: {iso(look.newest.time_us[-1] / 1e6)}")
    columns = look.newest.columns if look.newest else {}
    width = max(map(len, look.fields), default=0)
    for field, described in look.fields.items():
        value = float(columns[field][-1]) if field in columns else math.nan
        shown = "-" if math.isnan(value) else "overrange" if math.isinf(value) else f"{value:.7g}"
        lines.append(f"    {field:<{width}}  {shown:>12}  {described.unit}".rstrip())
    return "\n".join(lines)
