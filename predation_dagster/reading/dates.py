"""Dates and times as agencies, people and spreadsheets write them. No time zone is ever applied."""

import calendar
import re
from datetime import date, datetime, timedelta
from functools import cache, lru_cache

import polars as pl

from predation_dagster.base.errors import BadFile

PACIFIC = "America/Los_Angeles"
FIRST_COUNT_YEAR = 38
"""Counting began in 1938, so the two-digit years 38 to 99 are of that century."""

_MONTHS = {
    name.lower(): number
    for number in range(1, 13)
    for name in (calendar.month_name[number], calendar.month_abbr[number])
} | {"sept": 9}
_TIME = re.compile(r"[T ]+(\d\d?):(\d\d)(?::(\d\d)(?:[.,]\d+)?)? ?([ap])?\.?m?\.?(?:z|\+00:?00)?$", re.I)
_NUMERIC = r"^(\d\d?)([/.-]) ?(\d\d?)[/.-] ?(\d{4}|\d\d)\b"
_MANY = 20_000
"""Values, from which a table of every second of an hour is worth making."""
_HOURS = {f"{digit} {hour}"[-3:]: hour % 12 for digit in range(10) for hour in range(1, 13)}
"""By the three characters that end with the hour, from the date's last digit on."""


def day_comes_first(values: pl.Series, source_puts_month_first: bool, separator: str) -> bool | None:
    """Whether 3/4/2024 is the third of April. None if the values have no dates of that form.

    Dots or semicolons show a spreadsheet set to day first, which may or may not have reordered an
    agency's dates.
    """
    days = values.str.head(10).unique()
    parts = days.str.extract_groups(_NUMERIC).struct.unnest().with_columns(text=days).drop_nulls()
    if parts.is_empty():
        return None
    first, second = pl.col("1").cast(pl.Int8), pl.col("3").cast(pl.Int8)
    day_first = parts.filter(first > 12, second <= 12)["text"].sort()
    month_first = parts.filter(second > 12, first <= 12)["text"].sort()
    if len(day_first) and len(month_first):
        raise BadFile(
            f"it has dates with the day first ({day_first[0]}) and with the month first ({month_first[0]}). "
            "A spreadsheet may have swapped some. Download it again, or write them as yyyy-mm-dd."
        )
    if len(day_first) or len(month_first):
        return bool(len(day_first))
    dotted = (parts["2"] == ".").all()
    if dotted and not source_puts_month_first:
        return True
    unclear = parts.filter(first != second)["text"].sort()
    if len(unclear) and (dotted or separator == ";" or not source_puts_month_first):
        raise BadFile(
            f"the date {unclear[0].split()[0]} could have the month or the day first. "
            "Write dates as yyyy-mm-dd, or save the file as .xlsx."
        )
    return False


def check_evenly_converted(values: pl.Series) -> None:
    """Refuse a column of dates in which a spreadsheet seems to have swapped day and month.

    A spreadsheet set to day first takes 6/7/2020 for 6 July, and leaves 6/13/2020 as text. The sign of it is
    that only days up to the 12th were converted, and all the others were left.
    """
    if (
        values.null_count() == len(values) or values.str.contains("/", literal=True).all()
    ):  # Millions of rows come this way.
        return
    texts = values.drop_nulls().str.replace(r"[T ]+\d\d?:.*", "").unique().sort()
    as_text = texts.str.contains(r"^\d\d?[/.-]\d\d?([/.-]\d+)?$|^[A-Za-z]{3}.\d\d$")
    if as_text.all() or not as_text.any():
        return
    left = [(text, month_and_day(text) or (0, 13)) for text in texts.filter(as_text)]
    converted = [(text, month_and_day(text) or (0, 0)) for text in texts.filter(~as_text)]
    swapped = [text for text, (month, day) in converted if month != day]
    if swapped and all(day > 12 for _, (_, day) in left) and all(day <= 12 for _, (_, day) in converted):
        raise BadFile(
            f"it has dates such as {swapped[0]} up to the 12th, and such as {left[0][0]} after. A "
            "spreadsheet may have swapped day and month. Download it again, or write them all as yyyy-mm-dd."
        )


