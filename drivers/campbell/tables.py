"""A logger's records as the tables and fields that the service takes, and channels that name them wrongly."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from datetime import timedelta

import numpy as np

from drivers.api import Field
from drivers.batch import Mark, Table
from drivers.campbell.layout import TableLayout
from drivers.campbell.logger import LoggerTable, Page
from drivers.campbell_numbers import FP2_LIMIT
from drivers.context import Context
from drivers.files.field_names import linked_fields
from drivers.names import match_field


def to_fields(layout: TableLayout, wanted: Collection[str] | None) -> dict[str, Field]:
    """Each field with the unit and processing that the logger states for it."""
    places = layout.places(wanted)
    fields = linked_fields({name: layout.units[place] for name, place in places.items()})
    return {
        name: replace(fields[name], processing=layout.processing[place]) for name, place in places.items()
    }


def to_table(
    logger: LoggerTable, pages: Sequence[Page], utc_offset: timedelta, wanted: Collection[str] | None
) -> Table:
    layout = logger.layout
    values = layout.decode(np.concatenate([page.rows for page in pages]))
    places, clipped = layout.places(wanted), np.abs(values) == FP2_LIMIT
    has_clipped = clipped.any(axis=1)
    return Table(
        np.concatenate([page.times_us for page in pages]) - utc_offset // timedelta(microseconds=1),
        logger.interval_s,
        {name: values[place] for name, place in places.items()},
        [Mark("overrange", clipped[place], name) for name, place in places.items() if has_clipped[place]],
        fields=to_fields(layout, wanted),
    )


def report_unusable_fields(layout: TableLayout, context: Context) -> None:
    """Say why a name in use gives no numbers. With no channels known, every repeated name is reported."""
    wanted = context.wanted
    causes = [
        f'"{name}" holds {kind}' for name in sorted(wanted or ()) if (kind := layout.holds_instead(name))
    ]
    message = (
        f'in table "{layout.table}", {" and ".join(causes)}, but a channel can only store numbers. '
        "Change its source, or have the logger's program store a number."
    )
    context.problem("field_types", message if causes else None)

    in_use = {match_field(name, layout.repeated) for name in (layout.repeated if wanted is None else wanted)}
    choices = [
        f'table "{layout.table}" has more than one field called "{name}", so that name gives no values. '
        "In the channel, write " + " or ".join(f'"{other}"' for other in others) + "."
        for name, others in layout.repeated.items()
        if name in in_use
    ]
    context.problem("field_names", " ".join(choices) or None)
