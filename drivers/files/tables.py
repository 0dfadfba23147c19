"""A file's rows as the service wants them: the fields in use, in UTC, stamped at the end of the interval."""

import difflib
from collections.abc import Iterator
from datetime import timedelta, timezone

import numpy as np

from drivers.batch import Batch, Mark, Table
from drivers.campbell_numbers import FP2_LIMIT
from drivers.errors import Refused
from drivers.files.cells import quoted
from drivers.files.reader import FileContents, Rows
from drivers.files.settings import FileSettings
from drivers.files.stamps import SECOND_US
from drivers.files.survey import Survey
from drivers.names import match_field


class NotWanted(Refused):
    """The file has none of the fields that channels use."""


def wanted_fields(contents: FileContents, wanted: frozenset[str] | None) -> list[str]:
    if wanted is None:
        return [name for name in contents.fields if name not in contents.texts]
    found = {match_field(name, contents.fields) for name in wanted}
    if wanted and found == {None}:
        names = {name.casefold(): name for name in contents.fields}
        asked = sorted(wanted)[:5]
        close = [near for name in asked for near in difflib.get_close_matches(name.casefold(), names, 2, 0.5)]
        nearest = ", ".join(quoted(names[near]) for near in dict.fromkeys(close or list(names)[:10]))
        raise NotWanted(
            f"has none of the fields that the channels use ({', '.join(map(quoted, asked))}). "
            f"{'The nearest are' if close else 'It has'} {nearest}. Check each channel's source."
        )
    return [name for name in contents.fields if name in found]


class Tables:
    """The constructor raises `Refused` where the meaning of the stamps is in doubt."""

    def __init__(self, contents: FileContents, survey: Survey, settings: FileSettings) -> None:
        self._clipped = contents.clipped
        self.warnings: list[str] = []
        self._offset_s = self._find_offset_s(contents, settings)
        self.interval_s = self._find_interval_s(contents, survey, settings)
        if settings.stamps is None and contents.stamps_doubt:
            raise Refused(
                f'{contents.stamps_doubt}. Set stamps to "start" or "end", '
                "to say which end of its interval a row is stamped with."
            )
        if settings.stamps == "start" and self.interval_s is None and survey.rows:
            raise Refused('stamps is "start", but the rows do not show how long each lasts. Set interval_s.')
        self._shift_us = round((self.interval_s or 0) * SECOND_US) if settings.stamps == "start" else 0

    def batches(self, rows: Rows, most_values: int) -> Iterator[Batch]:
        """At least one. The last has the messages."""
        offset_s = np.where(np.isnan(rows.offset_s), self._offset_s, rows.offset_s).astype(np.int64)
        time_us = rows.time_us - offset_s * SECOND_US + self._shift_us
        if not len(time_us):
            yield Batch(rejected=rows.rejected)
        step = max(most_values // max(len(rows.numbers), 1), 1)
        for start in range(0, len(time_us), step):
            columns = {name: values[start : start + step] for name, values in rows.numbers.items()}
            marks = [
                Mark("overrange", clipped, name)
                for name, values in columns.items()
                if name in self._clipped and (clipped := np.abs(values) == FP2_LIMIT).any()
            ]
            table = Table(time_us[start : start + step], self.interval_s, columns, marks)
            yield Batch(table, rejected=rows.rejected if start + step >= len(time_us) else ())

    def _find_offset_s(self, contents: FileContents, settings: FileSettings) -> int:
        zone, set_s = contents.zone, int(settings.utc_offset.total_seconds())
        if zone is None or zone.offset_s == set_s:
            return set_s
        clash = f"the file's times are in {zone.name}, but utc_offset says {timezone(timedelta(0, set_s))}"
        if not zone.is_certain:
            raise Refused(f"{clash}. Correct utc_offset, or take {zone.name} out of the header.")
        self.warnings.append(f"{clash}. {zone.name} is used.")
        return zone.offset_s

    def _find_interval_s(
        self, contents: FileContents, survey: Survey, settings: FileSettings
    ) -> float | None:
        for stated_s in (settings.interval_s, contents.interval_s):
            if stated_s is not None:
                return stated_s
        if survey.clashes >= max(10, 0.4 * survey.rows):
            raise Refused(
                "most rows have the time of the row before them but other values, as when a spreadsheet "
                "drops the seconds. Use the original file, or set interval_s = 0 to take the rows as samples."
            )
        interval_s = survey.steps.interval_s()
        if interval_s is None and survey.rows and settings.stamps != "start":
            self.warnings.append(
                "the rows do not show how long each lasts, and are taken to be like the channel's other "
                "records, or else the station's. Set interval_s if they are not."
            )
        if len(sustained_s := survey.steps.sustained_s()) > 1:
            self.warnings.append(
                f"the rows are {' and '.join(f'{step:g} s' for step in sustained_s)} apart in different "
                f"parts, and are taken to last {interval_s:g} s. Split the file if the interval changed."
            )
        return interval_s
