"""Invented files in the layouts of the sea lion studies, and the real ones by name."""

from datetime import timedelta

LADDER_HEADER = (
    "Location,year,CountDate,LPSLamprey,dayCount,dayCorrectionFactor,dayCountCorrected,dayComments,"
    "nightCount,nightCorrectionFactor,nightCountCorrected,nightComments\n"
)
GUT_SHEET_HEADER = "dam,predator,removal_date,animal,chinook,lamprey\n"


def dart_counts(first_day, rows):
    """A row of Chinook and daytime lamprey for each day from the first."""
    lines = (f"Bonneville,{first_day + timedelta(day)},{row[0]},{row[1]}\n" for day, row in enumerate(rows))
    return "Project,Date,Chin,LmpryDay\n" + "".join(lines)


def real_files(real_data):
    """All that Keller et al. used."""
    counts = [real_data / f"dart/adult_daily/bon_{year}.csv" for year in (2017, 2018, 2019, 2022, 2023)]
    ladders = sorted((real_data / "fpc/lamprey").glob("*.csv"))
    return [*counts, *ladders, real_data / "sea_lions/bonneville_gut_contents.csv"]
