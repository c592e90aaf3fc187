"""Assets that put files into the archive."""

import dagster as dg
from filelock import FileLock

from predation_dagster import intake, pull
from predation_dagster.defs import metadata
from predation_dagster.defs.workspace import Workspace
from predation_dagster.results.health import INBOX
from predation_dagster.sources.feeds import Feed
from predation_dagster.store.parquet import Stamp

GROUP = "agency_data"


def _key(name: str) -> dg.AssetKey:
    return dg.AssetKey(["sources", name])


def _check(problems: list[str]) -> dg.AssetCheckResult:
    details = {"problems": "\n".join(problems)} if problems else {}
    return dg.AssetCheckResult(passed=not problems, severity=dg.AssetCheckSeverity.WARN, metadata=details)


def feed_asset(feed: Feed) -> dg.AssetsDefinition:
    key = _key(feed.name)

    @dg.asset(
        key=key,
        description=feed.description,
        group_name=GROUP,
        deps=[_key(feed.stands_in_for.name)] if feed.stands_in_for else [],
        required_resource_keys={"workspace"},
        check_specs=[
            dg.AssetCheckSpec("answered", asset=key, description="Every request got a usable reply.")
        ],
    )
    def pulled(context: dg.AssetExecutionContext) -> dg.MaterializeResult:
        space: Workspace = context.resources.workspace
        if space.offline:
            return dg.MaterializeResult(metadata={"offline": True}, check_results=[_check([])])
        announce = metadata.announcer(context)
        with FileLock(space.home.cache / f"{feed.source}.lock"):  # On a cluster, feeds run side by side.
            outcome = pull.pull(feed, space.parser, space.config, space.client, pull.today(), announce)
        counts = {name: outcome.actions[name] for name in ("pull", "unchanged", "held", "failure")}
        return dg.MaterializeResult(metadata=counts, check_results=[_check(outcome.problems)])

    return pulled


@dg.asset(
    key=_key("inbox"),
    description="Files saved by hand into the home's inbox folder. A refused file stays there.",
    group_name=GROUP,
    required_resource_keys={"workspace"},
    check_specs=[dg.AssetCheckSpec("accepted", asset=_key("inbox"), description="Every file could be read.")],
)
def inbox(context: dg.AssetExecutionContext) -> dg.MaterializeResult:
    space: Workspace = context.resources.workspace
    imported, refused = intake.empty_inbox(space.parser)
    for file in imported:
        metadata.announcer(context)(f"Imported {file}")
    space.tables.write({INBOX: INBOX.of({"message": message} for message in refused)}, Stamp("inbox"))
    return dg.MaterializeResult(metadata={"imported": len(imported)}, check_results=[_check(refused)])
