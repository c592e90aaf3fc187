"""FPC's page of the last seven days: malformed HTML, with a block of rows for each dam."""

import re
from html.parser import HTMLParser

from predation_dagster.base.errors import BadFile


class _Rows(HTMLParser):
    """The text of each cell of each row. Closing tags cannot be relied on, so opening tags divide them."""

    def __init__(self) -> None:
        super().__init__()
        self.rows: list[list[str]] = [[]]
        self.dam_rows: set[int] = set()
        self._in_cell = self._in_footnote = False

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        """Start a row, a cell or a footnote, and note each row that names a dam."""
        if tag == "tr":
            self.rows.append([])
            self._in_cell = False
        elif tag in ("td", "th"):
            self.rows[-1].append("")
            self._in_cell, self._in_footnote = True, False
            if ("class", "dam") in attrs:
                self.dam_rows.add(len(self.rows) - 1)
        elif tag == "sup":
            self._in_footnote = True

    def handle_endtag(self, tag: str) -> None:
        """End the current cell or footnote."""
        if tag in ("td", "th"):
            self._in_cell = False
        elif tag == "sup":
            self._in_footnote = False

    def handle_data(self, data: str) -> None:
        """Add text to the current cell, unless it is in a footnote."""
        if self._in_cell and not self._in_footnote:
            self.rows[-1][-1] += data


def rows(html: str) -> list[list[str]]:
    """Read FPC's page as a header and a row for each dam and day. Any other page gives nothing."""
    page = _Rows()
    page.feed(html)
    records, dam = [], None
    headings: list[str] = []
    for number, row in enumerate(page.rows):
        cells = [" ".join(cell.split()) for cell in row]
        if number in page.dam_rows:
            dam, headings = cells[0], []
        elif dam and cells and cells[0].upper() == "DATE":
            headings = [cell.upper() for cell in cells]
        elif headings and cells and re.fullmatch(r"\d\d?/\d\d?/\d{4}", cells[0]):
            if len(cells) == len(headings):
                records.append({"DAM": dam or "", **dict(zip(headings, cells, strict=True))})
            elif set(cells[1:]) - {"-", "n/a", "", "COE"} and any(map(str.isdigit, cells[1:])):
                raise BadFile(
                    f"the row for {dam} on {cells[0]} does not fit its headings: the page is damaged."
                )
    names = list(dict.fromkeys(name for record in records for name in record))
    return [names, *([record.get(name, "") for name in names] for record in records)] if records else []
