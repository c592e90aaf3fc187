"""NOAA's series. The rows written here are invented."""

from datetime import date

import pytest

from predation_dagster import catalog
from predation_dagster.base.errors import UserError
from predation_dagster.sources import noaa, pull
from predation_dagster.sources.http import Client
from predation_dagster.sources.settings import Pulls
from tests.support.homes import add, add_text, built, configure
from tests.support.server import Reply, Server

(FEED,) = (feed for feed in catalog.FEEDS if feed.source == "noaa")
TODAY = date(2024, 5, 1)
HEADER = (
    "ESU,COMMON_POPULATION_NAME,SPECIES,RUN_TIMING,BROOD_YEAR,NUMBER_OF_SPAWNERS,FRACWILD,AGE_4_RETURNS\n"
)


def invented(*years, spawners=500, wild=0.9):
    return HEADER + "".join(
        f"Invented DPS,Long River,Steelhead,Winter-run,{y},{spawners},{wild},-99\n" for y in years
    )


def spawners(home):
    return built(home, noaa.SPAWNERS)


def night(home):
    config = catalog.load_config(home)
    return pull.pull(FEED, catalog.parser(home), config, Client(config[Pulls], sleep=lambda _: None), TODAY)


@pytest.fixture
def loopback(monkeypatch):
    server = Server()
    monkeypatch.setenv("PREDATION_NOAA_URL", server.url)
    yield server
    server.close()


def test_names_are_tidied_and_minus_99_is_null(home):
    add_text(
        home, invented(1990).replace("Winter-run", "-99") + invented(1991, spawners=-99).removeprefix(HEADER)
    )
    rows = (
        spawners(home)
        .sort("year")
        .select("population", "run_timing", "spawners", "wild_share", "age_4")
        .rows()
    )
    assert rows == [("long", None, 500, 0.9, None), ("long", "winter", None, 0.9, None)]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (invented(1990, wild=90), "line 2: column 'FRACWILD' is not from 0 to 1"),
        (invented(1990, spawners=-9), "line 2: column 'NUMBER_OF_SPAWNERS' is negative"),
        (invented(1990) + invented(1990, spawners=7).removeprefix(HEADER), "lines 2 and 3 disagree"),
    ],
)
def test_a_bad_file_is_refused(home, text, cause):
    with pytest.raises(UserError, match=cause):
        add_text(home, text)


def test_an_older_series_imported_late_undoes_no_revision(home):
    add_text(home, invented(1990, 1991, spawners=600), "new.csv")
    add_text(home, invented(1989, 1990), "old.csv")
    assert spawners(home)["spawners"].to_list() == [500, 600, 600]


def test_the_pull_keeps_the_configured_path_and_is_not_repeated_nightly(home, loopback):
    configure(
        home, '[viability.noaa]\nbase_url = "http://127.0.0.1:9/owner/repository/"\nfiles = ["data/a.csv"]'
    )
    loopback.replies(Reply(invented(1990, 1991)))
    assert night(home).actions == {"pull": 1}
    assert not night(home).actions
    assert loopback.requests == ["/owner/repository/data/a.csv"]
    assert spawners(home)["year"].to_list() == [1990, 1991]


def test_without_the_variable_the_base_url_is_used(home, loopback, monkeypatch):
    configure(home, f'[viability.noaa]\nbase_url = "{loopback.url}/mirror"\nfiles = ["a.csv"]')
    monkeypatch.delenv("PREDATION_NOAA_URL")
    (request,) = FEED.requests(catalog.load_config(home), TODAY)
    assert request.url == f"{loopback.url}/mirror/a.csv"


@pytest.mark.parametrize(
    "reply", [Reply(status=404), Reply("<html>Sign in</html>"), Reply(invented(1990), fault="cut")]
)
def test_a_bad_reply_is_reported_and_not_archived(home, loopback, reply):
    loopback.replies(reply)
    assert night(home).actions == {"failure": 1}
    assert spawners(home).is_empty()


def test_the_real_files(home, real_data):
    add(home, *sorted((real_data / "willamette").glob("noaa_*.csv")))
    rows = spawners(home)
    # Two of the 6,683 rows have a negative share of age 6.
    assert dict(rows["series"].value_counts().rows()) == {
        "listed_salmonids": 6681,
        "uwsthd2020": 49,
        "uwchinook2020": 161,
    }
    falls = rows.filter(series="uwsthd2020").tail(6)["spawners"].to_list()
    assert falls == [5349, 4508, 5778, 822, 1829, 3202]
    santiam = rows.filter(population="north_santiam", species="steelhead")
    assert (santiam.height, santiam["spawners"].null_count()) == (35, 5)


def test_the_rounding_in_noaas_own_file_is_left_out_with_no_warning(home):
    file = add_text(home, invented(1990, 1991).replace("-99", "-0.003", 1))
    assert (file.parsed.unreadable, file.parsed.rejected()["line"].to_list()) == (0, [2])