def times(values: pl.Series, day_first: bool) -> pl.Series:
    """Parse a column of text as dates and times, with null where the text is no date."""
    if len(values) < _MANY or not values.head(1000).str.ends_with("M").any():
        return _one_by_one(values, day_first)
    # PTAGIS's 6/21/2015 1:05:09 PM. Millions of rows share few days, and few times of day.
    hour = values.str.slice(-12, 3).replace_strict(_HOURS, default=None, return_dtype=pl.Int64)
    rest = values.str.tail(9).cast(_after_the_hour(), strict=False).to_physical().cast(pl.Int64)
    seconds = (hour + 12 * (rest // 3600)) * 3600 + rest % 3600
    parsed = _one_by_one(values.str.head(-11), day_first) + (seconds * 10**6).cast(pl.Duration("us"))
    if parsed.null_count() > values.null_count():
        parsed = parsed.fill_null(_one_by_one(values.set(parsed.is_not_null(), None), day_first))
    return parsed


def _one_by_one(values: pl.Series, day_first: bool) -> pl.Series:
    """Parse a column of dates and times by calling ``moment`` once for each distinct text."""
    distinct = values.unique().drop_nulls()
    moments = pl.Series([moment(text.rstrip(), day_first) for text in distinct], dtype=pl.Datetime("us"))
    return moments.gather(values.cast(pl.Enum(distinct)).to_physical())


@cache
def _after_the_hour() -> pl.Enum:
    """Give an enum of the endings of a time, from ``:00:00 AM`` to ``:59:59 PM``.

    It has each second of an hour before noon, in order, and then each of an hour after noon.
    """
    return pl.Enum([f":{at // 60:02}:{at % 60:02} {half}M" for half in "AP" for at in range(3600)])


@lru_cache(maxsize=65536)
def moment(text: str, day_first: bool = False) -> datetime | None:
    """Parse a date with or without a time, or Excel's number for one. Give None if it is neither."""
    if re.fullmatch(r"[1-7]\d{4}([.,]\d+)?", text):  # Excel's days since 1900.
        return datetime(1899, 12, 30) + timedelta(seconds=round(float(text.replace(",", ".")) * 86400))
    clock = _TIME.search(text)
    day = _day(text[: clock.start()].rstrip(",") if clock else text, day_first)
    if day is None:
        return None
    hour, minute, second = (int(part or 0) for part in clock.group(1, 2, 3)) if clock else (0, 0, 0)
    if clock and clock[4]:
        if not 1 <= hour <= 12:
            return None
        hour = hour % 12 + (12 if clock[4].lower() == "p" else 0)
    try:
        return datetime(day.year, day.month, day.day, hour, minute, second)
    except ValueError:
        return None


@lru_cache(maxsize=65536)
def _day(text: str, day_first: bool) -> date | None:
    """Parse a date written in numbers or with its month's name. Give None if it is no date."""
    text = re.sub(r"^[a-z]+day,? ", "", text.lower())
    if match := re.fullmatch(r"(\d{4})[/.-](\d\d?)[/.-](\d\d?)|(\d{4})(\d\d)(\d\d)", text):
        year, month, day = filter(None, match.groups())
    elif match := re.fullmatch(_NUMERIC, text):
        month, day, year = match.group(3, 1, 4) if day_first else match.group(1, 3, 4)
    elif match := re.fullmatch(r"(\d\d?)[ /.-]*([a-z]+)[ /.,-]*(\d{4}|\d\d)", text):
        day, month, year = match[1], _MONTHS.get(match[2], 0), match[3]
    elif match := re.fullmatch(r"([a-z]+)[ /.-]*(\d\d?)[ /.,-]+(\d{4}|\d\d)", text):
        month, day, year = _MONTHS.get(match[1], 0), match[2], match[3]
    else:
        return None
    century = 0 if len(year) == 4 else 1900 if int(year) >= FIRST_COUNT_YEAR else 2000
    try:
        return date(century + int(year), int(month), int(day))
    except ValueError:
        return None


def month_and_day(text: str) -> tuple[int, int] | None:
    """Read the month and day from text that may have no year, or give None.

    It reads DART's ``1-15`` and ``1/15``, and the ``15-Jan`` that Excel makes of them.
    """
    if match := re.fullmatch(r"(\d\d?)[/-](\d\d?)", text):
        return int(match[1]), int(match[2])
    day = _day(f"{text}-2000", False) or moment(text)
    return (day.month, day.day) if day else None
