"""The job ``refresh``, and the three jobs that build and publish after it."""

from collections.abc import Callable, Iterator
from typing import Any

import dagster as dg
from pydantic import Field

from predation_dagster import catalog
from predation_dagster.base.home import Home
from predation_dagster.defs import failures, graph, keys, metadata, planning, publishing, rounds, sources
from predation_dagster.defs.rounds import Round
from predation_dagster.defs.workspace import Workspace
from predation_dagster.sources.http import Client
from predation_dagster.sources.settings import Pulls
from predation_dagster.store import reruns

_DESCRIPTIONS = {
    graph.BUILD_TABLES: "Builds tables from the archive. A refresh launches it for those that are outdated.",
    graph.FIT_STUDIES: "Counts and fits years of tags, and runs studies. A refresh launches it as needed.",
    graph.PUBLISH: "Joins the studies' results, and publishes. It follows every build, whatever its outcome.",
}


def _asset_job(name: str) -> Any:
    """Define one of the jobs that follow a pull, from the assets that it builds."""
    assets = [asset for node in graph.NODES if node.job == name for asset in node.assets]
    if name == graph.FIT_STUDIES:
        assets.append(keys.PENDING_FITS)
    if name == graph.PUBLISH:
        assets += [*publishing.warehouse.keys, keys.REPORT]
    return dg.define_asset_job(name, dg.AssetSelection.assets(*assets), description=_DESCRIPTIONS[name])


FOLLOWING = [_asset_job(name) for name in graph.JOBS]


class Choice(dg.Config):
    only: list[str] = Field(
        default=[],
        description=(
            f"Fit only these studies: {', '.join(study.name for study in catalog.STUDIES)}. "
            f"With none, all are fitted. With just {rounds.NO_STUDY}, none is."
        ),
    )


@dg.op(out=dg.Out(dg.Nothing), tags={"dagster/priority": 2})
def pull(context: dg.OpExecutionContext, workspace: Workspace) -> Iterator[Any]:
    """Ask each agency for whatever is due."""
    reruns.forget(workspace.home)
    if workspace.is_offline:
        return
    client, announce = Client(workspace.settings[Pulls]), metadata.announcer(context)
    for feed in catalog.FEEDS:
        yield from _events(sources.pull_feed(feed, workspace, client, announce))


@dg.op(out=dg.Out(dg.Nothing), tags={"dagster/priority": 1})
def empty_inbox(context: dg.OpExecutionContext, workspace: Workspace) -> Iterator[Any]:
    """Import the files in the home's inbox."""
    yield from _events(sources.empty_inbox(workspace, metadata.announcer(context)))


def _events(visit: sources.Visit) -> Iterator[Any]:
    """Report a visit against its source's asset, from a job that is not made of assets."""
    yield dg.AssetObservation(visit.asset, metadata=visit.counts)
    if check := visit.check:
        assert check.check_name
        yield dg.AssetCheckEvaluation(
            asset_key=visit.asset,
            check_name=check.check_name,
            passed=check.passed,
            metadata=check.metadata,
            severity=check.severity,
        )
    visit.fail_if_refused()


def carry_on_here(
    instance: dg.DagsterInstance, run: dg.DagsterRun, job_named: Callable[[str], dg.JobDefinition]
) -> Round:
    """Execute in this process the runs that follow one, as the sensors would. Gives the finished round."""
    while True:
        so_far = Round.of(instance, run)
        request = planning.next_run(so_far, Home.locate())
        if request is None:
            return so_far
        assert request.job_name
        job_named(request.job_name).execute_in_process(
            run_config=request.run_config,
            instance=instance,
            asset_selection=request.asset_selection,
            tags=request.tags,
            raise_on_error=False,
        )


def refresh_job(job_named: Callable[[str], dg.JobDefinition]) -> dg.JobDefinition:
    """Make the job ``refresh``. ``job_named`` gives the jobs that follow it, with their resources."""

    @dg.op(name=rounds.LAST_OP, out=dg.Out(dg.Nothing))
    def build_and_publish(context: dg.OpExecutionContext, workspace: Workspace, config: Choice) -> None:
        """Launch the runs that build what has changed and publish, or leave that to the sensors."""
        rounds.studies_left_out(config.only)  # It refuses an unknown name.
        if context.run.remote_job_origin:
            # Dagster can re-execute only the runs that it has launched itself.
            context.log.info(f"The sensors now launch {', '.join(graph.JOBS)}, as far as each is needed.")
            return
        so_far = carry_on_here(context.instance, context.run, job_named)
        if so_far.stopped_by:
            raise dg.Failure(failures.cause(so_far.stopped_by))
        if so_far.failures:
            raise failures.contained("\n".join(dict.fromkeys(map(failures.cause, so_far.failures))))

    # The ops go by priority and not by dependency, so that a refused file stops nothing.
    @dg.job(description="Pull, build what has changed, fit and publish. `predation refresh` runs this.")
    def refresh() -> None:
        pull()
        empty_inbox()
        build_and_publish()

    return refresh
