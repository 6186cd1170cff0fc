"""What the built-in boxes share, and the facts that they can declare for the provers."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple, TypeGuard

from catprob.core.box import Box, Instance, Typing
from catprob.core.generic import GenericBox, any_size, any_space
from catprob.core.messages import brief
from catprob.core.spaces.fin import Fin
from catprob.core.spaces.holes import RUN
from catprob.core.spaces.homes import shared_home
from catprob.core.spaces.sizes import Size, to_size_or_symbol
from catprob.core.spaces.space import Space
from catprob.core.types.patterns import Match
from catprob.core.types.unification import colours
from catprob.errors import DomainError, SpaceError
from catprob.states.dist import Simplex
from catprob.states.multiset import Multiset
from catprob.states.multiset_spaces import Multisets
from catprob.urns.ports import Definition

URNS: Space = Multisets(RUN)
POINTS: Space = Simplex(RUN)
K, X, Y = any_size("K"), any_space("X"), any_space("Y")
"""The variables of signatures."""


def colours_of(wire: Space) -> Space:
    """The colours of a finished wire of urns or points, for a box's `typing`."""
    return _whole(wire).colour_space or RUN


def balls_of(wire: Space) -> int | Size | None:
    """The size of the urns on a finished wire, if they have one size."""
    whole = _whole(wire)
    return whole.balls if isinstance(whole, Multisets) else None


def _whole(wire: Space) -> Space:
    return (isinstance(wire, Fin) and shared_home(wire)) or wire


def recoloured(wire: Space, base: Space) -> Space:
    """All points, or all urns of any size, on the colours `base`, whichever the wire carries."""
    return Simplex(base) if isinstance(wire, Simplex) else Multisets(base)


class Facts(NamedTuple):
    """What a built-in box tells the provers besides its weight. They take all of it on trust."""

    at_all_sizes: bool = False
    """Whether it asks nothing of the sizes of its urns, which may be unknown or 0."""
    needs_full: bool = False
    """Whether it is defined only on urns with a ball of every colour."""
    gives_full: bool = False
    """Whether the urn that it gives always has a ball of every colour."""
    keeps_full: bool = False
    """Whether that urn has a ball of every colour as soon as an input on the same colours has."""
    counts_outcomes: bool = False
    """Whether its weight depends on the size of its codomain, as that of `uf` does."""


class LibraryBox(GenericBox):
    """A built-in box. A proof trusts its `formula`, `definition` and `facts` without testing them.

    These three describe one `run`, so a subclass with another `run` does not inherit them. A
    subclass outside this package is a user's box: only a `formula` of its own counts, once tested.

    A subclass that has a `signature` gets its `dom` and `cod` from that. One whose type depends on
    its arguments calls `set_signature`, and must show those arguments in its `name`.
    """

    builtin = True
    facts = Facts()
    definition: Callable[[Space, Space], Definition | None] | None = None
    """If it is defined by other boxes: the plate that it is, given its domain and codomain."""

    def __init_subclass__(cls) -> None:
        if cls.signature is not None:
            cls.dom, cls.cod = Match.generic(cls.signature).filled(cls.signature)
        if "run" in vars(cls) or not _in_package(cls):
            for name in {"formula", "definition", "facts"} - vars(cls).keys():
                setattr(cls, name, getattr(LibraryBox, name))
        if not _in_package(cls):
            cls.builtin, cls.definition = False, None


def _in_package(kind: type) -> bool:
    return kind.__module__.startswith("catprob.")


def is_trusted(box: Box) -> TypeGuard[LibraryBox]:
    """Whether a proof may use what the box declares, without testing it."""
    return isinstance(box, LibraryBox) and _in_package(type(box))


def facts_of(box: Box) -> Facts:
    """A user's box has none. It says such things in its type and its weight, which are tested."""
    return box.facts if is_trusted(box) else LibraryBox.facts


class UrnBox(LibraryBox):
    """From one urn or point to another, on the same colours."""

    def infer(self, dom: Space, cod: Space) -> tuple[Space, Space]:
        base = colours(dom, cod)
        if self.counts_colours and base.known and not base.finite:
            raise SpaceError(f"{self.name} needs finitely many colours, not {base!r}: use a Fin")
        return recoloured(self.dom, base), recoloured(self.cod, base)

    def typing(self, dom: Space, cod: Space) -> Typing:
        base = colours_of(cod)
        gives = self.cod.with_parameters({**self.cod.parameters(), "base": base})
        return Typing([recoloured(self.dom, base)], [gives])


class Draw(UrnBox):
    """A box that draws `size` balls."""

    def __init__(self, symbol: str, size: Any) -> None:
        self.size: Any = to_size_or_symbol(size, f"the size in {symbol}[K]")
        self.name, self.latex = (
            f"{symbol}[{brief(self.size)}]",
            rf"\mathit{{{symbol}}}[{brief(self.size)}]",
        )
        self.cod = Multisets(RUN, self.size)

    def substituted(self, instance: Instance) -> Box:
        """Usually its family makes the box anew, but in a step of a proof it has no family."""
        size = instance.index(self.size)
        return self if size is self.size else type(self)(self.name.partition("[")[0], size)


def require_balls(name: str, urn: Multiset | int | Size | None) -> None:
    if urn is not None and not isinstance(urn, Size) and not urn:
        raise DomainError(f"{name} is undefined on the empty urn: give at least one ball")


def all_counts(name: str, urn: Multiset, base: Space, full: bool) -> tuple[int, ...]:
    """The count of each colour, in order."""
    counts = urn.counts_of(base.listing)
    if not counts:
        raise DomainError(f"{name} is undefined without colours: give over=X, with X not empty")
    if full and not all(counts):
        raise DomainError(
            f"{name} needs a ball of every colour, but {brief(urn)} has none of "
            f"{brief(base.listing[counts.index(0)])}: use M[K](X).full, or add_ones first"
        )
    return counts
