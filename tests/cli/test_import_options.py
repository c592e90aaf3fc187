"""``import --column`` and ``--holds``. The fish are invented, but for those of the last test."""

import csv
import gzip
import shutil
from collections import Counter
from dataclasses import replace
from datetime import date, datetime

import pytest

from predation_dagster import catalog
from predation_dagster.base.errors import BadFile, UserError
from predation_dagster.base.home import Home
from predation_dagster.sources import inbox, intake
from predation_dagster.sources.ptagis.tables import TAG_EVENTS, TAGS
from predation_dagster.store.archive import Archive
from tests.cli.test_import import stored
from tests.support.homes import add_text, built, command
from tests.support.invented import SAMPLES, tag

ROWS = [
    f"GRJ,RACEWAY,{tag(1)},Observation,2020-04-25 03:10:00,steelhead,Summer,W,CREEK,2020-04-14,17060204,170",
    f"ESANIS,,{tag(1)},Recovery,2020-10-14 00:00:00,steelhead,Summer,W,CREEK,2020-04-14,17060204,170",
    f"BCC,FLUME,{tag(2)},Observation,2020-05-08 06:20:00,chinook,Spring,H,POOL,2020-03-30,17060105,121",
]
HEADINGS = [
    ("where", "site", "Event Site Code Value"),
    ("ant", "antenna_group", "Antenna Group Name"),
    ("PIT #", "tag", "Tag Code"),
    ("what", "event_type", "Event Type Name"),
    ("when", "time", "Event Date Time Value"),
    ("fish", "species", "Mark Species Name"),
    ("race", "run", "Mark Run Name"),
    ("origin", "rear_type", "Mark Rear Type Name"),
    ("let go at", "release_site", "Release Site Code Value"),
    ("let go on", "release_date", "Release Date MMDDYYYY"),
    ("huc", "subbasin", "Release Site Subbasin Code"),
    ("FL (mm)", "length", "Mark Length mm"),
]
THEIRS, OURS, PTAGIS = zip(*HEADINGS, strict=True)
PAIRS = [f"{theirs}={ours}" for theirs, ours, _ in HEADINGS]


def options(pairs=PAIRS):
    return [word for pair in pairs for word in ("--column", pair)]


def saved(home, headings=THEIRS, rows=ROWS, order=1):
    path = home.root / "mine.csv"
    lines = [headings, *(row.split(",") for row in rows)]
    path.write_text("".join(",".join(cells[::order]) + "\n" for cells in lines))
    return path


def tables(home):
    return [sorted(built(home, table).drop("sha256").to_dicts(), key=str) for table in (TAGS, TAG_EVENTS)]


def contexts(home):
    return [holding.entry.context for holding in Archive(home).current()]


@pytest.mark.parametrize("order", [1, -1])
def test_a_history_under_other_headings_gives_what_the_report_would(home, tmp_path, order):
    report_home = Home(tmp_path / "report").prepare()
    assert "ptagis_complete_tag_history" in command(report_home, "import", saved(report_home, PTAGIS)).stdout
    said = command(home, "import", saved(home, order=order), *options()).stdout
    assert "2 fish (1 chinook, 1 steelhead)" in said and "1 at ESANIS" in said
    assert tables(home) == tables(report_home)
    facts = ["species", "run", "rear_type", "release_site", "release_date", "release_subbasin", "length_mm"]
    first = built(home, TAGS).filter(tag_code=tag(1)).select(*facts, "complete_history").row(0)
    assert first == ("steelhead", "summer", "wild", "CREEK", date(2020, 4, 14), "17060204", 170, True)


def test_a_restored_archive_rebuilds_the_same_tables(home, tmp_path):
    command(home, "import", saved(home), *options())
    restored = Home(tmp_path / "restored")
    shutil.copytree(home.archive, restored.archive)
    assert tables(restored.prepare()) == tables(home)
    assert built(restored, TAG_EVENTS).height == 3


