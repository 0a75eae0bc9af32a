"""Turning NumPy arrays into Arrow tables that carry an asset and a day."""

from collections.abc import Iterable, Mapping
from functools import lru_cache
from typing import Any, TypeAlias

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from pvetl.arrays import IntArray

TIMESTAMP = pa.timestamp("us", "UTC")
Values: TypeAlias = NDArray[Any] | pa.Array | float | str | bool


def repeated(text: str, n_rows: int) -> pa.Array:
    """Return a column that holds one text, at a byte per row."""
    zeros = pa.Array.from_buffers(pa.int8(), n_rows, [None, pa.py_buffer(bytes(n_rows))])
    return pa.DictionaryArray.from_arrays(zeros, _dictionary(text), safe=False)


@lru_cache(maxsize=4096)
def _dictionary(text: str) -> pa.Array:
    return pa.array([text])


def asset_table(asset: str, days: IntArray, columns: Mapping[str, Values]) -> pa.Table:
    """Return a table of one asset. NaN becomes null, and a single value fills its column."""
    arrays = {
        "asset": repeated(asset, len(days)),
        "day": pa.array(days.astype(np.int32), pa.date32()),
    }
    for name, values in columns.items():
        if isinstance(values, str):
            arrays[name] = repeated(values, len(days))
        elif isinstance(values, pa.Array):
            arrays[name] = values
        else:
            full = values if isinstance(values, np.ndarray) else np.full(len(days), values)
            arrays[name] = _nullable(full)
    return pa.table(arrays)


def _nullable(values: NDArray[Any]) -> pa.Array:
    if values.dtype == np.bool_:
        bits = pa.py_buffer(np.packbits(values, bitorder="little"))
        return pa.Array.from_buffers(pa.bool_(), len(values), [None, bits])
    if values.dtype != np.float64:
        return pa.array(values)
    # Several times faster than letting Arrow look for NaN itself.
    is_valid = values == values
    mask = None if is_valid.all() else pa.py_buffer(np.packbits(is_valid, bitorder="little"))
    data = pa.py_buffer(np.ascontiguousarray(values))
    return pa.Array.from_buffers(pa.float64(), len(values), [mask, data])


def stacked(tables: Iterable[pa.Table]) -> pa.Table:
    """Return the tables one below the other, with null in the columns that one lacks."""
    return pa.concat_tables(tables, promote_options="default")


def plain(table: pa.Table) -> pa.Table:
    """Return a table with its dictionary columns as ordinary text."""
    fields = [
        f.with_type(pa.string()) if pa.types.is_dictionary(f.type) else f for f in table.schema
    ]
    return table.cast(pa.schema(fields))
