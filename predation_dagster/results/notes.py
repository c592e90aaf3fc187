"""The note of a row that rests on several estimates, made from their caveats."""

from collections import defaultdict
from collections.abc import Iterable

import polars as pl

from predation_dagster.base.tables import Column
from predation_dagster.study_kit.caveat import Caveat, note_of

CAVEAT_CODES = Column(
    "caveat_codes",
    pl.List(pl.String),
    "The codes of the caveats in its note.",
    formerly=pl.lit([], pl.List(pl.String)),
)


class CaveatsByEstimate:
    """The rows of ``results.caveats``, to be looked up by ``estimate_id``."""

    def __init__(self, rows: pl.DataFrame) -> None:
        self._caveats: dict[str, list[Caveat]] = defaultdict(list)
        for estimate_id, code, sentence in (
            rows.sort("position").select("estimate_id", "code", "sentence").rows()
        ):
            self._caveats[estimate_id].append(Caveat(code, sentence))

    def of(self, estimate_ids: Iterable[str]) -> list[Caveat]:
        """Give these estimates' caveats, in order."""
        return [caveat for estimate_id in estimate_ids for caveat in self._caveats[estimate_id]]


def note_columns(caveats: Iterable[Caveat]) -> dict[str, object]:
    """Give a row's ``note`` and ``caveat_codes``. What several of its estimates say is said once."""
    caveats = list(caveats)
    return {
        "note": note_of(caveat.sentence for caveat in caveats),
        "caveat_codes": list(dict.fromkeys(caveat.code for caveat in caveats)),
    }
