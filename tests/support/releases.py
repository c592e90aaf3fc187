"""Invented releases, as a Complete Tag History with Mark rows. No fish here is real."""

import itertools
from datetime import datetime

from tests.support import homes

HEADER = (
    "Tag Code,Event Type Name,Event Site Code Value,Event Date Time Value,Antenna Group Name,Event File Name,"
    "Mark Species Name,Mark Run Name,Mark Rear Type Name,Release Site Code Value,Release Site RKM Value,"
    "Release Date MMDDYYYY,Mark Life Stage Value"
)
KILOMETRES = {
    "CLEARC": "522.224.120.004",
    "DWORMS": "522.224.065",
    "LAPC": "522.224.019",
    "TUCR": "522.100",
    "LGRRRR": "522.173",
    "YAKIM1": "539.010",
}


def read(site, when, antenna_group="FULL FLOW BYPASS"):
    return "Observation", site, when, antenna_group


def barged(site, when):
    return read(site, when, "RACEWAY 1")


def found(colony="ESANIS", when="2020-10-15"):
    return "Recovery", colony, when, ""


AT_GRANITE, AT_MCNARY = read("GRJ", "2020-05-01"), read("MCJ", "2020-05-10")


class Releases:
    def __init__(self, first_number=1):
        self.rows, self._numbers = {}, itertools.count(first_number)

    def add(
        self,
        count,
        *events,
        site="CLEARC",
        released="2020-04-10",
        species="Steelhead",
        run="",
        rear="H",
        stage="",
        tag_file="ABC-2020-001.XML",
    ):
        """Add this many fish with these events after their mark, and give their tags."""
        day = f"{datetime.fromisoformat(released):%m/%d/%Y}"
        facts = [species, run, rear, site, KILOMETRES.get(site, ""), day, stage]
        tags = [f"3DD.00CC{next(self._numbers):06X}" for _ in range(count)]
        for tag in tags:
            self.rows[tag] = []
            for kind, place, when, antenna_group in [("Mark", site, released, ""), *events]:
                stamp = f"{datetime.fromisoformat(when):%m/%d/%Y %I:%M:%S %p}"
                file = tag_file if kind == "Mark" else ""
                self.rows[tag].append(",".join([tag, kind, place, stamp, antenna_group, file, *facts]))
        return tags

    def whole(self, **facts):
        """Add a release of 120: 70 never seen, 30 seen at Lower Granite alone, 15 at McNary too, 5 found."""
        return [
            *self.add(70, **facts),
            *self.add(30, AT_GRANITE, **facts),
            *self.add(15, AT_GRANITE, AT_MCNARY, **facts),
            *self.add(5, found(), **facts),
        ]

    def text(self, only=None):
        lines = [line for tag, rows in self.rows.items() if only is None or tag in only for line in rows]
        return "\n".join([HEADER, *lines]) + "\n"

    def add_to(self, home, name="invented_releases.csv", only=None):
        return homes.add_text(home, self.text(only), name)
