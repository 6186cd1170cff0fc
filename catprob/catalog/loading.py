"""Finding the statements of a catalog that is given as a module, a file or a list."""

from __future__ import annotations

import importlib
import importlib.util
import os
import sys
import traceback
from collections import Counter
from collections.abc import Iterable
from pathlib import Path
from types import ModuleType
from typing import TypeAlias

from catprob.catalog.statement import Statement
from catprob.core.messages import brief
from catprob.errors import DomainError

Catalog: TypeAlias = str | os.PathLike[str] | ModuleType | Iterable[Statement]


def _search_also(folder: Path) -> None:
    if str(folder) not in sys.path:
        sys.path.insert(0, str(folder))
    importlib.invalidate_caches()


def _is_loaded_from(name: str, path: Path) -> bool:
    """Whether `import name` gives this file."""
    try:
        spec = importlib.util.find_spec(name)
    except (ImportError, ValueError):
        return False
    return spec is not None and spec.origin is not None and Path(spec.origin).resolve() == path


def _import_file(path: Path) -> ModuleType:
    """Import a file so that it can import its neighbours, or the package that it is part of."""
    root, parts = path.parent, [] if path.stem == "__init__" else [path.stem]
    while (root / "__init__.py").is_file() and root.name.isidentifier():
        root, parts = root.parent, [root.name, *parts]
    if _is_loaded_from(name := ".".join(parts), path):
        return importlib.import_module(name)
    if str(root) not in sys.path:
        sys.path.append(str(root))  # last, so that a file named random.py hides nothing
    importlib.invalidate_caches()
    if _is_loaded_from(name, path):
        return importlib.import_module(name)
    # Another module has its name. It is not registered, and so is pickled by value.
    module = ModuleType(f"catalog_in_{path.stem}".replace(".", "_"))
    module.__file__ = str(path)
    sys.modules[module.__name__] = module
    try:
        exec(compile(path.read_bytes(), path, "exec"), vars(module))
    finally:
        del sys.modules[module.__name__]
    return module


def _place(error: BaseException) -> str:
    """The last line outside the library that the error passed through."""
    library = str(Path(__file__).parent.parent)
    frames = traceback.extract_tb(error.__traceback__)
    own = [f for f in frames if not f.filename.startswith((library, "<"))]
    if isinstance(error, SyntaxError) or not own or own[-1].name == "import_module":
        return ""
    return f" ({own[-1].filename}, line {own[-1].lineno})"


def import_catalog(source: str) -> ModuleType:
    """The module of this name, or in the file or the folder at this path."""
    path = Path(source).expanduser()
    is_name = all(part.isidentifier() for part in source.split(".")) and path.suffix != ".py"
    if not is_name and path.is_dir():
        path /= "__init__.py"
    if not is_name and not path.is_file():
        raise DomainError(
            f"there is no file {str(path)!a}: give the path of a Python file, or a module's name"
        )
    try:
        if not is_name:
            return _import_file(path.resolve())
        _search_also(Path.cwd())
        return importlib.import_module(source)
    except (Exception, SystemExit) as error:
        if isinstance(error, ModuleNotFoundError) and f"{source}.".startswith(f"{error.name}."):
            raise DomainError(
                f"there is no module {source!a}: give the name of one that Python can import, "
                "such as catprob.gaussian, or the path of a file that ends in .py"
            ) from None
        cause = f"{type(error).__name__}: {error}{_place(error)}"
        raise DomainError(f"importing {source} raised {cause}") from error


def load(catalog: Catalog, label: str = "") -> tuple[Statement, ...]:
    """The statements of a list, or the `STATEMENTS` of a module, a module's name or a file.

    An error calls a module by its `label`, if one is given.
    """
    if isinstance(catalog, str | os.PathLike):
        label, catalog = os.fspath(catalog), import_catalog(os.fspath(catalog))
    else:
        label = label or (catalog.__name__ if isinstance(catalog, ModuleType) else "the catalog")
    listed = getattr(catalog, "STATEMENTS", ()) if isinstance(catalog, ModuleType) else catalog
    statements = tuple(listed) if isinstance(listed, Iterable) else (listed,)
    if not statements:
        raise DomainError(
            f"{label} has no statements: list them as STATEMENTS = [Statement(...), ...]"
        )
    for entry in statements:
        if not isinstance(entry, Statement):
            raise DomainError(
                f"{label} lists {brief(entry)}, which is no statement: write "
                "Statement(name, place, text, claims), from catprob.catalog"
            )
    for name, times in Counter(entry.name for entry in statements).items():
        if times > 1:
            raise DomainError(f"{label} has {times} statements named {name!a}: rename them")
    return statements
