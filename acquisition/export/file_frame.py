"""A data file as a pandas DataFrame, read as `import` reads it."""

from collections.abc import Callable, Mapping
from dataclasses import asdict
from datetime import timedelta
from pathlib import Path

import numpy as np
import pandas as pd
import pydantic

from acquisition.errors import BadInput, suggest
from calibration.limits import OVERLOAD, raw_limits
from calibration.plan import Channel
from drivers import DriverError, Table
from drivers.files.importing import describe, read_batches, stamps_carry_zone
from drivers.files.settings import FileSettings


def file_frame(path: Path, given: Mapping[str, object], warn: Callable[[str], None]) -> pd.DataFrame:
    """`given` holds keys of a `file` instrument. Rows that cannot be read are left out, with a warning."""
    try:
        contents = describe(path, settings := _settings(given))
        zoned = bool(given.keys() & {"utc_offset", "timezone"})
        if contents.zone and not zoned:
            stated = (
                {"timezone": contents.zone.key}
                if contents.zone.key
                else {"utc_offset": timedelta(seconds=contents.zone.offset_s)}
            )
            settings = _settings({**given, **stated})
        zoned = zoned or contents.zone is not None or stamps_carry_zone(path, settings)
        batches = list(read_batches(path, settings))
    except DriverError as error:
        raise BadInput(str(error)) from None
    if rejected := [message for batch in batches for message in batch.rejected]:
        warn(f"{path}: {len(rejected):,} rows or cells could not be read. The first: {rejected[0]}")
    tables = [batch.table for batch in batches if batch.table is not None]
    names = [name for name in contents.fields if name not in contents.texts]
    frame = _joined([_frame(table) for table in tables], names)
    frame.index = pd.DatetimeIndex(
        frame.index.to_numpy("datetime64[us]"), name="time", tz="UTC" if zoned else None
    )
    frame.attrs = {
        **(asdict(contents.site) if contents.site else {}),
        "interval_s": min((table.interval_s for table in tables if table.interval_s), default=None),
        "label": "end",
        "units": {name: contents.fields[name].unit for name in names},
    }
    return frame


def _settings(given: Mapping[str, object]) -> FileSettings:
    if unknown := sorted(given.keys() - FileSettings.model_fields.keys()):
        raise BadInput(
            f'There is no setting "{unknown[0]}". {suggest(unknown[0], FileSettings.model_fields)}'
        )
    try:
        return FileSettings.model_validate(
            dict(given) if "timezone" in given else {"utc_offset": "Z", **given}
        )
    except pydantic.ValidationError as failure:
        error = failure.errors()[0]
        where = "".join(f"{part}: " for part in error["loc"][:1])
        raise BadInput(where + error["msg"].removeprefix("Value error, ")) from None


def _frame(table: Table) -> pd.DataFrame:
    columns = {}
    for name, values in table.columns.items():
        unit = table.fields[name].unit if name in table.fields else None
        codes = raw_limits(Channel(name), None, unit, round(table.interval_s or 60)).codes(values)
        columns[name] = np.where(codes | (np.abs(values) >= OVERLOAD), np.nan, values)
    return pd.DataFrame(columns, table.time_us.astype("datetime64[us]"))


def _joined(frames: list[pd.DataFrame], names: list[str]) -> pd.DataFrame:
    """In the file's order. Where its fields have rows of their own, those of one time become one."""
    if not frames:
        return pd.DataFrame(columns=names, dtype=float)
    frame = pd.concat(frames).reindex(columns=names)
    return frame if all(len(one.columns) == len(names) for one in frames) else frame.groupby(level=0).first()
