"""Versions of source code, so that nothing cached outlives the code that made it."""

import ast
import hashlib
import inspect
import json
import sys
from dataclasses import dataclass
from functools import cache
from importlib import metadata, util
from pathlib import Path

_OURS = {"predation_dagster", "predation_models"}
_SHIPPED_TABLES = "predation_dagster.published"
_BLOCKS = ("body", "orelse", "finalbody", "handlers", "cases")
"""The fields of a statement that hold other statements."""


@dataclass(frozen=True)
class _Source:
    digest: str
    """Of what the module does. Its comments, docstrings and layout are left out."""
    imports: list[str]


def digest(*values: object) -> str:
    """Hash plain values to 20 hex digits."""
    return hashlib.sha256(json.dumps(values, sort_keys=True, default=str).encode()).hexdigest()[:20]


def declaring_module() -> str:
    """Give the name of the module that is making a dataclass's instance.

    Use it as the ``default_factory`` of one of the dataclass's fields.
    """
    frame = inspect.currentframe()
    assert frame and frame.f_back and frame.f_back.f_back
    return str(frame.f_back.f_back.f_globals["__name__"])


@cache
def version_of(*modules: str) -> str:
    """Hash these modules, all of ours that they import at any remove, and the versions of their libraries."""
    files, libraries = reached(*modules)
    if missing := [name for name in modules if name not in files]:
        raise ModuleNotFoundError(f"There is no module {missing[0]}")
    sources = [_source(files[name]).digest for name in sorted(files)]
    shipped = _shipped_tables(files[_SHIPPED_TABLES].parent) if _SHIPPED_TABLES in files else None
    return digest(sources, shipped, [_library_version(name) for name in sorted(libraries)])


def modules_in(package: str) -> list[str]:
    """List a package's modules, at any depth, without importing them."""
    folder = file_of(package).parent
    paths = (path.relative_to(folder).with_suffix("") for path in sorted(folder.rglob("*.py")))
    return [".".join([package, *path.parts]).removesuffix(".__init__") for path in paths]


def file_of(module: str) -> Path:
    """Find a module's file without importing it."""
    if path := _file(module):
        return path
    raise ModuleNotFoundError(f"There is no module {module}")


def reached(*modules: str) -> tuple[dict[str, Path], set[str]]:
    """Follow the modules' imports. Gives the file of each of ours, and the names of the libraries."""
    files, libraries, pending = dict[str, Path](), set[str](), list(modules)
    ours = _OURS | {name.partition(".")[0] for name in modules}
    while pending:
        name = pending.pop()
        if (package := name.partition(".")[0]) not in ours:
            libraries.add(package)
        elif name not in files and (path := _file(name)):
            files[name] = path
            pending += [name.rpartition(".")[0] or name, *_source(path).imports]
    return files, libraries - sys.stdlib_module_names


@cache
def _shipped_tables(folder: Path) -> list[str]:
    """List the hash of each CSV file under a folder, in the order of their paths."""
    texts = (path.read_text(encoding="utf-8") for path in sorted(folder.rglob("*.csv")))
    return [hashlib.sha256(text.encode()).hexdigest() for text in texts]


@cache
def _file(module: str) -> Path | None:
    """Find a module's source file, or give None if it has none."""
    package, *inner = module.split(".")
    found = util.find_spec(package)
    stem = Path(found.origin).parent.joinpath(*inner) if found and found.origin else None
    candidates = [stem / "__init__.py", stem.with_suffix(".py")] if stem else []
    return next((path for path in candidates if path.exists()), None)


@cache
def _source(path: Path) -> _Source:
    """Read a module's imports, and hash its code without comments, docstrings or layout."""
    tree = ast.parse(path.read_text(encoding="utf-8"))
    imports: list[str] = []
    pending: list[ast.AST] = [tree]
    while pending:
        node = pending.pop()
        if isinstance(node, ast.Import):
            imports += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom) and node.module:
            imports += [node.module, *(f"{node.module}.{alias.name}" for alias in node.names)]
        for block in _BLOCKS:
            if statements := getattr(node, block, None):
                statements[:] = [statement for statement in statements if not _is_docstring(statement)]
                pending += statements
    return _Source(hashlib.sha256(ast.dump(tree, annotate_fields=False).encode()).hexdigest(), imports)


def _is_docstring(statement: ast.AST) -> bool:
    if not isinstance(statement, ast.Expr) or not isinstance(statement.value, ast.Constant):
        return False
    return isinstance(statement.value.value, str)


@cache
def _library_version(library: str) -> str | None:
    """Give a library's installed version, or None if no distribution has that name."""
    try:
        return metadata.version(library)
    except metadata.PackageNotFoundError:
        return None
