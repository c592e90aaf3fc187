"""Publishing invented estimates as if a study had given them."""

from predation_dagster.results import findings
from predation_dagster.results.frames import as_frames
from predation_dagster.store.parquet import Stamp
from predation_dagster.study_kit import denominators
from predation_dagster.study_kit.estimates import Estimate, Findings
from predation_dagster.study_kit.tables import STUDY_TABLES
from tests.support import homes

RATE = Estimate(
    basis="tags",
    quantity="predation_probability",
    unit="probability",
    predator="caspian_tern",
    location="ESANIS",
    prey="invented_sockeye",
    life_stage="smolt",
    route="in_river",
    year=2015,
    estimate=0.1,
    annual=True,
    journey_stage="estuary",
    denominator=denominators.SMOLTS_IN_THE_ESTUARY,
)


def store(home, study, *estimates):
    frames = as_frames(study.name, Findings(estimates))
    shares = {findings.share(study, table): frames.get(table, table.empty()) for table in STUDY_TABLES}
    homes.build_tables(home).write(shares, Stamp("2025-01-01T00:00:00"))


def publish(home):
    homes.refresh(home)
