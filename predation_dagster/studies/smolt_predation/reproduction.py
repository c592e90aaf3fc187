"""This warehouse's figures beside those of Evans et al. (2019)."""

from collections.abc import Iterator, Sequence

from predation_dagster import published
from predation_dagster.studies.estimates import Comparison, Estimate
from predation_dagster.studies.smolt_predation import management, tag_models
from predation_dagster.studies.smolt_predation.management import Series
from predation_dagster.studies.smolt_predation.quoted import REPORT
from predation_dagster.studies.smolt_predation.settings import UNASSIGNED

_ROUNDING = 0.001
_FIRST_YEAR = 2006


def period_means(quoted: Sequence[Series]) -> Iterator[Comparison]:
    """Tables 5 and 7, from the annual rates of Tables A1 and A2."""
    series = {(years[0].predator, years[0].prey): years for years in quoted}
    for row in published.read("evans_2019/period_means").iter_rows(named=True):
        first, last = row["first_year"], row["last_year"]
        years = management.within(series.get((row["predator"], row["population"]), []), first, last)
        mean = management.mean_rate(years) if years else None
        same_years = first >= _FIRST_YEAR
        printed = sum(year.estimate or 0 for year in years) / max(len(years), 1)
        test = (
            f"Those years' printed medians average {printed:.2%}; the published mean's interval is "
            f"{row['lower']:.1%} to {row['upper']:.1%}. The tolerance is a quarter of that, "
            "or one printed digit."
        )
        context = f"The report's mean starts in {first}, but it prints no rate before {_FIRST_YEAR}."
        yield Comparison(
            source=f"{REPORT}, Table {row['table']}",
            item=f"{row['predator']} {row['population']} mean {first} to {last}",
            published=row["estimate"],
            estimate=mean.estimate if mean else None,
            tolerance=max((row["upper"] - row["lower"]) / 4, _ROUNDING) if same_years else None,
            note=mean.noting(test if same_years else context).note if mean else None,
        )


def tag_model_tests(rows: Sequence[Estimate]) -> Iterator[Comparison]:
    ours = {(row.predator, row.scenario): row.estimate for row in rows if row.quantity == tag_models.TEST}
    misprint = "The printed value does not follow from the row's counts, 75 and 82 of 100; the other six do."
    for predator, period, p_value, _ in published.read("evans_2019/tag_model_tests").iter_rows():
        yield Comparison(
            source=f"{REPORT}, Table B1",
            item=f"p-value, {predator or 'both colonies'} {period}",
            published=p_value,
            estimate=ours[predator, f"apt_against_hpt_{period}"],
            tolerance=0.00005,
            note=misprint if (predator, period) == ("caspian_tern", tag_models.COMBINED) else None,
        )


def annual_rates(fitted: Sequence[Estimate], quoted: Sequence[Estimate]) -> Iterator[Comparison]:
    """Each rate from tags that the report also gives. The tags here may be only a sample of its own."""
    assigned = {(row.location, row.year) for row in fitted if row.predator != UNASSIGNED and row.estimate}
    for ours in fitted:
        if not ours.annual or ours.estimate is None or ours.lower is None or ours.upper is None:
            continue
        whole_colony = ours.predator == UNASSIGNED and (ours.location, ours.year) not in assigned
        theirs = [
            row
            for row in quoted
            if (row.year, row.prey, row.route, row.location)
            == (ours.year, ours.prey, ours.route, ours.location)
            and (whole_colony or row.predator == ours.predator)
        ]
        if theirs:
            rate = sum(row.estimate or 0 for row in theirs)
            birds = " plus ".join(row.predator or "" for row in theirs)
            yield Comparison(
                source=f"{REPORT}, Tables A1 to A3",
                item=f"{birds} {ours.prey} {ours.route} {ours.year}",
                published=rate,
                estimate=ours.estimate,
                tolerance=ours.upper - ours.estimate if rate > ours.estimate else ours.estimate - ours.lower,
                note=f"It agrees if the 95% interval, {ours.lower:.4f} to {ours.upper:.4f}, holds the "
                f"published rate. Tags: {ours.sample_size:,} here, {theirs[0].sample_size:,} in the report.",
            )