def test_importing_again_keeps_each_option_until_it_is_given_anew(home):
    path = saved(home)
    said = command(home, "import", path, *options(PAIRS[:5]), "--holds", "detected-only").stdout
    assert "These columns are not read: 'fish', 'race', 'origin'" in said
    command(home, "import", path, "--species", "coho")
    assert built(home, TAGS)["species"].to_list() == ["coho", "coho"]
    assert "already in the archive" in command(home, "import", path).stdout
    assert contexts(home)[0]["holds"] == "detected_only"

    command(home, "import", path, *options(), "--holds", "whole-release")
    assert built(home, TAGS).sort("tag_code")["species"].to_list() == ["steelhead", "chinook"]
    assert contexts(home)[0]["holds"] == "whole_release"
    command(home, "import", path, "--holds", "auto")
    assert "holds" not in contexts(home)[0] and contexts(home)[0]["column:tag"] == "PIT #"


def test_a_named_column_takes_the_place_of_one_that_has_our_name(home):
    headings = ["tag", "event_type", "site", "time", "seen"]
    path = saved(home, headings, [f"{tag(1)},Detection,BCC,night,2020-05-08 06:20:00"])
    command(home, "import", path, "--column", "Seen=time")
    events = built(home, TAG_EVENTS).select("event_type", "event_time")
    assert events.rows() == [("observation", datetime(2020, 5, 8, 6, 20))]
    assert built(home, TAGS)["complete_history"].to_list() == [False]


def test_other_kinds_of_file_in_the_same_command_are_read_as_they_are(home):
    sites = home.root / "sites.csv"
    sites.write_text(SAMPLES["ptagis_mrr_sites"], encoding="utf-8")
    done = command(home, "import", saved(home), sites, *options(), "--holds", "detected-only")
    assert done.exit_code == 0
    assert "so --column is not used" in done.stdout and "so --holds is not used" in done.stdout
    assert contexts(home)[1] == {}


def test_a_species_that_another_file_of_the_command_gives_is_not_asked_for(home):
    summary = home.root / "species.csv"
    summary.write_text(f"Tag Code,Site Code,First Time,Species Name\n{tag(1)},GRJ,4/25/2020,Coho\n")
    said = command(home, "import", saved(home), summary, *options(PAIRS[:5])).stdout
    assert "2 fish (1 coho, 1 of no species)" in said and "1 fish have no species" in said
    assert "shows no finds" not in said


@pytest.mark.parametrize(
    ("headings", "pairs", "words"),
    [
        (
            THEIRS,
            [],
            ["'where', 'ant', 'PIT #'", "needs tag, event_type, site, time", "--column HEADING=tag"],
        ),
        (THEIRS, PAIRS[:4], ["no column for time", "'when'", "as in: --column HEADING=time"]),
        (THEIRS, [*PAIRS[:5], "orign=rear_type"], ["names 'orign'", "no such column", "'origin'"]),
        (PTAGIS, ["fish=species"], ["names 'fish'", "'Mark Species Name'"]),
        (["where", *PTAGIS[1:]], [], ["lacks the column 'Event Site", "'where'", "--column HEADING=site"]),
        (THEIRS, [*PAIRS[:4], "race=time"], ["line 2: column 'race' has 'Summer', which is not a date"]),
    ],
)
def test_a_refusal_lists_the_columns_found_and_needed_and_stores_nothing(home, headings, pairs, words):
    add_text(home, SAMPLES["ptagis_complete_tag_history"])
    before = stored(home)
    done = command(home, "import", saved(home, headings), *options(pairs))
    assert done.exit_code == 1
    assert [word for word in words if word not in done.stderr] == []
    assert stored(home) == before


def test_a_wrong_name_for_an_archived_file_leaves_its_names_as_they_were(home):
    command(home, "import", saved(home), *options())
    before = stored(home)
    assert command(home, "import", saved(home), *options(PAIRS[:2])).exit_code == 1
    assert stored(home) == before


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        (options(["tag"]), "write your heading, = and our name"),
        (options(["=tag"]), "write your heading, = and our name"),
        (options(["when=moment"]), "'moment' is not one of our names. Ours are tag, event_type, site"),
        (options(["time=when"]), "Your heading comes first, as in --column 'when=time'"),
        (options(["when=time", "what=time"]), "both 'when' and 'what' as time"),
        (options(["when=time", "when=release_date"]), "'when' as both time and release_date"),
        (["--holds", "all"], "choose from whole-release, detected-only and auto"),
    ],
)
def test_a_bad_option_is_an_error_and_stores_nothing(home, given, cause):
    before = stored(home)
    with pytest.raises(UserError, match=cause):
        command(home, "import", saved(home, PTAGIS), *given)
    assert stored(home) == before


