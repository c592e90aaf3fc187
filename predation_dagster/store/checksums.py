"""Parquet notices a file that is cut short, but not one whose bytes have changed. These do."""

import mmap
import zlib
from functools import lru_cache
from pathlib import Path

from predation_dagster.base import disk

UNSEALED = {"checksum": "unsealed", "content": "unsealed content"}
"""Each holds a value's place in a file's footer until the file is written, and is as long as that value."""


def checksum(path: Path) -> str:
    """Give the CRC-32 of all that comes before a Parquet file's footer.

    A file is read once in a process, unless it changes.
    """
    return _checksum(path, disk.version(path))


def of_whole(path: Path) -> str:
    """Give the CRC-32 of a whole file, as eight hex digits."""
    value = 0
    with path.open("rb") as file:
        while block := file.read(2**20):
            value = zlib.crc32(block, value)
    return f"{value:08x}"


def seal(path: Path, content: str) -> None:
    """Put the file's checksum, and the digest of its content, in the places that its footer holds."""
    with path.open("r+b") as file, mmap.mmap(file.fileno(), 0) as data:
        for name, value in (("checksum", checksum(path)), ("content", content)):
            opening = f'"{name}": "'
            place = data.rfind(f"{opening}{UNSEALED[name]}".encode()) + len(opening)
            data[place : place + len(UNSEALED[name])] = value.encode()


@lru_cache(maxsize=100_000)
def _checksum(path: Path, _version: object) -> str:
    """Compute ``checksum`` for a file. ``_version`` serves only as part of the cache's key."""
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
        footer = int.from_bytes(data[-8:-4], "little") + 8
        return f"{zlib.crc32(memoryview(data)[:-footer]):08x}"
