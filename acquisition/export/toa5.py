"""`toa5`: the table file of Campbell Scientific's software."""

from collections.abc import Iterator
from importlib.metadata import version

from acquisition.export import cells, table
from acquisition.export.selection import Selection

# TOA5 files are ASCII.
_UNITS = str.maketrans({"²": "^2", "³": "^3", "°": "deg", "µ": "u"})
_PROCESSING = {"mean": "Avg", "vector": "WVc", "sum": "Tot", "min": "Min", "max": "Max", "std": "Std"}


def write(selection: Selection) -> Iterator[bytes]:
    request = selection.request
    columns = table.columns_of(selection)
    names = table.Identifiers(["TIMESTAMP", "RECORD"]).of(columns)
    # The format has no place for a zone, so it stands where a logger names its program.
    zone = f"UTC{cells.zone(request.utc_offset_s)}"
    title = (request.every or "records").title()
    for row in (
        ["TOA5", selection.site.station, "heliodaq", "0", version("heliodaq"), zone, "0", title],
        ["TIMESTAMP", "RECORD", *names.values()],
        ["TS", "RN", *(table.unit_of(selection, column).translate(_UNITS) for column in columns)],
        ["", "", *(_processing(selection, column) for column in columns)],
    ):
        yield b",".join(cells.text(cell, quoted=True) for cell in row) + b"\r\n"
    written = 0
    for time, arrays in table.blocks(selection, columns):
        texts = [
            [
                b'"%s"' % moment.replace(b"T", b" ")
                for moment in cells.wall_times(time + request.utc_offset_s)
            ],
            [b"%d" % number for number in range(written, written + len(time))],
        ]
        for column, array in zip(columns, arrays, strict=True):
            is_flags = column.key == "flags"
            texts.append(cells.flags(array, b'"') if is_flags else cells.numbers(array, b'"NAN"', whole=True))
        yield cells.lines(texts, b"\r\n")
        written += len(time)


def _processing(selection: Selection, column: table.ExportColumn) -> str:
    if column.key in ("value", "mean"):
        return _PROCESSING[selection.average(column.channel)]
    return _PROCESSING.get(column.key, "")
