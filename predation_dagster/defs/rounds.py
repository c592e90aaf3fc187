"""A round is a refresh, or a run launched by hand, with the runs that follow it up to the publish."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import dagster as dg

from predation_dagster import catalog
from predation_dagster.base.errors import UserError
from predation_dagster.defs import failures, graph, keys, years
from predation_dagster.defs.graph import Node

LAST_OP = "build_and_publish"
"""The op of the job ``refresh`` whose config says which studies to fit."""
NO_STUDY = "tables"
"""Stands for no study, in a list of those to fit."""


def studies_left_out(only: list[str]) -> set[str]:
    """Name the studies that a refresh skips if it is to fit only these. It skips none if none is named."""
    names = [study.name for study in catalog.STUDIES]
    if unknown := [name for name in only if name not in (*names, NO_STUDY)]:
        raise UserError(f"--only {unknown[0]}: no such study. Choose from {NO_STUDY}, {', '.join(names)}.")
    if not only:
        return set()
    needed = {other.name for study in catalog.STUDIES if study.name in only for other in study.after}
    return set(names).difference(only, needed)


def follows_another(run: dg.DagsterRun) -> bool:
    """Whether the run was planned from an earlier one. A re-execution keeps its tags, but starts a round."""
    return keys.FOLLOWS_TAG in run.tags and run.parent_run_id is None


def materializes(run: dg.DagsterRun, node: Node) -> bool:
    """Whether a run of assets was launched for this node. One that selects nothing is for its whole job."""
    if run.asset_selection or run.asset_check_selection:
        return not set(run.asset_selection or ()).isdisjoint(node.assets)
    return run.job_name not in graph.JOBS or run.job_name == node.job


@dataclass(frozen=True)
class Round:
    """Read from Dagster's record of runs, so that any process can carry it on."""

    instance: dg.DagsterInstance
    first: dg.DagsterRun
    later: list[dg.DagsterRun]
    """Oldest first."""

    @classmethod
    def of(cls, instance: dg.DagsterInstance, run: dg.DagsterRun) -> "Round":
        """Give the round that a run belongs to, as far as it has got."""
        first = run
        if follows_another(run):
            first = instance.get_run_by_id(run.tags[keys.FOLLOWS_TAG]) or run
        tagged = instance.get_runs(dg.RunsFilter(tags={keys.FOLLOWS_TAG: first.run_id}), ascending=True)
        return cls(instance, first, [each for each in tagged if follows_another(each)])

    @property
    def runs(self) -> list[dg.DagsterRun]:
        return [self.first, *self.later]

    @cached_property
    def failures(self) -> list[dg.DagsterEvent]:
        """List the failure events of all its runs."""
        return [event for run in self.runs for event in failures.of_run(self.instance, run.run_id)]

    @property
    def stopped_by(self) -> dg.DagsterEvent | None:
        """Give the failure, such as a full disk, after which nothing more is run, or None."""
        return next((event for event in self.failures if not failures.is_contained(event)), None)

    @cached_property
    def failed(self) -> dict[str | None, set[int]]:
        """Give the steps that have failed, each with the years that its runs were for."""
        failed: dict[str | None, set[int]] = {}
        for run in self.runs:
            for event in failures.of_run(self.instance, run.run_id):
                failed.setdefault(event.step_key, set()).update(years.of_run(self.instance, run.tags) or ())
        return failed

    def steps_done_in(self, run: dg.DagsterRun) -> set[str | None]:
        """Name the steps that ended well in one of its runs."""
        ended = self.instance.all_logs(run.run_id, dg.DagsterEventType.STEP_SUCCESS)
        return {entry.step_key for entry in ended}

    @cached_property
    def done(self) -> dict[str | None, set[int]]:
        """Give the steps that ended well in the later runs, each with the years those runs were for."""
        done: dict[str | None, set[int]] = {}
        for run in self.later:
            for name in self.steps_done_in(run):
                done.setdefault(name, set()).update(years.of_run(self.instance, run.tags) or ())
        return done

    @cached_property
    def left_out(self) -> set[str]:
        """Name the studies that the round was told to skip."""
        ops: Any = self.first.run_config.get("ops", {})
        return studies_left_out(ops.get(LAST_OP, {}).get("config", {}).get("only", []))

    @cached_property
    def scope(self) -> set[Node]:
        """Give the nodes that it may build: after a run by hand, only those that the run bears on."""
        if any(key.has_prefix(keys.ARCHIVE.path[:1]) for key in self.first.asset_selection or ()):
            chosen = list(graph.NODES)
        else:
            chosen = [node for node in graph.NODES if materializes(self.first, node)]
        # A study's years show its fits, so they follow a change to its sampler.
        studies = {node.study for node in chosen if node.study}
        nodes = graph.with_descendants([*chosen, *(node for node in graph.NODES if node.study in studies)])
        return {node for node in nodes if node.study is None or node.study.name not in self.left_out}

    @property
    def shared_config(self) -> Mapping[str, Any]:
        """Give the part of the first run's config that the later ones take over."""
        config = self.first.run_config
        return {name: config[name] for name in ("resources", "loggers") if name in config}
