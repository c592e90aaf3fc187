"""Release groups' fits and differences. The histories are simulated, and put in the cohorts' place."""

from datetime import date

import numpy as np
import polars as pl
import pytest

from predation_dagster.cohorts.group_tables import GROUP_FISH, GROUP_HISTORIES, GROUPS
from predation_dagster.cohorts.smolt_tables import SCANS
from predation_dagster.results.frames import as_frames
from predation_dagster.store.fits import Fitter
from predation_dagster.store.parquet import Stamp, Tables
from predation_dagster.studies.smolt_survival import groups
from predation_dagster.studies.smolt_survival.study import STUDY
from predation_dagster.study_kit.estimates import CUMULATIVE
from predation_dagster.study_kit.tables import CAVEATS, ESTIMATES
from predation_models.survival.simulate import River, simulate_season
from tests.support.smolts import CORMORANT, add_sheet, inputs, own_tags_only

DAMS = ("LGR", "LGS", "LMN", "MCN", "JDA", "BON", "estuary")
FACTS = {
    **dict.fromkeys(GROUPS.schema),
    **{name: 0 for name in GROUPS.schema if name.startswith(("tags", "finds"))},
    **{"year": 2020, "defined_by": "release", "species": "steelhead", "rear_type": "hatchery", "files": []},
    **{"entry_km": "522.224.065", "route": "snake", "first_dam": "LGR"},
    **{"enters": "release", "enters_at": "release", "enters_why": "its report is invented"},
}


def simulated(seed, tags, first_deaths, eaten):
    """A release above Lower Granite. Foundation Island's cormorants leave 32% of its tags to be found."""
    split, recovery = ((0, 0, 0, 0.8, 0.2, 0, 0),), ((32e6, 68e6),)
    river = River((first_deaths, *[0.04] * 5), (eaten,), split, recovery, 0.3, 0.1, 0.02, 0, 130, 14)
    return simulate_season(np.random.default_rng(seed), tags, river)


def histories(name, season, rear_type="hatchery", barged=0, places=DAMS):
    """Count a season's histories. The first ``barged`` fish seen at Lower Granite are taken from there."""
    is_barged = season.seen[:, 0] & (season.seen[:, 0].cumsum() <= barged)
    fish = pl.DataFrame(
        {
            "history": [" ".join(np.array(places)[seen]) for seen in season.seen],
            "barged": is_barged,
            "found": season.colony == 0,
        }
    )
    return GROUP_HISTORIES.conform(
        fish.with_columns(history=pl.when("barged").then(pl.lit("LGR")).otherwise("history"))
        .group_by("history", "barged", "found")
        .len("fish")
        .with_columns(
            fish_group=pl.lit(name),
            year=2020,
            rear_type=pl.lit(rear_type),
            week=19,
            colony=pl.when("found").then(pl.lit("FOUNDI")),
            predator=pl.when("found").then(pl.lit(CORMORANT)),
            files=[],
            later_colony=None,
            later_predator=None,
        )
    )


def inputs_with(home, facts, fish, scanned=("FOUNDI",)):
    own_tags_only(home)
    add_sheet(home, "colony_scans", *(f"{colony},2020,2020-08-01" for colony in scanned))
    given = inputs(home, STUDY)
    assert Tables(home).read(SCANS).height
    tables = {GROUPS: GROUPS.of(FACTS | row for row in facts), GROUP_HISTORIES: pl.concat(fish)}
    Tables(home).write(tables, Stamp("invented"))
    return given


@pytest.fixture(scope="module")
def truth():
    return {"early": simulated(1, 9000, 0.15, 0.12), "late": simulated(2, 6000, 0.40, 0.04)}


