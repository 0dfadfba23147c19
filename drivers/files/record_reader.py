"""The base of readers whose formats leave no doubt of dates and numbers."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Iterator

from drivers.files.reader import FileContents, Rows, blank_codes
from drivers.files.settings import FileSettings
from drivers.files.source import Place
from drivers.files.survey import Survey
from drivers.files.timebase import find_clock_rule


class RecordReader(ABC):
    """Its first pass is the second with no fields, and learns only the times."""

    contents: FileContents

    def __init__(self, settings: FileSettings) -> None:
        self._settings = settings

    @abstractmethod
    def _read(self, start: Place, numbers: Collection[str], texts: Collection[str]) -> Iterator[Rows]: ...

    def survey(self, start: Place, survey: Survey) -> Iterator[None]:
        rule = find_clock_rule(self.contents.zone, self._settings)
        for rows in self._read(start, (), ()):
            survey.add(rows.time_us, rows.positions, rule, rows.offset_s)
            yield

    def rows(
        self, start: Place, survey: Survey, numbers: Collection[str], texts: Collection[str] = ()
    ) -> Iterator[Rows]:
        for rows in self._read(start, numbers, texts):
            blank_codes(rows.numbers.values(), self._settings.missing)
            yield rows
