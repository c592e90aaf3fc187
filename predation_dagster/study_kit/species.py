"""The wider kinds that predators and prey belong to."""

PREDATOR_GROUPS = {"california_sea_lion": "sea_lions", "steller_sea_lion": "sea_lions"}
"""Each predator that is also counted in a pooled one, and the name of that pooled predator."""


SALMONIDS = "salmonids"
"""The prey that is salmon and steelhead together."""
SALMONID_SPECIES = ("chinook", "steelhead", "coho", "sockeye", "chum")
PREY_SPECIES = (*SALMONID_SPECIES, "lamprey", "sturgeon")


def species_named_in(prey: str | None) -> str | None:
    """Find the species in a name for a prey, such as chinook in ``marked_spring_chinook``.

    Input sheets let people name a prey as they like, with no column for its species. So the name is read
    here, and all other code takes ``prey_species``.
    """
    return next((species for species in PREY_SPECIES if species in (prey or "")), None)
