"""`heliodaq read`: any supported data file as plain CSV."""

import csv
import math
import sys
from contextlib import closing
from datetime import timedelta
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from acquisition.cli.options import DateOrder, tell
from acquisition.cli.output import until_pipe_closes
from acquisition.errors import BadInput
from acquisition.spreadsheets import inert
from drivers.errors import DriverError

if TYPE_CHECKING:
    from drivers.files.settings import FileSettings

MOST_MESSAGES = 50


def command(
    file: Annotated[
        Path,
        typer.Argument(
            metavar="FILE",
            help="A logger's or network's file, CSV, .xlsx or netCDF. The format is found from its content.",
            show_default=False,
        ),
    ],
    date_order: DateOrder = None,
    decimal_mark: Annotated[
        Literal[".", ","] | None,
        typer.Option(help="How to read numbers like 1,234, where the file leaves it open."),
    ] = None,
    time_column: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="The column that stamps the rows, where several hold times."),
    ] = None,
    time_parts: Annotated[
        str | None,
        typer.Option(
            metavar="PARTS", help="The columns that hold the time, as in year=2,day_of_year=3,hhmm=4."
        ),
    ] = None,
    year: Annotated[
        int | None, typer.Option(min=1900, max=2199, help="The year of rows that give none.")
    ] = None,
    array: Annotated[
        int | None,
        typer.Option(min=1, max=1023, help="Which array of a mixed-array file; by default the commonest."),
    ] = None,
    sheet: Annotated[
        str | None, typer.Option(metavar="NAME", help="Which sheet of a workbook, where several hold tables.")
    ] = None,
) -> None:
    """Print a data file as plain CSV, with its times as the file has them."""
    from drivers.files.formats import open_reader
    from drivers.files.source import DataFile, Place
    from drivers.files.stamps import spell
    from drivers.files.survey import Survey

    output = csv.writer(sys.stdout, lineterminator="\n")
    settings = _settings(
        date_order=date_order,
        decimal_mark=decimal_mark,
        time_column=time_column or None,
        time_parts=_parts(time_parts) if time_parts else None,
        year=year,
        array=array,
        sheet=sheet or None,
    )
    printed = faults = 0
    try:
        with until_pipe_closes(), closing(DataFile(file)) as source:
            reader = open_reader(source, settings)
            survey = Survey()
            for _ in reader.survey(Place(), survey):
                pass
            names, texts = list(reader.contents.fields), reader.contents.texts
            blocks = reader.rows(Place(), survey, [name for name in names if name not in texts], texts)
            for note in (*reader.contents.notes, *survey.notes()):
                tell(f"{file}: {note}")
            output.writerow(["time", *map(inert, names)])
            for rows in blocks:
                columns = [
                    map(inert, rows.texts[name]) if name in texts else map(_cell, rows.numbers[name].tolist())
                    for name in names
                ]
                output.writerows(zip(spell(rows.time_us), *columns, strict=True))
                for message in rows.rejected[: max(MOST_MESSAGES - faults, 0)]:
                    tell(f"{file}: {message}")
                printed, faults = printed + len(rows.time_us), faults + len(rows.rejected)
    except DriverError as error:
        raise BadInput(f"{file}: {error}") from None
    if faults:
        summary = f"{file}: rows printed: {printed}. Rows or cells that could not be read: {faults}."
        if not printed:
            raise BadInput(summary)
        tell(summary)


def _settings(**options: Any) -> "FileSettings":
    import pydantic

    from drivers.files.settings import FileSettings

    try:
        return FileSettings(utc_offset=timedelta(0), **options)
    except pydantic.ValidationError as failure:
        error = failure.errors()[0]
        part = f'"{error["loc"][1]}": ' if len(error["loc"]) > 1 else ""
        raise BadInput(f"--time-parts: {part}{error['msg'].removeprefix('Value error, ')}") from None


def _parts(text: str) -> dict[str, int | str]:
    """As the station file has them, with or without the braces."""
    pairs = [[side.strip(' "') for side in pair.partition("=")[::2]] for pair in text.strip("{} ").split(",")]
    return {part: int(column) if column.isdecimal() else column for part, column in pairs}


def _cell(value: float) -> str:
    return "" if math.isnan(value) else repr(value).removesuffix(".0")
