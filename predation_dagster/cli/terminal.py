"""Tables for a terminal."""

from collections.abc import Sequence


def print_table(title: str, headings: Sequence[str], lines: Sequence[Sequence[str]]) -> None:
    widths = [max(map(len, column)) for column in zip(headings, *lines, strict=True)]
    print(title)
    for line in (headings, *lines):
        print("  " + "  ".join(map(str.ljust, line, widths)).rstrip())
    print()
