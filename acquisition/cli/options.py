"""Arguments and output that several commands share."""

import contextlib
import sys
from collections.abc import Callable, Iterator
from datetime import tzinfo
from pathlib import Path
from typing import Annotated, Literal

import typer

from acquisition.errors import BadInput
from acquisition.files import is_database
from acquisition.secrets import redact
from acquisition.times import DAYS_AGO, find_zone, iso, parse_time


def _station_file(context: typer.Context, path: Path) -> Path:
    """Its folder and its database are what people name by mistake."""
    if path.is_dir():
        inside = sorted(path.glob("station.toml")) or sorted(path.glob("*.toml")) or [path / "station.toml"]
        raise BadInput(f"{path} is a folder. Name the station file, such as {inside[0]}.")
    if is_database(path):
        raise BadInput(
            f"{path} is a database. Name its station file, such as {path.with_name('station.toml')}."
        )
    context.meta["station"] = path
    return path


def _in_station_zone(context: typer.Context, text: str | None) -> str | None:
    """`today` and `yesterday` begin at the station's midnight, if its file names a zone."""
    if text is None or text.strip().lower() not in DAYS_AGO or "station" not in context.meta:
        return text
    from acquisition.station import load_station

    return iso(parse_time(text, "", load_station(context.meta["station"], calibrations=[]).zone))


def chosen_zone(text: str | None, default: tzinfo) -> tzinfo:
    try:
        return default if text is None else find_zone(text)
    except ValueError as error:
        raise BadInput(f"--timezone: {error}") from None


StationPath = Annotated[
    Path, typer.Argument(metavar="STATION", help="The station file.", callback=_station_file, is_eager=True)
]
From = Annotated[
    str | None,
    typer.Option(
        "--from",
        metavar="TIME",
        help="After this ISO date or time (UTC unless it has an offset), or `yesterday`, `today` or `-7d`.",
        callback=_in_station_zone,
    ),
]
To = Annotated[
    str | None,
    typer.Option("--to", metavar="TIME", help="Up to and including this time.", callback=_in_station_zone),
]
Timezone = Annotated[
    str | None,
    typer.Option(
        "--timezone", metavar="ZONE", help="Show times in this zone, such as America/Denver or UTC."
    ),
]
Output = Annotated[
    Path | None, typer.Option("--output", "-o", metavar="FILE", help="Instead of standard output.")
]
Server = Annotated[bool, typer.Option("--server", help="Read PostgreSQL, not the local database.")]
DryRun = Annotated[bool, typer.Option("--dry-run", help="Only say what would change.")]
Duration = Annotated[
    float | None, typer.Option("--duration", metavar="S", min=0, help="Stop after so many seconds.")
]
DateOrder = Annotated[
    Literal["dmy", "mdy", "ymd"] | None,
    typer.Option(
        "--date-order",
        case_sensitive=False,
        help="How to read dates like 6/10/2011, where the file leaves it open.",
    ),
]


def tell(message: str) -> None:
    """A message for the user, on standard error."""
    print(redact(message), file=sys.stderr, flush=True)


@contextlib.contextmanager
def progress_bar(title: str) -> Iterator[Callable[[float], None]]:
    """Gives a function to call with the share that is done. The bar shows only on a terminal."""
    if not sys.stderr.isatty():
        yield lambda _: None
        return
    from rich.console import Console
    from rich.markup import escape
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(escape(title), total=1.0)
        yield lambda share: bar.update(task, completed=share)


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
