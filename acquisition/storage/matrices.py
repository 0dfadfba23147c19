"""Rows of SQLite's large tables from and to numpy matrices, in plain SQL on the driver itself.

Python's sqlite3 spends far longer on each cell that it fetches than on each that it hands to a function. So a
query passes its rows to `struct.pack`, which takes a third of the time of fetching them.
"""

import sqlite3
import struct
from collections.abc import Mapping, Sequence
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import Connection

from calibration.series import WHOLE_COLUMNS, Array

# Stands for NULL on the way, since SQLite has no NaN. No instrument or model gives this very number.
_NULL = -1.2345678901234567e308
# From so many rows on, which only commands write at once, a statement takes this many.
_BULK_FROM, _BULK_ROWS = 65_000, 2048


def fetch_matrix(connection: Connection, columns: Sequence[str], rows: str) -> Array:
    """The result of SELECT `columns` `rows`, in the order of the table's key. NULL becomes NaN."""
    return fetch_and_count(connection, columns, rows, "NULL")[0]


def fetch_and_count(
    connection: Connection, columns: Sequence[str], rows: str, counted: str
) -> tuple[Array, int]:
    """As `fetch_matrix`, with the number of those rows in which the expression `counted` is not NULL."""
    link = cast(sqlite3.Connection, connection.connection.driver_connection)
    whole = [name == "channel" or name in WHOLE_COLUMNS for name in columns]
    layout = "".join("q" if one else "d" for one in whole)
    # Each is defined once: defining it again would void the connection's prepared statements.
    # Both are written in C, since in a Python function SQLite would swallow a Ctrl-C.
    if layout not in connection.info:
        connection.info[layout] = bytearray()
        link.create_function(f"pack_{layout}", -1, struct.Struct(f"={layout}").pack)
        link.create_function(f"keep_{layout}", 1, connection.info[layout].extend)
    cells = ", ".join(
        name if one else f"ifnull({name}, ?1)" for name, one in zip(columns, whole, strict=True)
    )
    try:
        sql = f"SELECT count({counted}), count(keep_{layout}(pack_{layout}({cells}))), ?1 {rows}"
        ((count, _, _),) = link.execute(sql, (_NULL,)).fetchall()
        matrix = np.frombuffer(connection.info[layout]).reshape(-1, len(columns)).copy()
    finally:
        connection.info[layout].clear()
    for column, one in zip(matrix.T, whole, strict=True):
        if one:
            column[:] = column.view(np.int64)
        else:
            column[column == _NULL] = np.nan
    return matrix, count


def put_matrix(
    connection: Connection, table: str, columns: Mapping[str, NDArray[Any]], rows: NDArray[np.intp]
) -> None:
    """Insert or update these rows of the columns, in this order. The table's key is (time, channel)."""
    link = cast(sqlite3.Connection, connection.connection.driver_connection)
    # SQLite stores a NaN as NULL, and a whole float in an INTEGER column as an integer.
    # Binding is much of the cost, so columns that hold nothing are left out.
    names = [
        name for name, column in columns.items() if column.dtype.kind != "f" or not np.isnan(column).all()
    ]
    matrix = np.empty((len(rows), len(names)))
    for place, name in enumerate(names):
        matrix[:, place] = columns[name][rows]
    insert = f"INSERT INTO {table} ({', '.join(names)}) VALUES "
    # An update writes over the row where it lies; REPLACE would take it out and put it back.
    assignments = ", ".join(
        f"{name} = excluded.{name}" for name in columns if name not in ("time", "channel")
    )
    update = f" ON CONFLICT (time, channel) DO UPDATE SET {assignments}"
    row = f"({', '.join('?' * len(names))})"
    # A long statement leaves Python free for another thread, but takes memory that the daemon would keep.
    longest = link.getlimit(sqlite3.SQLITE_LIMIT_VARIABLE_NUMBER) // len(names)
    for at_once in (min(_BULK_ROWS, longest),) * (len(rows) >= _BULK_FROM) + (64, 1):
        part, matrix = np.split(matrix, [len(matrix) - len(matrix) % at_once])
        if len(part):
            values = (one.tolist() for one in part.reshape(-1, at_once * len(names)))
            link.executemany(insert + ", ".join([row] * at_once) + update, values)