@pytest.fixture(scope="module")
def results(module_home, truth):
    facts = [
        {"fish_group": "early", "fish_released": 200_000, "tags_barged": 800, "finds_of_barged": 7},
        {"fish_group": "late", "rear_type": "wild", "tags_wintered": 6000, "tags_stayed": 400},
        {"fish_group": "few", "defined_by": "group_tags"},
        {"fish_group": "lost", "defined_by": "group_tags", "route": None, "not_followed": "it has no route"},
    ]
    fish = [
        histories("early", truth["early"].season, barged=800),
        histories("late", truth["late"].season, "wild"),
        histories("few", simulated(3, 40, 0.2, 0.1).season),
    ]
    frames = as_frames(STUDY.name, STUDY.run(inputs_with(module_home, facts, fish), Fitter(module_home)))
    codes = frames[CAVEATS].group_by("estimate_id").agg(codes="code")
    assert ESTIMATES.problems(frames[ESTIMATES].lazy()) == []
    return frames[ESTIMATES].join(codes, on="estimate_id", how="left")


def one(results, fish_group, quantity, location):
    (row,) = results.filter(fish_group=fish_group, quantity=quantity, location=location).to_dicts()
    return row


def test_survival_from_release_to_each_dam_is_near_the_truth(results, truth):
    for name, run in truth.items():
        for dam, true_survival in zip(DAMS, run.survival, strict=False):
            row = one(results, name, "survival_probability", f"release_to_{dam}")
            assert row["denominator"] == "smolts released"
            assert row["estimate"] == pytest.approx(true_survival, abs=0.06)


def test_a_colonys_share_is_of_the_fish_released_and_gives_the_fish_consumed(results, truth):
    share = one(results, "early", "colony_predation_probability", "FOUNDI")
    assert share["lower"] < truth["early"].predation[0] < share["upper"]
    assert share["denominator"] == "smolts released" and "as_if_none_were_barged" in share["codes"]
    consumed = one(results, "early", "fish_consumed", "FOUNDI")
    for end in ("estimate", "lower", "upper"):
        assert consumed[end] == pytest.approx(200_000 * share[end])
    assert results.filter(fish_group="late", quantity="fish_consumed").is_empty()
    assert one(results, "early", "tags_found_after_barging", "all")["estimate"] == 7


def test_every_find_counts_whether_or_not_a_dam_saw_the_fish(results, truth):
    season = truth["late"].season
    assert ((season.colony == 0) & ~season.seen.any(axis=1)).any()
    assert one(results, "late", "tags_found", "FOUNDI")["estimate"] == (season.colony == 0).sum()
    early = truth["early"].season
    in_the_river = ~early.seen[:, 0] | (early.seen[:, 0].cumsum() > 800)
    assert (
        one(results, "early", "tags_found", "FOUNDI")["estimate"] == (early.colony[in_the_river] == 0).sum()
    )
    assert one(results, "late", "share_found", "FOUNDI")["estimate"] == (season.colony == 0).mean()


def test_wild_fish_are_compared_with_hatchery_fish_and_recovery_cancels_in_the_ratio(results, truth):
    wild, hatchery = truth["late"], truth["early"]
    survival = one(results, "late", "survival_difference", "release_to_LGR")
    assert (survival["compared_with"], survival["scenario"]) == ("early", "wild_against_hatchery")
    assert survival["lower"] < wild.survival[0] - hatchery.survival[0] < survival["upper"] < 0
    assert "compared_group_wintered" in survival["codes"]
    eaten = one(results, "late", "predation_difference", "FOUNDI")
    assert eaten["lower"] < wild.predation[0] - hatchery.predation[0] < eaten["upper"] < 0

    # The counts of finds alone give a ratio this error, and recovery must add little to it.
    finds = results.filter(quantity="tags_found")["estimate"].to_numpy()
    ratio = one(results, "late", "predation_ratio", "all")
    assert ratio["lower"] < wild.predation[0] / hatchery.predation[0] < ratio["upper"]
    width = 2 * 1.96 * np.sqrt((1 / finds).sum())
    assert np.log(ratio["upper"] / ratio["lower"]) == pytest.approx(width, rel=0.25)


