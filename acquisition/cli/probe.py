"""`heliodaq probe`."""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from acquisition.cli.options import StationPath, tell
from acquisition.errors import BadInput, Failure
from acquisition.secrets import redact
from acquisition.times import iso

if TYPE_CHECKING:
    from acquisition.analysis.setup.looking import Look
    from acquisition.station import Station


def command(
    path: StationPath,
    instrument: Annotated[str | None, typer.Argument(metavar="INSTRUMENT", help="Only this one.")] = None,
    toml: Annotated[bool, typer.Option("--toml", help="Print channel blocks for the station file.")] = False,
    file: Annotated[
        Path | None,
        typer.Option("--from", metavar="FILE", help="Look at one of the instrument's data files instead."),
    ] = None,
) -> None:
    """Connect to the instruments, show their identity, fields and a reading, and check it against the sun."""
    from acquisition.analysis.setup.looking import check_against_sun
    from acquisition.analysis.setup.station_text import channel_blocks
    from acquisition.service.logs import start_logging
    from acquisition.station import load_station
    from acquisition.storage.lock import daemon_pid
    from drivers import DriverError

    station = load_station(path)
    names = [station.instrument(instrument).name] if instrument else list(station.instruments)
    if file and len(names) != 1:
        raise BadInput(
            f"Name the instrument that {file} is from: heliodaq probe {path} INSTRUMENT --from {file}"
        )
    if not file and (pid := daemon_pid(station.sqlite)) is not None:
        raise Failure(
            f"The daemon (process {pid}) is using these instruments, and a probe would garble its readings. "
            f"Stop it first, or see `heliodaq status {path}`."
        )
    start_logging()
    taken = set(station.plan.channels)
    failed = []
    for name in names:
        try:
            look = _look(station, name, file, toml)
        except DriverError as error:
            if file:
                raise BadInput(str(error)) from None
            tell(f"{name}: {error}")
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


def _look(station: "Station", name: str, file: Path | None, toml: bool) -> "Look":
    from acquisition.analysis.setup.looking import look_at_file, look_at_instrument, settings_for_files
    from acquisition.analysis.setup.sun_check import radiometers

    if file:
        return look_at_file(file, settings_for_files(station, name))
    station.require_environment(f"instruments.{name}.")
    return look_at_instrument(station, name, with_rows=toml or bool(radiometers(station, name)))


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
