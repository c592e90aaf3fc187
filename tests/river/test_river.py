"""The river: its kilometres, a user's edits to it, and what is refused. Places called NEW are invented."""

import csv
import re

import polars as pl
import pytest

from predation_dagster import catalog
from predation_dagster.base.errors import UserError
from predation_dagster.cohorts.smolt_tables import SMOLTS
from predation_dagster.core.river_tables import COLONIES, DAMS
from predation_dagster.river import kilometres, loading
from predation_dagster.river.settings import River
from predation_dagster.river.smolts import SmoltRiver
from predation_dagster.sources import services
from predation_dagster.sources.counts import DAILY_COUNTS
from predation_dagster.store.fits import Fitter
from predation_dagster.studies.adult_predation import study as adult_predation
from predation_dagster.studies.smolt_predation import study as smolt_predation
from predation_dagster.studies.smolt_survival import finds, populations, rows
from predation_dagster.studies.smolt_survival import study as smolt_survival
from predation_dagster.studies.smolt_survival.settings import SmoltSurvival
from predation_dagster.study_kit import wording
from tests.support import homes
from tests.support.smolts import PASSED, Report, add_sheet, found, inputs, own_tags_only, read

GRANITE = read("GRJ", "2020-05-04", "RIVER EXIT")
UPPER_ROUTE = """
[river.dams.PRD]
detectors = { NEWJ = 2010 }
[river.routes.upper]
columbia_km = [763, 869]
days = { RRH = 0, PRD = 4, MCN = 9, BON = 15 }
midway = "MCN"
"""


def loaded(home, text):
    homes.configure(home, text)
    return catalog.load_config(home)


@pytest.mark.parametrize(
    ("first", "second", "shared"),
    [
        (("522.067", "470"), ("639", "470"), True),  # Below the Snake's mouth.
        (("522.067", "522"), ("639", "470"), False),  # The Snake's own water.
        (("639", "539"), ("522.173", "522.016"), False),  # Though both are 540 to 639 km from the sea.
        (("522.113", "522.067"), ("522.067", "470"), False),  # They only touch.
        (("522.224.018", "522.200"), ("522.229", "522.173"), True),
    ],
)
def test_stretches_overlap_only_on_one_branch(first, second, shared):
    assert kilometres.overlap(first, second) == kilometres.overlap(second, first) == shared


def test_a_colony_feeds_in_the_reaches_of_any_route_that_its_range_touches(home):
    ranges = {"NEWA": '["700"]\nfeeds_to = "600"', "NEWB": '["522.100", "650"]\nfeeds_to = 522'}
    colonies = "".join(
        f"[river.colonies.{code}]\nbirds.gull = {{}}\nfeeds_from = {ends}\n" for code, ends in ranges.items()
    )
    routes = loaded(home, UPPER_ROUTE + colonies)[SmoltSurvival].routes
    fed = {
        code: [routes[name].colonies[code].reaches for name in ("snake", "upper")]
        for code in ("NEWA", "NEWB", "CRESIS", "ESANIS")
    }
    assert fed == {
        "NEWA": [[], [0, 1]],
        "NEWB": [[1, 2], [0, 1]],
        "CRESIS": [[2, 3], [1, 2]],
        "ESANIS": [[5], [3]],
    }


def test_one_deposition_serves_every_colony_of_a_bird_but_those_with_their_own(home):
    text = "[river.birds.gull]\ndeposition = [2, 8]\n[river.colonies.RICHIS.birds.gull]\ndeposition = [1, 1]"
    colonies = loaded(home, text)[SmoltSurvival].routes["snake"].colonies
    gulls = {
        code: colony.birds["gull"].deposition for code, colony in colonies.items() if "gull" in colony.birds
    }
    assert gulls.pop("RICHIS") == (1, 1) and set(gulls.values()) == {(2, 8)} and len(gulls) == 5


def test_entries_are_removed_and_replaced(home):
    river = loaded(
        home,
        '[river]\nremove = ["colonies.RICHIS", "colonies.BADGEI.birds.gull", "routes.snake.days.LGS"]\n'
        'replace = ["colonies.CRESIS.birds"]\n[river.colonies.CRESIS]\nbirds.gull = {}',
    )[River]
    assert "RICHIS" not in river.colonies and "LGS" not in river.routes["snake"].order
    assert list(river.colonies["BADGEI"].birds) == ["american_white_pelican", "caspian_tern"]
    assert {name: bird.absent for name, bird in river.colonies["CRESIS"].birds.items()} == {"gull": []}
    assert river.colonies["CRESIS"].name == "Crescent Island"


