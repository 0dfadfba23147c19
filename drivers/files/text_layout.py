"""How the lines of one text file are to be read."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from drivers.files.header import Header
from drivers.files.reader import FileContents
from drivers.files.stamps import DateOrder


@dataclass(frozen=True)
class TextLayout:
    """A file's header, the column of each field, and its format's peculiarities."""

    header: Header
    contents: FileContents
    columns: Mapping[str, int]
    missing: tuple[float, ...] = ()
    missing_flags: Mapping[str, str] = field(default_factory=dict)
    """For SRML: the field whose value of 99 says that this one is missing."""
    overload: float | None = None
    """A meter's code for a signal beyond its range, with either sign."""
    date_order: DateOrder | None = None
    from_logger: bool = False
    """A logger ends every line, so a line with no end may have been cut."""
    has_names: bool = True
    array: int | None = None
    """For a mixed-array file: only the lines that begin with this number are read."""
    drops_extra_cells: bool = False
    measured: Sequence[int] = ()
    """For HOBO: the columns of measurements. Those of events follow them, and can be left out."""