def test_finds_under_an_unknown_word_refuse_the_file_however_few_they_are(home):
    rows = [ROWS[0].replace(tag(1), tag(number)) for number in range(99)]
    path = saved(home, OURS, [*rows, ROWS[1].replace("Recovery", "Bird")])
    assert "line 101: 'bird' is not an event type, such as Mark" in command(home, "import", path).stderr


def test_a_recapture_with_no_site_is_left_out_and_a_recovery_with_none_refuses_the_file(home):
    text = f"tag,event_type,site,time\n{tag(1)},Mark,CREEK,2018-04-14\n{tag(1)},Recapture,,2018-04-20\n"
    assert add_text(home, text).parsed.rejected().rows() == [(3, "at an unknown site")]
    with pytest.raises(BadFile, match="line 3: its recovery has no site"):
        add_text(home, text.replace("Recapture", "Recovery"))


def test_a_later_handling_does_not_change_what_a_fish_was_when_tagged(home):
    rows = [
        f"{tag(1)},Mark,CREEK,2018-04-14,Steelhead,CREEK,2018-04-15,150",
        f"{tag(1)},Recapture,WEIR,2021-03-20,Steelhead,WEIR,2021-03-20,690",
        f"{tag(2)},Mark,CREEK,2018-04-14,Steelhead,CREEK,2018-04-15,",
        f"{tag(2)},Recapture,WEIR,2021-03-20,Steelhead,WEIR,2021-03-20,710",
        f"{tag(2)},Recovery,WEIR,2021-05-20,Unknown,,,",
        f"{tag(3)},Recovery,ESANIS,2018-10-20,Steelhead,CREEK,2018-04-15,",
    ]
    headings = ["tag", "event_type", "site", "time", "species", "release_site", "release_date", "length"]
    command(home, "import", saved(home, headings, rows))
    fish = built(home, TAGS).sort("tag_code").select("species", "release_site", "release_date", "length_mm")
    assert fish.rows() == [("steelhead", "CREEK", date(2018, 4, 15), length) for length in (150, None, None)]


def test_a_check_against_the_home_refuses_a_file_at_import_and_in_the_inbox(home, monkeypatch):
    def refuse(parser, sha256, parsed):
        raise BadFile(f"it has {parsed.row_count} rows.")

    monkeypatch.setattr(inbox, "SETTLE_SECONDS", 0)
    parser = replace(catalog.parser(home), checks=[refuse])
    path = saved(home, PTAGIS).rename(home.inbox / "mine.csv")
    before = stored(home)
    with pytest.raises(BadFile, match=r"mine\.csv: it has 3 rows"):
        intake.import_file(parser, path)
    assert inbox.empty(parser).refused == ["inbox/mine.csv: it has 3 rows."]
    assert stored(home) == before


def test_real_samples_in_two_orders_give_the_fish_and_finds_that_their_rows_hold(home, real_data):
    paths = [real_data / f"ptagis/samples/steelhead2010_{rear}_100.csv.gz" for rear in "HW"]
    pairs = "tag_id=tag etype=event_type obs_site=site date=time ant=antenna_group rtype=rear_type"
    pairs += " rel_site=release_site rel_date=release_date subbasin_name=subbasin"
    assert command(home, "import", *paths, *options(pairs.split())).exit_code == 0

    rows = []
    for path in paths:
        with gzip.open(path, "rt") as file:
            rows += csv.DictReader(file)
    rear_types = {row["tag_id"]: {"H": "hatchery", "W": "wild"}[row["rtype"]] for row in rows}
    finds = {(row["tag_id"], row["obs_site"]) for row in rows if row["etype"] == "Recovery"}
    fish, events = built(home, TAGS), built(home, TAG_EVENTS)
    assert dict(fish.select("tag_code", "rear_type").rows()) == rear_types
    assert set(events.filter(event_type="recovery").select("tag_code", "site_code").rows()) == finds
    assert Counter(fish["release_subbasin"].str.head(4)) == {"1706": len(rear_types)}
