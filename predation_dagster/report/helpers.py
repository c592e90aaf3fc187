"""Other cores draw the years' figures while the report is written, since Matplotlib uses only one.

A helper only fills the cache of figures. The report draws whatever it does not find there.
"""

import importlib
import os
import subprocess
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from predation_dagster.base.home import Home
from predation_dagster.report.rendering import Sections
from predation_dagster.store.fit_pool import cores
from predation_dagster.store.parquet import Tables
from predation_dagster.study_kit.study import Study

_YEARS_FOR_EACH = 5
"""A helper takes seconds to start, so one is started only for this many years that need drawing."""


@contextmanager
def drawing(home: Home, sections: Mapping[Study, Sections], years: Sequence[int]) -> Iterator[None]:
    """Have helper processes draw the years' figures into the cache while the block runs.

    The helpers start from the last year, and the report from the first.
    """
    undrawn = [year for year in years[::-1] if any(each.needs_drawing(year) for each in sections.values())]
    count = min(cores() - 1, len(undrawn) // _YEARS_FOR_EACH)
    names = ",".join(study.name for study in sections)
    command = [sys.executable, "-P", "-m", __name__, os.fspath(home.root), names]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    started = []
    try:
        with suppress(OSError):
            for helper in range(count):
                own_years = map(str, undrawn[helper::count])
                started.append(
                    subprocess.Popen([*command, *own_years], env=environment, stderr=subprocess.DEVNULL)
                )
        yield
    except BaseException:
        for process in started:
            process.terminate()
        raise
    finally:
        for process in started:
            process.wait()


def _draw(home: str, names: str, *years: str) -> None:
    """Draw these years' sections into the cache, for the studies named with commas in ``names``."""
    studies = (
        importlib.import_module(f"predation_dagster.studies.{name}.study") for name in names.split(",")
    )
    sections = [Sections(module.STUDY, Tables(Home(Path(home)))) for module in studies]
    for year in years:
        for section in sections:
            with suppress(Exception):  # The report meets the same fault, and names it.
                section.of(int(year))


if __name__ == "__main__":
    _draw(*sys.argv[1:])
