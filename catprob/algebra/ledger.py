"""The record of what an evaluation takes for granted, such as that a denominator is not zero."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TYPE_CHECKING

import attrs

from catprob._moved import restore_fields

if TYPE_CHECKING:
    from catprob.algebra.ratio import Ratio
    from catprob.algebra.rings import Blocks


@attrs.define
class Ledger:
    """What an evaluation took for granted."""

    nonzero: dict[tuple[Blocks, str], Ratio] = attrs.Factory(dict)
    interior: bool = False
    """A user's function read the support of a generic point, so the faces are still to cover."""
    watched: dict[int, object] = attrs.Factory(dict)
    """The users' functions that ran at a generic point, and the points they hashed, by `id`."""
    needed: dict[tuple[Blocks, str], Ratio] = attrs.Factory(dict)
    """Totals that the whole result was divided by, so that it is undefined where one is zero."""
    exits: dict[tuple[Blocks, str], Ratio] = attrs.Factory(dict)
    """The chances of leaving the cycles of a loop. Where one is zero, its solution is wrong."""

    def __getstate__(self) -> dict[str, object]:
        """Functions need not be picklable, and have done their work."""
        return attrs.asdict(self, recurse=False) | {"watched": {}}

    __setstate__ = restore_fields


ledger: ContextVar[Ledger | None] = ContextVar("ledger", default=None)


@contextmanager
def recording(shared: bool = True) -> Iterator[Ledger]:
    """Collect the assumptions made inside the block. If `shared`, an enclosing block gets them."""
    book = Ledger()
    token = ledger.set(book)
    try:
        yield book
    finally:
        ledger.reset(token)
        replay(book if shared else None)


def replay(book: Ledger | None) -> None:
    """Assume again what an earlier result rests on."""
    if book is not None and (current := ledger.get()) is not None:
        current.nonzero.update(book.nonzero)
        current.interior |= book.interior
        current.watched.update(book.watched)
        current.needed.update(book.needed)
        current.exits.update(book.exits)


def note_watched(thing: object) -> None:
    if (book := ledger.get()) is not None:
        book.watched[id(thing)] = thing
