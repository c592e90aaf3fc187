"""Parquet notices a file that is cut short, but not one whose bytes have changed. These do."""

import mmap
import zlib
from functools import lru_cache
from pathlib import Path

from predation_dagster.base import disk

UNSEALED = "unsealed"
"""Holds the checksum's place in a file's footer, and is as long."""


def checksum(path: Path) -> str:
    """Of all that comes before the footer. A file is read once in a process, unless it changes."""
    return _checksum(path, disk.version(path))


def of_whole(path: Path) -> str:
    value = 0
    with path.open("rb") as file:
        while block := file.read(2**20):
            value = zlib.crc32(block, value)
    return f"{value:08x}"


def seal(path: Path) -> None:
    """Put the file's checksum in the place that its footer holds."""
    with path.open("r+b") as file, mmap.mmap(file.fileno(), 0) as data:
        place = data.rfind(f'"checksum": "{UNSEALED}'.encode()) + len('"checksum": "')
        data[place : place + len(UNSEALED)] = checksum(path).encode()


@lru_cache(maxsize=100_000)
def _checksum(path: Path, _version: object) -> str:
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
        footer = int.from_bytes(data[-8:-4], "little") + 8
        return f"{zlib.crc32(memoryview(data)[:-footer]):08x}"
