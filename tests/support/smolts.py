"""Invented smolts, as a PTAGIS report. No fish here is real."""

import itertools
from datetime import datetime

from predation_dagster import catalog
from predation_dagster.cohorts.smolt_tables import SCANS, SMOLTS
from predation_dagster.results import findings
from predation_dagster.results.frames import estimate_row
from predation_dagster.store import sql
from predation_dagster.store.fits import Fitter
from predation_dagster.studies.smolt_predation.study import STUDY
from predation_dagster.study_kit.tables import ESTIMATES
from tests.support import homes

HEADER = (
    "Tag Code,Event Type Name,Event Site Code Value,Event Date Time Value,Antenna Group Name,Antenna ID,"
    "Event File Name,Event Release Site Code Code,Mark Species Name,Mark Run Name,Mark Rear Type Name,"
    "Release Site Code Value,Release Site RKM Value,Release Date MMDDYYYY,Event Comment Value"
)
TERN, CORMORANT = "caspian_tern", "double_crested_cormorant"


def read(site, when, group="", antenna=""):
    return "Observation", site, when, group, antenna, "", "", ""


def found(when="2020-10-15", colony="ESANIS", file="", comment=""):
    return "Recovery", colony, when, "", "", file, "", comment


def handled(site, when, released_at):
    return "Recapture", site, when, "", "", "", released_at, ""


PASSED = read("B2J", "2020-05-14")


class Report:
    def __init__(self):
        self.lines, self._numbers = [HEADER], itertools.count(1)

    def fish(
        self,
        *events,
        species="Steelhead",
        run="Summer",
        rear="W",
        site="SALTRP",
        rkm="522.303.103",
        released="4/1/2020",
    ):
        tag = f"3DD.00BB{next(self._numbers):06X}"
        for kind, place, when, *rest, comment in events:
            stamp = f"{datetime.fromisoformat(when):%m/%d/%Y %I:%M:%S %p}"
            self.lines.append(
                ",".join([tag, kind, place, stamp, *rest, species, run, rear, site, rkm, released, comment])
            )
        return tag

    def school(self, count, *events, **facts):
        return [self.fish(*events, **facts) for _ in range(count)]

    def add_to(self, home):
        homes.add_text(home, "\n".join(self.lines) + "\n", "invented_smolts.csv")


def add_sheet(home, name, *rows, more=""):
    header = catalog.SHEETS[name].template.partition("\n")[0] + more
    homes.add_text(home, "\n".join([header, *rows]) + "\n", f"invented_{name}.csv")


def own_tags_only(home, more=""):
    """Leaves out the shipped counts."""
    homes.configure(home, f"[smolt_predation]\nshipped_counts = false\n{more}")


def released_view(home, name):
    """The rows of a view over the smolts' tables, such as cohorts.smolt_fish, without publishing."""
    store = homes.build_tables(home, SMOLTS)
    (view,) = (view for view in sql.queries("views") if view.name == name)
    with sql.connect() as database:
        database.execute("CREATE SCHEMA cohorts")
        for table in (SMOLTS, SCANS):
            database.execute(f"CREATE VIEW {table.name} AS FROM {sql.parquet(store.path(table))}")
        return database.sql(view.text).pl()


def inputs(home, study=STUDY):
    homes.build_tables(home, *study.all_inputs)
    return findings.inputs_of(study, home, catalog.load_config(home), catalog.parser(home))


def run(home):
    """The study's estimates, without publishing a warehouse."""
    found = STUDY.run(inputs(home), Fitter(home))
    return ESTIMATES.of(estimate_row(STUDY.name, row) for row in found.estimates)


def import_2010(home, real_data):
    files = ["relaid/cth_sockeye_smolts_2010.csv.gz", "relaid/cth_steelhead_smolts_2010_sample.csv.gz"]
    homes.add(home, *(real_data / "ptagis" / name for name in [*files, "sites/mrr_sites_2025.csv"]))
