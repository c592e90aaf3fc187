"""One table built from the archive, which is quicker than building them all."""

from predation_dagster import catalog
from predation_dagster.store.parquet import Tables


def built(home, table):
    (step,) = (step for step in catalog.TABLE_STEPS if table in step.outputs)
    step.run(home, catalog.load_config(home), catalog.parser(home))
    return Tables(home).read(table)
