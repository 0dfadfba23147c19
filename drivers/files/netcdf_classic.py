"""The least size of a file in netCDF's classic formats.

The library reads zeros beyond the end of one that was cut short, and they would pass for measurements.
"""

from typing import Any

import numpy as np


def least_bytes(dataset: Any) -> int:
    """Its header and data by the format's specification. 0 for netCDF-4, which notices a cut by itself."""
    if not dataset.data_model.startswith("NETCDF3"):
        return 0
    count = 8 if dataset.data_model == "NETCDF3_64BIT_DATA" else 4
    offset = 4 if dataset.data_model == "NETCDF3_CLASSIC" else 8

    def name(text: str) -> int:
        return count + _padded(len(text))

    def attributes(holder: Any) -> int:
        sizes = {key: _value_bytes(holder.getncattr(key)) for key in holder.ncattrs()}
        return 4 + count + sum(name(key) + 4 + count + _padded(size) for key, size in sizes.items())

    size = (
        4
        + count
        + 2 * (4 + count)
        + attributes(dataset)
        + sum(name(key) + count for key in dataset.dimensions)
    )
    variables = list(dataset.variables.values())
    growing = {v.name for v in variables if v.ndim and dataset.dimensions[v.dimensions[0]].isunlimited()}
    for variable in variables:
        size += name(variable.name) + count * (2 + variable.ndim) + attributes(variable) + 4 + offset
        data = int(variable.size) * variable.dtype.itemsize
        # Each record of a variable is padded, unless no other variable has records.
        records = len(variable) if len(growing) > 1 and variable.name in growing else 1
        size += records * _padded(data // max(records, 1))
    return size - 3


def _value_bytes(value: Any) -> int:
    return len(value) if isinstance(value, str | bytes) else int(np.asarray(value).nbytes)


def _padded(size: int) -> int:
    return -(-size // 4) * 4
