"""Reading what Dagster has on record, and launching assets by hand in this process."""

import dagster as dg

from predation_dagster.definitions import defs
from predation_dagster.defs import failures, jobs, keys
from predation_dagster.defs.rounds import Round
from tests.support import homes


def key(name):
    return dg.AssetKey.from_user_string(name)


def last_round(state):
    return Round.of(state, state.get_runs(limit=1)[0])


def materialized(state, runs):
    """Each asset's materializations in these runs, by the asset's name."""
    found = {}
    for run in runs:
        for entry in state.all_logs(run.run_id, dg.DagsterEventType.ASSET_MATERIALIZATION):
            event = entry.asset_materialization
            found.setdefault(event.asset_key.to_user_string(), []).append(event)
    return found


def failed_steps(state, runs):
    """The message of each step that failed in these runs, by the step's name."""
    events = (event for run in runs for event in failures.of_run(state, run.run_id))
    return {event.step_key: failures.cause(event) for event in events}


def latest(state, name, year=None):
    asked = dg.AssetRecordsFilter(key(name), asset_partitions=[str(year)] if year else None)
    return state.fetch_materializations(asked, 1).records[0].asset_materialization


def version(state, name):
    return latest(state, name).tags["dagster/data_version"]


def by_hand(home, state, name, config=None, years=None):
    """Launch one asset as the UI does, and then the runs that the sensors would. Gives the round."""
    step = defs.resolve_assets_def(key(name)).op.name
    tags = {keys.FIRST_YEAR_TAG: str(years[0]), keys.LAST_YEAR_TAG: str(years[-1])} if years else {}
    with homes.working_in(home):
        result = defs.resolve_implicit_global_asset_job_def().execute_in_process(
            run_config={"ops": {step: {"config": config}}} if config else None,
            instance=state,
            asset_selection=[key(name)],
            tags=tags,
            raise_on_error=False,
        )
        return jobs.carry_on_here(state, result.dagster_run, defs.resolve_job_def)
