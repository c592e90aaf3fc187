"""Lays a home's ``config.toml`` over the shipped river.

The released keys come first, then ``replace``, then the user's own entries, and last ``remove``.
"""

import difflib
from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any

from predation_dagster.base import config
from predation_dagster.base.errors import UserError
from predation_dagster.base.home import Home
from predation_dagster.river import released_keys
from predation_dagster.river.settings import River


def load(
    home: Home, sections: Sequence[type[config.Settings]], changes: Mapping[str, Any] | None = None
) -> config.Config:
    """Check these sections of a home's settings. ``River`` must come before those derived from it."""
    defaults = config.defaults()
    typed = config.merged(config.read(home), changes or {})
    try:
        typed, river, origins = released_keys.translate(typed, defaults[River.section])
        river = _edited(river, typed.pop(River.section, {}))
    except config.Invalid as error:
        raise config.refusal(home, [str(error)]) from error
    values = config.merged(defaults, typed) | {River.section: river}
    return config.checked(home, values, sections, origins)


def of_home(home: Home) -> River:
    """Give a home's river, or the shipped one if its settings are wrong. A refresh names what is wrong."""
    try:
        return load(home, [River])[River]
    except (UserError, OSError):
        return shipped()


@cache
def shipped() -> River:
    """Give the river of the shipped defaults, with none of a user's changes."""
    return River.model_validate(config.defaults()[River.section])


def _edited(river: dict[str, Any], edits: Any) -> dict[str, Any]:
    """Apply a user's ``[river]`` to a river: first ``replace``, then the entries, then ``remove``."""
    if not isinstance(edits, dict):
        raise config.Invalid("river: it must be a table")
    for path in _paths(edits, "replace"):
        _parent_of(edits, path, "river.replace", "under [river] in this file. To leave it out, use remove")
        _delete(river, path, "river.replace")
    river = config.merged(river, edits)
    # An entry is removed after any of its own keys, so that both may be listed.
    for path in sorted(set(_paths(edits, "remove")), reverse=True):
        _delete(river, path, "river.remove")
    return river


def _paths(edits: dict[str, Any], key: str) -> list[str]:
    """Give the dotted paths listed under ``replace`` or ``remove``, checking that they are a list."""
    paths = edits.get(key, [])
    if not isinstance(paths, list) or not all(isinstance(path, str) for path in paths):
        raise config.Invalid(f'river.{key}: it must be a list, such as ["colonies.RICHIS"]')
    return paths


def _delete(river: dict[str, Any], path: str, setting: str) -> None:
    """Delete the entry at a dotted path from the river, or raise ``Invalid`` if there is none."""
    del _parent_of(river, path, setting, "in the river")[path.rpartition(".")[2]]


def _parent_of(river: dict[str, Any], path: str, setting: str, where: str) -> dict[str, Any]:
    """Give the table that holds the last key of a path such as ``colonies.BADGEI.birds.gull``."""
    keys = path.split(".")
    parent: Any = None
    value: Any = river
    for depth, key in enumerate(keys):
        known = list(value) if isinstance(value, dict) else []
        if key not in known:
            close = difflib.get_close_matches(key, known, n=1)
            hint = f"; did you mean {'.'.join([*keys[:depth], close[0]])}?" if close else "."
            raise config.Invalid(f"{setting}: there is no {path} {where}{hint}")
        parent, value = value, value[key]
    return parent
