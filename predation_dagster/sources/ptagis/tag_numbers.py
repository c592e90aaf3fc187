"""A number for each tag, in the order of the codes. Numbers join, group and sort several times faster.

A code's dot becomes a 0 among 14 hex digits. An old code has no dot: it gets a 1 there, and zeros at its end.
"""

import numpy as np
import polars as pl
import pyarrow as pa

_CODE = pl.col("tag_code")
_DIGITS = _CODE.str.replace(".", "0", literal=True).str.to_integer(base=16)
_OLD = _DIGITS // 16**7 * 16**11 + 16**10 + _DIGITS % 16**7 * 16**3
_HEX = np.frombuffer(bytes(range(256)).hex().upper().encode(), np.uint16)
"""Each byte's two digits."""

TAG_NUMBER = pl.when(_CODE.str.len_bytes() == 10).then(_OLD).otherwise(_DIGITS).alias("tag")


def tag_codes(numbers: pl.Series) -> pl.Series:
    """Turn the numbers that ``TAG_NUMBER`` makes back into tag codes."""
    digits = _HEX[numbers.to_numpy().astype(">i8").view(np.uint8).reshape(-1, 8)[:, 1:]].view(np.uint8)
    old = pl.Series(digits[:, 3] == ord("1"))
    digits[:, 3] = ord(".")
    texts = pa.Array.from_buffers(pa.binary(14), len(numbers), [None, pa.py_buffer(digits)])
    codes = pl.Series("tag_code", texts).cast(pl.String)
    return codes.str.replace(".", "", literal=True).str.head(10).zip_with(old, codes) if old.any() else codes
