"""A release site chooses a fish's population and route. The fish are invented, and the sites are PTAGIS's."""

import polars as pl
import pytest

from predation_dagster import catalog
from predation_dagster.base.errors import UserError
from predation_dagster.cohorts import journeys, origins
from predation_dagster.cohorts.journey_tables import JOURNEY_EXCLUSIONS, JOURNEYS
from predation_dagster.cohorts.release_passages import PASSAGES
from predation_dagster.cohorts.smolt_tables import SMOLTS
from predation_dagster.core.river_tables import ROUTES
from predation_dagster.river.smolts import SmoltRiver
from predation_dagster.sources.ptagis.sites import MRR_SITES
from predation_dagster.studies.smolt_survival.settings import SmoltSurvival
from tests.support import homes
from tests.support.marked import History, handled, seen
from tests.support.smolts import Report, read

MCNARY, BONNEVILLE = read("MCJ", "2020-05-14", "RIVER EXIT"), read("BCC", "2020-05-20")
UPPER, MIDDLE = "upper_columbia_river_steelhead", "middle_columbia_river_steelhead"


def placed(home, *releases, sites=None):
    """Give ``with_route`` of releases, each as its species, run, site, kilometre and subbasin."""
    fish = pl.DataFrame(releases, schema=dict.fromkeys(origins.RELEASE, pl.String), orient="row")
    river = catalog.load_config(home)[SmoltRiver]
    return origins.with_route(fish, MRR_SITES.empty() if sites is None else sites, river)


@pytest.mark.parametrize(
    ("site", "km", "subbasin", "expected"),
    [
        ("SALTRP", "522.303.103", None, ("snake", "LGR", None)),
        ("TUCR", "522.100", None, ("snake", "LMN", None)),
        ("LGRRRR", "522.173", None, ("snake", "LGS", "LGR")),
        ("SNAKE3", "522", "17060103", ("snake", "LGR", None)),
        ("SNAKE2", "522", "17060107", ("snake", None, None)),  # It has both sides of Lower Granite.
        ("METHR", "843", None, ("upper_columbia", "RRH", None)),
        ("ENTIAR", None, "17020010", ("upper_columbia", "RRH", None)),
        ("WENATR", None, "17020011", ("rock_island", "RIS", None)),
        ("RI2BYP", None, None, ("rock_island", "MCN", "RIS")),
        ("RINH", "567", None, ("mcnary", "MCN", None)),
        ("ROZ", None, "17030001", ("mcnary", "MCN", None)),
        ("TOUCHR", "509.035", None, ("mcnary", "MCN", None)),
        ("BIRCHC", None, "17070103", ("john_day", "JDA", None)),
        ("BRIDGC", "351.217", None, ("john_day", "JDA", None)),
        ("KLICKR", "290", None, ("bonneville", "BON", None)),
        ("COLR7", "000", "17020010", (None, None, None)),
        ("WILLR1", "163", None, (None, None, None)),
    ],
)
def test_a_release_site_gives_the_route_and_the_first_dam_below(home, site, km, subbasin, expected):
    for species in ("steelhead", "chum"):  # No population takes chum.
        fish = placed(home, (species, "summer", site, km, subbasin))
        assert fish.select("route", "next_dam", "release_dam").row(0) == expected


def test_a_subbasin_places_the_rivers_that_share_one_with_a_dam_or_with_another_population(home):
    expected = {
        ("steelhead", "summer", "BIRCHC", None, "17070103"): MIDDLE,
        ("steelhead", "summer", "TOUCHR", None, "17070102"): MIDDLE,
        ("steelhead", "summer", "KLICKR", None, "17070106"): MIDDLE,
        ("steelhead", "summer", "15MILC", None, "17070105"): MIDDLE,
        ("steelhead", "summer", "HOODR", None, "17070105"): "unassigned",
        ("steelhead", "summer", "MCNTAL", None, "17070101"): "unassigned",
        ("steelhead", "summer", "SIMILR", None, "17020007"): UPPER,
        ("chinook", "spring", "ENTIAR", None, "17020010"): "upper_columbia_river_spring_chinook",
        ("chinook", "spring", "WANTAL", None, "17020010"): "unassigned",
        ("chinook", "spring", "NESPR", None, "17020005"): "unassigned",
        ("coho", "fall", "LAPC", None, "17060306"): "snake_river_coho",
        ("coho", "fall", "ROZ", None, "17030001"): "middle_columbia_river_coho",
    }
    assert placed(home, *expected)["population"].to_list() == list(expected.values())


