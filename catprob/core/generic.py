"""Boxes that are generic in sizes and spaces, and the variables in which their types are written.

A box such as `dirac: X -> D(X)` declares its type once, with variables. Wherever it is used, that
signature is matched against its wires. Users' boxes and built-in ones share this mechanism.
"""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any

from catprob.core.box import Box, Typing
from catprob.core.caches import BoundedCache
from catprob.core.spaces.objects import AbstractObject
from catprob.core.spaces.sizes import Size, SizeVariable, split_names
from catprob.core.spaces.space import Space
from catprob.core.types.patterns import GENERIC_MARK, Match

_INSTANCES = BoundedCache[Hashable, tuple[Space, Space]](256)
"""The types that matching has found.

Its keys are fingerprints, since equal spaces may list their labels in different orders.
"""


def any_size(name: str) -> Size:
    """A size in which a box is generic. It takes its value from where the box is used.

    >>> from catprob.extend import any_size, box
    >>> L = any_size("L")
    >>> double = box(lambda urn: 2 * urn, M[L](Fin(2)), M[2 * L](Fin(2)), None, "double")
    >>> (double @ hg[3]).cod
    M[6](Fin(2))
    """
    (name,) = split_names(name, "any_size")
    return Size(((SizeVariable(GENERIC_MARK + name), 1),))


def any_space(name: str) -> Space:
    """A space in which a box is generic. It takes its value from where the box is used.

    >>> from catprob.extend import any_space, box
    >>> X = any_space("X")
    >>> single = box(lambda x, *, X: Multiset([x], over=X), X, M[1](X), None, "single")
    >>> single.on(Fin(3)).cod
    M[1](Fin(3))
    """
    (name,) = split_names(name, "any_space")
    return AbstractObject(GENERIC_MARK + name)


class GenericBox(Box):
    """A box whose `infer` and `typing` follow from its signature, or else from its fixed type."""

    _internal = "match_signature set_signature signature types_at"

    signature: tuple[Space, Space] | None = None
    """The domain and codomain as declared, if they hold variables of `any_size` or `any_space`."""

    def set_signature(self, dom: Space, cod: Space) -> None:
        """Declare this type. The box's own `dom` and `cod` get holes in place of its variables."""
        self.signature = dom, cod
        self.dom, self.cod = self.match_signature().filled(self.signature)

    def match_signature(self, *ends: Space) -> Match:
        """What a domain and a codomain say about the variables of the signature."""
        return Match.generic(self.signature or (), ends)

    def infer(self, dom: Space, cod: Space) -> tuple[Space, Space]:
        if self.signature is None:
            return self.dom, self.cod
        key = tuple([space.fingerprint for space in (*self.signature, dom, cod)])
        if (found := _INSTANCES.get(key)) is None:
            found = self.match_signature(dom, cod).filled(self.signature)
            _INSTANCES.keep(key, found)
        return found

    def typing(self, dom: Space, cod: Space) -> Typing:
        """Whatever the match finds, it gives an instance of the declared type."""
        takes, gives = GenericBox.infer(self, dom, cod)
        return Typing([takes], [gives])

    def types_at(self, dom: Space, cod: Space) -> dict[str, Any]:
        """The value of each variable in which the box is generic; None for an open size."""
        match = self.match_signature(dom, cod)
        return {n.removeprefix(GENERIC_MARK): match.found.get(n) for n in sorted(match.wanted)}
