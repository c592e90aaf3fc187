"""The fits that are not in the cache, fanned out in batches. The studies then find them there."""

import itertools
from collections.abc import Iterable, Iterator

import dagster as dg

from predation_dagster.defs import metadata, pending_fits
from predation_dagster.defs.workspace import Given
from predation_dagster.store import fit_files
from predation_dagster.store.fits import FitRequest, Fitter

BATCH_SIZE = 40


def batched(requests: Iterable[FitRequest]) -> list[list[FitRequest]]:
    """The fits of a batch share one model. Those of the user's own tags come first."""

    def kind(request: FitRequest) -> tuple[bool, str]:
        return not request.of_own_tags, request.problem.model

    distinct = sorted({request.id: request for request in requests}.values(), key=kind)
    groups = [list(group) for _, group in itertools.groupby(distinct, kind)]
    return [
        group[start : start + BATCH_SIZE] for group in groups for start in range(0, len(group), BATCH_SIZE)
    ]


_TABLES = {table.name.replace(".", "_"): metadata.key(table) for table in pending_fits.TABLES}


@dg.op(
    ins={name: dg.In(dg.Nothing) for name in _TABLES},
    out=dg.DynamicOut(),
)
def plan_fits(context: dg.OpExecutionContext, workspace: Given) -> Iterator[dg.DynamicOutput]:
    requests = pending_fits.planned(context, workspace)
    pending = (request for request in requests if not fit_files.is_whole(workspace.home, request.id))
    for number, batch in enumerate(batched(pending)):
        yield dg.DynamicOutput(batch, mapping_key=f"{batch[0].study}_{number}")


@dg.op
def fit_batch(context: dg.OpExecutionContext, workspace: Given, batch: list) -> int:
    return Fitter(workspace.home, metadata.announcer(context)).run_together(batch)


@dg.op
def count_fits(counts: list[int]) -> dg.Output[int]:
    return dg.Output(sum(counts), metadata={"fits run": sum(counts), "batches": len(counts)})


@dg.graph(ins={name: dg.GraphIn() for name in _TABLES})
def _pending_fits(**tables: object) -> int:
    return count_fits(plan_fits(**tables).map(fit_batch).collect())


asset = dg.AssetsDefinition.from_graph(
    _pending_fits,
    keys_by_input_name=_TABLES,
    keys_by_output_name={"result": pending_fits.KEY},
    group_name=metadata.STUDIES,
    descriptions_by_output_name={"result": "Every fit that is not in the cache, shared among the workers."},
)