def test_every_site_of_ptagis_has_the_same_population_and_route_by_subbasin_as_by_kilometre(home, real_data):
    homes.add(home, real_data / "ptagis/sites/mrr_sites_2025.csv")
    sites = homes.built(home, MRR_SITES)
    of_release = sites.drop_nulls("subbasin").filter(
        pl.col("site_type") != "avian_colony", ~pl.col("site_code").str.ends_with("MRT")
    )
    of_release = of_release.filter(pl.col("site_code") != "BONZBR")  # Its kilometre is mistyped, as 11240.
    kinds = [("steelhead", "summer"), ("chinook", "spring"), ("chinook", "fall"), ("coho", "fall")]
    places = of_release.select("site_code", "subbasin").rows()
    releases = [(*kind, site, None, subbasin) for kind in kinds for site, subbasin in places]
    by_subbasin, by_km = placed(home, *releases), placed(home, *releases, sites=sites)
    assert len(places) > 1300
    assert by_subbasin["population"].equals(by_km["population"])
    assert by_subbasin["route"].equals(by_km["route"])
    known = by_subbasin["next_dam"].is_not_null()
    assert by_subbasin["next_dam"].filter(known).equals(by_km["next_dam"].filter(known))


def test_one_home_follows_each_fish_on_the_route_of_its_release(home):
    report, john_day = Report(), read("JDJ", "2020-05-18")
    rocky_reach, methow, wenatchee = read("RRJ", "2020-05-04"), {"rkm": "843"}, {"rkm": "754"}
    expected = {
        report.fish(read("GRS", "2020-05-04"), MCNARY): ("snake", "LGR MCN", True),
        report.fish(rocky_reach, MCNARY, **methow): ("upper_columbia", "RRH MCN", True),
        report.fish(BONNEVILLE, **methow): ("upper_columbia", "BON", True),
        report.fish(MCNARY, **wenatchee): ("rock_island", "MCN", True),
        report.fish(MCNARY, BONNEVILLE, rkm="539.206"): ("mcnary", "MCN BON", True),
        report.fish(john_day, read("PDW", "2020-05-23"), rkm="351"): ("john_day", "JDA estuary", True),
        report.fish(john_day, rkm="465", species="Chinook"): ("john_day", "JDA", False),
        report.fish(BONNEVILLE, rkm="328"): ("bonneville", "BON", False),
    }
    report.fish(MCNARY, site="NEW", rkm="")
    report.add_to(home)
    smolts = homes.built(home, SMOLTS)
    assert {
        tag: tuple(rest) for tag, *rest in smolts["tag_code", "route", "history", "in_journeys"].rows()
    } == expected
    counts = homes.built(home, JOURNEYS).group_by("population", "route").agg(pl.col("fish").sum())
    assert set(counts.rows()) == {
        ("snake_river_steelhead", "snake", 1),
        (UPPER, "upper_columbia", 2),
        (UPPER, "rock_island", 1),
        (MIDDLE, "mcnary", 1),
        (MIDDLE, "john_day", 1),
    }
    assert set(homes.built(home, JOURNEY_EXCLUSIONS)["route", "reason", "fish"].rows()) == {
        ("john_day", journeys.OTHER_POPULATION, 1),
        (None, journeys.OTHER_POPULATION, 1),
        ("bonneville", journeys.OFF_ITS_ROUTES, 1),
    }


def released_at_rock_island(never_seen):
    """Give a report of invented steelhead, all but one of which were tagged at Rock Island."""
    report, at_the_dam = History(), {"site": "RIS", "released_at": "RI2BYP", "subbasin": "17020010"}
    for site in ("MCJ", "JDJ", "BCC"):
        for _ in range(20):
            report.fish(seen(site, "2021-04-25"), **at_the_dam)
    report.fish(seen("POTHOL", "2021-09-01", kind="Recovery"), **at_the_dam)
    trapped = handled("2021-04-15", site="RIS", released_at="RISTAL")
    report.fish(trapped, seen("BCC", "2021-04-25"), site="WENATR", subbasin="17020011")
    for _ in range(never_seen):
        report.fish(**at_the_dam)
    return report


