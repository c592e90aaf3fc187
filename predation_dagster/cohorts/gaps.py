"""What a report can lack, and the fix. Each sentence follows a number of fish."""

NO_SPECIES = (
    "have no species, and so join no study. Import the file again with --species NAME, or give a scheduled "
    "report a species in config.toml."
)
NO_PLACE = (
    "have no known place of release, and so as smolts no population. Add the column Release Site Subbasin "
    "Code to the report, or pull or import PTAGIS's list of sites."
)
NO_RUN = "are Chinook with no run, and so as smolts have no population. Add the column Mark Run Name."
NO_DATE = "have no release date, so as adults they cannot be told from smolts. Add the column Release Date."
NO_ANTENNA_GROUP = (
    "were read at a transport dam by an antenna of unknown group, and may have been barged. Add the column "
    "Antenna Group Name to the report, or pull PTAGIS's current antenna configuration."
)
NO_LIFE_STAGE = (
    "are counted as smolts with no life stage or length, and some may be adults going back to sea. Add the "
    "columns Mark Length mm and Mark Life Stage Value."
)
HANDLED_SURVIVORS = (
    "were released at a dam, but their report may hold only the fish that were detected afterwards. So they "
    "are followed from the next dam that read them. If it holds whole releases, import it again with --holds "
    "whole-release."
)
NO_RECOVERIES = (
    "are in a kind of report that shows no finds. Add a Complete Tag History of them, or a list of their "
    "finds."
)
TWO_TAGS = (
    "have the flag DB, for a second tag in the fish. Each tag counts as a fish until the pair is in the "
    "sheet linked_tags."
)
