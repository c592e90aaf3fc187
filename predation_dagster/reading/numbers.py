"""Numbers as people and spreadsheets write them. A file has one decimal mark, found from its values."""

import math
import re
from collections.abc import Iterable

from predation_dagster.base.errors import BadFile

MISSING = ("", "NA", "N/A", "n/a", "na", "NULL", "null", "NaN", "nan", "#N/A", "-", "--", "-----")

_EITHER_WAY = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_TIDY = str.maketrans({"\u2212": "-", "\u00a0": " ", "\u202f": " ", "\u2009": " ", "\u2019": "'"})
_NUMBER = {
    ".": re.compile(r"[+-]?(\d+|[1-9]\d{0,2}([, ']\d{3})+|(?=\.\d))(\.\d*)?([eE][+-]?\d+)?", re.A),
    ",": re.compile(r"[+-]?(\d+|[1-9]\d{0,2}([. ']\d{3})+|(?=,\d))(,\d*)?([eE][+-]?\d+)?", re.A),
}


def number(text: str, mark: str) -> float | None:
    """Parse a number that has this decimal mark and may group its thousands, or give None."""
    text = re.sub(r"^\(([\d.,' ]+)\)$", r"-\1", text.translate(_TIDY))  # Excel's comma style: (5) is -5.
    if not _NUMBER[mark].fullmatch(text):
        return None
    value = float(re.sub(r"[ ']", "", text).replace("," if mark == "." else ".", "").replace(",", "."))
    return value if math.isfinite(value) else None


def whole_number(text: str, mark: str) -> int | None:
    """Parse an integer as ``number`` does. Give None if it has a fraction or is too large."""
    value = number(text, mark)
    return int(value) if value is not None and value.is_integer() and abs(value) < 2**53 else None


def decimal_mark(wholes: Iterable[str], decimals: Iterable[str], separator: str) -> str:
    """Work out a file's decimal mark from the values of its whole-number columns and the others.

    It refuses a file that has both marks, or whose mark cannot be told.
    """
    wholes, decimals = (sorted(text.strip("()") for text in texts) for texts in (wholes, decimals))
    shown: dict[str, str] = {}
    for text in (*wholes, *decimals):
        fits = [mark for mark in ".," if number(text, mark) is not None]
        if len(fits) == 1:
            shown.setdefault(fits[0], text)
    if len(shown) == 2:
        raise BadFile(f"it has both {shown['.']} and {shown[',']}. Use one decimal mark throughout.")
    if shown:
        return next(iter(shown))

    # 1,234 and 1.234 read either way, but a count cannot have a fraction.
    grouped = {text[-4] for text in wholes if _EITHER_WAY.fullmatch(text) and not text.endswith("000")}
    if grouped == {","}:
        return "."
    if grouped == {"."} and separator != ",":
        return ","
    for text in (*wholes, *decimals):
        if _EITHER_WAY.fullmatch(text) and (separator == ";" or (text[-4] == "," and separator != ",")):
            raise BadFile(
                f"{text} could be a decimal or a number in the thousands. Save it without thousands "
                "separators and with decimal points, or as .xlsx."
            )
    return "."