def test_the_studies_run_with_every_route_and_colony_removed(home):
    homes.configure(home, '[river]\nremove = ["routes", "colonies"]')
    report = Report()
    report.school(5, GRANITE, PASSED, found())
    report.add_to(home)
    for module in (smolt_survival, smolt_predation, adult_predation):
        fitter = Fitter(home)
        findings = module.STUDY.run(inputs(home, module.STUDY), fitter)
        assert not fitter.used and not [
            row for row in findings.estimates if row.basis == "tags" and row.fit_id
        ]
    assert homes.built(home, SMOLTS).select("route", "estuary_by", "estuary_colony").unique().rows() == [
        (None, "in_river", None)
    ]


def test_shipped_histories_are_not_fitted_on_a_route_that_lacks_one_of_their_dams(home):
    homes.with_sockeye_alone(home, '[river]\nremove = ["routes.snake.days.LGS"]')
    assert list(populations.analyses(inputs(home, smolt_survival.STUDY))) == []
    messages = [notice.message for notice in homes.build_tables(home).notices(catalog.TABLES)]
    assert any("snake_river_sockeye" in text and "lacks one of their dams" in text for text in messages)


@pytest.mark.parametrize(
    ("text", "problem"),
    [
        (
            '[river]\nremove = ["colonies.RICHES"]',
            "no colonies.RICHES in the river; did you mean colonies.RICHIS",
        ),
        ('[river]\nremove = "colonies.RICHIS"', "river.remove: it must be a list"),
        ('[river]\nremove = ["dams.MCN"]', "routes.snake.days names MCN, which is not under dams"),
        ('[river]\nremove = ["populations.snake_river_sockeye"]', "which is not under populations"),
        ('[river]\nremove = ["birds.gull"]', "colonies.POTHOL: gull needs a deposition"),
        ('[river]\nremove = ["estuary"]', "river.estuary: Field required"),
        ('[river]\nreplace = ["colonies.RICHIS"]', "To leave it out, use remove"),
        ("river = 3", "river: it must be a table"),
        ("[river.colonies.NEW]\nbirds.gull = {}", "river.colonies.NEW: say where it feeds"),
        ("[river.colonies.NEW]\nlattitude = 46", "did you mean latitude"),
        ("[river.colonies.NEW]\nlatitude = 46", "both latitude and longitude"),
        ("[river.colonies.NEW]\nlatitude = 46\nlongitude = 119", "river.colonies.NEW.longitude"),
        ("[river.colonies.NEW]\nriver_km = 522.11", "put it in quotes"),
        ('[river.colonies.NEW]\nriver_km = "522.67"', 'a river kilometre such as "470" or "522.067"'),
        ("[river.colonies.new]", "river.colonies.new: it must be a code in capitals"),
        ("[river.colonies.BON]", "BON is a code of both dams.BON and colonies.BON"),
        ("[river.dams.LWG]", "LWG is a code of both dams.LWG and dams.LGR"),
        ("[river.colonies.CRESIS.birds.tern]", "tern needs a deposition, .* caspian_tern"),
        ('[river.colonies.CRESIS]\nfeeds_to = "639"', "from km 522.067 to km 639, which is not below"),
        ('[river.colonies.CRESIS]\nfeeds_to = "XYZ"', "XYZ, which is not under dams"),
        ('[river.colonies.CRESIS]\nfeeds_to = "100"', "either above or below BON"),
        (UPPER_ROUTE.replace("PRD = 4", "LMN = 4"), "km 522.067 is not downstream of km 763"),
        (UPPER_ROUTE.replace("PRD = 4", "WAN = 4"), "dams.WAN needs detectors"),
        (UPPER_ROUTE.replace("PRD", "NEW"), "dams.NEW needs a river_km"),
        (UPPER_ROUTE.replace("BON = 15", "JDA = 15"), "its last dam must be one of estuary.entry_dams"),
        (
            UPPER_ROUTE + 'populations = ["upper_columbia_river_steelhead"]',
            "on both routes.upper_columbia and routes.upper, which both start at RRH",
        ),
        ('[river.routes.bonneville]\npopulations = ["snake_river_coho"]', "its route needs two"),
        ('[river.routes.john_day]\nmidway = "BON"', "has no midway"),
        ('[river.adults]\ncheckpoints = [["LGR"]]', "dams.LGR needs ladders_from"),
        ("[smolt_survival]\nroutes = {}", "smolt_survival.routes: no such setting"),
    ],
)
def test_a_river_that_cannot_be_is_refused(home, text, problem):
    with pytest.raises(UserError, match=problem):
        loaded(home, text)


def test_a_prior_or_a_position_is_no_part_of_the_cohorts_settings(home):
    before = catalog.load_config(home)[SmoltRiver].model_dump()
    text = "[river.birds.gull]\ndeposition = [2, 8]\n[river.dams.BON]\nname = 'New'\nlatitude = 45.6"
    assert loaded(home, text)[SmoltRiver].model_dump() == before


