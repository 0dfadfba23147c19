"""A file's rows as the service wants them: the fields in use, in UTC, stamped at the end of the interval."""

import difflib
from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from drivers.api import Field
from drivers.batch import Batch, Mark, Table
from drivers.errors import Refused
from drivers.files.cells import quoted
from drivers.files.reader import FileContents, Rows
from drivers.files.settings import FileSettings
from drivers.files.stamps import SECOND_US, spell
from drivers.files.survey import Survey
from drivers.files.timebase import check_abbreviation, find_timebase
from drivers.files.zone_names import mentions_utc
from drivers.names import match_field

_SHARE_TO_END = {"end": 0.0, "middle": 0.5, "start": 1.0}
_SPARSE_STEP_S = 900
"""Rows with no regular interval count as having no gap between them up to about this step."""


class NotWanted(Refused):
    """The file has none of the fields that channels use."""


def wanted_fields(contents: FileContents, wanted: frozenset[str] | None) -> list[str]:
    if wanted is None:
        return [name for name in contents.fields if name not in contents.texts]
    found = {match_field(name, contents.fields) for name in wanted}
    if wanted and found == {None}:
        names = {name.casefold(): name for name in contents.fields}
        requested = sorted(wanted)[:5]
        close = [
            near for name in requested for near in difflib.get_close_matches(name.casefold(), names, 2, 0.5)
        ]
        nearest = ", ".join(quoted(names[near]) for near in dict.fromkeys(close or list(names)[:10]))
        raise NotWanted(
            f"has none of the fields that the channels use ({', '.join(map(quoted, requested))}). "
            f"{'The nearest are' if close else 'It has'} {nearest}. Check each channel's source."
        )
    return [name for name in contents.fields if name in found]


