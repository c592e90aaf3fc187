"""Are the fish that are eaten a different size from those that are tagged?"""

from collections.abc import Iterator

import polars as pl

from predation_dagster.studies.adult_predation import caveats
from predation_dagster.studies.adult_predation.settings import AdultPredation
from predation_dagster.study_kit.estimates import Estimate, files_of

FEWEST_EATEN = 5


def kolmogorov_smirnov(
    fish: pl.DataFrame, scans: pl.DataFrame, species: str, river: AdultPredation
) -> Iterator[Estimate]:
    """Test whether the fish that each predator ate differ in length from all those measured.

    As in the paper, it sets all fish measured at the first dam against those of them found on the colony.
    """
    for predator in dict.fromkeys(colony.predator for colony in river.colonies.values()):
        at_colony = pl.col("colony").is_in(
            [code for code, c in river.colonies.items() if c.predator == predator]
        )
        measured = (
            fish.filter(species=species)
            .drop_nulls("length_mm")
            .join(scans.filter(at_colony), on="year", how="semi")
        )
        eaten = measured.filter(at_colony)
        label = Estimate(
            basis="tags", predator=predator, prey=species, life_stage="adult", sample_size=eaten.height
        )
        rows = [
            label.but(quantity=f"size_selectivity_ks_{name}", unit=unit, files=files_of(measured))
            for name, unit in (("statistic", "share"), ("p_value", "probability"))
        ]
        if measured.is_empty():
            why = caveats.NO_LENGTHS()
            yield from (row.withheld("no_input", why) for row in rows)
        elif eaten.height < FEWEST_EATEN:
            yield from (
                row.withheld("too_few_tags", caveats.TOO_FEW_MEASURED(needed=FEWEST_EATEN)) for row in rows
            )
        else:
            from scipy.stats import ks_2samp

            test = ks_2samp(measured["length_mm"].to_numpy(), eaten["length_mm"].to_numpy())
            compared = caveats.FISH_COMPARED(eaten=eaten.height, measured=measured.height)
            values = (test.statistic, test.pvalue)
            yield from (
                row.but(estimate=float(value)).noting(compared)
                for row, value in zip(rows, values, strict=True)
            )
