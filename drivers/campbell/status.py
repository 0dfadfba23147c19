"""The few fields of a logger's Status table that show its health. The table also holds passwords."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from drivers.campbell.definitions import ASCII, NUMBERS, SIZES, TableDefinition
from drivers.campbell.logger import STATUS_FIELDS, StatusValues, text


def health_fields(status: TableDefinition) -> TableDefinition:
    """The table as it arrives when only the fields of `STATUS_FIELDS` are asked for."""
    chosen = {number: field for number, field in enumerate(status.fields, 1) if field.name in STATUS_FIELDS}
    return replace(status, fields=tuple(chosen.values()), selection=tuple(chosen))


def status_values(table: TableDefinition, record: NDArray[np.uint8]) -> StatusValues:
    layout = table.layout()
    numbers = dict(zip(layout.names, layout.decode(record[None, :])[:, 0].tolist(), strict=True))
    values: dict[str, float | str] = {}
    offset = 0
    for field in table.fields:
        size = SIZES[field.type] * field.count
        if field.name in STATUS_FIELDS and field.type in NUMBERS and field.name in numbers:
            values[field.name] = numbers[field.name]
        elif field.name in STATUS_FIELDS and field.type == ASCII:
            values[field.name] = text(record[offset : offset + size].tobytes().partition(b"\0")[0]).strip()
        offset += size
    return values
