"""Every step of the catalog, with its assets, the steps that it needs, and the job that builds it."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import dagster as dg

from predation_dagster import catalog
from predation_dagster.base import code
from predation_dagster.base.tables import Table
from predation_dagster.defs import keys
from predation_dagster.results import findings
from predation_dagster.store.parquet import Tables
from predation_dagster.store.steps import Step
from predation_dagster.study_kit.study import Study

BUILD_TABLES, FIT_STUDIES, PUBLISH = JOBS = "build_tables", "fit_studies", "publish"
"""The jobs that follow a pull, in order. Each is planned once the one before has ended."""


@dataclass(frozen=True, eq=False)
class Node:
    """A step in its place in the graph."""

    step: Step
    job: str
    parents: tuple["Node", ...]
    study: Study | None
    """Set on a study's own step, and on its yearly fits."""

    @property
    def is_yearly(self) -> bool:
        return self.step.years is not None

    @cached_property
    def assets(self) -> dict[dg.AssetKey, list[Table]]:
        """Give the tables that each of its assets holds."""
        assets: dict[dg.AssetKey, list[Table]] = {}
        for table in self.step.outputs:
            assets.setdefault(keys.of_table(table), []).append(table)
        return assets

    @property
    def code_version(self) -> str:
        return code.version_of(*self.step.modules)

    def data_version(self, store: Tables, asset: dg.AssetKey) -> str:
        """Give a digest of the rows of one of its assets."""
        return code.digest(*map(store.content, self.assets[asset]))


def _nodes() -> list[Node]:
    """Make a node of every step in the catalog, with its parents and its job, in building order."""
    steps: list[tuple[Step, str, Study | None]] = [(step, BUILD_TABLES, None) for step in catalog.TABLE_STEPS]
    for study in catalog.STUDIES:
        if yearly := findings.yearly_step_of(study):
            steps.append((yearly, FIT_STUDIES, study))
        steps.append((findings.step_of(study), FIT_STUDIES, study))
    steps += [(step, PUBLISH, None) for step in catalog.RESULT_STEPS]

    nodes, builder = [], dict[Table, Node]()
    for step, job, study_of_step in steps:
        parents = tuple(dict.fromkeys(builder[table] for table in step.inputs))
        # Which years there are is known only once the tables with a row a fish are built.
        if job == BUILD_TABLES and (step.years or any(parent.job == FIT_STUDIES for parent in parents)):
            job = FIT_STUDIES
        nodes.append(Node(step, job, parents, study_of_step))
        builder.update(dict.fromkeys(step.outputs, nodes[-1]))
    return nodes


NODES = _nodes()
"""Each comes after all that it needs."""


def with_descendants(nodes: Iterable[Node]) -> set[Node]:
    """Give these nodes, and all that are made from them at any remove."""
    found = set(nodes)
    for node in NODES:
        if found.intersection(node.parents):
            found.add(node)
    return found


def blocked_by(failed: Node) -> list[Node]:
    """List the nodes that cannot be built while this one fails."""
    stopped = [failed]
    for node in NODES:
        if not node.step.despite_failures and any(parent in stopped for parent in node.parents):
            stopped.append(node)
    return stopped[1:]
