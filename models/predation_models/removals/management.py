"""Sea lions present under a removal program: ODFW et al. (2019), section III F and Table 19."""


def animal_years(starting_number: float, removal_rate: float, recruitment: float, years: int) -> float:
    """Sum the sea lions present, N, over the years of a removal program.

    N begins at the starting number, and N' = N (1 - removal) / (1 - recruitment). ``recruitment`` is thus the
    share of each year's animals that are new. The text calls it a growth of 10%, but only this form gives the
    table.
    """
    change = (1 - removal_rate) / (1 - recruitment)
    return starting_number * sum(change**year for year in range(years))
