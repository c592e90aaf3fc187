"""A number for each tag, in the order of the codes. Numbers join, group and sort several times faster.

A code's dot becomes a 0 among 14 hex digits. An old code has no dot: it gets a 1 there, and zeros at its end.
"""

import polars as pl
import pyarrow as pa

_CODE = pl.col("tag_code")
_DIGITS = _CODE.str.replace(".", "0", literal=True).str.to_integer(base=16)
_OLD = _DIGITS // 16**7 * 16**11 + 16**10 + _DIGITS % 16**7 * 16**3

TAG_NUMBER = pl.when(_CODE.str.len_bytes() == 10).then(_OLD).otherwise(_DIGITS).alias("tag")


def tag_codes(numbers: pl.Series) -> pl.Series:
    packed = pa.py_buffer(numbers.to_numpy().astype(">i8").tobytes())
    eights = pl.Series("hex", pa.Array.from_buffers(pa.binary(8), len(numbers), [None, packed]))
    digits = pl.col("hex").str
    start, old = digits.slice(2, 3), digits.slice(5, 1) == "1"
    code = pl.when(old).then(start + digits.slice(6, 7)).otherwise(start + "." + digits.slice(6))
    return eights.bin.encode("hex").str.to_uppercase().to_frame().select(tag_code=code).to_series()
