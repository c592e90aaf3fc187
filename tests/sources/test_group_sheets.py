"""A bad sheet of groups is refused at import, and nothing stored changes. Fish are invented."""

import pytest

from predation_dagster.sources.group_sheets import GROUP_TAGS, RELEASE_GROUPS
from predation_dagster.store.archive import Archive
from tests.support import homes
from tests.support.releases import Releases

FIRST, SECOND = "3DD.00CC000001", "3DD.00CC0000F0"
"""Tags of CLEARC and of DWORMS."""


@pytest.fixture
def stocked(home):
    report = Releases()
    report.whole()
    report.whole(site="DWORMS", rear="W")
    report.add_to(home)
    homes.add_text(home, f"group,tag_code\nlisted,{SECOND}\n", "earlier.csv")
    return home


def stored(home):
    return Archive(home).holdings(), sorted(
        path for path in (home.root / "archive").rglob("*") if path.is_file()
    )


@pytest.mark.parametrize(
    ("sheet", "message"),
    [
        (
            "group,release_site\na,CLEARK",
            "line 2: column 'release_site' has the unknown site CLEARK. Did you",
        ),
        ("group,release_site\na,- Unknown", "column 'release_site' needs a name"),
        ("group,array\na,XYZ", "column 'array' has the unknown site XYZ"),
        ("group,array\na,<b>LAP</b>", "column 'array' is not a PTAGIS site code"),
        (f'group,tag_code\n"a\nb",{FIRST}', "column 'group' has a line break"),
        ("group,array\na,GRJ", "GRJ, which is no tributary's array"),
        ("group,array_km\na,522", "needs an array"),
        ("group,relase_site,species\na,CLEARC,coho", "has no column 'relase_site'"),
        ("group,species\na,trout", "column 'species' must be one of"),
        ("group,release_site\n,CLEARC", "column 'group' must have a value"),
        ("group,first_date,last_date\na,2020-05-01,2020-04-01", "'last_date' is before first_date"),
        ("group,release_site,fish_released\na,CLEARC,0", "must be at least 1"),
        ("group,release_site,fish_released\na,CLEARC,5\na,CLEARC,6", "line 3: it repeats"),
        ("group,release_site\nsnake_river_steelhead,CLEARC", "is the name of a population"),
        (
            "group,species,first_date\na,coho,\nb,coho,2020-01-01",
            "line 3: a tag that this row matches would be",
        ),
        (
            "group,release_site,rear_type\na,CLEARC,\nb,,hatchery",
            f"{FIRST} would be in two groups, a and b (120",
        ),
        ("group,release_site\na,DWORMS", f"{SECOND} would be in two groups, a and listed"),
        (f"group,tag_code\na,{FIRST}\nb,{FIRST.lower()}", "line 3: its tag is in two groups"),
        (f"group,tag_code\na,{SECOND}", f"line 2: the tag {SECOND} would be in two groups, a and listed"),
        ("group,tag_code\na,3.84E+12", "is not a PIT tag code"),
    ],
)
def test_a_bad_sheet_is_refused_with_its_cause(stocked, sheet, message):
    before, path = stored(stocked), stocked.root / "sheet.csv"
    path.write_text(sheet + "\n")
    done = homes.command(stocked, "import", path)
    assert done.exit_code == 1
    assert message in done.output
    assert stored(stocked) == before


def test_a_later_sheet_replaces_the_rows_of_the_groups_that_it_names(stocked):
    header = "group,release_site,first_date,last_date,notes\n"
    homes.add_text(
        stocked, header + "a,CLEARC,,2020-04-05,\nb,CLEARC,2020-04-06,2020-04-30,x\nc,CLEARC,2020-05-01,,"
    )
    homes.add_text(stocked, header + "a,CLEARC,,2020-04-15,\nb,CLEARC,2020-04-16,2020-04-30,x\n", "later.csv")
    rows = homes.built(stocked, RELEASE_GROUPS.table)
    assert rows["group"].to_list() == ["a", "b", "c"]
    assert [day and day.day for day in rows["last_date"]] == [15, 30, None]


def test_a_list_of_tags_with_more_columns_is_still_a_list_of_tags(home):
    sheet = f"group,species,release_site,rear_type,tag_code\na,steelhead,CLEARC,H,{FIRST}\n"
    assert homes.add_text(home, sheet).parsed.kind == GROUP_TAGS.name
