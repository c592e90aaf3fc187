"""Limits on a file, each well above any real report. PTAGIS's largest is about 0.6 GB."""

from predation_dagster.base.errors import BadFile

MB = 2**20
FILE_BYTES = 4096 * MB
UNPACKED_BYTES = 4096 * MB
COMPRESSION_RATIO = 200
"""Real reports pack about 20 to 1. Applied once 64 MB have come out."""
WHOLE_FILE_BYTES = 64 * MB
"""For HTML, JSON and XML, which are read whole."""
WORKBOOK_BYTES = 1024 * MB
WORKBOOK_MEMORY = 4096 * MB
"""For the process that reads a workbook."""
CELLS = 30_000_000
"""For workbooks and JSON, whose empty cells take memory but no bytes."""
LINE_BYTES = MB
COLUMNS = 2000
ZIP_MEMBERS = 1000


def check_size(size: int) -> None:
    """Refuse a file of more than ``FILE_BYTES`` bytes."""
    if size > FILE_BYTES:
        raise BadFile(f"it is over the size limit of {FILE_BYTES // MB:,} MB. Split the report by year.")


def check_unpacked(unpacked: int, packed: int, limit: int = UNPACKED_BYTES) -> None:
    """Refuse a compressed file that unpacks to over the limit, or to too many times its size."""
    if unpacked > limit:
        raise BadFile(f"it unpacks to over the limit of {limit // MB:,} MB. Split the report by year.")
    if unpacked > 64 * MB and unpacked > COMPRESSION_RATIO * packed:
        raise BadFile(
            f"it unpacks to over {COMPRESSION_RATIO} times its size, the limit. No real report does that."
        )


def check_columns(count: int) -> None:
    """Refuse a file with more than ``COLUMNS`` columns."""
    if count > COLUMNS:
        raise BadFile(f"it has {count:,} columns, over the limit of {COLUMNS:,}. Ask for fewer at a time.")


def check_cells(count: int) -> None:
    """Refuse a file that spans more than ``CELLS`` cells."""
    if count > CELLS:
        raise BadFile(f"it spans over the limit of {CELLS:,} cells. Save it as CSV.")