def test_places_are_named_as_the_homes_river_names_them(home):
    loaded(home, '[river.colonies.NEW]\nname = "Invented Island"\n[river.dams.LGR]\nname = "Granite"')
    assert wording.places(["NEW", "LWG", "XYZ"]) == "Invented Island, Granite and XYZ"
    loaded(home, "")
    assert wording.places(["NEW", "ICH"]) == "NEW and Ice Harbor Dam"


def test_counts_join_to_the_dams_under_either_code(home):
    homes.add_text(home, "Project,Date,Sock\nLower Granite,2021-07-01,5\nBonneville,2021-07-01,7\n")
    counts = homes.built(home, DAILY_COUNTS).join(
        homes.built(home, DAMS), left_on="dam_code", right_on="code"
    )
    assert counts.select("dam", "dam_code", "river_km", "fish").sort("fish").rows() == [
        ("LWG", "LGR", 522 + 173, 5),
        ("BON", "BON", 234, 7),
    ]
    assert {*services.DAMS, *services.FPC_CODES.values()} <= set(loading.shipped().dam_codes)


def test_the_colonies_are_those_of_ptagis_outside_the_klamath_basin(home, real_data):
    with (real_data / "ptagis/sites/avian_colony_sites.csv").open() as file:
        listed = [row for row in csv.DictReader(file) if float(row["latitude"]) > 43]
    ours = {row["code"]: row for row in homes.built(home, COLONIES).to_dicts()}
    assert len(ours) == len(listed) == 44
    for row in listed:
        own = ours[row["site_code"]]
        assert (own["ptagis_km"] or "___") == row["rkm"]
        for name in ("latitude", "longitude"):
            assert own[name] == pytest.approx(float(row[name]), abs=1e-4)


def test_a_colony_of_unknown_birds_has_a_share_found_and_no_rate_and_is_not_waited_for(home):
    def analysis_and_total():
        report.add_to(home)
        (analysis,) = populations.analyses(inputs(home, smolt_survival.STUDY))
        return analysis, rows.total_of(analysis.label, analysis.causes)

    own_tags_only(home)
    expected = ["POTHOL", "RICHIS", "FOUNDI", "BADGEI", "CRESIS", "CBLAIS", "ESANIS", "ASMEBR"]
    add_sheet(home, "colony_scans", *(f"{colony},2020,2020-08-01" for colony in expected))
    report = Report()
    tags = report.school(396, GRANITE)
    report.school(4, GRANITE, found("2020-08-01", "LMILIS"))
    before, total = analysis_and_total()
    assert not total.is_minimum

    add_sheet(home, "colony_recoveries", *(f"{tag},IS18,gull,2020" for tag in tags[:3]))
    after, total = analysis_and_total()
    there = {row.quantity: row for row in finds.counts(after) if row.location == "IS18"}
    assert (there["share_found"].estimate, there["tags_found"].estimate) == (3 / 400, 3)
    assert (there[rows.COLONY_RATE].status, there[rows.COLONY_RATE].estimate) == ("no_input", None)
    assert total.is_minimum and "no estimate for gulls of Island 18" in total.note
    assert after.request.id == before.request.id


def test_such_a_colony_in_the_estuary_has_a_share_of_the_smolts_that_enter_it(home):
    own_tags_only(home)
    report = Report()
    report.school(48, PASSED)
    report.school(2, PASSED, found(colony="PIER3"))
    report.add_to(home)
    labels = [each.label for each in smolt_predation.analyses(inputs(home)) if each.label.location == "PIER3"]
    assert [(label.quantity, label.estimate) for label in labels] == [("share_found", 2 / 50)]


def test_a_smolt_that_winters_in_the_river_has_a_row_for_each_spring(home):
    report = Report()
    report.fish(GRANITE, read("BCC", "2020-05-20"), found())
    report.fish(GRANITE, read("BCC", "2021-04-20"), found("2021-10-15"))
    report.add_to(home)
    smolts = homes.built(home, SMOLTS)
    assert smolts.select("year", "history", "route_colony", "estuary_by", "estuary_colony").rows() == [
        (2020, "LGR BON", "ESANIS", "in_river", "ESANIS"),
        (2020, "LGR", None, None, None),
        (2021, None, None, "in_river", "ESANIS"),
    ]
    assert smolts.select(pl.col("population", "release_site").unique()).row(0) == (
        "snake_river_steelhead",
        "SALTRP",
    )


@pytest.mark.parametrize(
    "page", ["river", *(f"studies/{name}" for name in ("adult_predation", "smolt_predation"))]
)
def test_the_docs_examples_load_and_change_the_river(home, page):
    examples = re.findall(r"```toml\n(.*?)```", (homes.ROOT / f"docs/{page}.md").read_text("utf-8"), re.S)
    assert examples and all(loaded(home, text)[River] != loading.shipped() for text in examples)
