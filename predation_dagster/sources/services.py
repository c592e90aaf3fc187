"""Where each service is, and which dams it knows."""

import os
import re
from urllib.parse import urlsplit

import polars as pl

from predation_dagster.base.errors import UserError

HOSTS = {
    "dart": "https://www.cbr.washington.edu",
    "fpc": "https://www.fpc.org",
    "ptagis": "https://api.ptagis.org",
}

DAMS = {
    "WFF": "Willamette Falls",
    "BON": "Bonneville",
    "LYL": "Lyle Falls",
    "TDA": "The Dalles",
    "JDA": "John Day",
    "MCN": "McNary",
    "IHR": "Ice Harbor",
    "LMN": "Lower Monumental",
    "LGS": "Little Goose",
    "LWG": "Lower Granite",
    "PRO": "Prosser",
    "ROZ": "Roza",
    "PRD": "Priest Rapids",
    "WAN": "Wanapum",
    "RIS": "Rock Island",
    "TUM": "Tumwater",
    "RRH": "Rocky Reach",
    "WEL": "Wells",
    "ZOS": "Zosel",
}
"""What DART can be asked for, by its own codes and names. core.dams has each under that code or an alias."""
CORPS_DAMS = ("BON", "TDA", "JDA", "MCN", "IHR", "LMN", "LGS", "LWG")
FPC_CODES = {"LWG": "LGR", "WFF": "WFA"}


def url(service: str, path: str) -> str:
    """Give the address of a path at a service, on the host in ``PREDATION_<SERVICE>_URL`` if set."""
    variable = f"PREDATION_{service.upper()}_URL"
    host = os.environ.get(variable) or HOSTS[service]
    parts = urlsplit(host)
    if parts.scheme not in ("http", "https") or not parts.hostname or parts.query or parts.username:
        raise UserError(f"{variable} must be a scheme and host alone, such as {HOSTS[service]}.")
    return host.rstrip("/") + path


def redacted(text: str) -> str:
    """Hide any API key in a text.

    No request of ours carries a key, but a user or a server could put one in a name or a message.
    """
    return re.sub(r"(?i)(api_?key(?:\W|%3D)+)[\w-]+", r"\1(hidden)", text)


def dam_code(name: pl.Expr) -> pl.Expr:
    """Turn a dam's name, or either service's code for it, into DART's code. Null if it is unknown."""
    spellings = {code: code for code in DAMS} | {title.upper(): code for code, title in DAMS.items()}
    spellings |= {theirs: code for code, theirs in FPC_CODES.items()} | {"LYLE": "LYL"}
    plain = name.str.to_uppercase().str.strip_chars_end(". ")
    return plain.str.replace(r"\s+DAM$", "").replace_strict(spellings, default=None)
