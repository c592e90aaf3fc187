"""Dagster's record tells the truth: what changed, what failed, and what each year holds.

The tests share one home and its history, and each leaves it whole. The counts are invented.
"""

import os
from datetime import datetime
from pathlib import Path

import dagster as dg
import pytest

from predation_dagster.base.tables import Table
from predation_dagster.definitions import defs
from predation_dagster.defs import graph, instance, rounds, study_view
from predation_dagster.sources.counts import ANNUAL_COUNTS
from predation_dagster.store.parquet import Tables
from predation_dagster.studies.sea_lion_removals.study import STUDY
from predation_models import sampling
from tests.support import homes, invented
from tests.support.dagster_state import by_hand, failed_steps, key, last_round, latest, materialized, version
from tests.support.homes import add_text, configure, sql

OF_EVERY_PUBLISH = {"meta/warehouse", "published/warehouse", "published/report"}
SEEDS = f"SELECT DISTINCT seed FROM meta.fits WHERE study = '{STUDY.name}'"


@pytest.fixture(scope="module")
def state(module_home):
    add_text(module_home, invented.dart_counts((10, 20), year=2019))
    (module_home.dagster / "dagster.yaml").write_text(instance.SETTINGS)
    with instance.opened(module_home) as opened:
        homes.refresh(module_home, STUDY.name, instance=opened)
        yield opened


@pytest.fixture
def home(module_home, state):
    return module_home


@pytest.fixture(autouse=True)
def only_one_study_follows_a_run_by_hand(monkeypatch):
    """The others have never run in this home, and would take minutes."""
    left_out, others = rounds.Round.left_out.func, rounds.studies_left_out([STUDY.name])
    monkeypatch.setattr(rounds.Round, "left_out", property(lambda whole: left_out(whole) or others))


@pytest.fixture
def refresh(home, state):
    def run(*studies):
        homes.refresh(home, *(studies or [STUDY.name]), instance=state)
        return last_round(state)

    return run


def test_a_quiet_night_materializes_only_the_publish_and_says_that_nothing_changed(home, state, refresh):
    ran_at = sql(home, "FROM meta.studies")["computed_at"]
    night = refresh()
    assert [run.job_name for run in night.runs] == ["refresh", "publish"]
    assert set(materialized(state, night.runs)) == OF_EVERY_PUBLISH
    assert latest(state, "published/warehouse").metadata["changed tables"].value == "No table has changed."
    assert sql(home, "FROM meta.studies")["computed_at"].equals(ran_at)


def test_a_new_file_materializes_what_is_made_from_it_and_the_publish_lists_that(home, state, refresh):
    before = {name: version(state, name) for name in ("core/daily_counts", "core/annual_counts")}
    add_text(home, invented.dart_counts((5, 6), year=2020))
    made = materialized(state, refresh().runs)
    assert {"raw/files", "core/daily_counts", "meta/changes"} <= set(made)
    assert not [name for name in made if "tag" in name or "smolt" in name or name.startswith("studies")]
    assert version(state, "core/daily_counts") != before["core/daily_counts"]
    assert version(state, "core/annual_counts") == before["core/annual_counts"]
    listed = latest(state, "published/warehouse").metadata["changed tables"].value.replace("\\", "")
    assert "- core.daily_counts" in listed and "core.tag_events" not in listed


def test_a_table_that_is_built_again_with_the_same_rows_keeps_its_version(home, state, refresh):
    before = version(state, "core/daily_counts")
    (home.tables / "core.daily_counts.parquet").unlink()
    (made,) = materialized(state, refresh().runs)["core/daily_counts"]
    assert (made.metadata["rebuilt"].value, made.tags["dagster/data_version"]) == (True, before)


def test_a_failed_step_fails_stops_what_needs_it_and_is_cleared_once_mended(home, state, refresh):
    overrides = home.archive / "overrides.csv"
    overrides.write_text("tag_code,reason\nnot-a-tag,oops\n")
    add_text(home, invented.dart_counts((7,), year=2021))
    night = refresh()
    assert "is not a PIT tag code" in failed_steps(state, night.later)["excluded_tags"]
    assert state.get_run_by_id(night.first.run_id).is_failure and night.later[-1].is_success
    made = materialized(state, night.runs)
    assert not [name for name in made if name == "core/excluded_tags" or "adult_fish" in name]
    assert sql(home, "SELECT count(*) FROM core.daily_counts WHERE year(count_date) = 2021").item() > 0

    overrides.unlink()
    mended = by_hand(home, state, "core/excluded_tags")
    assert not mended.failures and "cohorts/adult_fish" in materialized(state, mended.later)
    assert sql(home, "FROM meta.warnings WHERE fault").is_empty()


def test_rows_that_break_their_tables_rules_fail_its_check_and_are_not_stored(
    home, state, refresh, monkeypatch
):
    path, problems = Tables(home).path(ANNUAL_COUNTS), Table.problems
    path.unlink()
    with monkeypatch.context() as patch:
        patch.setattr(
            Table,
            "problems",
            lambda table, rows: ["invented"] if table is ANNUAL_COUNTS else problems(table, rows),
        )
        job = defs.resolve_job_def("build_tables")
        with homes.working_in(home):
            result = job.execute_in_process(
                instance=state, asset_selection=[key("core/annual_counts")], raise_on_error=False
            )
    (check,) = result.get_asset_check_evaluations()
    assert (result.success, check.passed, path.exists()) == (False, False, False)
    assert refresh().first.is_success


