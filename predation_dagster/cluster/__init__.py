"""The same job on Celery workers that share a home. It needs the extra ``cluster``."""

import os

HOME_TAG, OFFLINE_TAG = "predation/cluster_home", "predation/offline"
"""Run tags, by which the process that leads a run tells the workers what it was told."""


def broker() -> str | None:
    return os.environ.get("PREDATION_BROKER_URL") or None
