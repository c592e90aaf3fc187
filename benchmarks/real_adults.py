"""Real adult sockeye, fitted by the first release and by this one, and two simulated years.

PREDATION_TEST_DATA names the folder of real files. Each side starts with nothing compiled.
"""

import os
import sys
import tempfile
import time
import zipfile
from collections.abc import Sequence
from pathlib import Path

import duckdb
import numpy as np
import polars as pl

from benchmarks.timing import PREDATION, cold_compilers, releases, timed
from predation_dagster.base import config
from predation_models import sampling
from predation_models.problem import SamplerSettings
from predation_models.survival import inputs
from predation_models.survival.simulate import River, simulate_season

FIT = "SELECT seconds, draws, min_ess FROM meta.fits WHERE label LIKE '%from tags'"
RATES = """
    SELECT year, estimate, (upper - lower) / 4 FROM results.estimates
    WHERE basis = 'tags' AND quantity = 'predation_probability' AND location = 'all' AND estimate NOT NULL
    ORDER BY year
"""


def with_species(export: Path, folder: Path) -> Path:
    """The first release cannot be told the species."""
    with zipfile.ZipFile(export) as packed:
        data = packed.read(next(name for name in packed.namelist() if name.endswith(".csv")))
    text = data.decode("utf-16" if data.startswith(b"\xff\xfe") else "utf-8")
    rows = pl.read_csv(text.encode(), infer_schema=False).with_columns(
        pl.lit("Sockeye").alias("Mark Species Name")
    )
    rows.write_csv(path := folder / f"{export.stem}.csv")
    return path


def compare(title: str, files: Sequence[Path]) -> bool:
    """Whether each year's rates agree, within four Monte Carlo errors of their medians."""
    found = []
    with tempfile.TemporaryDirectory() as scratch:
        for name, settings in releases(Path(scratch)).items():
            settings |= cold_compilers(Path(scratch) / f"{name}_compiled")
            timed(*PREDATION, "import", *files, environment=settings)
            run = timed(*PREDATION, "refresh", "--offline", "--only", "adult_predation", environment=settings)
            with duckdb.connect(
                Path(settings["PREDATION_HOME"]) / "predation.duckdb", read_only=True
            ) as database:
                (seconds, draws, ess), rates = (
                    database.sql(FIT).fetchall()[0],
                    np.array(database.sql(RATES).fetchall()),
                )
            print(
                f"{title}, {name} release: refresh {run.seconds:.0f} s; "
                f"fit {seconds:.0f} s, {draws} draws a chain"
            )
            print("  " + ", ".join(f"{year:.0f}: {rate:.2%}" for year, rate, _ in rates), flush=True)
            medians = {year: (rate, 1.25 * spread / ess**0.5) for year, rate, spread in rates}
            found.append((run.seconds, seconds, medians))
    first, this = found
    # For a year with no finds, this release gives only an upper limit.
    errors = np.array(
        [
            abs(rate - first[2][year][0]) / np.hypot(error, first[2][year][1])
            for year, (rate, error) in this[2].items()
        ]
    )
    print(
        f"  Refresh {this[0] / first[0]:.2f}, fit {this[1] / first[1]:.2f}; "
        f"rates within {errors.max():.1f} errors"
    )
    return bool(errors.max() < 4)


def heavy_predation() -> bool:
    rng, settings = (
        np.random.default_rng(1),
        SamplerSettings(**config.defaults()["adult_predation"]["sampler"]),
    )
    rivers = [River(predation=(rate,), detection=0.9, yearly_spread=0) for rate in (0.17, 0.02)]
    seasons = [simulate_season(rng, 4000, river, []).season for river in rivers]
    start = time.perf_counter()
    posterior = sampling.fit(inputs.problem(seasons, [inputs.ColonyPriors(rivers[0].recovery)]), settings)
    tries = 1 + (posterior.settings != settings)
    print(f"Two simulated years: {time.perf_counter() - start:.0f} s, {tries} tries, {posterior.diagnostics}")
    return posterior.diagnostics.converged


def main() -> int:
    passed = [heavy_predation()]
    if not (folder := os.environ.get("PREDATION_TEST_DATA")):
        print("The real files are left out: PREDATION_TEST_DATA is not set.")
        return int(not all(passed))
    data = Path(folder).resolve() / "ptagis"
    with tempfile.TemporaryDirectory() as scratch:
        exports = [
            with_species(path, Path(scratch)) for path in sorted(data.glob("exports/sockeye201[1-6].zip"))
        ]
        passed.append(compare("Exports of 2011 to 2016 (target for the fit 0.33)", exports))
    passed.append(
        compare(
            "Adults of 2015 (target for the refresh 0.25)", [data / "relaid/cth_sockeye_adults_2015.csv.gz"]
        )
    )
    return int(not all(passed))


if __name__ == "__main__":
    sys.exit(main())
