"""Digests of source code, so that nothing cached outlives the code that made it."""

import ast
import hashlib
import json
import re
import sys
from functools import cache
from importlib import metadata, util
from pathlib import Path

_OURS = {"predation_dagster", "predation_models"}
_IMPORT = re.compile(
    r"^ *((?:from [\w.]+ )?import (?:\([^)]*\)|[\w.]+(?: as \w+)?(?:, \w+(?: as \w+)?)*(?= *(?:#|$))))", re.M
)
_SHIPPED_TABLES = "predation_dagster.published"


def digest(*values: object) -> str:
    return hashlib.sha256(json.dumps(values, sort_keys=True, default=str).encode()).hexdigest()[:20]


def declaring_module() -> str:
    """As a dataclass field's ``default_factory``: the module that makes the instance."""
    return str(sys._getframe(2).f_globals["__name__"])


@cache
def of(*modules: str) -> str:
    """These modules, all of ours that they import at any remove, and the versions of their libraries."""
    files, libraries = reached(*modules)
    if missing := [name for name in modules if name not in files]:
        raise ModuleNotFoundError(f"There is no module {missing[0]}")
    shipped = _tables_beside(files[_SHIPPED_TABLES]) if _SHIPPED_TABLES in files else []
    texts = [_digest_of(path) for path in (*(files[name] for name in sorted(files)), *shipped)]
    return digest(texts, [_version(name) for name in sorted(libraries)])


def exists(module: str) -> bool:
    """A fit from an earlier release may name a model that has gone."""
    return _file(module) is not None


def reached(*modules: str) -> tuple[dict[str, Path], set[str]]:
    """The files of those modules, and the names of those libraries. Nothing is imported."""
    files, libraries, pending = dict[str, Path](), set[str](), list(modules)
    ours = _OURS | {name.partition(".")[0] for name in modules}
    while pending:
        name = pending.pop()
        if (package := name.partition(".")[0]) not in ours:
            libraries.add(package)
        elif name not in files and (path := _file(name)):
            files[name] = path
            pending += [name.rpartition(".")[0] or name, *_imports(path)]
    return files, libraries - sys.stdlib_module_names


@cache
def _tables_beside(module: Path) -> list[Path]:
    return sorted(module.parent.rglob("*.csv"))


@cache
def _file(module: str) -> Path | None:
    package, *inner = module.split(".")
    found = util.find_spec(package)
    stem = Path(found.origin).parent.joinpath(*inner) if found and found.origin else None
    candidates = [stem / "__init__.py", stem.with_suffix(".py")] if stem else []
    return next((path for path in candidates if path.exists()), None)


@cache
def _imports(path: Path) -> list[str]:
    """Parsing every module whole would take half a second of each run."""
    statements = (ast.parse(text).body[0] for text in _IMPORT.findall(_text(path)))
    names = []
    for node in statements:
        if isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom) and node.module:
            names += [node.module, *(f"{node.module}.{alias.name}" for alias in node.names)]
    return names


@cache
def _digest_of(path: Path) -> str:
    return hashlib.sha256(_text(path).encode()).hexdigest()


@cache
def _text(path: Path) -> str:
    return path.read_text(encoding="utf-8")


@cache
def _version(library: str) -> str | None:
    try:
        return metadata.version(library)
    except metadata.PackageNotFoundError:
        return None
