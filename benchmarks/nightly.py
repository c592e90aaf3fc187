"""A night with one new day of counts, against the first run. A loopback server gives invented counts."""

import re
import sys
import tempfile
from collections.abc import Mapping
from datetime import date, timedelta
from pathlib import Path

from benchmarks.timing import PREDATION, cold_compilers, timed
from predation_dagster.base.home import Home
from predation_dagster.sources import pull
from tests.support import invented
from tests.support.server import Server

TARGET = 0.15
CONFIG = """\
[dart]
dams = ["BON"]
river_sites = []
return_rates = []
[ptagis]
site_lists = false
[viability.noaa]
files = []
[pulls]
pause_seconds = 0
"""


def reply(path: str, asked: Mapping[str, str], until: date) -> str:
    year = int(asked.get("year") or asked["sdate"][:4])
    days = [day for n in range(366) if (day := date(year, 1, 1) + timedelta(n)).year == year and day <= until]
    counts = [(day, 100 + day.toordinal() % 900) for day in days]
    if "adult_daily" in path:
        rows = [f"Bonneville,{day},Su,{fish},,3,1,{fish},,,,9,,,,15.5\n" for day, fish in counts]
        return f"{invented.DART_HEADER}\n{''.join(rows)}{invented.dart_footer()}"
    rows = [f"Bonneville,{day:%m/%d/%Y},{fish},{fish}\n" for day, fish in counts]
    return f"Location,CountDate,AdultChinook,Sockeye\n{''.join(rows)}"


def main() -> int:
    server, runs, parsed = Server(), [], []
    with tempfile.TemporaryDirectory() as scratch:
        home = Home(Path(scratch) / "home").prepare()
        home.config_file.write_text(CONFIG)
        settings = {f"PREDATION_{name}_URL": server.url for name in ("DART", "FPC", "PTAGIS", "NOAA")}
        settings |= {"PREDATION_HOME": str(home.root)} | cold_compilers(Path(scratch) / "compiled")
        for until in (pull.today() - timedelta(2), pull.today() - timedelta(1)):
            server.answer = lambda path, asked, until=until: reply(path, asked, until)
            runs.append(timed(*PREDATION, "refresh", "--strict", environment=settings))
            parsed.append(
                {(path, path.stat().st_mtime_ns) for path in home.cache.glob("parsed/*/facts.json")}
            )
    server.close()
    first, night = runs
    refits = int(re.findall(r"Fits run: (\d+)", night.output)[0])
    again, new = len(parsed[0] - parsed[1]), len(parsed[1] - parsed[0])
    print(f"First run: {first.seconds:.0f} s, {len(parsed[0])} files")
    print(
        f"Next night: {night.seconds:.1f} s, {night.seconds / first.seconds:.1%} of it (target {TARGET:.0%})"
    )
    print(f"Fits run: {refits}. Files parsed: {new}, of which old: {again}.")
    return int(refits > 0 or again > 0 or new == 0)


if __name__ == "__main__":
    sys.exit(main())
