"""The interface for adding boxes, families, spaces, monads and semantics to catprob.

The manual's page on extending catprob has a worked example of each.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from catprob import _limits
from catprob.algebra.declared.vocabulary import binomial, factorial, power, rising, same
from catprob.channels.channel import Channel, of_box
from catprob.channels.custom_state import CustomState
from catprob.channels.families import Family, family
from catprob.channels.function_box import CustomBox, FunctionBox
from catprob.core.generic import any_size, any_space
from catprob.core.messages import brief
from catprob.core.monad import Monad
from catprob.core.semantics import Semantics
from catprob.core.spaces.sizes import Size, to_size_or_symbol
from catprob.core.spaces.space import Space
from catprob.core.wiring import Node, Wiring
from catprob.errors import SpaceError
from catprob.probability.monads import D
from catprob.reading.weights import Number, publish, to_weight
from catprob.render.axes import plot_axes
from catprob.states.information import in_base
from catprob.states.sampling import random_source
from catprob.states.scalars import Scalar, assume_nonzero, is_surely_negative, substituted

__all__ = [
    "CustomBox",
    "CustomState",
    "Family",
    "Monad",
    "Node",
    "Scalar",
    "Semantics",
    "Size",
    "Space",
    "Wiring",
    "any_size",
    "any_space",
    "as_number",
    "as_size",
    "assume_nonzero",
    "binomial",
    "box",
    "channel_of",
    "factorial",
    "family",
    "in_base",
    "is_surely_negative",
    "plot_axes",
    "power",
    "random_source",
    "require_limit",
    "rising",
    "same",
    "substituted",
]


def box(
    fn: Callable[..., Any],
    dom: Space,
    cod: Space,
    monad: Semantics | None = D,
    name: str | None = None,
    *,
    latex: str | None = None,
    weight: Callable[..., Any] | None = None,
) -> Channel:
    """A channel of one box, whose type may hold the variables of `any_size` and `any_space`.

    `fn` takes one argument for each wire of `dom`. A keyword-only parameter that is named like a
    variable gets that variable's value. With `monad=None` the box is deterministic, and `fn`
    returns its output. `weight` declares the box's weight as a formula, for `prove`.

    >>> from catprob.extend import any_size, any_space, box
    >>> L, X = any_size("L"), any_space("X")
    >>> top_up = box(lambda urn, x: urn + Multiset([x]), M[L](X) * X, M[L + 1](X), None, "top_up")
    >>> (top_up @ pair(idn, flrn)).on(M[2](Fin(2))) == DA
    True
    """
    made = FunctionBox(fn, dom, cod, monad, name, latex)
    made.formula = weight
    return of_box(made)


def channel_of(custom: CustomBox) -> Channel:
    """The channel that consists of one box.

    >>> from catprob.extend import CustomBox, channel_of
    >>> class Shift(CustomBox):
    ...     def __init__(self, by):
    ...         super().__init__(f"shift({by})", Fin(5), Fin(5), monad=None)
    ...         self.by = by
    ...     def apply(self, x):
    ...         return (x + self.by) % 5
    >>> channel_of(Shift(2)) @ channel_of(Shift(3)) == idn
    True
    """
    if not isinstance(custom, CustomBox):
        raise SpaceError(f"{brief(custom)} is not a box: give an instance of a CustomBox subclass")
    return of_box(custom)


def as_number(value: Any) -> Number:
    """Any number that catprob takes as a weight, as a `Fraction` or a SymPy expression.

    >>> from catprob.extend import as_number
    >>> as_number(0.1), as_number("1/3")
    (Fraction(1, 10), Fraction(1, 3))
    """
    return publish(to_weight(value))


def as_size(value: Any, what: str = "the size") -> int | Size:
    """A natural number or a symbolic size. Anything else is a `DomainError` that names `what`.

    >>> from catprob.extend import as_size
    >>> as_size(-1, "the number of blocks")
    Traceback (most recent call last):
    catprob.errors.DomainError: the number of blocks cannot be -1: give an int, 0 or more
    """
    return to_size_or_symbol(value, what)


def require_limit(limit: str, estimate: int, what: str) -> None:
    """Raise `TooLargeError` if the estimate passes one of the limits that `catprob.limits` sets.

    >>> from catprob.extend import require_limit
    >>> require_limit("table", 10**9, "this sample")  # doctest: +ELLIPSIS
    Traceback (most recent call last):
    catprob.errors.TooLargeError: this sample needs about 1,000,000,000 entries, ...
    """
    _limits.require(limit, estimate, what)
