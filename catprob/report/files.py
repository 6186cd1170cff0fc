"""Writing a file so that a failure loses nothing, and refusing a bad name before any work."""

from __future__ import annotations

import os
import shutil
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from catprob.core.messages import brief
from catprob.errors import DomainError


def _refusal(path: Path, cause: str) -> DomainError:
    return DomainError(f"cannot write {str(path)!a}: {cause}")


def writable(name: str | os.PathLike[str], suffixes: Sequence[str]) -> Path:
    """The path, if it has one of these suffixes and a file can be written there."""
    if not isinstance(name, str | os.PathLike):
        raise DomainError(f"{brief(name)} is no file name: give one such as 'proof{suffixes[0]}'")
    path = Path(os.path.expanduser(name))
    if path.suffix.lower() not in suffixes:
        raise _refusal(path, f"end the name in {', '.join(suffixes[:-1])} or {suffixes[-1]}")
    if os.path.isdir(path):
        raise _refusal(path, "it is a folder, so choose another name")
    if not os.path.isdir(path.parent):
        raise _refusal(path, f"there is no folder {str(path.parent)!a}, so make it first")
    if os.path.exists(path) and not os.access(path, os.W_OK):
        raise _refusal(path, "it is read-only, so choose another name")
    with _draft(path) as draft:
        draft.touch()
    return path


@contextmanager
def _draft(path: Path) -> Iterator[Path]:
    """A path with the same name, in a new folder beside the file. The folder is then removed."""
    try:
        with tempfile.TemporaryDirectory(prefix=".catprob", dir=path.resolve().parent) as folder:
            yield Path(folder, path.name)
    except OSError as error:
        raise _refusal(path, f"{error.strerror or error}, so choose another place") from error


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A path to write to. What was written takes the place of `path` only if the block succeeds."""
    with _draft(path) as draft:
        yield draft
        if path.exists():
            shutil.copymode(path, draft)
        draft.replace(path.resolve())


def write(path: Path, text: str) -> None:
    with replacing(path) as draft:
        draft.write_text(text, encoding="utf-8", errors="backslashreplace")
