"""Invented fish in a Complete Tag History that has Mark rows, with lengths and flags."""

import itertools
from datetime import date

from tests.support import homes

_COLUMNS = {
    "tag": "Tag Code",
    "kind": "Event Type Name",
    "site": "Event Site Code Value",
    "day": "Event Date Time Value",
    "released_at": "Event Release Site Code Code",
    "released": "Event Release Date Time Value",
    "length": "Event Length mm",
    "stage": "Event Life Stage Value",
    "flags": "Event Conditional Comments Code",
    "method": "Event Capture Method Code",
    "species": "Mark Species Name",
    "run": "Mark Run Name",
    "subbasin": "Release Site Subbasin Code",
}


def seen(site, day, kind="Observation"):
    return {"kind": kind, "site": site, "day": day}


def handled(day, site="SAWT", **facts):
    return seen(site, day, "Recapture") | facts


class History:
    def __init__(self):
        self.rows, self._numbers = [], itertools.count(1)

    def fish(self, *events, species="Steelhead", run="Summer", subbasin="17060201", **mark):
        """Add a fish, by default a smolt of the Salmon River, tagged and released on 10 April 2021."""
        tag = f"3DD.00CC{next(self._numbers):06X}"
        mark = {"kind": "Mark", "site": "SAWT", "day": "2021-04-10", "length": 160} | mark
        mark = {"released_at": mark["site"], "released": mark["day"]} | mark
        who = {"tag": tag, "species": species, "run": run, "subbasin": subbasin}
        self.rows += [who | event for event in (mark, *events)]
        return tag

    def add_to(self, home):
        lines = [",".join(_COLUMNS.values())]
        for row in self.rows:
            times = {key: _noon_of(row[key]) for key in ("day", "released") if key in row}
            lines.append(",".join(str((row | times).get(key, "")) for key in _COLUMNS))
        homes.add_text(home, "\n".join(lines) + "\n", "invented_history.csv")


def _noon_of(day):
    return f"{date.fromisoformat(day):%m/%d/%Y} 12:00:00 PM"
