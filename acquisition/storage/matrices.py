"""Rows of SQLite's large tables as numpy matrices, in plain SQL on the driver itself.

Python's sqlite3 spends far longer on each cell that it fetches than on each that it hands to a function. So a
query passes its rows to `struct.pack`, which takes a third of the time of fetching them.
"""

import sqlite3
import struct
from collections.abc import Sequence
from typing import cast

import numpy as np
from sqlalchemy import Connection

from calibration.series import WHOLE_COLUMNS, Array

# Stands for NULL on the way, since SQLite has no NaN. No instrument or model gives this very number.
_NULL = -1.2345678901234567e308


def fetch_matrix(connection: Connection, columns: Sequence[str], rows: str) -> Array:
    """The result of SELECT `columns` `rows`, in the order of the table's key. NULL becomes NaN."""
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
        link.execute(f"SELECT count(keep_{layout}(pack_{layout}({cells}))), ?1 {rows}", (_NULL,)).fetchall()
        matrix = np.frombuffer(connection.info[layout]).reshape(-1, len(columns)).copy()
    finally:
        connection.info[layout].clear()
    for column, one in zip(matrix.T, whole, strict=True):
        if one:
            column[:] = column.view(np.int64)
        else:
            column[column == _NULL] = np.nan
    return matrix