def test_a_fish_released_at_rock_island_is_seen_there(home):
    released_at_rock_island(never_seen=100).add_to(home)
    smolts = homes.built(home, SMOLTS)
    histories = dict(smolts.filter(route="rock_island")["history"].value_counts().rows())
    assert histories == {"RIS": 101, "RIS MCN": 20, "RIS JDA": 20, "RIS BON": 21}
    assert smolts["route_colony"].drop_nulls().to_list() == ["POTHOL"]
    assert homes.built(home, PASSAGES).filter(dam="RIS").height == 162


def test_a_report_of_detected_fish_is_not_followed_from_the_dam_that_released_them(home):
    """Every one of them lived, so survival from that dam would be 1."""
    released_at_rock_island(never_seen=0).add_to(home)
    assert dict(homes.built(home, SMOLTS)["history"].value_counts().rows()) == {
        "MCN": 20,
        "JDA": 20,
        "BON": 21,
    }
    messages = [notice.message for notice in homes.build_tables(home).notices([SMOLTS])]
    assert any("62 smolts were released at a dam" in message for message in messages)


def test_the_colonies_feed_on_the_new_routes(home):
    routes = catalog.load_config(home)[SmoltSurvival].routes
    potholes = {name: route.colonies["POTHOL"] for name, route in routes.items()}
    assert [name for name in routes if potholes[name].has_rate] == ["snake", "upper_columbia", "rock_island"]
    assert potholes["mcnary"].feeds_between("539.206", "470")
    assert potholes["rock_island"].feeds_between("730", "639")
    assert not potholes["upper_columbia"].feeds_between("843", "763")
    assert routes["john_day"].colonies["LMILIS"].reaches == [0]
    assert routes["bonneville"].colonies["LMILIS"].feeds_between("328", "234")


def test_sql_says_which_routes_have_met_real_tags(home):
    tested = dict(homes.built(home, ROUTES)["route", "tested_on"].unique().rows())
    assert (tested["snake"], tested["upper_columbia"]) == ("real_tags", "simulated_tags")


def test_a_users_route_outranks_the_shipped_one_on_its_rivers(home):
    homes.configure(
        home,
        '[river.dams.PRO]\ndetectors = { NEWJ = 2005 }\n[river.routes.yakima]\nrivers = ["539"]\n'
        f'days = {{ PRO = 0, MCN = 5, BON = 11 }}\nmidway = "MCN"\npopulations = ["{MIDDLE}"]',
    )
    fish = placed(home, *(("steelhead", None, None, km, None) for km in ("539.206", "509")))
    assert fish["route", "next_dam"].rows() == [("yakima", "PRO"), ("mcnary", "MCN")]


@pytest.mark.parametrize(
    ("keys", "problem"),
    [
        ('species = "spring_chinook"\nrivers = ["539"]', "no fish has the species spring_chinook"),
        ('species = "chinook"\nruns = ["sprng"]\nrivers = ["539"]', "the run sprng, which no fish has"),
        ('species = "steelhead"\nrivers = ["522.224"]', "all of its fish go to snake_river_steelhead"),
        ('species = "steelhead"\nsubbasins = ["170603"]', "all of its fish go to snake_river_steelhead"),
        ('species = "steelhead"\ncolumbia_km = [500, 800]', "go to middle_columbia.* and upper_columbia"),
        ('species = "chum"\nrivers = ["539.076"]\nexcept_rivers = ["539"]', "leave out all of its places"),
    ],
)
def test_a_population_that_can_never_match_a_fish_is_refused(home, keys, problem):
    homes.configure(home, f"[river.populations.mine]\n{keys}")
    with pytest.raises(UserError, match=f"populations.mine .*{problem}"):
        catalog.load_config(home)


def test_released_keys_keep_a_users_own_coho_and_their_route(home):
    homes.configure(
        home,
        '[smolt_predation.populations.clearwater_coho]\nspecies = "coho"\nrivers = ["522.224"]\n'
        f'[smolt_survival]\npopulations = ["clearwater_coho", "{UPPER}"]',
    )
    fish = placed(home, ("coho", None, None, "522.224.018", None), ("steelhead", None, None, "843", None))
    assert fish["population", "route"].rows() == [("clearwater_coho", "snake"), (UPPER, "snake")]
