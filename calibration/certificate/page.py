"""The certificate and the summary as pages that need no other file."""

import re
from collections.abc import Mapping
from datetime import UTC, datetime
from functools import cache
from importlib.metadata import version

import jinja2

from calibration.certificate import history, sections, statements
from calibration.certificate.contents import Certificate
from calibration.certificate.drawing import beyond_axis, image_uri
from calibration.procedures.detector_match import DetectorMatch
from calibration.procedures.figures import FigureTable, Plot
from calibration.procedures.records import date_of

FIGURE = r"[-+−±]?\d[\d.,]{0,14}(e[-+−]\d\d)?($|[\s°])|∞|not "
"""How a cell begins that is set flush right. A date or a serial is not."""
UNBROKEN = r"\d{4}-\d\d-\d\d( \d\d:\d\d)?|\w+ [-\d.]+"


def certificate_html(certificate: Certificate) -> str:
    return (
        _templates()
        .get_template("certificate.html")
        .render(certificate=certificate, sections=sections, statements=statements, history=history)
    )


def summary_html(station: str, laboratory: str | None, table: FigureTable) -> str:
    page = _templates().get_template("summary.html")
    return page.render(station=station, laboratory=laboratory, summary=table, today=_today())


def match_html(facts: Mapping[str, str], match: DetectorMatch) -> str:
    """The report of an SPN1's detector match. `facts` say which instrument and records it is of."""
    return _templates().get_template("match.html").render(facts=facts, match=match, today=_today())


def _today() -> str:
    return str(datetime.now(UTC).date())


def _numeric(table: FigureTable, column: int) -> bool:
    cells = [row[column] for row in table.rows if row[column] not in ("", "–")]
    return column > 0 and bool(cells) and all(re.match(FIGURE, cell) for cell in cells)


@cache
def _templates() -> jinja2.Environment:
    templates = jinja2.Environment(
        loader=jinja2.PackageLoader("calibration.certificate"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.globals |= {"version": version("heliodaq"), "numeric": _numeric}
    templates.filters |= {
        "image_uri": image_uri,
        "beyond_axis": beyond_axis,
        "date_of": date_of,
        "moment": lambda time: f"{datetime.fromtimestamp(time, UTC):%Y-%m-%d %H:%M}",
    }
    templates.tests["plot"] = lambda figure: isinstance(figure, Plot)
    templates.tests["unbroken"] = lambda cell: len(cell) <= 20 and re.fullmatch(UNBROKEN, cell)
    return templates
