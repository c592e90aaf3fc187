"""The one rule for skipping work: it is skipped if its code and the content of its inputs are as before."""

import hashlib
from collections.abc import Iterable, Mapping
from dataclasses import asdict, is_dataclass

import numpy as np
import polars as pl
from pydantic import BaseModel

from predation_dagster.base import code


def cache_key(modules: Iterable[str], *inputs: object) -> str:
    """Name the result of running these modules on these inputs.

    An input may be a frame, an array, settings, bytes, a plain value, or any nesting of those.
    """
    return code.digest(code.version_of(*modules), _content(inputs))


def content_of(rows: pl.DataFrame | pl.LazyFrame) -> str:
    """Give a digest of a table's columns, its values and the order of its rows, as 16 hex digits."""
    schema = rows.collect_schema()
    # Each row is hashed with its position, and the hashes are added, so that a long table can stream.
    hashes = rows.lazy().with_row_index("row number").select(pl.struct(pl.all()).hash().sum())
    return code.digest(str(schema), hashes.collect(engine="streaming").item())[:16]


def _content(value: object) -> object:
    """Turn a value into JSON values that are equal whenever its content is."""
    if isinstance(value, pl.DataFrame | pl.LazyFrame):
        return content_of(value)
    if isinstance(value, np.ndarray | np.generic):
        return _content_of_array(np.asarray(value))
    if isinstance(value, bytes):
        return hashlib.sha256(value).hexdigest()
    if isinstance(value, BaseModel):
        return _content(value.model_dump())
    if is_dataclass(value) and not isinstance(value, type):
        return _content(asdict(value))
    if isinstance(value, Mapping):
        # The order of a table of settings can matter, as in the first population that fits a fish.
        return [(str(name), _content(item)) for name, item in value.items()]
    if isinstance(value, set | frozenset):
        return sorted(map(code.digest, map(_content, value)))
    if isinstance(value, list | tuple):
        return [_content(item) for item in value]
    return value


def _content_of_array(array: np.ndarray) -> str:
    """Hash an array's shape and values. Equal numbers hash alike, whatever their type."""
    if array.dtype.kind != "U":
        array = array.astype("float64") + 0.0  # Adding zero makes -0.0 the same as 0.0.
    return hashlib.sha256(repr(array.shape).encode() + array.tobytes()).hexdigest()