def test_a_winter_and_fish_that_stayed_are_said(results):
    late, early = (one(results, name, "survival_probability", "release_to_LGR") for name in ("late", "early"))
    assert {"first_reach_has_a_winter", "stayed_another_year"} <= set(late["codes"]) and late["is_minimum"]
    for quantity, location in (("colony_predation_probability", "FOUNDI"), (CUMULATIVE, "all")):
        assert "many_stayed" in one(results, "late", quantity, location)["codes"]
        assert "many_stayed" not in one(results, "early", quantity, location)["codes"]
    assert one(results, "late", "colony_predation_probability", "FOUNDI")["is_minimum"]
    assert "first_reach_has_a_winter" not in early["codes"] and not early["is_minimum"]


def test_a_group_with_no_fit_says_why(results):
    (few,), (lost,) = (results.filter(fish_group=name).to_dicts() for name in ("few", "lost"))
    assert (few["status"], few["note"]) == ("too_few_tags", "40 tags, of the 100 needed.")
    assert (lost["status"], lost["note"]) == (
        "no_input",
        "This group is not followed, because it has no route.",
    )


def test_no_row_is_a_populations(results):
    assert not results["fish_group"].has_nulls() and not results["annual"].any()
    assert set(results["prey"]) == {"steelhead"} and results["estimate_id"].is_unique().all()


def test_a_release_below_the_first_dams_meets_only_the_dams_and_colonies_below_it(home):
    season = simulated(4, 500, 0.2, 0.1).season
    season.seen[:, :3] = False
    facts = {"fish_group": "low", "first_dam": "MCN", "entry_km": "522.030"}
    (group,) = groups.every(inputs_with(home, [facts], [histories("low", season)]))
    assert group.dams == ["release", "MCN", "JDA", "BON"]
    reaches = {code: group.analysis.route.colonies[code].reaches for code in ("FOUNDI", "LMILIS", "ESANIS")}
    assert reaches == {"FOUNDI": [0, 1], "LMILIS": [1, 2], "ESANIS": [3]}
    assert group.analysis.request.of_own_tags and group.analysis.request.year == 2020


@pytest.mark.parametrize(
    ("facts", "dams", "denominator"),
    [
        ({"route": "bonneville", "entry_km": "328.135"}, ["BON"], "smolts released"),
        (
            {"route": "john_day", "entry_km": "351.100", "enters": "array", "enters_at": "JD1"},
            ["JDA", "BON"],
            "smolts passing JD1",
        ),
    ],
    ids=["one dam", "two dams, from an array"],
)
def test_a_short_route_gives_survival_from_the_entry_to_each_dam(home, facts, dams, denominator):
    river = River((0.3,) * len(dams), (0,), ((0,) * len(dams) + (1,),), (1, 1), 0.3, 0.3, 0.02, 0, 130, 14)
    run = simulate_season(np.random.default_rng(8), 8000, river)
    fish = histories("low", run.season, places=(*dams, "estuary"))
    given = inputs_with(home, [facts | {"fish_group": "low", "first_dam": dams[0]}], [fish])
    found = as_frames(STUDY.name, STUDY.run(given, Fitter(home)))[ESTIMATES]
    assert ESTIMATES.problems(found.lazy()) == []
    main = found.filter("is_main_reach")
    assert main["reach_end"].to_list() == dams and set(main["denominator"]) == {denominator}
    assert main["estimate"].to_list() == pytest.approx(run.survival, abs=0.07)


def test_a_group_that_enters_at_a_dam_says_why_and_an_unfinished_one_is_provisional(home):
    fish = histories("seen", simulated(5, 2000, 0.2, 0.1).season)
    fish = fish.filter(~pl.col("history").is_in(["", "estuary"]))
    facts = {"fish_group": "seen", "enters": "dam", "enters_at": "LGR"}
    facts |= {"tags_on_their_way": 90, "last_record": date(2020, 5, 20)}
    (group,) = groups.every(inputs_with(home, [facts], [fish]))
    assert group.dams[0] == "LGR" and group.label.status == "provisional"
    assert "from Lower Granite Dam, and not its release, because its report is invented." in group.label.note


