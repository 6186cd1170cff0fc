"""Formal sums of keys with weights, which is what urns and states both are."""

from __future__ import annotations

from typing import Any, TypeVar

from catprob.algebra.ledger import Ledger


class FormalSum:
    """A multiset, a state or a subdistribution."""

    __slots__ = ()
    space: Any

    def _terms(self) -> list[tuple[Any, Any]]:
        raise NotImplementedError

    def _assume(self, book: Ledger) -> None:
        raise NotImplementedError


AnySum = TypeVar("AnySum", bound=FormalSum)


def raw_items(value: FormalSum) -> list[tuple[Any, Any]]:
    """The keys of nonzero weight with their weights, both in their inner form.

    Unlike the method `items`, which is for users, this is not reported to the watch over a function
    that runs at a generic point.
    """
    return value._terms()


def resting_on(state: AnySum, book: Ledger | None) -> AnySum:
    """A new state, with a note of what was divided by on the way to it."""
    if book is not None and book.nonzero:
        state._assume(book)
    return state
