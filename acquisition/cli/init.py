"""`heliodaq init`."""

import shlex
import tomllib
from pathlib import Path
from typing import Annotated, Any

import typer

from acquisition.cli.options import DateOrder, counted, tell
from acquisition.cli.output import check_folder
from acquisition.errors import BadInput

TEMPLATE = Path(__file__).with_name("station.toml")


def _option(name: str, metavar: str, text: str, *aliases: str) -> Any:
    return typer.Option(name, *aliases, metavar=metavar, help=text, show_default=False)


def command(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The folder to write it in.")] = Path(),
    origin: Annotated[
        str | None,
        _option("--from", "FILE|URL", "A data file or a Campbell logger to take the channels from."),
    ] = None,
    latitude: Annotated[float | None, _option("--latitude", "DEG", "North is positive.", "--lat")] = None,
    longitude: Annotated[float | None, _option("--longitude", "DEG", "East is positive.", "--lon")] = None,
    elevation_m: Annotated[
        float | None, _option("--elevation", "M", "Metres above sea level.", "--elevation-m")
    ] = None,
    utc_offset: Annotated[
        str | None, _option("--utc-offset", "OFFSET", "The logger's clock minus UTC, such as -07:00.")
    ] = None,
    station_id: Annotated[str | None, _option("--id", "NAME", "The station's name.")] = None,
    table: Annotated[str | None, _option("--table", "NAME", "The logger's table.")] = None,
    date_order: DateOrder = None,
    settings: Annotated[
        list[str] | None, _option("--set", "KEY=VALUE", "Any other key of the instrument. Repeatable.")
    ] = None,
) -> None:
    """Write a station file: a whole one from a data file or a logger, or else a commented example."""
    if folder.suffix == ".toml" and not folder.is_dir():
        raise BadInput(f"Name a folder, and station.toml is written in it: heliodaq init {folder.parent}")
    check_folder(folder, "DIR")
    path = folder / "station.toml"
    if path.exists():
        raise BadInput(f"{path} exists already, and is left as it is. Name another folder.")
    site = _given(id=station_id, latitude=latitude, longitude=longitude, elevation_m=elevation_m)
    instrument = _given(table=table, utc_offset=utc_offset, date_order=date_order)
    instrument |= map(_setting, settings or ())
    if origin is not None:
        return _write_from(origin, path, site, instrument)
    if site or instrument:
        raise BadInput("These options go with --from, which names a data file or a logger.")
    _save(path, TEMPLATE.read_bytes())
    tell(f"Put in your site and instruments, then run `heliodaq check {path}` and `heliodaq probe {path}`.")


def _write_from(origin: str, path: Path, site: dict[str, Any], instrument: dict[str, Any]) -> None:
    from acquisition.analysis.setup.new_station import StationDraft, write_station

    draft = StationDraft(origin, site, instrument)
    new = write_station(path, draft)
    _save(path, new.text.encode())
    channels = new.station.plan.channels.values()
    known = sum(channel.quantity is not None for channel in channels)
    tell(f"It has {counted(len(channels), 'channel')}, {known} with a quantity. Check its guesses.")
    if new.warning:
        tell(f"Warning: {new.warning}")
    step = ["run", str(path)] if draft.is_logger else ["import", str(path), draft.name, origin]
    tell(f"Next: heliodaq {shlex.join(step)}")


def _save(path: Path, content: bytes) -> None:
    (path.parent / "calibrations").mkdir(parents=True, exist_ok=True)
    path.write_bytes(content)
    print(path)


def _given(**options: object) -> dict[str, Any]:
    return {key: value for key, value in options.items() if value is not None}


def _setting(text: str) -> tuple[str, Any]:
    """A number, a truth value or a list is read as in TOML, and anything else is a text."""
    key, equals, value = (part.strip() for part in text.partition("="))
    if not (key and equals):
        raise BadInput("--set takes KEY=VALUE, as in --set stamps=start.")
    try:
        parsed = tomllib.loads(f"value = {value}")["value"]
    except tomllib.TOMLDecodeError:
        return key, value
    is_secret = key.endswith(("password", "_key")) and not isinstance(parsed, str)
    return key, parsed if isinstance(parsed, str | int | float | list) and not is_secret else value
