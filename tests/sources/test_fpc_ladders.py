from datetime import date

import polars as pl
import pytest

from predation_dagster.base.errors import UserError
from predation_dagster.sources import fpc_ladders
from predation_dagster.sources.fpc_ladders import LADDER_COUNTS
from tests.support import homes
from tests.support.prey import LADDER_HEADER

# Invented rows.
WINDOW = LADDER_HEADER + (
    '"Bonneville Bradford Island",2021,05/14/2021,4,4,,,,0,,,\n'
    '"Bonneville Bradford Island",2021,05/15/2021,3,3,,,,0,,,\n'
    '"Bonneville Bradford Island",2021,05/16/2021,1193,1200,,,,-7,,,\n'
)
STRUCTURE = LADDER_HEADER + '"BI AWS LPS Mech",2021,05/16/2021,30,90,,30,,,,,\n'


def counts(home):
    return homes.built(home, LADDER_COUNTS)


def test_a_window_gives_day_and_night_and_a_structure_its_corrected_count(home):
    homes.add_text(home, WINDOW)
    homes.add_text(home, STRUCTURE)
    found = counts(home).group_by("species").agg(pl.col("fish").sort_by("count_date"))
    assert dict(found.rows()) == {
        "lamprey_day": [4, 3, 1200],
        "lamprey_night": [None, 0, -7],
        "lamprey_lps": [30],
    }


def test_a_file_saved_by_a_spreadsheet_reads_the_same(home):
    saved = WINDOW.replace('"', "").replace(",", ";").replace("1200", "1 200").replace("\n", "\r\n")
    homes.add_text(home, ("Lamprey counts\r\n\r\n" + saved.upper()).encode("utf-16"))
    assert counts(home).filter(species="lamprey_day")["fish"].to_list() == [4, 3, 1200]


def test_a_year_that_lacks_a_place_has_no_totals_and_a_warning(home):
    homes.add_text(home, WINDOW)
    assert fpc_ladders.dam_totals(counts(home)).is_empty()
    homes.refresh(home)
    (message,) = homes.sql(home, "FROM meta.warnings WHERE code = 'ladders_missing'")["message"]
    assert "2021" in message and "WA AWS LPS Mech" in message and "Bradford" not in message


def test_a_place_with_no_row_is_shut_out_of_season_and_unknown_in_it():
    places = LADDER_COUNTS.columns[0].allowed
    days = {date(2021, 4, 20): places[:4], date(2021, 6, 1): places, date(2021, 6, 2): places[:4]}
    rows = LADDER_COUNTS.of(
        {"place": place, "count_date": day, "fish": 2, "sha256": place}
        | {"species": "lamprey_lps" if place.endswith("lps") else "lamprey_day"}
        for day, counted in days.items()
        for place in counted
    )
    assert fpc_ladders.dam_totals(rows).filter(species="lamprey_lps")["fish"].to_list() == [4, 6, None]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (WINDOW.replace("Bonneville Bradford Island", "John Day North"), "'John Day North' is none of"),
        (WINDOW.replace("05/15", "05/14"), "lines 2 and 3 disagree"),
        (WINDOW.replace("nightCount,", "other,"), "lacks the column 'nightCount'"),
    ],
)
def test_a_wrong_file_is_refused_with_its_cause(home, text, cause):
    with pytest.raises(UserError, match=cause):
        homes.add_text(home, text)


def test_the_real_files_give_the_annual_totals(home, real_data):
    homes.add(home, *sorted((real_data / "fpc/lamprey").glob("*.csv")))
    totals = fpc_ladders.dam_totals(counts(home)).group_by(pl.col("count_date").dt.year(), "species")
    found = totals.agg(pl.col("fish").sum()).sort("count_date", "species")
    # Day, structures and night, in 2017 and then 2019. The day totals are also DART's.
    assert found["fish"].to_list() == [82_564, 122_247, 86_208, 19_374, 21_202, 30_256]