def test_a_run_of_one_check_is_for_no_step_and_so_undoes_no_rerun(state):
    """The run is as the UI records one. Executing in this process would not record the check."""
    check = dg.AssetCheckKey(key(f"studies/{STUDY.name}"), "converged")
    run = dg.DagsterRun("__ASSET_JOB", asset_selection=set(), asset_check_selection={check})
    assert not [node for node in graph.NODES if rounds.materializes(run, node)]
    assert not rounds.Round.of(state, run).scope


def test_a_refused_file_fails_the_run_and_the_rest_is_published(home, state, refresh):
    refused = home.inbox / "notes.txt"
    refused.write_text("hello")
    os.utime(refused, (0, 0))
    night = refresh()
    assert "inbox/notes.txt" in failed_steps(state, night.runs)["empty_inbox"]
    assert night.first.is_failure and "file_refused" in sql(home, "FROM meta.warnings")["code"]
    refused.unlink()
    assert refresh().first.is_success


def test_fits_that_do_not_converge_fail_their_step_and_are_published_as_such(home, state, refresh):
    configure(home, "[adult_predation.sampler]\ndraws = 4\ntune = 50")
    night = refresh("adult_predation")
    assert "did not converge" in failed_steps(state, night.later)["studies__adult_predation"]
    assert night.first.is_failure
    assert sql(home, "SELECT status FROM meta.fits WHERE study = 'adult_predation'").item() == "not_converged"
    configure(home, "")


def test_a_model_that_raises_fails_its_step_and_is_tried_again(home, state, refresh, monkeypatch):
    configure(home, f"[{STUDY.name}.sampler]\nseed = 3")
    with monkeypatch.context() as patch:
        patch.setattr(sampling, "calculate", lambda *_: {}["invented"])
        night = refresh()
    assert "raised an error" in failed_steps(state, night.later)[f"studies__{STUDY.name}"]
    statuses = f"SELECT DISTINCT status FROM meta.fits WHERE study = '{STUDY.name}'"
    assert sql(home, statuses).item() == "failed"
    assert refresh().first.is_success and sql(home, statuses).item() == "ok"
    configure(home, "")
    refresh()


def test_the_launchpad_offers_what_a_study_uses_with_its_present_values():
    def offered(study):
        fields = defs.resolve_assets_def(key(f"studies/{study}")).op.config_field.config_type.fields
        return {name: field.default_value for name, field in fields.items()}

    assert set(offered("smolt_survival")) == {"chains", "tune", "draws", "target_accept", "seed"}
    assert None not in offered("smolt_survival").values()
    assert list(offered(STUDY.name)) == ["seed"]
    assert list(offered("lamprey_decision")) == ["draws", "seed"]


def test_a_bad_value_in_the_launchpad_is_blamed_on_the_launchpad(home, state):
    tried = by_hand(home, state, "studies/viability", {"chains": 1})
    (message,) = failed_steps(state, tried.runs).values()
    assert "launchpad" in message and "chains" in message and "config.toml" not in message
    assert tried.later == []


def test_a_rerun_is_published_outlasts_other_runs_by_hand_and_ends_with_a_refresh(home, state, refresh):
    by_hand(home, state, f"studies/{STUDY.name}", {"seed": 7})
    assert sql(home, SEEDS).item() == 7
    assert by_hand(home, state, "sources/inbox").later[-1].job_name == "publish"
    assert sql(home, SEEDS).item() == 7
    refresh()
    assert sql(home, SEEDS).item() == 1


def test_a_studys_card_has_the_time_of_its_own_run(home, state, monkeypatch):
    monkeypatch.setattr(study_view, "now", lambda: datetime(2099, 1, 1))
    study_view.of_study(STUDY, Tables(home))
    ran_at = sql(home, f"SELECT computed_at FROM meta.studies WHERE study = '{STUDY.name}'").item()
    assert f"As of its run on {ran_at:%F at %R} UTC" in study_view.description(STUDY, home)


def test_views_have_previews_and_a_preview_passes_over_rows_with_no_number(home, state):
    assert "sea\\_lion" in latest(state, "main/who_eats_what").metadata["preview"].value
    said, _, heading, _, *rows = latest(state, "results/annual_summary").metadata["preview"].value.split("\n")
    column = heading.split(" | ").index("predation_probability")
    assert said.startswith("8 of ") and len(rows) == 8 and all(row.split(" | ")[column] for row in rows)


def test_every_asset_links_to_its_code_and_all_that_are_built_have_a_code_version():
    graph = defs.resolve_asset_graph()
    for asset in map(graph.get, graph.get_all_asset_keys()):
        links = asset.metadata["dagster/code_references"].code_references
        assert links and all(Path(link.file_path).is_file() for link in links), asset.key
        assert asset.code_version or not asset.is_materializable, asset.key
