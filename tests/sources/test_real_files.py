"""Real agency files. Expected values are the agencies' totals, or were counted another way."""

import csv
import gzip

import polars as pl
import pytest

from predation_dagster.base.errors import BadFile
from predation_dagster.sources.counts import DAILY_COUNTS
from predation_dagster.sources.dart.readings import RIVER_CONDITIONS
from predation_dagster.sources.dart.return_rates import RETURN_RATES
from predation_dagster.sources.ptagis.tables import TAG_EVENTS
from tests.support.homes import add, build_tables, built

REFUSED = {
    "cth_utf16_crlf_mangled_imnaha_2019.csv": "line endings were converted",
    "cth_utf16_crlf_mangled_longheaders_2018.csv": "line endings were converted",
}
SOCKEYE = [614_179, 510_706, 342_498, 87_693, 193_816, 63_046, 341_739, 151_765, 663_253, 327_600, 755_909]


def yearly(counts, **labels):
    sums = counts.filter(**labels).group_by(pl.col("count_date").dt.year()).agg(pl.col("fish").sum())
    return dict(sums.iter_rows())


def test_every_file_imports_or_is_refused_for_its_cause_and_all_combine(real_data, home):
    folders = ["dart", "fpc", "ptagis/native", "ptagis/relaid", "ptagis/damaged"]
    paths = [path for folder in folders for path in sorted((real_data / folder).rglob("*.*"))]
    paths += [
        real_data / "ptagis/sites" / name
        for name in ("mrr_sites_2025.csv", "antenna_configuration_2021.csv.gz")
    ]
    assert len(paths) > 80
    for path in paths:
        if path.name in REFUSED:
            with pytest.raises(BadFile, match=f"{path.name}: .*{REFUSED[path.name]}"):
                add(home, path)
        else:
            (file,) = add(home, path)
            assert file.parsed.row_count > 0
            assert file.parsed.unreadable == 0, path.name

    tables = build_tables(home)
    counts = tables.read(DAILY_COUNTS)
    dart = yearly(counts, source="dart", dam="BON", species="sockeye")
    assert [dart[year] for year in range(2014, 2025)] == SOCKEYE
    fpc = yearly(counts, source="fpc", dam="BON", species="sockeye")
    assert [fpc[year] for year in range(2014, 2019)] == SOCKEYE[:5]
    lamprey = [
        yearly(counts, source="dart", dam="BON", species=f"lamprey_{n}") for n in ("day", "night", "lps")
    ]
    assert [series[2024] for series in lamprey] == [22_088, 17_675, 38_123]
    assert yearly(counts, source="fpc", dam="WFF", species="coho")[2023] == 28_664
    assert counts.filter(dam="WFF", species="lamprey_day")["fish"].is_null().all()

    temperatures = tables.read(RIVER_CONDITIONS).filter(site="BON", parameter="tempc")
    assert temperatures.height == 5_177
    returns = (
        tables.read(RETURN_RATES).filter(year=2002, youngest_ocean_age=1, adult_dam="BON").row(0, named=True)
    )
    assert (returns["population"], returns["rate"]) == (
        "snake_river_spring_summer_chinook",
        pytest.approx(199 / 11_700),
    )


@pytest.mark.parametrize("order", [1, -1])
def test_the_later_pull_of_a_revised_day_wins_in_either_order(real_data, home, order):
    add(home, *sorted((real_data / "dart/revisions").glob("bon_2023_*"))[::order])
    counts = built(home, DAILY_COUNTS)
    assert counts.filter(species="chinook", count_date=pl.date(2023, 7, 16))["fish"].to_list() == [734]


def test_three_encodings_of_one_report_give_one_set_of_events(real_data, home):
    folder = real_data / "ptagis/native"
    with gzip.open(folder / "intdetail_utf16_shortheaders_yfk_2025.csv.gz", "rt", encoding="utf-16") as file:
        reads = {(row["Tag"], row["Site"], row["Obs Time"], row["Antenna"]) for row in csv.DictReader(file)}
    with gzip.open(folder / "intdetail_utf16_tab_yfk_2025.txt.gz", "rt", encoding="utf-16") as file:
        reads |= {
            (r["Tag"], r["Site"], r["Obs Time"], r["Antenna"]) for r in csv.DictReader(file, delimiter="\t")
        }
    with (folder / "intdetail_longheaders_yfk_2025.csv").open(encoding="cp1252") as file:
        reads |= {
            (r["Tag Code"], r["Site Name"], r["Obs Time Value"], r["Antenna ID"])
            for r in csv.DictReader(file)
        }
    add(home, *folder.glob("intdetail_*"))
    assert built(home, TAG_EVENTS).height == len(reads)
