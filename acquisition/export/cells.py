"""Whole columns of numbers, times and names as the cells of a text file."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np
import pydantic
from numpy.typing import NDArray

from acquisition.spreadsheets import inert
from calibration.flags import flag_names
from calibration.series import Array, Integers

# Its serialiser gives the shortest digits that read back exactly, several times faster than repr.
_FLOATS = pydantic.TypeAdapter(list[float])
_ROWS = pydantic.TypeAdapter(list[list[float]])


def numbers(values: Array, missing: bytes = b"", whole: bool = False) -> list[bytes]:
    """Full precision. `whole` drops the ".0" of counts."""
    if np.isnan(values).all():
        return [missing] * len(values)
    text = _FLOATS.dump_json(values.tolist())[1:-1].replace(b"null", missing) + b","
    return (text.replace(b".0,", b",") if whole else text).split(b",")[:-1]


def number_rows(columns: Sequence[Array]) -> list[bytes]:
    """Neighbouring columns as one cell for each row, in half the time that `numbers` takes for them."""
    text = _ROWS.dump_json(np.column_stack(columns).tolist())
    return text[2:-2].replace(b"null", b"").split(b"],[")


def spelled(keys: NDArray[Any], spell: Callable[[Any], bytes]) -> list[bytes]:
    """For a column with few distinct keys, each of which is spelled once."""
    distinct, places = np.unique(keys, return_inverse=True)
    return list(np.array([spell(key) for key in distinct.tolist()], dtype=object)[places])


def flags(bits: Integers, around: bytes = b"") -> list[bytes]:
    return spelled(bits, lambda key: around + "|".join(flag_names(key)).encode() + around)


def times(seconds: Integers, utc_offset_s: int = 0) -> list[bytes]:
    """ISO times with their zone."""
    suffix = zone(utc_offset_s).encode() if utc_offset_s else b"Z"
    return [time + suffix for time in wall_times(seconds + utc_offset_s)]


def wall_times(seconds: Integers) -> list[bytes]:
    return list(seconds.astype("datetime64[s]").astype("S19").tolist())


def zone(utc_offset_s: int) -> str:
    hours, minutes = divmod(abs(utc_offset_s) // 60, 60)
    return f"{'-' if utc_offset_s < 0 else '+'}{hours:02}:{minutes:02}"


def text(name: str, quoted: bool = False) -> bytes:
    """A name that a spreadsheet shows as it is, and never runs as a formula."""
    name = inert(name)
    # Spreadsheets of many countries split at semicolons, which would start a cell inside the name.
    if quoted or any(sign in name for sign in ',;"'):
        name = '"' + name.replace('"', '""') + '"'
    return name.encode()


def lines(columns: Sequence[Iterable[bytes]], ending: bytes = b"\n") -> bytes:
    return ending.join([*map(b",".join, zip(*columns, strict=True)), b""])
