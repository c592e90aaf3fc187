"""From a saved PTAGIS report to cohorts, and what the user is told on the way. The fish are invented."""

import pytest

from predation_dagster.cohorts.adult_tables import ADULT_FISH
from predation_dagster.results.tag_use import TAG_USE
from predation_dagster.sources.ptagis.sites import MRR_SITES
from predation_dagster.sources.ptagis.tables import TAGS
from tests.support import homes
from tests.support.homes import add_text, build_tables, built, command
from tests.support.invented import tag
from tests.support.smolts import add_sheet, released_view

HEADER = (
    "Tag Code,Event Type Name,Event Site Code Value,Event Date Time Value,Release Date MMDDYYYY,"
    "Release Site Subbasin Code"
)


def smolt(number, colony=None, more=""):
    events = [("Observation", "B2J", "5/14/2020"), *[("Recovery", colony, "10/15/2020")] * bool(colony)]
    return [
        f"{tag(number)},{kind},{site},{day} 1:00:00 PM,4/1/2020,17060201{more}" for kind, site, day in events
    ]


def saved(home, *fish, more=""):
    path = home.root / "invented.csv"
    path.write_text("\n".join([HEADER + more, *(line for lines in fish for line in lines)]) + "\n")
    return path


def populations(home):
    return released_view(home, "cohorts.smolt_fish").sort("tag_code")["population"].to_list()


def warnings(home):
    return {notice.code: notice.message for notice in build_tables(home).stamp(TAG_USE).notices}


def stored(home):
    return {path: path.read_bytes() for path in home.archive.rglob("*") if path.is_file()}


def test_a_report_with_no_species_says_so_and_can_be_given_one_later(home):
    path = saved(home, smolt(1), smolt(2, "ESANIS"), smolt(3))
    said = command(home, "import", path).stdout
    assert "3 fish (3 of no species), with events in 2020" in said and "1 at ESANIS" in said
    assert "--species NAME" in said
    assert "3 of its 3 fish are in no cohort: no species (3)" in warnings(home)["fish_left_out"]

    assert "3 fish (3 sockeye)" in command(home, "import", path, "--species", "Sockeye").stdout
    assert populations(home) == ["snake_river_sockeye"] * 3
    assert warnings(home) == {}

    command(home, "import", path)
    assert populations(home) == ["snake_river_sockeye"] * 3
    command(home, "import", path, "--species", "steelhead")
    assert populations(home) == ["snake_river_steelhead"] * 3


def test_a_given_species_never_overrides_one_that_any_report_states(home):
    fish = smolt(1, more=",Steelhead"), smolt(2, more=","), smolt(3, more=",")
    command(home, "import", saved(home, *fish, more=",Mark Species Name"), "--species", "sockeye")
    add_text(
        home,
        f"Tag Code,Mark Site Name,Mark Date MMDDYYYY,Species Name\n{tag(3)},SAWT,3/1/2020,Coho\n",
        "b.csv",
    )
    assert built(home, TAGS).sort("tag_code")["species"].to_list() == [
        "steelhead",
        "sockeye",
        "coho",
    ]


def test_an_unknown_species_is_refused_with_the_known_ones_and_nothing_is_stored(home):
    command(home, "import", saved(home, smolt(1)), "--species", "sockeye")
    before = stored(home)
    done = homes.predation(home, "import", saved(home, smolt(2)), "--species", "sokeye", status=None)
    assert done.returncode and all(name in done.stderr for name in ("sokeye", "sockeye", "steelhead"))
    assert stored(home) == before


def test_finds_at_a_site_that_no_study_has_are_counted_in_a_warning(home):
    colonies = ["ESANIS", *["ASMEBR"] * 5, "SANDIS", "SANDIS"]
    command(home, "import", saved(home, *map(smolt, range(8), colonies)), "--species", "steelhead")
    assert "unknown type are in no rate: 2 at SANDIS." in warnings(home)["finds_unused"]
    add_text(
        home,
        '[{"siteCode": "SANDIS", "name": "Invented", "type": "AvianColony", "rkmMask": "331"}]',
        "a.json",
    )
    assert built(home, MRR_SITES)["site_type"].item() == "avian_colony"
    assert "whose birds are not known are in no rate: 2 at SANDIS." in warnings(home)["finds_unused"]
    assert released_view(home, "cohorts.smolt_fish").filter(colony="ASMEBR").height == 5


def test_an_unknown_release_site_is_null(home):
    add_text(
        home, f"Tag Code,Site Name,First Time Value,Release Site Name\n{tag(1)},BCC,5/10/2021, - Unknown\n"
    )
    assert built(home, TAGS)["release_site"].to_list() == [None]


@pytest.mark.parametrize("pair", [(1, 2), (2, 1)])
def test_a_fish_with_two_tags_is_counted_in_a_warning_and_once_when_they_are_linked(home, pair):
    events = [
        (1, "Mark,REDFL,5/5/2021,", "REDFL,5/5/2021"),
        (1, "Recapture,BONAFF,6/20/2023,RE RF DB", "REDFL,5/5/2021"),
        (1, "Observation,TD1,6/22/2023,", "REDFL,5/5/2021"),
        (2, "Mark,BONAFF,6/20/2023,AT RF DB", "BONAFF,6/20/2023"),
        (2, "Observation,MC1,6/27/2023,", "BONAFF,6/20/2023"),
        (3, "Mark,BONAFF,6/20/2023,AT RF", "BONAFF,6/20/2023"),
    ]
    header = (
        "Tag Code,Event Type Name,Event Site Code Value,Event Date Time Value,"
        "Event Conditional Comments Code,Release Site Code Value,Release Date MMDDYYYY,Mark Species Name\n"
    )
    add_text(home, header + "".join(f"{tag(n)},{event},{release},Sockeye\n" for n, event, release in events))
    assert warnings(home)["double_tagged"].startswith("2 tags")
    assert built(home, ADULT_FISH).height == 3

    add_sheet(home, "linked_tags", ",".join(map(tag, pair)))
    assert "double_tagged" not in warnings(home)
    adults = dict(built(home, ADULT_FISH).select("tag_code", "seen_at").rows())
    assert adults == {tag(1): ["TDA", "MCN"], tag(3): []}
