"""What is true of every DART report."""

import re
from datetime import timedelta

from predation_dagster.reading import dates
from predation_dagster.reading.document import Document
from predation_dagster.sources import services
from predation_dagster.store.parsed import Parsed


def report_url(script: str) -> str:
    """Give the address of one of DART's report scripts."""
    return services.url("dart", f"/dart/cs/php/rpt/{script}")


def read_timestamp(document: Document) -> None:
    """Set ``document.as_of``, in UTC, from DART's footer, once the rows have been read."""
    match = re.search(r"Generated (\d\d? \w{3} \d{4} \d\d:\d\d:\d\d) P([SD])T", "\n".join(document.notes))
    if match and (local := dates.moment(match[1])):
        document.as_of = local + timedelta(hours=7 if match[2] == "D" else 8)


def reached_footer(parsed: Parsed) -> bool:
    """Whether a reply has the timestamp of DART's footer, and so was not cut short."""
    return parsed.as_of is not None
