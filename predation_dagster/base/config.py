"""``config.toml``, laid over the shipped defaults and checked."""

import codecs
import copy
import difflib
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any, ClassVar, TypeVar

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from predation_dagster.base.errors import UserError
from predation_dagster.base.home import Home, default_files
from predation_models.problem import SamplerSettings


class Settings(BaseModel):
    """Any table of ``config.toml``. Default values live in the ``defaults.toml`` files."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    section: ClassVar[str]
    """The name of a top-level table."""


class Sampler(Settings):
    chains: int = Field(ge=2, le=64)
    tune: int = Field(ge=1)
    draws: int = Field(ge=4)
    target_accept: float = Field(gt=0, lt=1)
    seed: int = Field(ge=0)

    @property
    def settings(self) -> SamplerSettings:
        return SamplerSettings(**self.model_dump())


class Nightly(Settings):
    section = "nightly"

    hour: int = Field(ge=0, le=23)
    stale_after_hours: float = Field(gt=0)
    webhook: str = Field(pattern=r"^(https?://\S+)?$")
    keep_runs_days: float = Field(gt=0)


S = TypeVar("S", bound=Settings)


@dataclass(frozen=True)
class Config:
    sections: Mapping[str, Settings]

    def __getitem__(self, settings: type[S]) -> S:
        """Give a section, or the part of it that a parent of its class declares.

        A step that asks for a part cannot read the rest, so a change to the rest does not rebuild it.
        """
        section = self.sections[settings.section]
        assert isinstance(section, settings)
        if type(section) is settings:
            return section
        return settings.model_construct(**{name: getattr(section, name) for name in settings.model_fields})


def load(home: Home, sections: list[type[Settings]], overrides: Mapping[str, Any] | None = None) -> Config:
    values = defaults()
    known = list(values)
    values = _merged(_merged(values, _read(home)), overrides or {})
    problems = [f"{name}: {_unknown(name, known)}" for name in values if name not in known]
    checked = {}
    for settings in sections:
        try:
            checked[settings.section] = settings.model_validate(values[settings.section])
        except ValidationError as error:
            problems += [_explain(settings.section, problem) for problem in error.errors()]
    if problems:
        raise UserError(f"{home.config_file} needs correcting:\n  " + "\n  ".join(problems))
    return Config(checked)


def load_section(home: Home, settings: type[S]) -> S:
    """One table, whatever is wrong with the others. If it is wrong itself, its defaults."""
    try:
        return settings.model_validate(_merged(defaults(), _read(home))[settings.section])
    except (UserError, ValidationError, OSError):
        return settings.model_validate(defaults()[settings.section])


def defaults() -> dict[str, Any]:
    return copy.deepcopy(_defaults())


@cache
def _defaults() -> dict[str, Any]:
    values: dict[str, Any] = {}
    for path in default_files():
        values |= tomllib.loads(path.read_text(encoding="utf-8"))
    return values


def text(home: Home) -> str:
    data = home.config_file.read_bytes() if home.config_file.exists() else b""
    wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    return data.decode("utf-16" if wide else "utf-8-sig", errors="replace")


def _read(home: Home) -> dict[str, Any]:
    try:
        return tomllib.loads(text(home))
    except tomllib.TOMLDecodeError as error:
        raise UserError(f"{home.config_file} is not valid TOML: {error}") from error


def _merged(base: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    merged = dict(base)
    for name, value in changes.items():
        both_tables = isinstance(value, Mapping) and isinstance(base.get(name), Mapping)
        merged[name] = _merged(base[name], value) if both_tables else value
    return merged


def _explain(section: str, problem: Any) -> str:
    """Values are not echoed: one may be a secret."""
    path = (section, *problem["loc"])
    name = "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in path).lstrip(".")
    if problem["type"] != "extra_forbidden":
        return f"{name}: {problem['msg'].removeprefix('Value error, ')}"
    siblings: Any = defaults()
    for part in path[:-1]:
        siblings = siblings.get(part, {}) if isinstance(siblings, dict) else (siblings or [{}])[0]
    return f"{name}: {_unknown(path[-1], list(siblings))}"


def _unknown(name: str, known: list[str]) -> str:
    close = difflib.get_close_matches(name, known, n=1)
    return "no such setting" + (f"; did you mean {close[0]}?" if close else "")
