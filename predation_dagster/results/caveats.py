"""The caveats that the account adds to those of its estimates."""

from predation_dagster.study_kit.caveat import CaveatCode

LACKS_COLONIES = CaveatCode("account_lacks_colonies", "Too low: it lacks {birds:commas}.")
NO_RETURN_RATE = CaveatCode(
    "no_return_rate", "Adult equivalents need this year's return rate from Bonneville, by DART or from tags."
)
FROM_RETURN_RATE = CaveatCode(
    "from_return_rate",
    "Adult equivalents are from {smolts:,} smolts and a return rate of {rate:.2%} "
    "(ocean age {youngest_age} and up).",
)
STILL_RETURNING = CaveatCode("adults_still_returning", "Adults are still returning.")
FROM_RETURN_OF_TAGS = CaveatCode(
    "from_return_of_tags",
    "Adult equivalents are from {smolts:,} smolts and a return rate of {rate:.2%}, which is that of {tags:,} "
    "{fish}, since DART gives none.",
)
LOSS_IS_THE_GREATEST = CaveatCode(
    "adults_lost_are_additive",
    "Adults lost assume additive mortality: that a fish that was eaten was as likely as any other to return. "
    "That is the case of greatest loss, so they are no minimum.",
)
