"""Dagster's UI and scheduler as real processes, seen through a real browser."""

import sys
import time
from pathlib import Path

import dagster as dg
import pytest
import requests
from dagster._core.scheduler.instigation import InstigatorType

from predation_dagster.defs import instance
from tests.support import browser
from tests.support.homes import COMMAND, ROOT, environment, sql
from tests.support.processes import free_port, listening, running, wait_for

pytestmark = pytest.mark.slow
LAUNCH = """mutation($config: RunConfigData, $selector: JobOrPipelineSelector!) {
    launchRun(executionParams: {selector: $selector, runConfigData: $config}) { __typename }
}"""


def show_the_graph(page, address):
    page.goto(f"{address}/asset-groups")
    for group in ("agency_downloads", "fish_followed", "who_eats_what", "report_and_sql"):
        page.get_by_text(group, exact=True).first.wait_for()


def finished(state, **filters):
    runs = state.get_runs(dg.RunsFilter(**filters))
    return runs and all(run.is_finished for run in runs) and runs


def miss_a_night(state):
    """Backdating the schedule makes the daemon find, when it starts, that a tick is due."""
    (schedule,) = state.all_instigator_state(instigator_type=InstigatorType.SCHEDULE)
    assert schedule.is_running
    yesterday = {"start_timestamp": time.time() - 90_000, "last_iteration_timestamp": None}
    state.update_instigator_state(schedule.with_data(schedule.instigator_data._replace(**yesterday)))


def test_a_tick_publishes_the_ui_shows_it_and_a_study_reruns_with_another_seed(fitted_home, tmp_path):
    home, port = fitted_home, free_port()
    address, command = f"http://127.0.0.1:{port}", [*COMMAND, "ui", "--offline", "--port", str(port)]
    with running(command, tmp_path / "first.log", env=environment(home)):
        wait_for(lambda: listening(port), "the UI", 180)
        state = instance.opened(home)
        wait_for(lambda: state.all_instigator_state(instigator_type=InstigatorType.SCHEDULE), "the schedule")
    miss_a_night(state)
    with running(command, tmp_path / "ui.log", env=environment(home)):
        (night,) = wait_for(lambda: finished(state, tags={"dagster/schedule_name": "nightly"}), "the tick")
        assert night.is_success
        assert set(sql(home, "FROM meta.studies")["status"]) == {"ok"}

        with browser.page() as (page, errors, _):
            show_the_graph(page, address)

            def opens_on_its_finding():  # This home had run no study when the UI started.
                page.goto(f"{address}/assets/studies/adult_predation")
                page.get_by_text("Pelicans and adult salmon").first.wait_for()
                return page.get_by_text("How many returning sockeye do birds eat?").count()

            wait_for(opens_on_its_finding, "the reload", 120)
            page.wait_for_function("document.querySelector('img[alt=\"Main figure\"]')?.naturalWidth > 0")
            page.goto(f"{address}/assets/studies/adult_predation?view=events")
            page.get_by_text("predation probability, american white pelican, sockeye").first.wait_for()
        assert errors == []

        selector = {
            "repositoryLocationName": "predation_dagster.definitions",
            "repositoryName": "__repository__",
            "jobName": "__ASSET_JOB",
            "assetSelection": [{"path": ["studies", "sea_lion_removals"]}],
        }
        config = {"ops": {"studies__sea_lion_removals": {"config": {"seed": 7}}}}
        asked = {"query": LAUNCH, "variables": {"selector": selector, "config": config}}
        assert "LaunchRunSuccess" in requests.post(f"{address}/graphql", json=asked, timeout=120).text
        sensor = {"dagster/sensor_name": "publish_after_materializing"}
        assert wait_for(lambda: finished(state, tags=sensor), "the publish")[0].is_success
        assert set(sql(home, "FROM meta.fits WHERE study = 'sea_lion_removals'")["seed"]) == {7}
    assert not listening(port)


def test_dagster_dev_shows_the_graph(home, tmp_path):
    port = free_port()
    command = [Path(sys.executable).with_name("dagster"), "dev", "-w", "workspace.yaml", "--port", str(port)]
    with running(command, tmp_path / "dev.log", cwd=ROOT, env=environment(home, PREDATION_OFFLINE="1")):
        wait_for(lambda: listening(port), "the UI", 180)
        with browser.page() as (page, errors, _):
            show_the_graph(page, f"http://127.0.0.1:{port}")
    assert errors == []
