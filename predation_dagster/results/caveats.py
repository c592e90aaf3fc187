"""The caveats that the account adds to those of its estimates."""

from predation_dagster.study_kit.caveat import CaveatCode

LACKS_COLONIES = CaveatCode("account_lacks_colonies", "A minimum: it lacks {birds:commas}.")
NO_RETURN_RATE = CaveatCode(
    "no_return_rate", "Adult equivalents need DART's Bonneville-to-Bonneville return rate for this year."
)
FROM_RETURN_RATE = CaveatCode(
    "from_return_rate",
    "Adult equivalents are from {smolts:,} smolts and a return rate of {rate:.2%} "
    "(ocean age {youngest_age} and up).",
)
STILL_RETURNING = CaveatCode("adults_still_returning", "Adults are still returning.")