class Tables:
    """Turns rows into batches. The constructor raises `Refused` where the stamps' meaning is in doubt."""

    def __init__(self, contents: FileContents, survey: Survey, settings: FileSettings) -> None:
        self._contents, self._changeovers, self._units = contents, survey.changeovers, survey.units
        self._timebase = timebase = find_timebase(contents.zone, settings)
        self.warnings = [*contents.notes, *survey.notes(), *filter(None, [timebase.warning])]
        is_utc = not (timebase.offset_s or timebase.rule)
        if contents.zone_remark and not (is_utc and mentions_utc(contents.zone_remark)):
            key = "timezone" if timebase.rule else "utc_offset"
            self.warnings.append(f"{contents.zone_remark}, which gives no certain zone, so {key} is used.")
        for word, example in survey.abbreviations.items():
            check_abbreviation(word, example, settings)
        stamps = settings.stamps or contents.stamps
        self.interval_s = self._find_interval_s(contents, survey, settings)
        self._step_us = round((self.interval_s or _SPARSE_STEP_S) * SECOND_US)
        if settings.stamps is None and contents.stamps_doubt:
            raise Refused(
                f'{contents.stamps_doubt}. Set stamps to "start", "middle" or "end", '
                "to say which moment of its interval a row is stamped with."
            )
        if stamps != "end" and self.interval_s is None and survey.rows:
            raise Refused(
                f'stamps is "{stamps}", but the rows do not show how long each lasts. Set interval_s.'
            )
        self._shift_us = round((self.interval_s or 0) * _SHARE_TO_END[stamps] * SECOND_US)
        # A stamp that is moved is no longer the instant of a sample.
        self._fields = {
            name: replace(field, processing="") if self._shift_us and field.processing == "Smp" else field
            for name, field in contents.fields.items()
        }
        self._held_from: int | None = None
        self._check_changeovers()

    def hold_back_open_rows(self) -> bool:
        """For a growing file that ends in the repeated hour: leave out the rows whose pass is still open."""
        runs = self._changeovers.runs if self._timebase.rule else []
        if runs and runs[-1].awaits_rows(self._step_us):
            self._held_from = runs[-1].first
        return self._held_from is not None

    def batches(self, rows: Rows, most_values: int) -> Iterator[Batch]:
        """At least one. The last has the messages."""
        time_us, kept, rejected = self._in_utc(rows)
        if self._contents.has_empty_rows and rows.numbers:
            kept &= ~np.all([np.isnan(values) for values in rows.numbers.values()], axis=0)
        tables = [
            table
            for interval_s, names, own in self._groups(rows, kept)
            for part, fields in self._by_header(rows, own)
            for table in self._tables(
                time_us[part], interval_s, {n: rows.numbers[n][part] for n in names}, fields, most_values
            )
        ]
        yield from map(Batch, tables[:-1])
        yield Batch(tables[-1] if tables else None, rejected=[*rows.rejected, *rejected])

    def _groups(
        self, rows: Rows, kept: NDArray[np.bool_]
    ) -> Iterator[tuple[float | None, list[str], NDArray[np.bool_]]]:
        """The fields that have records of the same length in the same rows."""
        if rows.intervals_s is None:
            yield self.interval_s, list(rows.numbers), kept
            return
        alike: dict[bytes, list[str]] = {}
        for name in rows.numbers:
            alike.setdefault(rows.intervals_s[name].tobytes(), []).append(name)
        for names in alike.values():
            intervals_s = rows.intervals_s[names[0]]
            for interval_s in np.unique(intervals_s[~np.isnan(intervals_s)]).tolist():
                yield interval_s, names, kept & (intervals_s == interval_s)

    def _by_header(
        self, rows: Rows, kept: NDArray[np.bool_]
    ) -> Iterator[tuple[NDArray[np.bool_], Mapping[str, Field]]]:
        """The rows under each row of units, with their fields."""
        if not self._units.after or rows.positions is None:
            yield kept, self._fields
            return
        for part, units in self._units.parts(rows.positions):
            yield kept & part, {n: replace(f, unit=units.get(n, f.unit)) for n, f in self._fields.items()}

    def _tables(
        self,
        time_us: NDArray[np.int64],
        interval_s: float | None,
        numbers: Mapping[str, NDArray[np.float64]],
        fields: Mapping[str, Field],
        most_values: int,
    ) -> Iterator[Table]:
        contents, step = self._contents, max(most_values // max(len(numbers), 1), 1)
        for start in range(0, len(time_us), step):
            columns = {name: values[start : start + step] for name, values in numbers.items()}
            marks = [
                Mark("overrange", clipped, name)
                for name, values in columns.items()
                if name in contents.clipped
                and (clipped := np.isin(np.abs(values), contents.clip_limits)).any()
            ]
            yield Table(time_us[start : start + step], interval_s, columns, marks, fields)

    def _in_utc(self, rows: Rows) -> tuple[NDArray[np.int64], NDArray[np.bool_], list[str]]:
        """The end of each row's interval, which rows have one, and why the others do not."""
        local, rule = np.broadcast_to(np.isnan(rows.offset_s), rows.time_us.shape), self._timebase.rule
        offset_s = np.where(local, self._timebase.offset_s, rows.offset_s).astype(np.int64)
        time_us, kept, faults = rows.time_us - offset_s * SECOND_US, np.ones(len(local), np.bool_), []
        if rule and rows.positions is not None and local.any():
            clock_us, positions = rows.time_us[local], rows.positions[local]
            time_us[local], skipped, unknown = self._changeovers.to_utc(
                clock_us, positions, rule, self._step_us
            )
            kept[local] = ~(skipped | unknown) & (positions < (self._held_from or np.inf))
            for row in np.flatnonzero(skipped | unknown):
                cause = (
                    f"does not exist in {rule.key}, whose clocks skip that hour"
                    if skipped[row]
                    else f"comes twice in {rule.key}, and the rows around it do not show which is meant"
                )
                faults.append(f"{self._place(positions[row], clock_us[row])} {cause}")
        return time_us + self._shift_us, kept, faults

    def _place(self, position: int, clock_us: int) -> str:
        return f"{self._contents.counts_in} {position}: {spell(np.array([clock_us]))[0].replace('T', ' ')}"

    def _check_changeovers(self) -> None:
        if (rule := self._timebase.rule) is None:
            return
        advice = "If the file's clock keeps one offset all year, set utc_offset in place of timezone."
        if self._changeovers.ignored:
            raise Refused(
                f"{self._place(*self._changeovers.ignored)} lies in the hour that the clocks of {rule.key} "
                f"skip, and the rows go straight on. {advice}"
            )
        for run in self._changeovers.runs:
            if run.is_passed_once(self._step_us):
                self.warnings.append(
                    f"{self._place(run.first, run.first_us)} begins the hour that comes twice in {rule.key}, "
                    f"but the file has it once. It is taken for the first, in daylight time. {advice}"
                )

    def _find_interval_s(
        self, contents: FileContents, survey: Survey, settings: FileSettings
    ) -> float | None:
        if contents.states_intervals:
            return 0.0
        for stated_s in (settings.interval_s, contents.interval_s):
            if stated_s is not None:
                return stated_s
        if survey.clashes >= max(10, 0.4 * survey.rows):
            raise Refused(
                "most rows have the time of the row before them but other values, as when a spreadsheet "
                "drops the seconds. Use the original file, or set interval_s = 0 to take the rows as samples."
            )
        interval_s = survey.steps.interval_s()
        if interval_s is None and survey.rows and (settings.stamps or contents.stamps) == "end":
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
