"""What to pull, and how patiently."""

from datetime import date, timedelta
from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from predation_dagster.base.config import Settings
from predation_dagster.sources.ptagis.columns import known_species
from predation_dagster.sources.services import CORPS_DAMS, DAMS, FPC_CODES


def _dam(code: str) -> str:
    """Check a dam's code, which may be FPC's or in lower case, and give DART's code for it."""
    code = {theirs: ours for ours, theirs in FPC_CODES.items()}.get(code.upper(), code.upper())
    if code not in DAMS:
        raise ValueError(f"not a dam code; use one of {' '.join(DAMS)}")
    return code


def _corps_dam(code: str) -> str:
    """Check that a dam is one of the Corps's, the only ones that FPC serves to scripts."""
    if code not in CORPS_DAMS:
        raise ValueError(f"FPC serves scripts only {' '.join(CORPS_DAMS)}; take this dam from DART")
    return code


def _plain_name(name: str) -> str:
    """Check that a PTAGIS user's or file's name is a name alone, with no address or API key."""
    if "/" in name or "apikey" in name.lower() or not name.strip(". "):
        raise ValueError("give the name alone, not an address; report files need no key")
    return name


Dam = Annotated[str, AfterValidator(_dam)]
PlainName = Annotated[str, AfterValidator(_plain_name)]


class Years(Settings):
    first_year: int = Field(ge=1938, le=2100)
    last_year: int | None = Field(default=None, ge=1938, le=2100)

    def years(self, today: date) -> range:
        """Give the years to pull: from ``first_year`` to ``last_year``, and never past this year."""
        return range(self.first_year, min(self.last_year or today.year, today.year) + 1)


class ReturnRateQuery(Settings):
    dam: Dam
    esu: str
    population: str
    rear_type: str = "A"
    age: str = "all"


class Dart(Years):
    section = "dart"

    dams: list[Dam]
    river_sites: list[str]
    river_series: list[
        Literal[
            "Outflow",
            "Inflow",
            "Spill",
            "Spill Percent",
            "Temp (WQM)",
            "Temp (Scroll Case)",
            "Dissolved Gas",
            "Dissolved Gas Percent",
            "Elevation",
            "Turbidity",
            "Barometric Pressure",
        ]
    ] = Field(min_length=1)
    return_rates: list[ReturnRateQuery]


class Fpc(Years):
    section = "fpc"

    dams: list[Annotated[Dam, AfterValidator(_corps_dam)]]


class Report(Settings):
    user: PlainName
    file: PlainName
    species: Annotated[str, AfterValidator(known_species)] | None = None


class Ptagis(Settings):
    section = "ptagis"

    reports: list[Report]
    site_lists: bool


Code = Annotated[str, Field(pattern=r"^[A-Z0-9]{2,8}(:.+)?$")]


class OpenTags(Years):
    section = "open_tags"

    enabled: bool
    species: list[Literal["chinook", "coho", "steelhead", "sockeye"]] = Field(min_length=1)
    smolt_dams: list[Code] = Field(min_length=1)
    ladder_dams: list[Code] = Field(min_length=1)
    project: str = Field(pattern=r"^[A-Z0-9]{3}$")
    row_cap: int = Field(ge=2, le=100_000)


class Pulls(Settings):
    section = "pulls"

    connect_seconds: float = Field(gt=0)
    read_seconds: float = Field(gt=0)
    download_seconds: float = Field(gt=0)
    attempts: int = Field(ge=1, le=10)
    backoff_seconds: float = Field(ge=0)
    pause_seconds: float = Field(ge=0)
    recheck_after_days: int = Field(ge=1)
    rechecks_per_night: int = Field(ge=0)
    hold_below: float = Field(ge=0, le=1)
    quiet_days: int = Field(ge=1, le=366)

    @property
    def patience(self) -> timedelta:
        """Give ``quiet_days`` as a duration."""
        return timedelta(self.quiet_days)