def test_wild_and_hatchery_fish_are_fitted_apart_in_a_mixed_group_and_over_several_releases(home):
    season = simulated(6, 300, 0.2, 0.1).season
    rear_types = {"a": "wild", "b": "hatchery", "c": "hatchery"}
    facts = [{"fish_group": name, "rear_type": rear_type} for name, rear_type in rear_types.items()]
    facts.append({"fish_group": "mixed", "rear_type": None, "defined_by": "group_tags", "fish_released": 900})
    fish = [histories(name, season, rear_type) for name, rear_type in rear_types.items()]
    fish += [histories("mixed", season, rear_type) for rear_type in ("wild", "hatchery")]
    given = inputs_with(home, facts, fish)
    row = {"fish_group": "mixed", "year": 2020, "week": 19, "history": "", "barged": False}
    autumn = row | {"rear_type": "wild", "entry_date": date(2019, 10, 1), "stayed_until": 2021}
    spring = row | {"rear_type": "hatchery", "entry_date": date(2020, 4, 1), "barged": True}
    each_fish = [one | {"tag_code": f"3DD.00BB00000{at}"} for at, one in enumerate([autumn, autumn, spring])]
    Tables(home).write({GROUP_FISH: GROUP_FISH.of(each_fish)}, Stamp("invented"))
    parts = [group for group in groups.every(given) if group.is_rear_part]
    counts = [[part.facts[f"tags_{name}"] for name in ("wintered", "stayed", "barged")] for part in parts[:2]]
    assert counts == [[2, 2, 0], [0, 0, 1]]
    assert [(part.label.fish_group, part.label.rear_type, part.label.sample_size) for part in parts] == [
        ("mixed", "wild", 300),
        ("mixed", "hatchery", 300),
        ("all_snake_steelhead_from_release_above_LGR", "wild", 300),
        ("all_snake_steelhead_from_release_above_LGR", "hatchery", 600),
    ]
    assert [part.facts["fish_released"] for part in parts] == [None] * 4


def test_few_finds_among_many_colonies_are_said_and_fall_chinooks_survival_is_a_minimum(home):
    facts = [
        {"fish_group": name, "species": "chinook", "run": "fall", "fish_released": 50_000}
        for name in ("small", "large")
    ]
    fish = [histories("small", simulated(9, 200, 0.2, 0.1).season)]
    fish.append(histories("large", simulated(10, 6000, 0.2, 0.1).season))
    given = inputs_with(home, facts, fish, scanned=("FOUNDI", "RICHIS", "LMILIS", "ASMEBR"))
    found = STUDY.run(given, Fitter(home)).estimates

    def codes(fish_group, quantity, location):
        wanted = (fish_group, quantity, location)
        (row,) = (row for row in found if (row.fish_group, row.quantity, row.location) == wanted)
        return {caveat.code for caveat in row.caveats}

    for quantity, location, code in (
        ("colony_predation_probability", "FOUNDI", "few_finds_for_the_colonies"),
        ("fish_consumed", "FOUNDI", "few_finds_for_the_colonies"),
        (CUMULATIVE, "all", "few_finds_in_a_total"),
        ("fish_consumed", "all", "few_finds_in_a_total"),
    ):
        assert code in codes("small", quantity, location) - codes("large", quantity, location)
    assert {"compared_group_has_few_finds", "fall_chinook_winter"} <= codes("large", "predation_ratio", "all")
    survival = [row for row in found if row.quantity == "survival_probability" and row.estimate]
    assert survival and all(row.is_minimum and "winter in a reservoir" in row.note for row in survival)


def test_among_many_groups_each_is_compared_only_with_the_largest(home):
    names = "abcdefg"
    fish = [histories(name, simulated(7, 900 if name == "c" else 400, 0.2, 0.1).season) for name in names]
    found = STUDY.run(inputs_with(home, [{"fish_group": name} for name in names], fish), Fitter(home))
    pairs = {row.fish_group + row.compared_with for row in found.estimates if row.compared_with}
    assert pairs == {"ac", "bc", "cd", "ce", "cf", "cg"}
