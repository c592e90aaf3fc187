"""Telling a webhook that a run needs attention."""

import logging
from collections.abc import Sequence

import requests

from predation_dagster.base import config
from predation_dagster.base.home import Home
from predation_dagster.sources import http
from predation_dagster.sources.services import redacted

log = logging.getLogger(__name__)


def nightly_settings(home: Home) -> config.Nightly:
    """Read alone, so that a mistake elsewhere in config.toml can itself be scheduled and reported."""
    return config.load_section(home, config.Nightly)


def send(home: Home, event: str, problems: Sequence[str]) -> None:
    """``text`` is what Slack, Teams and Mattermost show. A webhook that fails never fails the run."""
    address = nightly_settings(home).webhook
    if not address or not problems:
        return
    problems = [redacted(problem) for problem in problems]
    text = f"predation ({home.root.name}): {event.replace('_', ' ')}\n" + "\n".join(
        f"- {p}" for p in problems
    )
    try:
        with http.session() as session:
            body = {"event": event, "text": text, "problems": problems}
            session.post(address, json=body, timeout=10, allow_redirects=False).raise_for_status()
    except requests.RequestException as error:
        log.warning("The webhook could not be told (%s).", type(error).__name__)  # Its address is a secret.
