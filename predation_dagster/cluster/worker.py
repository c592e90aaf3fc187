"""The Celery app of a worker: ``celery --app predation_dagster.cluster.worker worker``."""

from dagster_celery.make_app import make_app
from dagster_celery.tasks import create_task

from predation_dagster.cluster.executor import leader
from predation_dagster.defs.workspace import broker

if not broker():
    raise SystemExit("Set PREDATION_BROKER_URL, such as redis://127.0.0.1:6379/0. See docs/cluster.md.")

app = make_app(leader().app_args())
execute_plan = create_task(app)
