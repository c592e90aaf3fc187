"""Tables for a terminal."""

import sys
from collections.abc import Sequence

from predation_dagster.base.home import Home


def print_table(title: str, headings: Sequence[str], lines: Sequence[Sequence[str]]) -> None:
    widths = [max(map(len, column)) for column in zip(headings, *lines, strict=True)]
    print(title)
    for line in (headings, *lines):
        print("  " + "  ".join(map(str.ljust, line, widths)).rstrip())
    print()


def prepared(home: Home) -> Home:
    """Make the home's folders if need be, say so if the home is new, and give it.

    A mistyped path must not pass for the user's own home.
    """
    new = not home.archive.exists()
    home.prepare()
    if new:
        print(f"Made a new home in {home.root}.", file=sys.stderr)
    return home
