"""Assets that put files into the archive."""

from collections.abc import Iterator

import dagster as dg
from filelock import FileLock

from predation_dagster.defs import metadata
from predation_dagster.defs.workspace import Given
from predation_dagster.results.health import INBOX
from predation_dagster.sources import inbox as folder
from predation_dagster.sources import pull
from predation_dagster.sources.feeds import Feed
from predation_dagster.store.parquet import Notice, Stamp


def _key(name: str) -> dg.AssetKey:
    return dg.AssetKey(["sources", name])


def feed_asset(feed: Feed) -> dg.AssetsDefinition:
    key, parents = _key(feed.name), [_key(feed.stands_in_for.name)] if feed.stands_in_for else []
    rule = "Every request got a usable reply. It is skipped if none was made."

    @dg.multi_asset(
        name=f"sources__{feed.name}",
        specs=[dg.AssetSpec(key, deps=parents, description=feed.description, group_name=metadata.DOWNLOADS)],
        check_specs=[dg.AssetCheckSpec("answered", asset=key, description=rule)],
        can_subset=True,
    )
    def pulled(context: dg.AssetExecutionContext, workspace: Given) -> Iterator[metadata.Result]:
        outcome, announce = pull.Outcome(), metadata.announcer(context)
        if not workspace.offline:
            with FileLock(
                workspace.home.cache / f"{feed.source}.lock"
            ):  # On a cluster, feeds run side by side.
                outcome = pull.pull(
                    feed, workspace.parser, workspace.config, workspace.client, pull.today(), announce
                )
        counts = {name: outcome.actions[name] for name in ("pull", "unchanged", "held", "failure")}
        done: metadata.Result = dg.MaterializeResult(
            asset_key=key, metadata=counts | {"offline": workspace.offline}
        )
        answered = [metadata.check(key, "answered", outcome.problems, warn=True)] * bool(outcome.actions)
        yield from metadata.selected(context, done, *answered)

    return pulled


@dg.asset(
    key=_key("inbox"),
    description="Files saved by hand into the home's inbox folder. A refused file stays there.",
    group_name=metadata.DOWNLOADS,
    check_specs=[dg.AssetCheckSpec("accepted", asset=_key("inbox"), description="Every file could be read.")],
)
def inbox(context: dg.AssetExecutionContext, workspace: Given) -> dg.MaterializeResult:
    done = folder.empty(workspace.parser)
    for file in (file for file in done.imported if file.new):
        metadata.announcer(context)(f"Imported {file}")
    stamp = Stamp("inbox", [Notice("inbox_kept", message) for message in done.kept])
    workspace.tables.write({INBOX: INBOX.of({"message": message} for message in done.refused)}, stamp)
    check = metadata.check(_key("inbox"), "accepted", done.refused, warn=True)
    return dg.MaterializeResult(metadata={"imported": len(done.imported)}, check_results=[check])
