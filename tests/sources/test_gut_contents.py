import pytest

from predation_dagster import published
from predation_dagster.base.errors import UserError
from predation_dagster.cohorts.prey_tables import DIET_ANIMALS
from predation_dagster.sources.gut_contents import GUT_CONTENTS
from tests.support import homes
from tests.support.prey import GUT_SHEET_HEADER

# Invented rows.
HEADER = "Date,Removal_location,Pinniped_species,Salmonid_unidentified_adult,Salmonid_unidentified_juvenile,"
HEADER += "Chinook_adult,Lamprey,Other\n"
ROWS = [
    "5/2/2024,BON,CSL,1,40,2,,\n",
    "5/2/2024,BON,CSL,,,,,\n",
    "5/2/2024,BON,CSL,,,,,\n",
    "9/3/2024,BON,SSL,,,,6,1\n",
]


def animals(home):
    return homes.built(home, GUT_CONTENTS.table)


@pytest.mark.parametrize("rows", [ROWS, ROWS[::-1]])
def test_blanks_are_zero_and_unidentified_adults_are_chinook_in_any_row_order(home, rows):
    homes.add_text(home, HEADER + "".join(rows))
    assert animals(home).select("predator", "animal", "chinook", "lamprey").rows() == [
        ("california_sea_lion", "1", 0, 0),
        ("california_sea_lion", "2", 0, 0),
        ("california_sea_lion", "3", 3, 0),
        ("steller_sea_lion", "1", 0, 6),
    ]


def test_a_later_file_replaces_a_day_and_warns_if_it_loses_animals(home):
    homes.add_text(home, HEADER + "".join(ROWS))
    homes.add_text(home, GUT_SHEET_HEADER + "Bonneville,California Sea Lion,2024-05-02,X12,5,1\n")
    assert animals(home)["chinook"].to_list() == [5, 0]
    (notice,) = homes.build_tables(home).notices([GUT_CONTENTS.table])
    assert "replaces 3 animals of 2024-05-02 with 1" in notice.message


def test_an_imported_day_takes_the_place_of_the_papers(home):
    homes.add_text(home, GUT_SHEET_HEADER + "BON,CSL,2017-04-19,X12,9,0\nBON,CSL,2024-05-02,X13,1,0\n")
    found = homes.built(home, DIET_ANIMALS).sort("removal_date")
    assert found.height == 108 and found["chinook"][0] == 9


def test_the_template_imports(home):
    homes.add_text(home, GUT_CONTENTS.template)
    assert animals(home).select("chinook", "lamprey").rows() == [(4, 1)]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (HEADER + "5/2/2024,BON,CSL,3,,-1,,\n", "line 2: column 'Chinook_adult' is negative"),
        (HEADER + "5/2/2024,BON,CSL,,,two,,\n", "'two', which is not a whole number"),
        (HEADER + "5/2/2024,BON,CSL,,,1,n/a,\n", "line 2: column 'Lamprey'"),
        (HEADER + "5/2/2024,BON,seal,,,1,,\n", "column 'predator' must be one of"),
        (HEADER + "5/2/2024,Astoria,CSL,,,1,,\n", "'Astoria' is not one of the dams"),
        (GUT_SHEET_HEADER + "BON,CSL,2024-05-02,1,,0\n", "column 'chinook' must have a value"),
        (GUT_SHEET_HEADER + "BON,CSL,2024-05-02,1,2,0\n" * 2, "line 3: it repeats"),
    ],
)
def test_a_wrong_row_refuses_the_file(home, text, cause):
    with pytest.raises(UserError, match=cause):
        homes.add_text(home, text)


def test_the_real_file_gives_table_s6(home, real_data):
    homes.add(home, real_data / "sea_lions/bonneville_gut_contents.csv")
    found, columns = animals(home), ["removal_date", "chinook", "lamprey"]
    assert found.filter(predator="steller_sea_lion").height == 58
    california = found.filter(predator="california_sea_lion").select(columns).rows()
    assert sorted(california) == sorted(published.read("keller_supplement/table_s6").select(columns).rows())
