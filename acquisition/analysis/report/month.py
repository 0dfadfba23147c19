"""A calendar month in a fixed zone."""

import calendar
import re
from dataclasses import dataclass
from datetime import date

from acquisition.errors import BadInput
from acquisition.export.periods import DAY_S, Periods

YEARS = range(1901, 9000)


@dataclass(frozen=True)
class Month:
    """A calendar month in a fixed zone. It holds the records with start < time <= end."""

    number: int
    """Counted from January 1970."""
    offset_s: int

    @classmethod
    def named(cls, text: str, offset_s: int, option: str) -> "Month":
        """From a text such as 2026-06. `option` names it in the error."""
        found = re.fullmatch(r"([0-9]{4})-([0-9]{1,2})", text.strip())
        if not found or int(found[1]) not in YEARS or not 1 <= int(found[2]) <= 12:
            raise BadInput(f'{option}: "{text[:100]}" is not a month. Write it like 2026-06.')
        return cls((int(found[1]) - 1970) * 12 + int(found[2]) - 1, offset_s)

    @classmethod
    def holding(cls, time: float, offset_s: int) -> "Month":
        return cls(int(Periods("month", offset_s).number(int(time))), offset_s)

    def moved(self, months: int) -> "Month":
        return Month(self.number + months, self.offset_s)

    @property
    def start(self) -> int:
        return int(Periods("month", self.offset_s).start(self.number))

    @property
    def end(self) -> int:
        return self.moved(1).start

    @property
    def days(self) -> int:
        return (self.end - self.start) // DAY_S

    @property
    def first_day(self) -> date:
        return date(1970 + self.number // 12, self.number % 12 + 1, 1)

    @property
    def name(self) -> str:
        return f"{self.first_day:%Y-%m}"

    @property
    def title(self) -> str:
        return f"{calendar.month_name[self.first_day.month]} {self.first_day.year}"

    @property
    def zone(self) -> str:
        """Such as UTC−07:00."""
        hours, minutes = divmod(abs(self.offset_s) // 60, 60)
        return f"UTC{'−' if self.offset_s < 0 else '+'}{hours:02}:{minutes:02}" if self.offset_s else "UTC"
