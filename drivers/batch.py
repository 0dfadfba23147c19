"""What a collector gives: records as columns, and the cursor that commits with them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

from drivers.field import Field

Cursor: TypeAlias = Mapping[str, Any]
"""A collector's own note of how far it has come. It must survive a trip through JSON."""


@dataclass(frozen=True)
class Mark:
    """A flag that the instrument's side puts on some rows, of one field or of all."""

    flag: Literal["clock", "incomplete", "missing_input", "overrange", "unstable"]
    rows: NDArray[np.bool_]
    field: str | None = None


@dataclass(frozen=True)
class Table:
    """Records in any order. NaN is a missing value and an infinity is an overrange."""

    time_us: NDArray[np.int64]
    """Unix microseconds, UTC, at the end of each record's interval."""
    interval_s: float | None
    """0 for an event table, whose rows count as samples. None where the source does not tell."""
    columns: Mapping[str, NDArray[np.float64]]
    marks: Sequence[Mark] = ()
    fields: Mapping[str, Field] = field(default_factory=dict)
    """What the source states of the columns, by name. The unit and processing hold for all these rows."""


@dataclass(frozen=True)
class Gap:
    """Records that the instrument should hold and that are not collected yet (Unix seconds)."""

    start: float | None
    end: float | None
    records: int


@dataclass(frozen=True)
class Run:
    """A measuring sequence, kept whole. A later run with the same start replaces it and its records."""

    start: float
    end: float
    status: Literal["running", "final", "provisional", "void"]
    document: Mapping[str, Any]
    """Every raw reading of the run, as JSON."""


@dataclass(frozen=True)
class Batch:
    """One transaction's worth of a collection. Whatever is None stays as it was."""

    table: Table | None = None
    cursor: Cursor | None = None
    run: Run | None = None
    clock_drift_s: float | None = None
    """The instrument's clock minus ours."""
    gaps: Sequence[Gap] | None = None
    """All the gaps that are open once this batch is stored."""
    rejected: Sequence[str] = ()
    """One message for each row or reply that could not be read, with its line number where it has one."""
