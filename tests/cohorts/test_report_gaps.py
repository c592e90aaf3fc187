"""Reports that would make predation look lower than it is. The fish are invented."""

from predation_dagster import catalog
from predation_dagster.cohorts.report_gaps import SURVIVORS
from predation_dagster.cohorts.smolt_tables import SMOLT_EXCLUSIONS
from predation_dagster.results import findings
from predation_dagster.studies.adult_predation import study as adults
from predation_dagster.studies.smolt_predation import study as smolts
from tests.support.homes import add_text, build_tables, built
from tests.support.invented import event, history
from tests.support.smolts import (
    HEADER,
    PASSED,
    Report,
    add_sheet,
    found,
    inputs,
    own_tags_only,
    read,
    released_view,
)


def test_smolts_known_only_because_they_came_back_are_left_out(home):
    report = Report()
    report.school(30, PASSED, read("BO4", "2022-08-01"))
    returned = report.lines[1:]
    report.school(100, PASSED)
    survivors = "\n".join([HEADER, *returned]) + "\n"
    add_text(home, survivors)
    assert built(home, SMOLT_EXCLUSIONS).select("reason", "fish").rows() == [(SURVIVORS, 30)]

    # A report of a whole release holds five of them, and the list of adults is then imported again.
    add_text(home, "\n".join([HEADER, *returned[:10], *report.lines[61:]]) + "\n")
    add_text(home, survivors + "\n")
    assert released_view(home, "cohorts.smolt_fish").height == 105


def adult_labels(home):
    build_tables(home)
    given = findings.inputs_of(adults.STUDY, home, catalog.load_config(home), catalog.parser(home))
    analyses, unfitted = adults._analyses(given)
    fitted = [year.label for analysis in analyses if analysis.basis == "tags" for year in analysis.years]
    return [*fitted, *unfitted]


def upriver(numbers):
    places = [("Mark", "BONAFF", "2024-06-20"), ("Observation", "PRA", "2024-07-01")]
    places.append(("Observation", "RIA", "2024-07-03"))
    return [event(number, *place) for number in numbers for place in places]


def test_adults_in_a_report_older_than_the_scan_are_not_taken_for_uneaten(home):
    add_text(home, history(*upriver(range(200))))
    add_text(home, history(event(999, "Recovery", "BADGEI", "2024-10-10", species="Chinook")))
    assert {label.status for label in adult_labels(home)} == {"awaiting_scan"}

    add_text(home, history(*upriver(range(300, 400)), event(300, "Recovery", "BADGEI", "2024-10-10")))
    (label,) = adult_labels(home)
    assert label.status == "provisional"
    assert "Too low: 200 of this year's tags" in label.note

    add_sheet(home, "colony_scans", "BADGEI,2024,2024-10-10")
    assert [label.status for label in adult_labels(home)] == ["assumed_detection"]


def test_smolts_in_a_report_older_than_the_scan_await_it(home):
    report = Report()
    report.school(600, PASSED)
    report.add_to(home)
    report.lines = [HEADER]
    report.fish(found(), species="Coho")
    report.add_to(home)
    own_tags_only(home)
    (analysis,) = (item for item in smolts.analyses(inputs(home)) if item.label.location == "ESANIS")
    assert (analysis.label.status, analysis.season) == ("awaiting_scan", None)
