"""Where a report comes from, so that a reader can make it again and compare."""

from __future__ import annotations

import hashlib
import inspect
import shlex
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path
from types import ModuleType

import attrs

from catprob.catalog import Bounds, Statement
from catprob.catalog.statement import Claims

_LIBRARY = Path(__file__).resolve().parent.parent


def _name(path: Path) -> str:
    """The path without the folders that are peculiar to the author's machine."""
    if path.is_relative_to(_LIBRARY):
        return path.relative_to(_LIBRARY.parent).as_posix()
    return path.relative_to(Path.cwd()).as_posix() if path.is_relative_to(Path.cwd()) else path.name


def source_hashes(
    modules: Iterable[ModuleType], statements: Iterable[Statement]
) -> list[tuple[str, str]]:
    """The SHA-256 of the files of these modules, and of those in which the claims are written."""
    hashes = {}
    parts: list[ModuleType | Claims] = [*modules, *(each.claims for each in statements)]
    for part in parts:
        with suppress(TypeError, OSError):  # it has no file
            if (path := Path(inspect.getfile(part)).resolve()) not in hashes:
                hashes[path] = hashlib.sha256(path.read_bytes()).hexdigest()
    return [(_name(path), digest) for path, digest in hashes.items()]


@attrs.frozen
class Provenance:
    """The catalogs that were named, the command's arguments and its bounds, and the hashes."""

    catalogs: Sequence[str]
    arguments: Sequence[str]
    bounds: Bounds
    hashes: Sequence[tuple[str, str]]

    @property
    def title(self) -> str:
        return f"Report on {', '.join(self.catalogs) or 'the catalog of catprob'}"

    @property
    def command(self) -> str:
        return shlex.join(["python", "-m", "catprob", *self.arguments])
