"""What the boxes on urns and points share: they keep the colours."""

from __future__ import annotations

from typing import Any

from catprob.core.box import Box, Instance, Typing
from catprob.core.messages import brief
from catprob.core.spaces.fin import Fin
from catprob.core.spaces.holes import RUN
from catprob.core.spaces.homes import shared_home
from catprob.core.spaces.sizes import Size, to_size_or_symbol
from catprob.core.spaces.space import Space
from catprob.core.types.unification import colours
from catprob.errors import DomainError, SpaceError
from catprob.states.dist import Simplex
from catprob.states.multiset import Multiset
from catprob.states.multiset_spaces import Multisets

URNS: Space = Multisets(RUN)
POINTS: Space = Simplex(RUN)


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
    return Simplex(base) if isinstance(wire, Simplex) else Multisets(base)


class UrnBox(Box):
    """From one urn or point to another, on the same colours."""

    builtin = True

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
        """In a step of a proof, the box stands without its family, which else does this."""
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
