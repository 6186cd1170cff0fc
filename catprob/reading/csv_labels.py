"""Finding the labels of a space again, after they have been through a CSV file.

A file holds `str(label)`. pandas reads a header back as text, and guesses a type for an index. So
the label 1 may come back as "1", the label "01" as 1, and None as a missing value.
"""

from __future__ import annotations

import re
from collections.abc import Hashable, Iterator, Sequence
from contextlib import suppress
from typing import Any

from catprob import _limits
from catprob.core.messages import brief, shorten
from catprob.core.spaces.labels import is_missing
from catprob.core.spaces.space import Space
from catprob.errors import CatProbError, SpaceError
from catprob.kets.parser import parse_kets
from catprob.reading.ket_labels import resolve

_MISSING = ("missing",)
_READ_AS_MISSING = re.compile(r"|None|NA|<NA>|N/A|n/a|#N/A|#NA|NULL|null|-?(NaN|nan)")
_EMPTY_HEADER = re.compile(r"Unnamed: \d+(_level_\d+)?")


def _key(cell: Any) -> Hashable:
    """What to look a cell up by. Unlike the cell, it keeps True apart from 1."""
    if is_missing(cell):
        return _MISSING
    if isinstance(cell, bool):
        return "truth", cell
    if isinstance(cell, str) and (members := re.fullmatch(r"frozenset\(\{(.*)\}\)", cell)):
        return "set", *sorted(members[1].split(", "))  # whose order differs between processes
    return "" if isinstance(cell, str) and _EMPTY_HEADER.fullmatch(cell) else cell


def _keys_in_a_file(label: object) -> Iterator[Hashable]:
    """The keys of all the cells that pandas may make of a label."""
    text = "" if label is None else str(label)
    yield _key(text)
    if _READ_AS_MISSING.fullmatch(text):
        yield _MISSING
    elif text.lower() in ("true", "false"):
        yield _key(text.lower() == "true")
    else:
        with suppress(ValueError):
            yield int(text) if re.fullmatch(r"\s*[-+]?\d+\s*", text) else float(text)


def _parsed(cell: object, space: Space) -> list[Any]:
    """For a space that cannot be listed: the element that the cell spells as in a ket, if any."""
    with suppress(CatProbError):
        (label, _), *others = parse_kets(f"|{cell}>").terms
        return [] if others else [space.read(resolve(label, space))]
    return []


def restored(cells: Sequence[Any], space: Space) -> Sequence[Any]:
    """The cells as elements of the space. One that spells no element stays as it is."""
    if all(cell in space for cell in cells) and len(set(cells)) == len(cells):
        return cells
    listable = space.finite and space.size <= _limits.current().table
    spelled: dict[Hashable, list[Any]] = {}
    for element in space.listing if listable else ():
        for key in _keys_in_a_file(element):
            spelled.setdefault(key, []).append(element)

    def meant(cell: Any) -> Any:
        own = [space.read(cell)] if cell in space else []
        spelt = spelled.get(_key(cell), []) if listable else own or _parsed(cell, space)
        found = [*dict.fromkeys([*own, *spelt])]
        if len(found) > 1:
            raise SpaceError(
                f"the label {brief(cell)} is ambiguous in {shorten(repr(space))}, since a file "
                f"does not tell {brief(found[0])} from {brief(found[1])}: set the labels of the "
                "table yourself, or pass .to_numpy() to read it by position"
            )
        return found[0] if found else cell

    return list(map(meant, cells))
