"""A line as cells, and a cell as a number."""

import csv
import math
import re
import unicodedata
from typing import Literal, TypeAlias

DecimalMark: TypeAlias = Literal[".", ","]

_MISSING_WORDS = frozenset({"", "nan", "+nan", "-nan", "na", "n/a", "#n/a", "null", "none", "-", "--", "---"})
_NUMBER = re.compile(r"[+-]?((\d++\.?\d*+|\.\d+)(e[+-]?\d+)?|inf|infinity)", re.ASCII)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([, '])\d{3}(\1\d{3})*(\.\d*)?", re.ASCII)
_EITHER_MARK = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}", re.ASCII)
_LAST_MARK = re.compile(r"[+-]?(?:\d*|\d{1,3}(?:[ .,']\d{3})+)([.,])\d+(?:e[+-]?\d+)?", re.ASCII)
_SPACED_CELL = re.compile(r'"[^"]*"(?!\S)|\S+')
SWAP_MARKS = str.maketrans(".,", ",.")
# Beside white space: the zeros that a power cut leaves, DOS's end mark, and a joined file's byte-order mark.
_FILLER = "\0\x1a\ufeff"


def split(line: str, delimiter: str | None) -> list[str]:
    """Trimmed cells. A delimiter of None is any run of white space."""
    line = line.lstrip(_FILLER)
    if delimiter is None:
        return (
            [cell.strip('"').strip() for cell in _SPACED_CELL.findall(line)] if '"' in line else line.split()
        )
    if '"' not in line:
        return [cell.strip() for cell in line.split(delimiter)]
    return [cell.strip() for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))]


def _plain(cell: str) -> str:
    if not cell.isascii():
        # Full-width digits and unbreakable spaces become plain ones, but "5²" must not become 52.
        cell = re.sub("[\uff01-\uff5e\xa0\u202f]", lambda m: unicodedata.normalize("NFKC", m[0]), cell)
        cell = cell.replace("−", "-").replace("–", "-").replace("’", "'").replace("∞", "inf")
    return cell.lower()


def is_missing(cell: str) -> bool:
    return _plain(cell) in _MISSING_WORDS


def is_number(cell: str) -> bool:
    """With either decimal mark."""
    plain = _plain(cell)
    return bool(_NUMBER.fullmatch(plain) or _LAST_MARK.fullmatch(plain))


def could_be_thousands(cell: str) -> bool:
    """True for 1,234 and 1.234, which are a thousand times larger in some countries than in others."""
    return bool(_EITHER_MARK.fullmatch(_plain(cell)))


def shown_mark(cell: str) -> str | None:
    """The decimal mark, where the cell leaves no doubt of it."""
    match = _LAST_MARK.fullmatch(_plain(cell))
    if not match or cell.count(match[1]) > 1 or could_be_thousands(cell):
        return None
    return match[1]


def number(cell: str, mark: DecimalMark, mark_is_set: bool) -> float:
    """NaN for a missing value. The `ValueError` for anything else says what is wrong with it."""
    plain = _plain(cell) if mark == "." else _plain(cell).translate(SWAP_MARKS)
    if _NUMBER.fullmatch(plain):
        return float(plain)
    if plain in _MISSING_WORDS:
        return math.nan
    if could_be_thousands(plain) and not mark_is_set:
        raise ValueError("could hold thousands or decimals (set decimal_mark if thousands)")
    if grouped := _GROUPED.fullmatch(plain):
        return float(plain.replace(grouped[1], ""))
    if is_number(plain):
        raise ValueError(f'does not have the file\'s decimal mark "{mark}"')
    raise ValueError("is not a number")


def quoted(cell: str) -> str:
    """A cell for a message: short, and with nothing that a terminal would act on."""
    shown = "".join(letter if letter.isprintable() else "?" for letter in cell[:60].replace("\t", " "))
    return f'"{shown}{"..." if len(cell) > 60 else ""}"'
